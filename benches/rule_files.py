"""The speed of rule files on the packed engine."""

import json
from dataclasses import replace
from pathlib import Path

from harness import DEGREES, Bench, Work, all_sites, show, udg

HERE = Path(__file__).resolve().parent
RULES = HERE.parent / "rules"

DISCS, RING, LINE = udg(10, 1000), 'family = "cycle", n = 101', 'family = "path", n = 101'
BOTH = ["synchronous", "distributed"]
# The daemons under which each rule of the catalogue stabilizes, and a graph that suits it.
CATALOGUE = {
    "a1": (BOTH, DISCS),
    "a2": (BOTH, DISCS),
    "a3": (BOTH, DISCS),
    "acol": (BOTH, DISCS),
    "beauquier": (BOTH, RING),
    "bfs": (BOTH, DISCS),
    "central_mis": (["distributed"], DISCS),
    "dijkstra": (BOTH, RING),
    "dijkstra_four": (BOTH, LINE),
    "dijkstra_three": (BOTH, RING),
    "dominating": (["distributed"], DISCS),
    "grundy": (["distributed"], DISCS),
    "herman": (["synchronous"], RING),
    "herman_pass": (BOTH, RING),
    "hsu_huang": (BOTH, DISCS),
    "leader": (BOTH, DISCS),
    "turau_mis": (BOTH, DISCS),
    "unison": (["synchronous"], RING),
}


def algorithm(name: object) -> str:
    return f"algorithm = {json.dumps(str(name), ensure_ascii=False)}"


def rule_files(bench: Bench) -> None:
    print("Rule files on the yardstick's work")
    for degree in DEGREES:
        work = Work(udg(degree), all_sites(8192))
        for file in [RULES / "acol.rule", HERE / "acol_reworded.rule"]:
            yardstick, (timing,) = bench.beside_yardstick(
                degree, replace(work, settings=algorithm(file)), turns=3
            )
            assert timing is not None
            figure = f"{timing.rate / 1e6:.1f} M/s, {timing.rate / yardstick:.1f} times"
            show(f"degree {degree}: {file.name}", figure, "at least 2")
        for name in ["a1", "a3"]:
            both = (replace(work, settings=algorithm(a)) for a in [RULES / f"{name}.rule", name])
            # In so dense a graph, A_1 takes minutes.
            compiled, built_in = bench.compare(
                *both, turns=1 if (name, degree) == ("a1", 20) else 3
            )
            figure = f"{compiled.rate / 1e6:.1f} M/s, {compiled.rate / built_in.rate:.2f} times"
            show(f"degree {degree}: {name}.rule against {name}", figure, "at least 0.25")


def sustained_rate(bench: Bench, graph: str, settings: str, repeats: int) -> float:
    """Of a run that is long enough for its start to matter little."""
    while True:
        work = Work(graph, f'kind = "arbitrary", repeats = {repeats}', settings)
        (timing,) = bench.compare(work, turns=1)
        if timing.seconds > 0.6:
            return timing.rate
        repeats *= max(2, round(1 / timing.seconds))


def rule_files_from_arbitrary_starts(bench: Bench) -> None:
    print("Rule files from arbitrary starts, packed against frontier engine")
    for file in sorted(RULES.glob("*.rule")):
        daemons, graph = CATALOGUE[file.stem]
        for daemon in daemons:
            keys = f'{algorithm(file)}\ndaemon = "{daemon}"\nmax_rounds = 1_000_000\nengine = '
            packed = sustained_rate(bench, graph, keys + '"packed"', 1024)
            frontier = sustained_rate(bench, graph, keys + '"frontier"', 16)
            figure = f"{packed:,.0f} a second, {packed / frontier:.0f} times"
            show(f"{file.stem}, {daemon}", figure, "at least 10")
