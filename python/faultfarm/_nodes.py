"""The text by which a node of any type is known in the results."""

from collections import Counter
from collections.abc import Sequence

from ._values import scalar


def node_name(node: object) -> str:
    """What `str` gives, but the same in every process, so that a run can be resumed."""
    node = scalar(node)
    text = node if isinstance(node, str) else _describe(node)
    return text.encode(errors="backslashreplace").decode()


def _describe(node: object) -> str:
    node = scalar(node)
    if type(node) is tuple:
        return f"({', '.join(map(_describe, node))}{',' * (len(node) == 1)})"
    if isinstance(node, frozenset):
        return f"{{{', '.join(sorted(map(_describe, node)))}}}"
    if isinstance(node, str):
        return repr(node)
    # The default holds the object's address.
    return type(node).__name__ if str(node) == object.__repr__(node) else str(node)


def distinct_names(nodes: Sequence[object]) -> list[str]:
    """Nodes that would share a name, as 1 and "1" do, each get their place in the graph too."""
    names = [node_name(node) for node in nodes]
    while len(counts := Counter(names)) < len(names):
        names = [f"{name} #{at}" if counts[name] > 1 else name for at, name in enumerate(names)]
    return names
