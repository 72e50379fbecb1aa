"""The peak memory of a run, against the estimate of its dry run."""

import json
import os
import subprocess

import pytest
from conftest import PROJECT, farm

MANY_INSTANCES = """
graph = { family = "udg", n = 100, avg_degree = 5, instances = 100_000 }
fault = { sites = 1 }
"""

# Each scenario's histogram has max_rounds bins.
UNRECOVERED = """
algorithm = { name = "stuck", rule = '''
var x: 0..1
rule wait: x == 5 -> x' = 0
legitimate count(v.x == 1 for v in nodes) == 0
''' }
start = "blank"
graph = { family = "cycle", n = 10_000 }
fault = { value = { x = 1 }, sites = "all", repeats = 1 }
"""


def peak_and_estimate(file, out, threads=2):
    arguments = ["run", str(file), "--out", str(out), "--threads", str(threads), "--quiet"]
    estimate = json.loads(farm(*arguments, "--dry-run", "--format", "json"))["memory_bytes"]
    # A child starts with its parent's peak, and that of pytest is large.
    measure = ["/usr/bin/time", "--format=%M", os.environ["FARM"], *arguments]
    told = subprocess.run(measure, check=True, capture_output=True, text=True).stderr
    return 1024 * int(told.split()[-1]), estimate


@pytest.mark.parametrize("experiment", [MANY_INSTANCES, UNRECOVERED], ids=["instances", "bins"])
def test_small_things_in_large_numbers_take_little(experiment, tmp_path):
    (tmp_path / "many.toml").write_text(experiment)
    peak, estimate = peak_and_estimate(tmp_path / "many.toml", tmp_path / "out")
    assert peak < 200e6 and peak <= 1.5 * estimate


def test_full_drafts_do_not_pile_up_on_many_threads(tmp_path):
    (tmp_path / "many.toml").write_text(UNRECOVERED)
    peak, estimate = peak_and_estimate(tmp_path / "many.toml", tmp_path / "out", threads=8)
    assert peak <= 1.5 * estimate


@pytest.mark.parametrize("file", sorted(PROJECT.glob("experiments/*.toml")), ids=lambda f: f.stem)
def test_the_estimate_of_each_example_holds(file, tmp_path):
    peak, estimate = peak_and_estimate(file, tmp_path / "out")
    assert estimate / 4 < peak <= 1.5 * estimate
