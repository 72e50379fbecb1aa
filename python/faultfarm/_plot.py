"""Draws with matplotlib a chart that `src/report/figures` has laid out."""

import math
import re
import textwrap
from typing import Any, TypeAlias

import matplotlib
import matplotlib.pyplot as plt
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

Json: TypeAlias = dict[str, Any]

LINE_STYLES = {"Line": "-", "Dashed": "--", "Dotted": ":"}
MARKERS = "o^sDv"
GREY = "0.25"
MAX_COLUMNS = 3
MAX_LEGEND_ENTRIES = 24


def draw(chart: Json, ax: Axes | None) -> Axes:
    if ax is not None:
        chart = _in_one_panel(chart)
    panels = chart["panels"]
    axes = _new_axes(len(panels)) if ax is None else [ax]
    for panel, panel_ax in zip(panels, axes, strict=True):
        _draw_panel(chart, panel, panel_ax)
    legend = {
        label: handle
        for panel_ax in axes
        for handle, label in zip(*panel_ax.get_legend_handles_labels(), strict=True)
    }
    if 0 < len(legend) <= MAX_LEGEND_ENTRIES:
        if len(axes) == 1:
            axes[0].legend(legend.values(), legend.keys(), fontsize="small")
        else:
            axes[0].figure.legend(legend.values(), legend.keys(), loc="outside lower center")
    return axes[0]


def _new_axes(count: int) -> list[Axes]:
    columns = 2 if count == 4 else min(count, MAX_COLUMNS)
    rows = math.ceil(count / columns)
    size = None if count == 1 else (3.6 * columns + 0.6, 2.8 * rows + 1.5)
    figure = plt.figure(figsize=size, layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    others = range(2, count + 1)
    return [
        first,
        *(figure.add_subplot(rows, columns, n, sharex=first, sharey=first) for n in others),
    ]


def _in_one_panel(chart: Json) -> Json:
    """Each panel's series get colours of their own, and its title in their labels."""
    panels = chart["panels"]
    if len(panels) == 1:
        return chart
    groups: dict[tuple[int, int], int] = {}
    merged = []
    for index, panel in enumerate(panels):
        for series in panel["series"]:
            if series["group"] is not None:
                group = groups.setdefault((index, series["group"]), len(groups))
                label = ", ".join(filter(None, [series["label"], panel["title"]]))
                series = series | {"group": group, "label": label}
            merged.append(series)
    return chart | {"panels": [panels[0] | {"series": merged}], "ramp": None}


def _draw_panel(chart: Json, panel: Json, ax: Axes) -> None:
    first = chart["panels"][0]
    ax.set(xlabel=_text(first["x_label"]), ylabel=_text(first["y_label"]))
    if len(chart["panels"]) > 1:
        ax.set_title(_text(panel["title"], width=42), fontsize="medium")
    marked = {series["label"] for series in panel["series"] if series["style"] == "Points"}
    for series in panel["series"]:
        # A line shares the legend's entry of its points.
        is_labelled = series["style"] == "Points" or series["label"] not in marked
        _draw_series(series, series["label"] * is_labelled, _color(chart, series["group"]), ax)
    if first["x_scale"] == "Log":
        ax.set_xscale("log")
    if first["y_scale"] == "Log":
        ax.set_yscale("log")
    _set_ticks(ax.xaxis, first["x_scale"])
    _set_ticks(ax.yaxis, first["y_scale"])
    if names := chart["categories"]:
        labels = [_text(name, width=40) for name in names]
        ax.set_xticks(range(1, len(names) + 1), labels, rotation=30, ha="right")
        ax.set_xlim(0.5, len(names) + 0.5)


def _draw_series(series: Json, label: str, color: Any, ax: Axes) -> None:
    points = [point for point in series["points"] if None not in (point["x"], point["y"])]
    xs, ys = [point["x"] for point in points], [point["y"] for point in points]
    # matplotlib hides a label that begins with an underscore.
    shared = {"color": color, "label": re.sub("^_", " _", _text(label, width=70))}
    if series["style"] != "Points":
        ax.plot(xs, ys, linestyle=LINE_STYLES[series["style"]], **shared)
        return
    reaches = [[_reach(point, end) for point in points] for end in [0, 1]]
    marker = MARKERS[(series["group"] or 0) % len(MARKERS)]
    ax.errorbar(xs, ys, reaches, fmt=marker, markersize=4, elinewidth=1, **shared)


def _reach(point: Json, end: int) -> float:
    bound = (point["interval"] or [None, None])[end]
    return math.nan if bound is None else float(abs(bound - point["y"]))


def _color(chart: Json, group: int | None) -> Any:
    if group is None:
        return GREY
    if chart["ramp"] is None:
        return f"C{group}"
    # The palest end would vanish on white.
    return matplotlib.colormaps["viridis"](0.9 * group / (chart["ramp"] - 1))


def _set_ticks(axis: Axis, scale: str) -> None:
    low, high = axis.get_data_interval()
    if scale == "Whole":
        axis.set_major_locator(ticker.MaxNLocator(integer=True))
    elif scale == "Log" and 0.01 <= low <= high <= 300 * low:
        # Over a few decades, plain numbers read better than powers of ten.
        steps = range(1, 10) if high <= 10 * low else [1, 2, 5]
        axis.set_major_locator(ticker.LogLocator(subs=list(steps)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def _text(text: str, width: int = 100) -> str:
    """Dollar signs in a user's names stay text, and the paper's subscripts are lowered."""
    return re.sub("([Δδ])_i", r"\1$_i$", textwrap.fill(text, width).replace("$", r"\$"))
