"""Lines given as points (n, 2)."""

import math

import numpy as np

from .._jit import kernel

MIDLINE_POINTS = 25
MIDDLE = MIDLINE_POINTS // 2


@kernel
def length_of(line: np.ndarray) -> float:
    """The length along the line."""
    total = 0.0
    for i in range(len(line) - 1):
        total += math.sqrt((line[i + 1, 0] - line[i, 0]) ** 2 + (line[i + 1, 1] - line[i, 1]) ** 2)
    return total


@kernel
def resampled(line: np.ndarray, start: float, stop: float, count: int) -> np.ndarray:
    """`count` evenly spaced points between two shares of the line's length."""
    total, points = length_of(line), np.empty((count, 2))
    i, reached = 0, 0.0
    for k in range(count):
        wanted = total * (start + (stop - start) * k / (count - 1))
        while True:
            step = math.sqrt((line[i + 1, 0] - line[i, 0]) ** 2 + (line[i + 1, 1] - line[i, 1]) ** 2)
            if reached + step >= wanted or i + 2 == len(line):
                break
            i, reached = i + 1, reached + step
        share = (wanted - reached) / step if step > 0 else 0.0
        for axis in range(2):
            points[k, axis] = line[i, axis] + share * (line[i + 1, axis] - line[i, axis])
    return points


@kernel
def headings(line: np.ndarray) -> np.ndarray:
    """The direction of each segment, without jumps of 2π."""
    angles = np.empty(len(line) - 1)
    for i in range(len(angles)):
        angles[i] = math.atan2(line[i + 1, 1] - line[i, 1], line[i + 1, 0] - line[i, 0])
        if i:
            angles[i] -= 2 * math.pi * np.rint((angles[i] - angles[i - 1]) / (2 * math.pi))
    return angles


@kernel
def distance_to(line: np.ndarray, x: float, y: float) -> float:
    """The distance from (x, y) to the line's closest point."""
    best = np.inf
    for i in range(len(line) - 1):
        dx, dy, u, v = (
            line[i + 1, 0] - line[i, 0],
            line[i + 1, 1] - line[i, 1],
            x - line[i, 0],
            y - line[i, 1],
        )
        share = min(max((u * dx + v * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
        best = min(best, (u - share * dx) ** 2 + (v - share * dy) ** 2)
    return math.sqrt(best)


@kernel
def shifted(line: np.ndarray, dx: float, dy: float) -> np.ndarray:
    """A moved copy."""
    moved = np.empty((len(line), 2))
    for i in range(len(line)):
        moved[i, 0], moved[i, 1] = line[i, 0] + dx, line[i, 1] + dy
    return moved
