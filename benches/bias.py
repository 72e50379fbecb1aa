"""Holds a billion trials of each scenario to its exact law, and looks for correlation."""

import argparse
import json
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import show

RULE = json.dumps(str(Path(__file__).resolve().parents[1] / "rules" / "acol.rule"))
UDG = 'graph = {family = "udg", n = 500, avg_degree = 12}'
AIMED = 'value = "adversarial", sites = "max-independent-degree"'
# The file's settings, and the fault's. Each draws or restarts its lanes in another way.
SCENARIOS = {
    "acol, small palettes": ('graph = {family = "udg", n = 60, avg_degree = 6}', AIMED),
    "a3, a large palette": (
        'algorithm = "a3"\ngraph = {family = "gnp", n = 300, avg_degree = 60}',
        "sites = 1",
    ),
    "acol, a false message": (UDG, 'kind = "broadcast", sites = 1'),
    "acol.rule": (f"algorithm = {RULE}\n{UDG}", "sites = 1"),
}
# The next lane, the lane that shares random bits, and the same lane's next trial.
LAGS = [1, 512, 1024]
MOST_Z = 4


def law_z(counts: list[int], pmf: list[float]) -> float:
    """Pearson's statistic as a normal score, by Wilson and Hilferty. The tail is pooled."""
    trials = sum(counts)
    if any(count and not chance for count, chance in zip(counts, pmf, strict=False)):
        return math.inf
    bins = [(n, p * trials) for n, p in zip(counts, pmf, strict=False) if p * trials >= 10]
    bins.append((trials - sum(n for n, _ in bins), trials - sum(due for _, due in bins)))
    statistic, freedom = sum((n - due) ** 2 / due for n, due in bins), len(bins) - 1
    spread = 2 / (9 * freedom)
    return (math.cbrt(statistic / freedom) - 1 + spread) / math.sqrt(spread)


def scores(farm: str, file: Path, out: Path) -> dict[str, float]:
    solved = subprocess.check_output([farm, "exact", file, "--format=json"])
    law = json.loads(solved)["scenarios"][0]["rounds"]
    # One thread writes the trials in their order.
    run = [farm, "run", str(file), f"--out={out}", "--threads=1", "-q", "--no-summary"]
    subprocess.run(run, check=True)
    counts, products, pairs = np.zeros(1000, dtype=np.int64), dict.fromkeys(LAGS, 0.0), 0
    for part in (out / "trials").iterdir():
        for rows in pl.scan_parquet(part).select("rounds").collect_batches(chunk_size=1 << 22):
            rounds = rows["rounds"].to_numpy()
            counts += np.bincount(rounds, minlength=len(counts))
            deviations, length = rounds - law["mean"], max(len(rounds) - max(LAGS), 0)
            for lag in LAGS:
                products[lag] += float(deviations[:length] @ deviations[lag : lag + length])
            pairs += length
    shutil.rmtree(out)
    error = law["variance"] * math.sqrt(pairs)
    correlations = {f"lag {lag}": product / error for lag, product in products.items()}
    return {"law": law_z(counts.tolist(), law["pmf"]), **correlations}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farm", help="path to the farm binary")
    farm, largest = parser.parse_args().farm, 0.0
    print("10^9 trials against `farm exact`, as normal scores")
    with tempfile.TemporaryDirectory(dir=Path(farm).parent) as folder:
        for name, (settings, fault) in SCENARIOS.items():
            file = Path(folder) / "bias.toml"
            file.write_text(f"{settings}\nfault = {{{fault}, repeats = 1e9}}")
            for what, z in scores(farm, file, Path(folder) / "out").items():
                show(f"{name}: {what}", f"{z:+.2f}", f"within {MOST_Z}")
                largest = max(largest, abs(z))
    sys.exit(largest > MOST_Z)


if __name__ == "__main__":
    main()
