"""A summary's cells and fits as flat frames, whose columns are named as in `farm`'s CSV."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import polars as pl

Schema: TypeAlias = Mapping[str, pl.DataType]

# Objects whose keys are columns in their own right, and the prefix that those get.
PREFIXES = {"parameters": "", "series": "", "params": "param_"}


def _typed(dtype: pl.DataType, names: str) -> Schema:
    return dict.fromkeys(names.split(), dtype)


# The columns that a null can stand for. A frame has them all, with the same type in any summary.
CELLS: Schema = {
    **_typed(
        pl.Float64(),
        """bound rounds_mean rounds_mean_ci_low rounds_mean_ci_high rounds_variance steps_mean
        moves_mean changed_mean radius_mean worst_scenario_mean worst_scenario_mean_ci_low
        worst_scenario_mean_ci_high exact_mean exact_z""",
    ),
    **_typed(
        pl.Int64(),
        """count rounds_p50 rounds_p99 rounds_p999 rounds_max changed_max radius_max interval_units
        slowest_scenario slowest_trial slowest_rounds worst_scenario_scenario""",
    ),
    **_typed(
        pl.String(), "algorithm start kind value daemon family graph interval_over stopped_by"
    ),
    "rounds_mean_is_lower_bound": pl.Boolean(),
    "interval_holds_fixed": pl.List(pl.String()),
}
FITS: Schema = {
    **_typed(pl.String(), "algorithm start kind value daemon family x y note within_clustered_by"),
    **_typed(
        pl.Float64(),
        """slope slope_ci_low slope_ci_high intercept intercept_ci_low intercept_ci_high r2
        max_residual lack_of_fit_p within_slope within_slope_ci_low within_slope_ci_high""",
    ),
    **_typed(pl.Int64(), "count points within_graphs"),
    "within_few_clusters": pl.Boolean(),
    "also_differs": pl.List(pl.String()),
}
# Where a frame has these, they get the types of `scenarios`, so that the two can be joined.
AS_IN_SCENARIOS: Schema = {
    **_typed(pl.Int64(), "scenario cell"),
    **_typed(pl.Float64(), "avg_degree link_radius p"),
}


def frame(entries: Sequence[Mapping[str, Any]], schema: Schema) -> pl.DataFrame:
    rows = [dict(_flatten(entry)) for entry in entries]
    names = dict.fromkeys([*(name for row in rows for name in row), *schema])

    def is_null_object(name: str) -> bool:
        is_parent = name in PREFIXES or any(known.startswith(f"{name}_") for known in schema)
        return is_parent and name not in schema and all(row.get(name) is None for row in rows)

    def column(name: str) -> pl.Series:
        values = pl.Series(name, [row.get(name) for row in rows], strict=False)
        return values.cast(schema.get(name) or AS_IN_SCENARIOS.get(name) or values.dtype)

    return pl.DataFrame([column(name) for name in names if not is_null_object(name)])


def _flatten(entry: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if key == "parameters" and value:
            value = {"link_radius" if name == "radius" else name: v for name, v in value.items()}
        if isinstance(value, Mapping):
            yield from _flatten(value, PREFIXES.get(key, f"{prefix}{key}_"))
        elif key.endswith("_ci") and prefix != PREFIXES["params"]:
            yield from zip([f"{prefix}{key}_low", f"{prefix}{key}_high"], value or [], strict=False)
        elif key != "point_list":
            yield prefix + key, value
