"""Graphs of NetworkX, igraph and SciPy arrive whole, under their own names."""

from pathlib import Path

import faultfarm
import igraph
import networkx as nx
import numpy as np
import polars as pl
import pytest
import scipy.sparse
from conftest import farm
from polars.testing import assert_frame_equal

pytestmark = pytest.mark.usefixtures("in_empty_folder")

# Unlike the default value, this one needs no neighbour, so isolated nodes are sites too.
EVERYWHERE = {"sites": "all", "value": "uniform", "repeats": 8}


def degrees(graph):
    scenarios = faultfarm.run(graph=graph, fault=EVERYWHERE).scenarios
    return dict(scenarios.sort("node").select("node_name", "degree").iter_rows())


def test_each_library_gives_the_rows_of_the_same_graph_in_a_file():
    graph = nx.gnp_random_graph(30, 0.1, seed=1)
    graph.add_node(30)
    nx.write_graphml(graph, "net.graphml")
    Path("net.toml").write_text(
        'graph = {family = "file", path = "net.graphml"}\n'
        'fault = {sites = "all", value = "uniform", repeats = 8}'
    )
    farm("run", "net.toml")
    stored, matrix = pl.read_parquet("results/net/trials"), nx.to_scipy_sparse_array(graph)
    assert stored.height == 31 * 8
    matrices = [matrix.asformat(layout) for layout in ["csr", "coo", "lil", "dok", "dia", "bsr"]]
    matrices += [scipy.sparse.csc_matrix(matrix), scipy.sparse.triu(matrix)]
    for given in [graph, igraph.Graph.from_networkx(graph), Path("net.graphml"), *matrices]:
        results = faultfarm.run(graph=given, fault=EVERYWHERE, fresh=True)
        assert_frame_equal(results.trials.collect(), stored, check_row_order=False)


def test_any_node_keeps_a_name_of_its_own():
    class Sensor:
        pass

    names = {
        "hub": "hub",
        (0, np.int64(1)): "(0, 1)",
        7: "7 #2",
        "7": "7 #3",
        frozenset("ba"): "{'a', 'b'}",
        Sensor(): "Sensor #5",
        Sensor(): "Sensor #6",
        np.float64(2.5): "2.5",
        "\udc80": "\\udc80",
        **{text: text for text in ["", " ", "007", "1.0", "NaN", '=a,"b"\n#', "Zoë 🙂", "\0"]},
    }
    graph = nx.Graph()
    nx.add_star(graph, names)
    graph.add_node("alone")
    expected = dict.fromkeys(names.values(), 1) | {"hub": len(names) - 1, "alone": 0}
    assert list(degrees(graph).items()) == list(expected.items())

    for node, name in names.items():
        fault = {"sites": {"nodes": [node]}, "repeats": 1}
        assert faultfarm.run(graph=graph, fault=fault).scenarios["node_name"].item() == name


def test_a_unicast_names_its_receiver_as_the_graph_does():
    fault = {"kind": "unicast", "sites": {"nodes": [(0, 0)]}, "value": {"color": 0, "to": (1, 0)}}
    assert faultfarm.run(graph=nx.grid_2d_graph(2, 3), fault=fault).scenarios["to"].item() == 3


def test_views_of_nodes_and_edges_are_lists():
    graph = nx.star_graph(3)
    table = {"family": "edges", "n": 4, "edges": graph.edges}
    results = faultfarm.run(graph=table, fault={"sites": {"nodes": graph.nodes}})
    assert results.scenarios.sort("node")["degree"].to_list() == [3, 1, 1, 1]


def test_igraph_s_names_may_repeat_or_be_missing():
    graph = igraph.Graph(4, [(0, 1), (1, 2)], vertex_attrs={"name": ["a", "b", "a", None]})
    assert degrees(graph) == {"a #0": 1, "b": 2, "a #2": 1, "3": 0}


def test_a_graph_is_made_simple_with_a_note_and_is_not_changed(caplog):
    graph = nx.MultiDiGraph([("a", "b"), ("b", "a"), ("a", "b"), ("c", "c")])
    graph.add_edge("b", "d", weight=0, payload=object())
    before = list(graph.edges)
    assert degrees(graph) == {"a": 1, "b": 2, "c": 0, "d": 1}
    assert "5 directions dropped, 2 repeats merged, 1 self-loop dropped" in caplog.text
    assert list(graph.edges) == before


def test_a_stored_zero_of_a_matrix_is_no_edge():
    matrix = scipy.sparse.coo_array(([0.0, -2.5], ([0, 1], [1, 2])), shape=(3, 3))
    assert degrees(matrix) == {"0": 0, "1": 1, "2": 1}


def test_a_list_sweeps_and_a_list_within_it_holds_instances():
    rings = [nx.cycle_graph(n) for n in [3, 4, 5]]
    rings[0].name = "a/ring"
    results = faultfarm.run(graph=[*rings[1:], rings, {"family": "star", "leaves": 2}])
    assert results.cells["scenarios"].to_list() == [4, 5, 12, 3]
    labels = [label.split(" #")[0] for label in results.cells["graph"]]
    assert labels == ["file graph", "file graph", "file a_ring", "star leaves=2"]


def test_a_changed_graph_is_another_cell():
    graph = nx.path_graph(3)
    assert degrees(graph) == {"0": 1, "1": 2, "2": 1}
    graph.add_edge(0, 2)
    assert degrees(graph) == {"0": 2, "1": 2, "2": 2}


def test_paths_start_from_the_working_directory(monkeypatch):
    Path("nets").mkdir()
    for n in [3, 4]:
        nx.write_gml(nx.path_graph(n), f"nets/{n}.gml")
    cells = faultfarm.run(graph=["ne*/*.gml", nx.star_graph(5)]).cells
    assert cells["path"][:2].to_list() == ["nets/3.gml", "nets/4.gml"]
    assert len(list(Path("nets").iterdir())) == 2
    monkeypatch.chdir("results")
    assert degrees(Path("../nets/3.gml")) == {"0": 1, "1": 2, "2": 1}
