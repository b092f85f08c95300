"""Circular arcs, and where they enter a pillar."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel

NEVER = 1e300


class Arc(NamedTuple):
    """A start point, a heading and a signed curvature."""

    x: float
    y: float
    heading: float
    curvature: float


@kernel
def advance(arc: Arc, distance: float) -> Arc:
    """The same circle, `distance` further on."""
    half_turn = arc.curvature * distance / 2
    chord = distance if half_turn == 0 else distance * math.sin(half_turn) / half_turn
    direction = arc.heading + half_turn
    x, y = arc.x + chord * math.cos(direction), arc.y + chord * math.sin(direction)
    return Arc(x, y, direction + half_turn, arc.curvature)


@kernel
def to_rod_frame(near: np.ndarray, count: int, heading: float) -> None:
    """Turn gathered pillars so that `heading` is the x axis."""
    cos, sin = math.cos(heading), math.sin(heading)
    for p in range(count):
        near[p, 0], near[p, 1] = cos * near[p, 0] + sin * near[p, 1], cos * near[p, 1] - sin * near[p, 0]


@kernel
def entry_discriminant(ahead: float, aside: float, power: float, curvature: float) -> float:
    """Positive if a circle along x from the origin cuts the pillar at (ahead, aside).

    With u = (2/κ) tan(κs/2), meeting the pillar is the quadratic
    (1 - κ aside + κ² power/4) u² - 2 ahead u + power = 0, where power = distance² - radius².
    """
    return ahead * ahead - power * (1 - curvature * aside + curvature * curvature * power / 4)


@kernel
def first_entry(near: np.ndarray, count: int, curvature: float) -> tuple[float, int]:
    """Arc length at which a circle first enters a pillar (in the rod's frame), and that pillar's row."""
    best, row = NEVER, -1
    for p in range(count):
        ahead, aside = near[p, 0], near[p, 1]
        power = ahead * ahead + aside * aside - near[p, 2] ** 2
        if power <= 0:
            return 0.0, p
        discriminant = entry_discriminant(ahead, aside, power, curvature)
        if discriminant > 0:
            half_turn = math.atan2(abs(curvature) * power / 2, ahead + math.sqrt(discriminant))
            if 2 * half_turn / abs(curvature) < best:
                best, row = 2 * half_turn / abs(curvature), p
    return best, row
