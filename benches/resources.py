"""Holds `farm run` to its word: its peak memory, and how long it keeps one waiting."""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

EXPERIMENTS = Path(__file__).resolve().parents[1] / "experiments"
MOST_ABOVE_ESTIMATE = 1.5
MANY_INSTANCES = (
    'graph = {family = "udg", n = 100, avg_degree = 5, instances = 1e5}\nfault.sites = 1'
)
LONG_PHASES = {
    "G(2000, 0.5)": 'graph = {family = "gnp", n = 2000, p = 0.5}',
    "arbitrary, 10^6 nodes": 'graph = {family = "udg", n = 1e6, avg_degree = 10}\n'
    'fault.kind = "arbitrary"',
    "a start of 10^7 nodes": 'graph = {family = "udg", n = 1e7, avg_degree = 10}',
}


def inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value)


def tenfold(experiment: dict[str, Any], what: str) -> dict[str, Any]:
    larger = deepcopy(experiment)
    if what == "repeats":
        larger["fault"]["repeats"] = 10 * larger["fault"].get("repeats", 1024)
    for graph in larger["graph"]:
        if what == "instances":
            graph["instances"] = 10 * graph.get("instances", 1)
        for key in {"n", "leaves", "cols"} & graph.keys() if what == "nodes" else []:
            sizes = graph[key] if isinstance(graph[key], list) else [graph[key]]
            # Herman's rings must stay odd.
            graph[key] = [10 * size + size % 2 for size in sizes]
    return larger


def variants(file: Path) -> Iterator[str]:
    experiment = tomllib.loads(file.read_text())
    for graph in experiment["graph"]:
        if "path" in graph:
            graph["path"] = str(file.parent / graph["path"])
    for what in ["nothing", "instances", "nodes", "repeats"]:
        yield "\n".join(f"{k} = {inline(v)}" for k, v in tenfold(experiment, what).items())


def command(farm: str, folder: Path, experiment: str) -> list[str]:
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "bench.toml").write_text(experiment)
    return [farm, "run", str(folder / "bench.toml"), f"--out={folder / 'out'}", "--quiet"]


def megabytes(run: list[str], seconds: float) -> tuple[float, float, bool]:
    """The peak, its estimate, and whether the run was stopped after `seconds`."""
    dry_run = [*run, "--dry-run", "--format=json"]
    size = json.loads(subprocess.check_output(dry_run, stderr=subprocess.DEVNULL))
    with subprocess.Popen(run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        stop = threading.Timer(seconds, os.kill, [process.pid, signal.SIGINT])
        stop.start()
        _, status, usage = os.wait4(process.pid, 0)
        stop.cancel()
    if os.waitstatus_to_exitcode(status) not in [0, 130]:
        sys.exit(f"farm failed on {Path(run[2]).read_text()}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak / 1e6, size["memory_bytes"] / 1e6, status != 0


def memory(farm: str, folder: Path, pattern: str, seconds: float) -> bool:
    print("Peak MB / estimate: as it is, and with ten times the instances, nodes, repeats")
    print(f"  * stopped after {seconds:.0f} s")
    rows = {file.stem: list(variants(file)) for file in sorted(EXPERIMENTS.glob(pattern + ".toml"))}
    worst = 0.0
    for name, experiments in {"100,000 instances": [MANY_INSTANCES], **rows}.items():
        runs = [megabytes(command(farm, folder, experiment), seconds) for experiment in experiments]
        worst = max(worst, *(peak / estimate for peak, estimate, _ in runs))
        figures = "".join(
            f"{peak:8.0f} /{estimate:4.0f}{'*' if was_stopped else ' '}"
            for peak, estimate, was_stopped in runs
        )
        print(f"  {name:20}{figures}", flush=True)
    print(f"  at most {worst:.2f} times the estimate, of {MOST_ABOVE_ESTIMATE} allowed")
    return worst <= MOST_ABOVE_ESTIMATE


def waiting(farm: str, folder: Path) -> bool:
    print("Seconds for a dry run (at most 5), and from Ctrl-C to the end (at most 1)")
    holds = True
    for name, experiment in LONG_PHASES.items():
        run, began = command(farm, folder, experiment), time.perf_counter()
        subprocess.check_output([*run, "--dry-run"])
        answer = time.perf_counter() - began
        with subprocess.Popen(run, stderr=subprocess.DEVNULL) as process:
            time.sleep(4)
            process.send_signal(signal.SIGINT)
            began = time.perf_counter()
        stop = time.perf_counter() - began
        print(f"  {name:24}{answer:6.2f}{stop:6.2f}", flush=True)
        holds &= answer <= 5 and stop <= 1 and process.returncode == 130
    return holds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", help="path to the farm binary")
    parser.add_argument("--only", choices=["memory", "waiting"])
    parser.add_argument("--files", default="*", help="a glob of names in experiments/")
    parser.add_argument(
        "--seconds", type=float, default=60, help="the longest that one run may take"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=Path(arguments.farm).parent) as folder:
        results = [
            arguments.only == "waiting"
            or memory(arguments.farm, Path(folder), arguments.files, arguments.seconds),
            arguments.only == "memory" or waiting(arguments.farm, Path(folder)),
        ]
    sys.exit(0 if all(results) else "a figure is past its limit")


if __name__ == "__main__":
    main()
