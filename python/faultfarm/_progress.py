"""A progress bar in a notebook or a terminal, and nothing in a log."""

import logging
import sys
import warnings
from typing import Any

LOGGER = logging.getLogger("faultfarm")


class Progress:
    """It appears with the first report, so short work shows nothing."""

    def __init__(self, quiet: bool) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_shown = is_watched and not quiet
        self._bar: Any = None

    def show(self, done: int, total: int | None, text: str) -> None:
        if not self._is_shown:
            return
        if self._bar is None:
            self._bar = _new_bar()
        self._bar.n = done / total if total else 0
        self._bar.set_description_str(text)

    def note(self, text: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        LOGGER.warning("note: %s", text)

    def close(self) -> None:
        if self._bar is not None:
            # A notebook would keep an unfinished bar, in red.
            self._bar.n = self._bar.total
            self._bar.close()


def _new_bar() -> Any:
    # Without ipywidgets, tqdm warns and then draws a bar of text, which serves as well.
    with warnings.catch_warnings(action="ignore"):
        from tqdm.auto import tqdm
    return tqdm(total=1, bar_format="{bar}| {elapsed}  {desc}", leave=False)
