"""Times `farm exact` and Storm on the same chains: python benches/exact_storm.py FARM

farm runs on one thread, and its time covers the whole process: graph, start, chain, every metric
and the JSON. Storm's covers parsing the exported chain, building it and finding the mean rounds.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import stormpy  # type: ignore[import-untyped, unused-ignore]

REPEATS = 3
# Algorithm, graph, and the fault's keys.
CHAINS = [
    ("acol", 'family = "star", leaves = 8', 'value = "adversarial", sites = "max-degree"'),
    ("acol", 'family = "cycle", n = 4', 'kind = "arbitrary"'),
    ("a3", 'family = "star", leaves = 12', 'value = "adversarial", sites = "max-degree"'),
    ("a2", 'family = "path", n = 5', 'kind = "arbitrary"'),
    ("a1", 'family = "grid", rows = 3, cols = 3', 'kind = "arbitrary"'),
]


def fastest(work: Callable[[], float]) -> tuple[float, float]:
    """The least time of a few runs, and the mean rounds that the work found."""

    def timed() -> tuple[float, float]:
        began = time.perf_counter()
        mean = work()
        return time.perf_counter() - began, mean

    return min(timed() for _ in range(REPEATS))


def farm_mean(farm: str, experiment: Path, *options: str) -> float:
    command = [farm, "exact", str(experiment), "--format", "json", *options]
    one_thread = {**os.environ, "SLURM_CPUS_PER_TASK": "1"}
    printed = subprocess.run(command, check=True, capture_output=True, env=one_thread).stdout
    return float(json.loads(printed)["scenarios"][0]["rounds"]["mean"])


def storm_mean(model_file: Path) -> float:
    program = stormpy.parse_prism_program(str(model_file))
    formula = model_file.with_suffix(".props").read_text()
    properties = stormpy.parse_properties(formula, program)
    model = stormpy.build_model(program, properties)
    return float(stormpy.model_checking(model, properties[0]).get_value(model.initial_states[0]))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    farm, ratios = sys.argv[1], []
    print(f"{'chain':44}{'farm ms':>10}{'Storm ms':>10}{'Storm/farm':>12}")
    for algorithm, graph, fault in CHAINS:
        with tempfile.TemporaryDirectory() as folder:
            experiment = Path(folder, "chain.toml")
            keys = [f'algorithm = "{algorithm}"', f"graph = {{{graph}}}", f"fault = {{{fault}}}"]
            experiment.write_text("\n".join(keys))
            farm_mean(farm, experiment, "--prism", folder)
            (model_file,) = Path(folder).glob("*.pm")
            ours, our_mean = fastest(partial(farm_mean, farm, experiment))
            theirs, their_mean = fastest(partial(storm_mean, model_file))
        # Storm's default solver stops early; tests/python/test_storm.py compares to 1e-6.
        if abs(our_mean - their_mean) > 1e-4:
            sys.exit(f"{algorithm} on {graph}: farm finds {our_mean}, Storm {their_mean}")
        ratios.append(theirs / ours)
        name = f"{algorithm}, {graph.removeprefix('family = ')}"
        print(f"{name:44}{1e3 * ours:10.1f}{1e3 * theirs:10.1f}{ratios[-1]:12.1f}")
    print(f"Storm takes {min(ratios):.1f} to {max(ratios):.1f} times as long as farm exact")


if __name__ == "__main__":
    main()
