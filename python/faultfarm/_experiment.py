"""Keyword arguments as an experiment file. `farm` checks the keys, so none is listed here."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ._error import FarmError, kind_of
from ._graphs import Graph, as_graph, is_graph, write_graphs
from ._nodes import node_name
from ._rule import Rule
from ._values import PathName, as_list, as_path, is_collection, plain
from ._wording import GENERATED_FILE


def experiment_file(file: PathName | None, keys: Mapping[str, Any], scratch: Path) -> Path:
    keys = {key: value for key, value in keys.items() if value is not None}
    if file is None:
        return _write(keys, scratch)
    if not isinstance(file, str | os.PathLike):
        raise FarmError(
            f"the first argument is the path of an experiment file, not {kind_of(file)}",
            "give a graph as graph=..., a rule as algorithm=..., and a dict of keys as **keys",
        )
    if keys:
        raise FarmError(
            f"both an experiment file and the key `{next(iter(keys))}` are given",
            "put the key in the file, or give all of the experiment as keys",
        )
    return as_path(file, "the experiment file")


def _write(keys: dict[str, Any], scratch: Path) -> Path:
    if "graph" not in keys:
        raise FarmError(
            "the experiment has no graph",
            'give an experiment file, or a graph, as in graph={"family": "star", "leaves": 5}',
        )
    graphs = _GraphTables(scratch)
    keys["graph"] = graphs.of_all(keys["graph"])
    if "algorithm" in keys:
        keys["algorithm"] = list(map(_algorithm, as_list(keys["algorithm"], "algorithm")))
    if isinstance(keys.get("fault"), Mapping):
        keys["fault"] = graphs.with_node_names(keys["fault"])
    write_text(scratch / GENERATED_FILE, tomli_w.dumps(plain(keys, "")))
    return scratch / GENERATED_FILE


def write_text(file: Path, text: str) -> None:
    try:
        file.write_bytes(text.encode())
    except UnicodeError as error:
        raise FarmError(f"some text is no Unicode: {error}", "remove that character") from None


def _algorithm(given: Any) -> Any:
    if isinstance(given, Rule):
        return {"name": given.name, "rule": given.text}
    return name_or_path(given) if isinstance(given, str | os.PathLike) else given


def name_or_path(algorithm: PathName) -> str:
    if isinstance(algorithm, str) and "\n" in algorithm:
        raise FarmError("the algorithm's name has several lines", "write faultfarm.Rule(text)")
    if isinstance(algorithm, str) and not {".", "/"} & set(algorithm):
        return algorithm
    return str(as_path(algorithm, "the algorithm").absolute())


class _GraphTables:
    """Makes the [[graph]] tables, and puts the files that they name beside the experiment."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._graphs: list[Graph] = []

    def of_all(self, given: Any) -> list[dict[str, Any]]:
        # A graph can be iterated too, and so can a matrix or a data frame.
        is_one = is_graph(given) or len(getattr(given, "shape", ())) > 1
        return list(map(self._of_one, [given] if is_one else as_list(given, "graph")))

    def _of_one(self, given: Any) -> dict[str, Any]:
        if isinstance(given, str | os.PathLike):
            given = {"family": "file", "path": given}
        # A sparse matrix may be a dict too.
        if isinstance(given, Mapping) and not is_graph(given):
            table = dict(given)
            if table.get("path") is not None:
                table["path"] = list(map(self._link, as_list(table["path"], "path")))
            return table
        instances = [given] if is_graph(given) else as_list(given, "graph")
        if not instances or not all(map(is_graph, instances)):
            raise FarmError(
                f"`graph` holds {kind_of(given)} that is no graph",
                "give a graph of NetworkX or igraph, a SciPy sparse matrix, a path, or a dict with "
                "a `family`. scipy.sparse.csr_array(a) converts a dense matrix, and "
                "networkx.Graph(edges) a list of edges",
            )
        graphs = list(map(as_graph, instances))
        self._graphs += graphs
        return {"family": "file", "path": write_graphs(graphs, self._scratch), "format": "json"}

    def _link(self, given: object) -> str:
        """A relative path stays relative, so that its label is that of the command line."""
        path = as_path(given, "a graph's `path`")
        if path.is_absolute() or ".." in path.parts or not path.parts:
            return str(path.absolute())
        first = path.parts[0]
        for entry in [first] if os.path.exists(first) else glob.glob(first, include_hidden=True):
            if not (self._scratch / entry).is_symlink() and entry != GENERATED_FILE:
                (self._scratch / entry).symlink_to(Path(entry).absolute())
        return str(path)

    def with_node_names(self, fault: Mapping[str, Any]) -> dict[str, Any]:
        """Given sites, and the receivers of unicasts, may be nodes of any type."""
        fault = dict(fault)
        sites = fault.get("sites")
        if isinstance(sites, Mapping) and sites.get("nodes") is not None:
            fault["sites"] = {**sites, "nodes": self._names(as_list(sites["nodes"], "nodes"))}
        if is_collection(fault.get("value")):
            fault["value"] = list(map(self._with_receiver, as_list(fault["value"], "value")))
        elif "value" in fault:
            fault["value"] = self._with_receiver(fault["value"])
        return fault

    def _with_receiver(self, value: Any) -> Any:
        if isinstance(value, Mapping) and value.get("to") is not None:
            return {**value, "to": self._names([value["to"]])[0]}
        return value

    def _names(self, nodes: list[Any]) -> list[str]:
        # A node that shares its text with another has a longer name.
        known = {
            _identity(node): name
            for graph in self._graphs
            for node, name in zip(graph.nodes, graph.names, strict=True)
        }
        return [known.get(_identity(node), node_name(node)) for node in nodes]


def _identity(node: object) -> object:
    try:
        hash(node)
    except TypeError:
        return node_name(node)
    return node
