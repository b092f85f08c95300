"""Differences between conditions, with cells nested in movies nested in replicates."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..patterns.settings import PATTERNS

MEASURES = {
    "curvature_per_um": "curvature (1/µm)",
    "speed_um_s": "speed of gliding cells (µm/s)",
    "motile_share": "motile share",
    **{pattern: f"share of {pattern}" for pattern in PATTERNS},
}
_LEVEL = 0.05
COLUMNS = [
    *("measure", "condition_a", "condition_b", "mean_a", "mean_b", "difference", "ci_low", "ci_high"),
    *("effect_size", "p_value", "p_adjusted", "differs", "unit", "n_a", "n_b"),
]


class _Side(NamedTuple):
    units: pd.Series  # the mean of each replicate, movie or single sample
    floor: float  # the variance of their mean that the sampling of cells alone would give
    cell_variance: float
    cells: int


def weighted_summary(values: np.ndarray, weights: np.ndarray) -> dict[str, float]:
    """The weighted mean of one movie's cells, its variance, and the cells' own."""
    known = np.isfinite(values) & (weights > 0)
    values, weights = values[known], weights[known] / max(weights[known].sum(), 1e-30)
    if not len(values):
        return {}
    mean, correction = weights @ values, len(values) / max(len(values) - 1, 1)
    squares = correction * (values - mean) ** 2
    return {
        "mean": mean,
        "variance": weights**2 @ squares,
        "cell_variance": weights @ squares,
        "cells": len(values),
    }


def contrasts(movies: pd.DataFrame) -> pd.DataFrame:
    """Compare every two conditions.

    `movies` has a row for each movie and measure, as from `weighted_summary`.

    Movies are averaged within replicates, and the replicates' means are compared by a t-test: paired if both
    conditions have the same replicates, else Welch's. With under two replicates the movies are the units.
    """
    rows = []
    for measure, table in movies.drop_duplicates(["measure", "condition", "sample"]).groupby(
        "measure", sort=False
    ):
        for (name_a, a), (name_b, b) in combinations(table.groupby("condition", sort=False), 2):
            rows.append({"measure": measure, "condition_a": name_a, "condition_b": name_b, **_contrast(a, b)})
    result = pd.DataFrame(rows, columns=COLUMNS)
    ordered = result["p_value"].dropna().astype(float).sort_values(kind="stable")
    result["p_adjusted"] = (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1)  # Holm
    return result.assign(differs=result["p_adjusted"] <= _LEVEL)


def _side(movies: pd.DataFrame, unit: str) -> _Side:
    groups = movies.groupby("sample" if unit == "cell" else unit)
    floor = (groups["variance"].sum() / groups.size() ** 2).sum() / len(groups) ** 2
    return _Side(
        groups["mean"].mean(),
        floor,
        np.average(movies["cell_variance"], weights=movies["cells"]),
        int(movies["cells"].sum()),
    )


def _contrast(movies_a: pd.DataFrame, movies_b: pd.DataFrame) -> dict[str, object]:
    unit = next(
        (u for u in ("replicate", "movie") if min(m[u].nunique() for m in (movies_a, movies_b)) > 1), "cell"
    )
    a, b = _side(movies_a, unit), _side(movies_b, unit)
    difference, counts = b.units.mean() - a.units.mean(), np.array([len(a.units), len(b.units)])
    if unit == "replicate" and set(a.units.index) == set(b.units.index):
        unit, variance, freedom = "paired replicate", (b.units - a.units).var() / counts[0], counts[0] - 1
    else:
        counts = np.array([a.cells, b.cells]) if unit == "cell" else counts
        parts = (
            np.array(
                [s.floor if unit == "cell" else max(s.units.var() / len(s.units), s.floor) for s in (a, b)]
            )
            + 1e-30
        )
        variance, freedom = parts.sum(), parts.sum() ** 2 / np.sum(parts**2 / np.maximum(counts - 1, 1))
    # A few replicates can agree by luck, but never better than their cells allow.
    error, spread = (
        np.sqrt(max(variance, a.floor + b.floor)),
        np.sqrt((a.cell_variance + b.cell_variance) / 2),
    )
    testable = error > 1e-12 and counts.min() > 1
    half = stats.t.ppf(1 - _LEVEL / 2, freedom) * error if testable else np.nan
    return {
        **{"mean_a": a.units.mean(), "mean_b": b.units.mean(), "difference": difference},
        **{
            "ci_low": difference - half,
            "ci_high": difference + half,
            "effect_size": difference / spread if spread > 1e-12 else np.nan,
        },
        **{
            "p_value": 2 * stats.t.sf(abs(difference) / error, freedom) if testable else np.nan,
            "unit": unit,
            "n_a": counts[0],
            "n_b": counts[1],
        },
    }
