"""Times whole `farm` processes.

Runs that are compared take turns, and each counts with its least time: other load only adds.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

DEGREES = [5, 10, 20]


@dataclass(frozen=True)
class Work:
    graph: str
    fault: str
    settings: str = ""
    keep: str = "histograms"
    threads: int = 1
    simd: str = ""


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    cpu_seconds: float
    megabytes: float
    trials: int
    mean_rounds: float
    disk_bytes: int

    @property
    def rate(self) -> float:
        return self.trials / self.seconds


def udg(degree: object, nodes: int = 10_000) -> str:
    return f'family = "udg", n = {nodes}, avg_degree = {degree}'


def all_sites(repeats: int) -> str:
    return f'sites = "all", repeats = {repeats}'


@dataclass(frozen=True)
class Bench:
    farm: str
    yardstick: str
    folder: Path
    turns: int

    def summarize(self) -> str:
        command = [self.farm, "summarize", str(self.folder / "out"), "--format", "json"]
        return subprocess.check_output(command, text=True)

    def time(self, work: Work) -> Timing | None:
        """None if the processor lacks the back end."""
        file, out = self.folder / "bench.toml", self.folder / "out"
        keys = [f'keep = "{work.keep}"', f"graph = {{{work.graph}}}", f"fault = {{{work.fault}}}"]
        file.write_text("\n".join([work.settings, *keys]))
        shutil.rmtree(out, ignore_errors=True)
        os.sync()
        command = [self.farm, "run", str(file), f"--out={out}", f"--threads={work.threads}", "-q"]
        environment = {**os.environ, "FARM_SIMD": work.simd}
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if os.waitstatus_to_exitcode(status) == 2 and work.simd == "avx2":
            return None
        if status != 0:
            sys.exit(f"farm failed on {work}")
        summary = json.loads(self.summarize())
        return Timing(
            seconds,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
            summary["trials"],
            summary["cells"][0]["rounds"]["mean"],
            sum(path.stat().st_size for path in out.rglob("*.parquet")),
        )

    def compare(self, *works: Work, turns: int = 3) -> list[Timing]:
        timings = [[self.time(work) for work in works] for _ in range(min(turns, self.turns))]
        return [min(filter(None, of_work)) for of_work in zip(*timings, strict=True)]

    def yardstick_rate(self, degree: int) -> float:
        return float(subprocess.check_output([self.yardstick, str(degree)]).split()[0])

    def beside_yardstick(
        self, degree: int, *works: Work, turns: int
    ) -> tuple[float, list[Timing | None]]:
        """The yardstick's rate, and the timings of the works that the processor can run."""
        rates, timings = [], []
        for _ in range(min(turns, self.turns)):
            rates.append(self.yardstick_rate(degree))
            timings.append([self.time(work) for work in works])
        by_work = zip(*timings, strict=True)
        return max(rates), [min(filter(None, of_work), default=None) for of_work in by_work]


def show(what: str, figure: str, target: str = "") -> None:
    print(f"  {what:50}{figure:>28}   {target}".rstrip(), flush=True)
