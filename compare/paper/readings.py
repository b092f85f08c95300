"""The dip in ARN under each defensible reading of the paper's text."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd

from ..patterns.settings import ARN
from ..rods.runs import Runs
from .simulations import GAPS, Simulations

OURS = "pooled path"
SIGNIFICANT = 3.0  # standard errors; a dip is searched for among many gaps


def _total(runs: Runs) -> np.ndarray:
    return runs.lengths.sum(axis=1)


def _pooled(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    return runs.lengths[:, ARN], _total(runs)


# name: the curve that it uses, and each run's contribution above and below the fraction bar
_READINGS: dict[str, tuple[str, Callable[[Runs], tuple[np.ndarray, np.ndarray]]]] = {
    OURS: ("ρ = 1.3", _pooled),
    "mean of each run's fraction": (
        "ρ = 1.3",
        lambda r: (r.lengths[:, ARN] / _total(r), np.ones(len(r.share))),
    ),
    "share of the full 200 L": ("ρ = 1.3", lambda r: (r.lengths[:, ARN], _total(r) / r.share)),
    "only runs that last": (
        "ρ = 1.3",
        lambda r: (r.lengths[:, ARN] * (r.share == 1), _total(r) * (r.share == 1)),
    ),
    "path after tumbles left out": ("ρ = 1.3", lambda r: (r.lengths[:, ARN], _total(r) - r.tumbling)),
    "tumbles pivot instead of coiling": ("pivot", _pooled),
    "variance instead of deviation": ("variance", _pooled),
}


def arn_readings(simulations: Simulations) -> pd.DataFrame:
    """ARN at ρ = 1.3 with its standard error: reading, rod, gap, fraction, error."""
    rows = []
    for reading, (curve, parts) in _READINGS.items():
        for rod in ("I(1)", "I(2)"):
            for gap, runs in zip(GAPS, simulations.runs[f"{rod}, {curve}"], strict=True):
                rows.append([reading, rod, gap, *ratio_with_error(*parts(runs))])
    return pd.DataFrame(rows, columns=["reading", "rod", "gap", "fraction", "error"])


def ratio_with_error(above: np.ndarray, below: np.ndarray) -> tuple[float, float]:
    """A ratio of sums over runs; NaN if under 5 runs contribute."""
    if np.count_nonzero(below) < 5:
        return np.nan, np.nan
    ratio = above.sum() / below.sum()
    return ratio, np.sqrt(np.sum((above - ratio * below) ** 2)) / below.sum()


def deepest_dip(fraction: np.ndarray, error: np.ndarray) -> tuple[bool, str]:
    """Whether some gap lies significantly below both a smaller and a larger one, and the best such triple."""

    def significance(triple: tuple[int, int, int]) -> float:
        low = triple[1]
        return min(
            (fraction[i] - fraction[low]) / (np.hypot(error[i], error[low]) + 1e-3) for i in triple[::2]
        )

    best = max(
        combinations(np.flatnonzero(np.isfinite(fraction)).tolist(), 3), key=significance, default=None
    )
    if best is None:
        return False, "too few runs"
    values, gaps = ", ".join(f"{fraction[i]:.2f}" for i in best), ", ".join(f"{GAPS[i]:g}" for i in best)
    return bool(
        significance(best) > SIGNIFICANT
    ), f"ARN {values} at d = {gaps}: a dip of {significance(best):.1f} standard errors"
