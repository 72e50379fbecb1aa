"""The functions that match `farm`'s commands."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._error import FarmError, kind_of, short_traceback
from ._experiment import experiment_file, name_or_path, write_text
from ._process import farm, scratch_folder
from ._results import Results
from ._rule import Rule
from ._values import PathName, as_list, as_path, plain


@short_traceback
def run(
    file: PathName | None = None,
    *,
    out: PathName | None = None,
    fresh: bool = False,
    threads: int | None = None,
    quiet: bool = False,
    **keys: Any,
) -> Results:
    """Runs an experiment, or what is missing of it, as `farm run` does.

    An interrupt stores the finished work, and the same call resumes.

    Args:
        file: An experiment file. Without one, `keys` are the experiment.
        out: The results folder; by default results/NAME.
        fresh: First move the folder's results to OUT.old-1, or the next free number.
        threads: By default all that the process may use.
        quiet: Show no progress bar.
        keys: Those of an experiment file, with a dict for each table. A list, range or array
            sweeps. `algorithm` also takes a `Rule`. `graph` also takes a path, a graph of NetworkX
            or igraph, or a SciPy sparse matrix; a list within its list is one cell's instances.

    Returns:
        What this experiment asks for, even if the folder holds more.
    """
    flags = {"out": _optional_path(out, "`out`"), "fresh": bool(fresh), "threads": threads}
    with scratch_folder() as scratch:
        source = experiment_file(file, keys, scratch)
        try:
            ran = farm("run", source, flags | {"no_summary": True}, scratch, quiet).ran
        except KeyboardInterrupt:
            call = "call without fresh=True" if fresh else "call"
            raise KeyboardInterrupt(f"finished work is stored; the same {call} resumes") from None
    return Results(Path(ran["folder"]), ran["experiment"], {}, quiet)


@short_traceback
def open(folder: PathName) -> Results:
    """All that a results folder holds, even while a run adds to it."""
    return Results(as_path(folder, "the results folder"), None, {}, quiet=False)


@short_traceback
def exact(
    file: PathName | None = None,
    *,
    max_states: int | None = None,
    prism: PathName | None = None,
    quiet: bool = False,
    **keys: Any,
) -> dict[str, Any]:
    """Solves each scenario exactly, and returns the JSON of `farm exact`.

    Args:
        file: An experiment file. Without one, `keys` are the experiment, as for `run`.
        max_states: Refuse a scenario whose chain has more states.
        prism: A folder to write the models to, for PRISM or Storm.
        quiet: Show no progress bar.
    """
    return _solve("exact", file, keys, max_states, prism, quiet)


@short_traceback
def worst(
    file: PathName | None = None,
    *,
    max_states: int | None = None,
    prism: PathName | None = None,
    quiet: bool = False,
    **keys: Any,
) -> dict[str, Any]:
    """Finds the fault with the longest mean recovery, and returns the JSON of `farm worst`.

    It takes the arguments of `exact`.
    """
    return _solve("worst", file, keys, max_states, prism, quiet)


@short_traceback
def check(
    rule: Rule | PathName,
    *,
    daemon: str | Mapping[str, float] | None = None,
    max_nodes: int | None = None,
    nodes: int | Iterable[int] | None = None,
    family: str | None = None,
    params: Mapping[str, float] | None = None,
    max_states: int | None = None,
    quiet: bool = False,
) -> dict[str, Any]:
    """Tells whether an algorithm stabilizes on all small graphs: the JSON of `farm check`.

    A flaw is no exception: "holds" is then False, and "counterexample" shows it.

    Args:
        rule: A `Rule`, the path of a rule file, or an algorithm's name.
        daemon: As in an experiment; by default "synchronous".
        max_nodes: Check every size up to this. By default it goes as far as a few seconds allow.
        nodes: Check just these sizes.
        family: "connected", "cycle", "path", "star", "complete" or "grid".
        params: Values for the rule's parameters.
        max_states: Refuse a graph with more configurations.
        quiet: Show no progress bar.
    """
    flags = {
        "format": "json",
        "daemon": _settings(daemon, "daemon") if isinstance(daemon, Mapping) else daemon,
        "max_nodes": _whole(max_nodes),
        "nodes": None if nodes is None else list(map(_whole, as_list(nodes, "nodes"))),
        "family": family,
        "param": None if params is None else _settings(params, "params"),
        "max_states": _whole(max_states),
    }
    with scratch_folder() as scratch:
        if isinstance(rule, Rule):
            write_text(file := scratch / f"{rule.name}.rule", rule.text)
            rule = file
        return dict(farm("check", name_or_path(rule), flags, scratch, quiet).result)


def _solve(
    command: str,
    file: PathName | None,
    keys: Mapping[str, Any],
    max_states: int | None,
    prism: PathName | None,
    quiet: bool,
) -> dict[str, Any]:
    flags = {
        "format": "json",
        "max_states": _whole(max_states),
        "prism": _optional_path(prism, "`prism`"),
    }
    with scratch_folder() as scratch:
        source = experiment_file(file, keys, scratch)
        return dict(farm(command, source, flags, scratch, quiet).result)


def _optional_path(given: PathName | None, what: str) -> Path | None:
    return None if given is None else as_path(given, what)


def _whole(number: object) -> object:
    """1e6 is a whole number, as in an experiment."""
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _settings(given: object, key: str) -> list[str]:
    if not isinstance(given, Mapping):
        raise FarmError(f"`{key}` is {kind_of(given)}", 'give a dict, such as {"K": 4}')
    return [f"{name}={value}" for name, value in plain(given, key).items()]
