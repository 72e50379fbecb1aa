"""Python's values as those that TOML and flags can hold."""

import itertools
import numbers
import os
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from ._error import FarmError, kind_of

PathName: TypeAlias = str | os.PathLike[str]

# Far above any limit of an experiment, and it ends an endless iterator.
MAX_ITEMS = 10_000_000


def as_path(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise FarmError(f"{what} must be a path, not {kind_of(given)}", "give a string or a Path")
    return Path(os.path.expanduser(os.fsdecode(given)))


def is_collection(value: object) -> bool:
    is_single = isinstance(value, str | bytes) or getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not is_single and not _is_table(value)


def _is_table(value: object) -> bool:
    # NetworkX's views of nodes and edges are both.
    return isinstance(value, Mapping) and not isinstance(value, Set)


def as_list(value: Any, key: str) -> list[Any]:
    """The items of a collection, or else the value alone."""
    if not is_collection(value):
        return [value]
    items = list(itertools.islice(value, MAX_ITEMS + 1))
    if len(items) > MAX_ITEMS:
        raise FarmError(f"`{key}` has more than {MAX_ITEMS:,} values", "give fewer")
    # The order of a set of strings differs from one process to the next.
    return sorted(items, key=_numbers_first) if isinstance(value, Set) else items


def _numbers_first(item: object) -> tuple[bool, Any]:
    return (False, item) if isinstance(item, numbers.Real) else (True, repr(item))


def scalar(value: Any) -> Any:
    """A scalar of NumPy as Python's own. Anything else stays as it is."""
    if getattr(value, "shape", None) != () or not hasattr(value, "item"):
        return value
    # By its digits, or a 32-bit 0.1 would become 0.10000000149.
    return float(str(value)) if getattr(value.dtype, "kind", "") == "f" else value.item()


def plain(value: Any, key: str) -> Any:
    """With only text, numbers, lists and dicts in it. An entry that is None is left out."""
    value = scalar(value)
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if _is_table(value):
        given = {str(name): entry for name, entry in value.items() if entry is not None}
        return {name: plain(entry, f"{key}.{name}".lstrip(".")) for name, entry in given.items()}
    if is_collection(value):
        return [plain(item, key) for item in as_list(value, key)]
    raise FarmError(
        f"`{key}` cannot hold {kind_of(value)}", "give text, a number, a list or a dict"
    )
