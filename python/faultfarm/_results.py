"""The results of a run, as frames, plots and text."""

import html
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from . import _frames
from ._error import FarmError, short_traceback
from ._process import farm, scratch_folder
from ._progress import LOGGER
from ._values import as_list

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_TRIALS = "finish the run, or check that its graphs have edges: most faults need a neighbour"


class Results:
    """What `run` and `open` return. Its cells, fits and plot are those of that moment."""

    def __init__(
        self, folder: Path, ran: object, choices: Mapping[str, object], quiet: bool
    ) -> None:
        """Private: use `run` or `open`."""
        self._folder, self._ran, self._quiet = folder.absolute(), ran, quiet
        self._choices = dict(choices)
        self._view = self._ask(choices)
        for damage in self._view["summary"]["damaged"]:
            LOGGER.warning("note: left out: %s %s", damage["file"], damage["problem"])

    @property
    def folder(self) -> Path:
        """The results folder, for `open` and the command line."""
        return self._folder

    @property
    def cells(self) -> pl.DataFrame:
        """One row for each combination of swept values, or for each group of `summarize(by=)`."""
        return _frames.frame(self._view["summary"]["cells"], _frames.CELLS)

    @property
    def fits(self) -> pl.DataFrame:
        """One row for each line through the means."""
        return _frames.frame(self._view["summary"]["fits"], _frames.FITS)

    @property
    @short_traceback
    def scenarios(self) -> pl.DataFrame:
        """One row for each scenario: its graph, site and fault."""
        stored, asked = self._scan("scenarios"), self._repeats_asked_for()
        return (stored if asked is None else stored.join(asked, "scenario", "semi")).collect()

    @property
    @short_traceback
    def trials(self) -> pl.LazyFrame:
        """One row for each trial. Join it to `scenarios.lazy()` on "scenario"."""
        stored, asked = self._scan("trials"), self._repeats_asked_for()
        if asked is None:
            return stored
        is_asked_for = pl.col("trial") < pl.col("repeats")
        return stored.join(asked, "scenario").filter(is_asked_for).drop("repeats")

    @short_traceback
    def summarize(
        self,
        *,
        by: str | Iterable[str] | None = None,
        x: str | None = None,
        y: str | None = None,
        series: str | None = None,
        within: str | Iterable[str] | None = None,
        exact: bool | None = None,
    ) -> "Results":
        """The same trials seen another way, as `farm summarize` does. What is not given stays.

        Args:
            by: Columns of `scenarios` to group by, in place of the cells.
            x: The column to fit against, or "ln_COLUMN" for its logarithm.
            y: "rounds", "steps", "moves", "changed" or "radius".
            series: A column with a fit and a colour for each of its values.
            within: The columns that the slope within holds fixed.
            exact: Add the exact mean and the z-score of each cell that can be solved.
        """
        given = {"by": by, "x": x, "y": y, "series": series, "within": within, "exact": exact}
        choices = {key: as_list(value, key) for key, value in given.items() if value is not None}
        return Results(self._folder, self._ran, self._choices | choices, self._quiet)

    @short_traceback
    def replay(self, scenario: int | str | None = None, trial: int | None = None) -> dict[str, Any]:
        """One trial step by step: the JSON of `farm replay`.

        Without `trial` it is the slowest: of `scenario`, or else of all.
        """
        if scenario is None and trial is not None:
            raise FarmError(f"every scenario has a trial {trial}", "give `scenario` too")
        slowest = [cell["slowest"] for cell in self._view["summary"]["cells"] if cell["slowest"]]
        if scenario is None and slowest:
            first = min(slowest, key=lambda of: (-of["rounds"], int(of["scenario"])))
            scenario, trial = first["scenario"], first["trial"]
        flags = {"scenario": scenario, "trial": trial, "slowest": trial is None, "format": "json"}
        with scratch_folder() as scratch:
            return dict(farm("replay", self._folder, flags, scratch, self._quiet).result)

    @short_traceback
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the leading figure of `farm report`. `summarize` chooses what it shows.

        Args:
            ax: The axes to draw all of it on. By default it gets a new figure.

        Returns:
            The axes. Where the new figure has several panels, `ax.figure.axes` lists them.
        """
        if self._view["chart"] is None:
            raise FarmError("these results have nothing to plot", NO_TRIALS)
        # matplotlib takes a second to import.
        from ._plot import draw

        return draw(self._view["chart"], ax)

    def __repr__(self) -> str:
        return str(self._view["text"]).replace("Add --details for", "`.cells` and `.fits` have")

    def _repr_html_(self) -> str:
        # A notebook would typeset what stands between dollar signs, but not within <pre>.
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _ask(self, flags: Mapping[str, object]) -> Any:
        with scratch_folder() as scratch:
            if self._ran is not None:
                (scratch / "ran.json").write_text(json.dumps(self._ran))
                flags = {**flags, "ran": scratch / "ran.json"}
            return farm("view", self._folder, flags, scratch, self._quiet).result

    def _repeats_asked_for(self) -> pl.LazyFrame | None:
        """None if the folder holds no other trials."""
        repeats = None if self._ran is None else self._ask({"scope": True})
        if repeats is None:
            return None
        columns = {"scenario": list(map(int, repeats)), "repeats": list(repeats.values())}
        return pl.LazyFrame(columns, schema=dict.fromkeys(columns, pl.Int64))

    def _scan(self, table: str) -> pl.LazyFrame:
        # A part has the same name in each table, and the summary has left out all of a damaged one.
        damaged = {Path(damage["file"]).name for damage in self._view["summary"]["damaged"]}
        stored = (self._folder / table).glob("*.parquet")
        files = sorted(file for file in stored if file.name not in damaged)
        if not files:
            raise FarmError(
                f"{self._folder} has no rows of {table}",
                'run it without keep="histograms"'
                if self._view["summary"]["trials"]
                else NO_TRIALS,
            )
        return pl.scan_parquet(files, glob=False, hive_partitioning=False)
