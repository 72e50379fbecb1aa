"""Bad input raises one exception, with its cause and its fix in Python's terms."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
import scipy.sparse
from faultfarm import FarmError, Rule, check, exact, run
from faultfarm import open as open_results

pytestmark = pytest.mark.usefixtures("in_empty_folder")

STAR = {"family": "star", "leaves": 3}
SLIP = Rule("var c: bool\nrule flip: c -> c = false", "slip")

REFUSALS = [
    (lambda: run(graph=STAR, sead=2), "at: sead = 2", "did you mean `seed`"),
    (lambda: run(graph=STAR, repeats=5), "repeats", "[fault]"),
    (lambda: run(graph=STAR, fault={"repeats": object()}), "`fault.repeats`", "a number"),
    (lambda: run(graph=STAR, fault={"repeats": float("nan")}), "at: repeats = nan", "1"),
    (lambda: run(graph=STAR, name="\udc80"), "no Unicode", "remove"),
    (lambda: run(graph=STAR, threads=0), "`threads`", "correct the argument"),
    (lambda: run(graph=STAR, out=3), "`out` must be a path", "Path"),
    (lambda: run(graph=STAR, out="a\0"), "null byte", "characters"),
    (lambda: run(graph=STAR, algorithm=SLIP), "rule slip:2", "c' ="),
    (lambda: run(graph=STAR, algorithm=SLIP.text), "several lines", "Rule(text)"),
    (lambda: run(graph=STAR, algorithm="lost.rule"), "no rule file", "working directory"),
    (lambda: run(graph="lost.gml"), "no file matches lost.gml", "working directory"),
    (lambda: run(graph=nx.Graph()), "no nodes", "leave it out"),
    (lambda: run(graph=np.eye(3)), "no graph", "csr_array"),
    (lambda: run(graph=pl.DataFrame({"from": [0], "to": [1]})), "DataFrame", "NetworkX"),
    (lambda: run(graph=[(0, 1), (1, 2)]), "no graph", "networkx.Graph(edges)"),
    (lambda: run(graph=scipy.sparse.eye(2, 3)), "not square", "adjacency"),
    (lambda: run(nx.path_graph(3)), "first argument", "graph="),
    (lambda: run(), "no graph", "graph="),
    (lambda: run("lost.toml"), "cannot read lost.toml", "check the path"),
    (lambda: run("lost.toml", seed=2), "`seed`", "put the key in the file"),
    (lambda: open_results("lost"), "holds no results", "give the folder"),
    (lambda: check(SLIP), "at slip.rule:2", "c' ="),
    (lambda: check("acol", nodes=3, max_nodes=4), "`max_nodes`", "correct the argument"),
    (lambda: check("herman", params=[1]), "`params`", "a dict"),
    (lambda: check(None), "must be a path", "Path"),
    (lambda: Rule(Path("mine.rule")), "text", "in place of the Rule"),
    (lambda: Rule("", "../up"), "name", "slashes"),
]


def refusal(call):
    with pytest.raises(FarmError) as caught:
        call()
    return caught.value


@pytest.mark.parametrize(("call", "cause", "fix"), REFUSALS)
def test_bad_input_is_refused_before_any_work(call, cause, fix):
    error = refusal(call)
    assert cause in error.cause
    assert fix in error.fix
    assert "faultfarm-" not in str(error), "it names a temporary folder"
    assert list(Path().iterdir()) == []


def test_what_results_cannot_do():
    results = run(graph=STAR, keep="histograms")
    assert "histograms" in refusal(lambda: results.trials).fix
    assert "`degree`" in refusal(lambda: results.summarize(by="degre")).fix
    assert "no scenario 1" in refusal(lambda: results.replay(1, 0)).cause
    assert "`scenario`" in refusal(lambda: results.replay(trial=0)).fix


def test_a_contradicting_run_is_refused_until_it_is_fresh_and_nothing_is_lost():
    old = run(graph=STAR)
    assert "fresh=True" in refusal(lambda: run(graph=STAR, seed=2)).fix
    run(graph=STAR, seed=2, fresh=True)
    assert "no longer holds this run" in refusal(lambda: old.trials).cause
    assert open_results("results/experiment.old-1").cells.equals(old.cells)


def test_the_answers_that_were_found_come_with_the_error():
    stars = {"family": "star", "leaves": [1, 9]}
    error = refusal(lambda: exact(graph=stars, fault={"sites": "max-degree"}, max_states=12))
    assert "`max_states`" in error.fix
    assert [case["refused"] is None for case in error.partial["scenarios"]] == [True, False]
    assert vars(pickle.loads(pickle.dumps(error))) == vars(error)
