"""Graphs of NetworkX, igraph and SciPy as files of node-link JSON."""

import hashlib
import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._error import FarmError
from ._nodes import distinct_names

MAX_TITLE_LETTERS = 50


@dataclass
class Graph:
    title: object
    nodes: Sequence[Any]
    names: list[str]
    # As places in `nodes`, with any repeats and self-loops: farm says what it drops.
    edges: Iterable[tuple[int, int]]
    is_directed: bool


def _is_of(given: object, library: str, *class_names: str) -> bool:
    # Whoever holds such a graph has imported its library, so none is a dependency.
    module = sys.modules.get(library)
    return isinstance(given, tuple(getattr(module, name, ()) for name in class_names))


def is_graph(given: object) -> bool:
    is_matrix = _is_of(given, "scipy.sparse", "spmatrix", "sparray")
    return is_matrix or _is_of(given, "networkx", "Graph") or _is_of(given, "igraph", "Graph")


def as_graph(given: object) -> Graph:
    """For what `is_graph`."""
    if _is_of(given, "networkx", "Graph"):
        return _of_networkx(given)
    return _of_igraph(given) if _is_of(given, "igraph", "Graph") else _of_matrix(given)


def _of_networkx(graph: Any) -> Graph:
    nodes = list(graph)
    place = {node: index for index, node in enumerate(nodes)}
    edges = ((place[one], place[other]) for one, other in graph.edges())
    return Graph(graph.name, nodes, distinct_names(nodes), edges, graph.is_directed())


def _of_igraph(graph: Any) -> Graph:
    # `Graph.from_networkx` keeps the names under the second key.
    keys = [key for key in ["name", "_nx_name"] if key in graph.vs.attributes()]
    given = graph.vs[keys[0]] if keys else [None] * graph.vcount()
    nodes = [index if name is None else name for index, name in enumerate(given)]
    title = graph["name"] if "name" in graph.attributes() else None
    return Graph(title, nodes, distinct_names(nodes), graph.get_edgelist(), graph.is_directed())


def _of_matrix(matrix: Any) -> Graph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise FarmError(
            f"a matrix of shape {matrix.shape} is not square",
            "give an adjacency matrix, with a row and a column for each node",
        )
    is_edge = matrix.tocsr(copy=True) != 0
    is_directed = (is_edge != is_edge.T).nnz > 0
    rows, columns = (ends.tolist() for ends in is_edge.nonzero())
    edges = (edge for edge in zip(rows, columns, strict=True) if is_directed or edge[0] <= edge[1])
    nodes = range(matrix.shape[0])
    return Graph(None, nodes, list(map(str, nodes)), edges, is_directed)


def write_graphs(graphs: Sequence[Graph], folder: Path) -> str:
    """Returns the file's name, which labels the cell. A changed graph gets another."""
    content = json.dumps({"graphs": list(map(_node_link, graphs))}).encode()
    title = "".join(
        letter if letter.isprintable() and letter != "/" else "_"
        for letter in str(graphs[0].title or "graph")[:MAX_TITLE_LETTERS]
    )
    name = f"{title} #{hashlib.sha256(content).hexdigest()[:8]}"
    (folder / name).write_bytes(content)
    return name


def _node_link(graph: Graph) -> dict[str, Any]:
    names = graph.names
    if not names:
        raise FarmError("a graph has no nodes", "leave it out")
    edges = graph.edges if graph.is_directed else ((min(edge), max(edge)) for edge in graph.edges)
    links = [(names[one], names[other]) for one, other in sorted(edges)]
    return {"directed": graph.is_directed, "nodes": names, "links": links}
