"""`Results.plot` draws the report's leading figure."""

import io

import faultfarm
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("in_empty_folder")

STARS = {"family": "star", "leaves": [2, 4, 8, 16]}
AT_THE_CENTRE = {"value": "adversarial", "sites": "max-degree"}


@pytest.fixture(autouse=True)
def without_a_window():
    plt.switch_backend("pdf")
    yield
    plt.close("all")


def as_svg(ax):
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(text := io.StringIO(), format="svg")
    return text.getvalue()


def test_the_points_and_bars_are_the_cells_means_and_intervals():
    results = faultfarm.run(graph=STARS, fault=AT_THE_CENTRE)
    ax = results.plot()
    ((points, _, (bars,)),) = ax.containers
    np.testing.assert_allclose(points.get_xydata(), results.cells["leaves", "rounds_mean"])
    ends = [segment[:, 1] for segment in bars.get_segments()]
    np.testing.assert_allclose(ends, results.cells["rounds_mean_ci_low", "rounds_mean_ci_high"])
    assert ax.get_xscale() == "log"
    assert "the paper's bound" in as_svg(ax)
    assert "moves" in results.summarize(y="moves").plot().get_ylabel()


def test_panels_get_a_figure_of_their_own_or_share_the_given_axes():
    fault = AT_THE_CENTRE | {"kind": ["memory", "broadcast"]}
    graphs = [STARS, {"family": "preferential", "n": [20, 40, 80], "m": 2}]
    results = faultfarm.run(algorithm=["acol", "a3"], graph=graphs, fault=fault)
    panels = results.plot().figure.axes
    figure, ax = plt.subplots()
    assert len(panels) > 1
    assert results.plot(ax) is ax
    assert figure.axes == [ax]
    assert len(ax.containers) == sum(len(panel.containers) for panel in panels)


def test_a_name_is_not_typeset():
    graphs = [nx.cycle_graph(5), nx.cycle_graph("abcde")]
    graphs[0].name = r"$\nonsense{ $"
    assert r"$\nonsense{ $" in as_svg(faultfarm.run(graph=graphs).plot())
