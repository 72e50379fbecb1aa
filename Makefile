# Everything builds with --release: the statistical tests need its speed, and one profile means
# that polars compiles once.
TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
export FARM := $(TARGET)/release/farm
VENV := .venv/bin
WHEEL_VENV := .venv-wheel/bin
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

# $(call need,PROGRAMS,PACKAGES) installs Debian's PACKAGES if one of PROGRAMS is missing.
need = for program in $(1); do PATH="$$PATH:/usr/sbin" command -v $$program >/dev/null || { \
	$(SUDO) apt-get update -qq && $(SUDO) env DEBIAN_FRONTEND=noninteractive \
	apt-get install -y -qq --no-install-recommends $(2); exit; }; done

.PHONY: run test build wheel wheel-cluster lint-python test-python test-slurm test-install test-kills bench

run: build
	"$(FARM)" run experiments/udg_sweep.toml

test:
	cargo test --release --locked

build:
	cargo build --release --locked

# A wheel needs none of the tests' packages. maturin packs the binary that `build` has made.
$(WHEEL_VENV)/maturin: requirements.txt
	python3 -m venv .venv-wheel
	$(WHEEL_VENV)/pip install --quiet --constraint requirements.txt maturin
	touch $@

wheel: $(WHEEL_VENV)/maturin
	rm -f dist/faultfarm-*.whl
	$(WHEEL_VENV)/maturin build --release --out dist

# zig links against the symbols of glibc 2.17, whatever this machine has.
wheel-cluster: $(WHEEL_VENV)/maturin
	$(WHEEL_VENV)/pip install --quiet ziglang==0.17.1
	rm -f dist/cluster/faultfarm-*.whl
	PATH="$(abspath $(WHEEL_VENV)):$$PATH" \
		maturin build --release --zig --compatibility manylinux2014 --out dist/cluster

$(VENV)/.installed: requirements.txt
	python3 -m venv .venv
	$(VENV)/pip install --quiet --requirement requirements.txt
	touch $@

lint-python: $(VENV)/.installed
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy --strict benches python

test-python: build wheel $(VENV)/.installed
	@$(call need,chromium /usr/bin/time,chromium time)
	$(VENV)/pip install --quiet --force-reinstall --no-deps dist/faultfarm-*.whl
	$(VENV)/pytest tests/python

test-slurm: build $(VENV)/.installed
	@$(call need,slurmctld slurmd sbatch,slurmctld slurmd slurm-client)
	$(SUDO) env FARM="$(FARM)" $(VENV)/pytest -p no:cacheprovider tests/slurm

test-kills:
	cargo test --release --locked --test cli a_thousand_kills -- --ignored --nocapture

test-install: wheel
	CARGO_TARGET_DIR="$(TARGET)" tests/install.sh

$(TARGET)/yardstick: benches/scalar.rs | build
	rustc -O -C target-cpu=native --edition 2021 -o "$@" $<

# `make bench PART=rule_files` runs one part: of benches/speed.py, or one of these scripts.
SCRIPTS := bias exact_storm worst_storm graph_load resources
BENCH := $(VENV)/python benches

bench: build $(TARGET)/yardstick $(VENV)/.installed
ifeq ($(filter $(SCRIPTS),$(PART)),)
	$(BENCH)/speed.py "$(FARM)" "$(TARGET)/yardstick" $(addprefix --only ,$(PART))
endif
	for script in $(if $(PART),$(filter $(SCRIPTS),$(PART)),$(SCRIPTS)); do \
		$(BENCH)/$$script.py "$(FARM)" || exit; done
