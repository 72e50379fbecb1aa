"""The package gives what the command line gives."""

import io
import json
import subprocess
import tomllib
from fractions import Fraction
from pathlib import Path

import faultfarm
import numpy as np
import polars as pl
import pytest
from conftest import PROJECT, farm, summary_of
from polars.testing import assert_frame_equal

pytestmark = pytest.mark.usefixtures("in_empty_folder")

STARS = {"graph": {"family": "star", "leaves": [2, 4, 8]}, "fault": {"sites": "all"}}
HERMAN = (PROJECT / "rules/herman.rule").read_text()


def assert_same_rows(results, folder):
    for table in ["scenarios", "trials"]:
        ours = getattr(results, table).lazy()
        assert_frame_equal(ours, pl.scan_parquet(f"{folder}/{table}/*"), check_row_order=False)


def assert_same_cells(cells, folder, *flags):
    printed = io.StringIO(farm("summarize", folder, "--format=csv", *flags))
    csv = pl.read_csv(printed, infer_schema=False).drop("interval_holds_fixed")
    for column in csv:
        ours = cells[column.name]
        if ours.dtype == pl.Boolean:
            ours = ours.cast(pl.String)
        assert ours.to_list() == column.cast(ours.dtype).to_list(), column.name


def printed_json(*arguments):
    try:
        return json.loads(farm(*arguments, "--format=json"))
    except subprocess.CalledProcessError as failure:
        return json.loads(failure.stdout)


@pytest.mark.parametrize("name", ["testbed", "herman", "k_faults"])
def test_a_file_and_its_keys_give_the_rows_of_the_command_line(name, tmp_path, monkeypatch):
    file = PROJECT / f"experiments/{name}.toml"
    keys = tomllib.loads(file.read_text())
    farm("run", file, "--out", tmp_path / "command")
    monkeypatch.chdir(file.parent)
    for results in [
        faultfarm.run(file, out=tmp_path / "file"),
        faultfarm.run(**keys, out=tmp_path / "keys", threads=1),
        faultfarm.open(tmp_path / "command"),
    ]:
        assert_same_rows(results, tmp_path / "command")
        assert_same_cells(results.cells, tmp_path / "command")


def test_summarize_and_replay_match_their_commands():
    results = faultfarm.run(**STARS, name="stars")
    assert results.folder == Path("results/stars").absolute()
    *finding, advice = repr(results).splitlines()
    assert finding == farm("summarize", results.folder).splitlines()[:-1]
    assert "`.cells`" in advice

    grouped = results.summarize(by=["degree", "false_state"]).summarize(exact=True)
    assert_same_cells(grouped.cells, results.folder, "--by=degree,false_state", "--exact")

    fits = results.summarize(x="ln_degree", y="moves", within="kind").fits
    theirs = summary_of(results.folder, "--x=ln_degree", "--y=moves", "--within=kind")["fits"]
    assert fits["slope"].to_list() == [fit["slope"] for fit in theirs]
    assert fits["slope_ci_high"][0] == theirs[0]["slope_ci"][1]
    assert fits["within_slope"][0] == theirs[0]["within"]["slope"]

    assert results.replay() == printed_json("replay", results.folder, "--slowest")
    row = results.trials.collect().row(-1, named=True)
    assert results.replay(row["scenario"], row["trial"])["moves"] == row["moves"]


def test_cells_join_scenarios_on_their_columns():
    graphs = [{"family": "udg", "n": 30, "radius": [0.3, 1]}, {"family": "gnp", "n": 9, "p": 1}]
    results = faultfarm.run(graph=graphs, fault={"sites": 2})
    on = ["n", "link_radius", "p"]
    assert results.scenarios.join(results.cells, on, nulls_equal=True).height == 6
    assert results.summarize(by="scenario").cells.join(results.scenarios, "scenario").height == 6


def test_results_keep_to_their_own_experiment_in_a_folder_that_holds_more():
    first = faultfarm.run(**STARS)
    smaller = {"graph": {"family": "star", "leaves": [4, 5]}, "fault": {"sites": 2, "repeats": 9}}
    second = faultfarm.run(**smaller)
    for results, keys in [(first, STARS), (second, smaller)]:
        alone = faultfarm.run(**keys, out="alone", fresh=True)
        assert_same_rows(results, "alone")
        assert_frame_equal(results.summarize(by="n").cells, alone.summarize(by="n").cells)
    assert faultfarm.open(first.folder).cells["leaves"].to_list() == [2, 4, 8, 5]


