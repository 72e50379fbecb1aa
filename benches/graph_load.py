"""Times `farm graph` against NetworkX's read_edgelist on one large edge list.

Usage: graph_load.py PATH_TO_FARM
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

TARGET_RATIO = 10
TARGET_MEGABYTES = 400
FARM_RUNS = 3

# Only the call is timed: not Python's start, the import or freeing the graph.
NETWORKX = """
import json, os, sys, time
import networkx
start = time.perf_counter()
graph = networkx.read_edgelist(sys.argv[1], nodetype=int)
seconds = time.perf_counter() - start
edges = graph.number_of_edges() - networkx.number_of_selfloops(graph)
print(json.dumps({"seconds": seconds, "nodes": len(graph), "edges": edges}), flush=True)
os._exit(0)
"""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    nodes: int
    edges: int


def write_edge_list(path: Path, edges: int) -> None:
    """Uniform random pairs in no order, with an average degree of 20."""
    pick = random.Random(1).randrange
    nodes = max(edges // 10, 2)
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{pick(nodes)} {pick(nodes)}\n" for _ in range(edges))


def measure(command: list[str]) -> Measurement:
    """Runs a command that prints JSON. Its own `seconds` replace those of the process."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{command[0]} failed")
    result = json.loads(output)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(
        result.get("seconds", seconds),
        peak_bytes / 1e6,
        result["nodes"],
        result["edges"],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", help="path to the farm binary")
    parser.add_argument("--edges", type=int, default=10_000_000)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        write_edge_list(path, arguments.edges)
        print(f"{arguments.edges:,} lines, {path.stat().st_size / 1e6:.0f} MB")
        command = [arguments.farm, "graph", str(path), "--format", "json"]
        runs = [measure(command) for _ in range(FARM_RUNS)]
        networkx = measure([sys.executable, "-c", NETWORKX, str(path)])

    if (runs[0].nodes, runs[0].edges) != (networkx.nodes, networkx.edges):
        sys.exit(f"the graphs differ: farm {runs[0]}, NetworkX {networkx}")
    seconds = statistics.median(run.seconds for run in runs)
    megabytes = max(run.megabytes for run in runs)
    print(f"both read {networkx.nodes:,} nodes and {networkx.edges:,} edges")
    print(f"farm graph     {seconds:6.2f} s {megabytes:6.0f} MB")
    print(f"read_edgelist  {networkx.seconds:6.2f} s {networkx.megabytes:6.0f} MB")
    print(f"ratio {networkx.seconds / seconds:.1f} (target: at least {TARGET_RATIO})")
    print(f"peak {megabytes:.0f} MB (target: under {TARGET_MEGABYTES})")


if __name__ == "__main__":
    main()
