"""Where a rod can circle for good without touching a pillar (the paper's equations 2, 3 and 6 to 9)."""

import math

import numpy as np
from numpy.typing import ArrayLike


def min_gap_between(radius: ArrayLike, radius_b: ArrayLike | None = None) -> np.ndarray:
    """The smallest gap that leaves room for a free circle between pillars, in units of 1/κ0."""
    rho = np.asarray(radius, dtype=float)
    # A larger second pillar changes nothing: one triangle in four has none.
    small = rho if radius_b is None else np.minimum(rho, radius_b)
    return (math.sqrt(3) * (1 + small) + np.sqrt(4 * (1 + rho) ** 2 - (1 + small) ** 2)) / 2 - 2 * rho


def min_gap_around(radius: ArrayLike, radius_b: ArrayLike | None = None) -> np.ndarray:
    """The smallest gap for a free circle centred on a pillar of `radius`; infinite if it is too thick."""
    rho = np.asarray(radius, dtype=float)
    neighbour = rho if radius_b is None else np.maximum(rho, radius_b)
    return np.where(rho <= 1, 1 - 2 * rho + neighbour, np.inf)


def stable_patterns(radius: float, gap: float, *, radius_b: float | None = None) -> set[str]:
    """Which of "ARN", "ARN_b" and "BTW" the paper's conditions allow, for lengths in units of 1/κ0.

    Circling means circling one pillar, centred on it. With a larger `radius_b` an off-centre circle
    can fit a little sooner, and thin pillars can be circled in groups.

    >>> sorted(stable_patterns(0.7, 2.0))
    ['ARN', 'BTW']
    """
    allowed = {
        "ARN": gap >= min_gap_around(radius, radius_b),
        "ARN_b": radius_b is not None and radius_b <= 1 and gap >= 1 - radius,
        "BTW": gap >= min_gap_between(radius, radius_b),
    }
    return {pattern for pattern, possible in allowed.items() if possible}


def stable_region(radius: ArrayLike, gap: ArrayLike) -> np.ndarray:
    """The region of the paper's diagram: 1 no stable pattern, 2 ARN, 3 ARN and BTW, 4 BTW.

    >>> stable_region([1.3, 0.7, 0.7, 1.3], [1.0, 1.0, 2.0, 2.0]).tolist()
    [1, 2, 3, 4]
    """
    around, between = np.asarray(gap) >= min_gap_around(radius), np.asarray(gap) >= min_gap_between(radius)
    return np.select([around & between, around, between], [3, 2, 4], default=1)