def test_a_stopping_rule_s_added_trials_belong_to_the_results():
    faultfarm.run(graph={"family": "path", "n": 3})
    results = faultfarm.run(**STARS, stop={"half_width": 0.01})
    assert results.cells["stopped_by"].to_list() == ["half_width"] * 3
    assert results.trials.collect().height == results.cells["trials"].sum() > 17 * 1024


def test_a_damaged_part_is_left_out_of_the_frames_too(caplog):
    sound = faultfarm.run(**STARS).trials.collect()
    before = set(Path("results/experiment/scenarios").iterdir())
    faultfarm.run(graph={"family": "path", "n": 3})
    (added,) = set(Path("results/experiment/scenarios").iterdir()) - before
    added.write_bytes(b"cut")
    results = faultfarm.open("results/experiment")
    assert added.name in caplog.text
    assert results.scenarios.height == 17
    assert_frame_equal(results.trials.collect(), sound, check_row_order=False)


@pytest.mark.parametrize(("command", "name"), [("exact", "exact_small"), ("worst", "worst_small")])
def test_exact_and_worst_match_their_commands(command, name):
    file = PROJECT / f"experiments/{name}.toml"
    solve, printed = getattr(faultfarm, command), printed_json(command, file)
    assert solve(file) == printed
    assert solve(**tomllib.loads(file.read_text()), max_states=1e6) == printed


def test_exact_writes_its_models():
    pair = {"graph": {"family": "path", "n": 2}, "fault": {"sites": 1}}
    (solved,) = faultfarm.exact(**pair, prism="pm")["scenarios"]
    assert "dtmc" in Path(f"pm/{solved['scenario']}.pm").read_text()


def test_check_matches_its_command_whatever_the_verdict():
    holds = faultfarm.check(
        faultfarm.Rule(HERMAN, "herman"),
        nodes=np.array([3, 5]),
        params={"p": Fraction(1, 4)},
    )
    assert holds == printed_json("check", "herman", "--nodes=3,5", "--param=p=0.25")
    flawed = faultfarm.check(PROJECT / "rules/central_mis.rule")
    assert flawed == printed_json("check", "central_mis")
    assert (holds["holds"], flawed["holds"]) == (True, False)
    cured = faultfarm.check("central_mis", daemon={"distributed": 0.25}, max_nodes=3)
    assert (cured["holds"], cured["daemon"]) == (True, "distributed=0.25")


def test_a_rule_is_the_same_as_text_and_as_a_file_and_another_once_edited():
    Path("mine.rule").write_text(HERMAN)
    ring = {"graph": {"family": "cycle", "n": 5}, "fault": {"kind": "arbitrary", "sites": 3}}
    faultfarm.run(algorithm="mine.rule", **ring, out="file")
    assert_same_rows(faultfarm.run(algorithm=faultfarm.Rule(HERMAN, "mine"), **ring), "file")
    texts = [HERMAN, HERMAN + "# edited"]
    names = [faultfarm.run(algorithm=faultfarm.Rule(t), **ring).cells["algorithm"] for t in texts]
    assert pl.concat(names).n_unique() == 2


def test_ranges_arrays_and_scalars_of_numpy_are_plain_values():
    plain = {"family": "udg", "n": [10, 20], "radius": [0.3, 0.7], "torus": True}
    faultfarm.run(graph=plain, seed=3, fault={"kind": ["broadcast", "memory"]}, out="plain")
    radii = np.array([0.3, 0.7], dtype=np.float32)
    graph = {"family": np.str_("udg"), "n": range(10, 21, 10), "radius": radii, "torus": np.True_}
    fault = {"kind": {"memory", "broadcast"}, "repeats": np.float64(1024), "draws": None}
    assert_same_rows(faultfarm.run(graph=graph, seed=np.uint8(3), fault=fault), "plain")


def test_a_user_s_text_stays_text():
    name = "-<b>$(touch made) *[a]"
    results = faultfarm.run(**STARS, name=name)
    assert "<b>" not in results._repr_html_()
    assert "-&lt;b&gt;$(touch made)" in results._repr_html_()
    assert faultfarm.run(**STARS, out=name).scenarios.height == 17
    assert faultfarm.open(name).trials.collect().height == 17 * 1024
    assert sorted(path.name for path in Path().iterdir()) == [name, "results"]


def test_the_version_is_the_crate_s():
    assert farm("--version") == f"farm {faultfarm.__version__}\n"
