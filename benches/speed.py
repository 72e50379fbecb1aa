"""The speed of `farm run`, against the yardstick and against itself."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

from harness import DEGREES, Bench, Work, all_sites, show, udg
from rule_files import rule_files, rule_files_from_arbitrary_starts


def against_the_yardstick(bench: Bench) -> None:
    print("One thread against the yardstick")
    modes = [
        ("histograms", "", 14),
        ("histograms", "avx2", 10),
        ("histograms", "portable", 4),
        ("trials", "", 6),
    ]
    for degree in DEGREES:
        works = [
            Work(udg(degree), all_sites(8192), keep=keep, simd=simd) for keep, simd, _ in modes
        ]
        yardstick, timings = bench.beside_yardstick(degree, *works, turns=bench.turns)
        show(f"degree {degree}: yardstick", f"{yardstick / 1e6:.1f} M/s")
        for (keep, simd, target), timing in zip(modes, timings, strict=True):
            if timing is None:
                continue
            figure = f"{timing.rate / 1e6:.1f} M/s, {timing.rate / yardstick:.1f} times"
            show(f"degree {degree}: {keep} {simd}", figure, f"at least {target}")
            if keep == "trials":
                size = f"{timing.disk_bytes / timing.trials:.2f} bytes a row"
                show(f"degree {degree}: on disk", size, "at most 2")


def to_a_precise_answer(bench: Bench) -> None:
    print("The mean over unit disc graphs to ± 0.001, one thread")
    graph, stop = f"{udg(10)}, instances = 10", "stop.half_width = 0.001"
    for repeats in [1024, 32]:
        turns = []
        for _ in range(min(bench.turns, 3)):
            yardstick = subprocess.check_output([bench.yardstick, "10", "0.001"]).split()[0]
            work = Work(graph, f"sites = 1000, repeats = {repeats}", stop)
            turns.append((float(yardstick), bench.compare(work, turns=1)[0].seconds))
        least, seconds = map(min, zip(*turns, strict=True))
        graphs = json.loads(bench.summarize())["cells"][0]["interval"]["units"]
        figure = f"{seconds:.1f} s, {seconds / least:.1f} times"
        show(f"from {repeats} repeats: {graphs} graphs", figure, "at most 1.5")


def dense_graphs(bench: Bench) -> None:
    print("Dense graphs of 10,000 nodes, set-up included")
    disc, random = bench.compare(
        Work(udg(200), "sites = 1000", keep="trials"),
        Work('family = "gnp", n = 10_000, avg_degree = 100', all_sites(1024)),
    )
    show("unit disc, degree 200, 1,000 sites", f"{disc.seconds:.2f} s")
    show("G(n, p), degree 100, all sites", f"{1e9 / random.rate:.0f} ns a trial")


def ten_million_scenarios(bench: Bench) -> None:
    print("Ten million scenarios of 32 repeats, two threads")
    work = Work(f"{udg(10)}, instances = 1000", all_sites(32), threads=2)
    (run,) = bench.compare(work, turns=1)
    show("run and summary", f"{run.seconds:.0f} s, {run.megabytes:.0f} MB")
    show("on disk", f"{run.disk_bytes / 1e6:.0f} MB")
    began = time.perf_counter()
    bench.summarize()
    show("farm summarize", f"{time.perf_counter() - began:.0f} s")


def against_the_frontier_engine(bench: Bench) -> None:
    print("The packed engine against the frontier engine")
    for algorithm, fault in [
        ("a1", "sites = 2000, repeats = 1024"),
        ("a3", "sites = 2000, repeats = 1024"),
        ("acol", 'kind = "arbitrary", repeats = 1024'),
    ]:
        settings = [f'algorithm = "{algorithm}"\nengine = "{e}"' for e in ["packed", "frontier"]]
        packed, frontier = bench.compare(
            *(Work(udg(10), fault, keys) for keys in settings), turns=1
        )
        show(f"{algorithm}, {fault}", f"{packed.rate / frontier.rate:.1f} times", "at least 4")


def two_threads(bench: Bench) -> None:
    print("Two threads against one")
    for name, graph, fault in [
        ("a sweep", udg(DEGREES), all_sites(8192)),
        ("one scenario, 100 million repeats", udg(10), "sites = 1, repeats = 1e8"),
    ]:
        for keep in ["histograms", "trials"]:
            works = (Work(graph, fault, keep=keep, threads=threads) for threads in [1, 2])
            one, two = bench.compare(*works, turns=bench.turns)
            show(f"{name}, {keep}", f"{two.rate / one.rate:.2f} times", "at least 1.7")


def large_graphs(bench: Bench) -> None:
    print("A million nodes, degree 10")
    small, large, once = udg(10), udg(10, 1_000_000), "sites = 1, repeats = 1"
    small_set_up, small_run, set_up, run, single, parallel = bench.compare(
        Work(small, once),
        Work(small, 'sites = "all", draws = 10, repeats = 8192'),
        Work(large, once),
        Work(large, "sites = 100_000, repeats = 8192"),
        Work(large, all_sites(1), keep="trials"),
        Work(large, once, threads=2),
    )
    show("set-up", f"{set_up.seconds:.1f} s, {set_up.megabytes:.0f} MB", "under 10 s, 500 MB")
    idle = 2 * parallel.seconds - parallel.cpu_seconds
    show("set-up on two threads", f"{parallel.seconds:.1f} s, a core idle {idle:.1f} s")
    per_small_trial = (small_run.seconds - small_set_up.seconds) / small_run.trials
    ratio = (run.seconds - set_up.seconds) / run.trials / per_small_trial
    show("a trial, against 10,000 nodes", f"{ratio:.2f} times", "at most 1.5")
    cost = f"{1e6 * (single.seconds - set_up.seconds) / single.trials:.1f} µs"
    show("a scenario with repeats = 1, set-up apart", cost, "under 10 µs")
    show("the same, set-up included", f"{1e6 * single.seconds / single.trials:.1f} µs")


def stars(bench: Bench) -> None:
    print("Stars, set-up included")
    for leaves in [100, 1000, 10_000, 100_000]:
        fault = f'value = "adversarial", sites = "max-degree", repeats = {2_048_000_000 // leaves}'
        (run,) = bench.compare(Work(f'family = "star", leaves = {leaves}', fault))
        cost = 1e12 / run.rate / leaves / run.mean_rounds
        show(f"{leaves:,} leaves", f"{cost:.0f} ps a leaf and round", "no growth")


def a_billion_trials(bench: Bench) -> None:
    print("A billion trials kept, two threads")
    works = (Work(udg(10), all_sites(n), keep="trials", threads=2) for n in [10_000, 100_000])
    small, large = bench.compare(*works, turns=1)
    show("run", f"{large.seconds:.1f} s")
    show("peak memory", f"{large.megabytes:.0f} MB", "under 300 MB")
    show(
        "against 100 million trials",
        f"{large.megabytes / small.megabytes:.2f} times",
        "at most 1.2",
    )
    began = time.perf_counter()
    bench.summarize()
    show("farm summarize", f"{time.perf_counter() - began:.2f} s", "under 2 s")


def main() -> None:
    parts = [
        against_the_yardstick,
        to_a_precise_answer,
        dense_graphs,
        against_the_frontier_engine,
        rule_files,
        rule_files_from_arbitrary_starts,
        two_threads,
        large_graphs,
        stars,
        a_billion_trials,
        ten_million_scenarios,
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", help="path to the farm binary")
    parser.add_argument("yardstick", help="path to the compiled benches/scalar.rs")
    parser.add_argument("--turns", type=int, default=7)
    parser.add_argument("--only", choices=[part.__name__ for part in parts])
    arguments = parser.parse_args()
    # Beside the binary, because the usual temporary folder may be in memory and not on a disk.
    with tempfile.TemporaryDirectory(dir=Path(arguments.farm).parent) as folder:
        bench = Bench(arguments.farm, arguments.yardstick, Path(folder), arguments.turns)
        for part in parts:
            if arguments.only in (None, part.__name__):
                part(bench)


if __name__ == "__main__":
    main()
