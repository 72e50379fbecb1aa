"""Measures how self-stabilizing algorithms recover from a fault.

>>> results = faultfarm.run(graph=networkx.karate_club_graph(), fault={"sites": "all"})
>>> results.cells
>>> results.plot()

The work is done by `farm`, the program that is installed with this package.
"""

from importlib import metadata as _metadata

from ._commands import check, exact, run, worst
from ._commands import open as open
from ._error import FarmError
from ._results import Results
from ._rule import Rule

# Without `open`, which a star import would put in place of the built-in one.
__all__ = ["FarmError", "Results", "Rule", "check", "exact", "run", "worst"]
__version__ = _metadata.version(__name__)
