"""Finds the `farm` of this package's own wheel. One on PATH may be of another release."""

import functools
from importlib import metadata
from pathlib import Path

from ._error import FarmError


@functools.cache
def find_farm() -> Path:
    recorded = [file for file in metadata.files("faultfarm") or [] if file.name == "farm"]
    # `pip install --target` moves the program after it has made the record.
    places = [Path(__file__).parents[1] / "bin/farm", *(Path(file.locate()) for file in recorded)]
    for place in places:
        if place.is_file():
            return place.resolve()
    raise FarmError(
        "the program `farm`, which is installed with this package, is missing",
        "install faultfarm again, with `pip install --force-reinstall`",
    )
