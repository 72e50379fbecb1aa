"""pandas with either engine, polars and DuckDB get the summary's numbers from the Parquet files."""

import duckdb
import nbclient
import nbformat
import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import PROJECT, farm, summary_of

KEYS = ["algorithm", "graph", "kind"]
METRICS = ["rounds", "moves", "changed", "radius"]

# Null radii, counts above 255, unrecovered trials and short runs: every kind of page.
AWKWARD = """
algorithm = ["a2", "acol"]
start = "greedy"
max_rounds = 9
graph = [{ family = "star", leaves = [1, 400] }, { family = "udg", n = 300, avg_degree = 5 }]
fault = { kind = ["memory", "arbitrary"], sites = "all", repeats = 131 }
"""


# Rounds on both sides of 255, with many trials unrecovered.
SLOW = """
algorithm = "herman"
daemon = ["synchronous", "distributed"]
max_rounds = 400
graph = { family = "cycle", n = [3, 61] }
fault = { kind = "arbitrary", repeats = REPEATS }
"""


def with_pandas(results, engine="pyarrow"):
    scenarios = pd.read_parquet(results / "scenarios", engine)
    scenarios = scenarios[["scenario", *KEYS]].astype(dict.fromkeys(KEYS, "category"))
    cells = (
        pd.read_parquet(results / "trials", engine).merge(scenarios).groupby(KEYS, observed=True)
    )
    counts = cells.agg(trials=("trial", "count"), recovered=("recovered", "sum"))
    return counts.join(cells[METRICS].mean()).reset_index().to_numpy().tolist()


def with_fastparquet(results):
    return with_pandas(results, "fastparquet")


def with_polars(results):
    trials, scenarios = (
        pl.scan_parquet(results / table / "*.parquet") for table in ["trials", "scenarios"]
    )
    cells = trials.join(scenarios, on="scenario").group_by(KEYS)
    return cells.agg(pl.len(), pl.sum("recovered"), pl.mean(*METRICS)).collect().rows()


def with_duckdb(results):
    return duckdb.sql(f"""
        SELECT algorithm, graph, kind, count(DISTINCT (scenario, trial)), sum(recovered::INT),
               avg(rounds), avg(moves), avg(changed), avg(radius)
        FROM '{results}/trials/*.parquet' NATURAL JOIN '{results}/scenarios/*.parquet' GROUP BY ALL
    """).fetchall()


READERS = [with_pandas, with_fastparquet, with_polars, with_duckdb]


def assert_reads_the_summary(read, results):
    cells = summary_of(results)["cells"]
    found = {tuple(row[:3]): row[3:] for row in read(results)}
    assert len(found) == len(cells)
    for cell in cells:
        counts = [cell["trials"], cell["trials"] - cell["unrecovered"]]
        expected = np.array(counts + [cell[metric]["mean"] for metric in METRICS], dtype=float)
        row = np.array(found[tuple(cell[key] for key in KEYS)], dtype=float)
        np.testing.assert_allclose(row, expected, rtol=1e-12)


@pytest.mark.parametrize("read", READERS)
def test_the_main_job(read, results_of):
    assert_reads_the_summary(read, results_of("udg_sweep"))


@pytest.mark.parametrize("read", READERS)
def test_every_kind_of_page_in_several_files(read, tmp_path):
    (tmp_path / "awkward.toml").write_text(AWKWARD)
    for shard in ["0/2", "1/2"]:
        farm("run", tmp_path / "awkward.toml", "--out", tmp_path / "out", "--shard", shard)
    assert any(cell["unrecovered"] for cell in summary_of(tmp_path / "out")["cells"])
    assert_reads_the_summary(read, tmp_path / "out")


def trials_if_both_engines_agree(experiment, folder, *arguments):
    (folder / "both.toml").write_text(experiment)
    farm("run", folder / "both.toml", "--out", folder / "out", *arguments)

    def rows(table, engine):
        frame = pd.read_parquet(folder / "out" / table, engine)
        return {name: [plain(value) for value in frame[name]] for name in frame}

    def plain(value):
        return list(value) if np.ndim(value) else None if pd.isna(value) else value

    for table in ["trials", "scenarios", "histograms"]:
        assert rows(table, "fastparquet") == rows(table, "pyarrow"), table
    trials = pd.read_parquet(folder / "out/trials", "fastparquet")
    assert (trials.trial.dtype, trials.rounds.dtype, trials.recovered.dtype) == (int, int, bool)
    return trials


@pytest.mark.parametrize("repeats", [1, 129, 1025])
def test_fastparquet_reads_each_row_as_pyarrow_does(repeats, tmp_path):
    trials = trials_if_both_engines_agree(SLOW.replace("REPEATS", str(repeats)), tmp_path)
    assert (trials.recovered | (trials.rounds == 400)).all()
    if repeats > 1:
        assert trials.rounds[trials.recovered].max() > 255 and not trials.recovered.all()


def test_fastparquet_reads_trial_numbers_that_lie_far_apart(tmp_path):
    experiment = 'graph = { family = "cycle", n = 9 }\nfault = { sites = 2, repeats = 1e10 }'
    # The middle shard has the end of one scenario and the start of the other.
    middle = ["--shard", "2000000/4000001", "--threads", "1"]
    trials = trials_if_both_engines_agree(experiment, tmp_path, *middle)
    assert (trials.trial.min(), trials.trial.max()) == (0, 10**10 - 1)


def test_quantiles_and_variance(results_of):
    results = results_of("star_sweep")
    trials = pd.read_parquet(results / "trials").merge(
        pd.read_parquet(results / "scenarios")[["scenario", *KEYS]]
    )
    cells = trials.groupby(KEYS)["rounds"]
    for cell in summary_of(results)["cells"]:
        rounds = cells.get_group(tuple(cell[key] for key in KEYS))
        quantiles = np.quantile(rounds, [0.5, 0.99, 0.999, 1], method="inverted_cdf")
        assert [cell["rounds"][name] for name in ["p50", "p99", "p999", "max"]] == list(quantiles)
        assert cell["rounds"]["variance"] == pytest.approx(rounds.var(), rel=1e-9)


def test_the_notebook_runs(results_of, monkeypatch):
    monkeypatch.setenv("FARM_RESULTS", str(results_of("udg_sweep")))
    notebook = nbformat.read(PROJECT / "notebooks/explore.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(PROJECT / "notebooks"))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
