#!/bin/sh
# Installs faultfarm outside the checkout in each way, and uses it there. It needs `make wheel`.
# CARGO_TARGET_DIR spares each installation the building of the dependencies.
set -eux
cd "$(dirname "$0")/.."
version=$(cargo pkgid | sed 's/.*[#@]//')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# In a subshell whose PATH holds just this installation: no cargo, and no other farm.
use_farm() (
    mkdir "$1/empty"
    cd "$1/empty"
    PATH="$1/bin"
    farm init
    farm run experiment.toml
    farm report results/experiment
    command -p grep -q '<svg' results/experiment/report.html
)

use_package() (
    "$1/bin/pip" install --quiet --constraint requirements.txt ipykernel nbclient networkx
    cp notebooks/tour.ipynb "$1/empty"
    cd "$1/empty"
    PATH="$1/bin"
    test "$(python -c 'import faultfarm; print(faultfarm.__version__)')" = "$version"
    jupyter execute tour.ipynb
    command -p grep -q '^%PDF' recovery.pdf
)

python3 -m venv "$work/from-wheel"
PATH="$work/from-wheel/bin" "$work/from-wheel/bin/pip" install --quiet dist/faultfarm-*.whl
use_farm "$work/from-wheel"
use_package "$work/from-wheel"

# A repository of its own, so that the files as they are now are tested, committed or not.
git init --quiet "$work/repository"
git --git-dir "$work/repository/.git" --work-tree . add --all
git -C "$work/repository" -c user.name=test -c user.email=test@example.invalid commit --quiet -m test
python3 -m venv "$work/from-git"
"$work/from-git/bin/pip" install --quiet "git+file://$work/repository"
use_farm "$work/from-git"
use_package "$work/from-git"

cargo package --locked --no-verify --allow-dirty
tar -xzf "$CARGO_TARGET_DIR/package/faultfarm-$version.crate" -C "$work"
cargo install --locked --root "$work/from-crate" --path "$work/faultfarm-$version"
use_farm "$work/from-crate"
