"""Where a cell that glides along its own body will be."""

import math

import numpy as np

from .._jit import kernel
from ..cells.polyline import MIDDLE, MIDLINE_POINTS, headings, length_of, resampled

_MIN_OVERLAP = 0.15  # share of a predicted body that must lie on a blob


@kernel
def slid(line: np.ndarray, distance: float) -> np.ndarray:
    """The body after gliding `distance` towards its last point (if negative, its first), curving on
    as it does.
    """
    n, length, angles = len(line), length_of(line), headings(line)
    stride, forward = max(length / (n - 1), 1e-6), distance >= 0
    extra = min(math.ceil(abs(distance) / stride), 4 * n)
    path = np.empty((n + extra, 2))
    for i in range(n):
        source = i if forward else n - 1 - i
        path[i, 0], path[i, 1] = line[source, 0], line[source, 1]
    heading = angles[-1] if forward else angles[0] + math.pi
    turn = (angles[-1] - angles[n // 4] if forward else angles[0] - angles[-1 - n // 4]) / (n - 2 - n // 4)
    for i in range(n, n + extra):
        heading += turn
        path[i, 0], path[i, 1] = (
            path[i - 1, 0] + stride * math.cos(heading),
            path[i - 1, 1] + stride * math.sin(heading),
        )
    gone = min(abs(distance) / stride, extra)
    moved = resampled(path, gone / (n - 1 + extra), (gone + n - 1) / (n - 1 + extra), MIDLINE_POINTS)
    return moved if forward else moved[::-1].copy()


@kernel
def slide_all(lines: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """`slid` for many bodies."""
    moved = np.empty_like(lines)
    for k in range(len(lines)):
        line = slid(lines[k], distances[k])
        for i in range(MIDLINE_POINTS):
            moved[k, i, 0], moved[k, i, 1] = line[i, 0], line[i, 1]
    return moved


@kernel
def blobs_under(labels: np.ndarray, before: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """For each body, the blob that most of it lies on, whether it moved as predicted or paused; else -1."""
    chosen, hits = np.full(len(before), -1), np.zeros(2 * MIDLINE_POINTS, dtype=np.int64)
    for k in range(len(before)):
        for i in range(len(hits)):
            line = predicted if i < MIDLINE_POINTS else before
            x, y = round(line[k, i % MIDLINE_POINTS, 0]), round(line[k, i % MIDLINE_POINTS, 1])
            hits[i] = labels[y, x] if 0 <= y < labels.shape[0] and 0 <= x < labels.shape[1] else 0
        most = _MIN_OVERLAP * MIDLINE_POINTS
        for label in hits:
            votes = 0.0
            for i in range(len(hits)):
                votes += (hits[i] == label) * (1.0 if i < MIDLINE_POINTS else 0.5)
            if label and votes > most:
                chosen[k], most = label - 1, votes
    return chosen


def tangents(lines: np.ndarray) -> np.ndarray:
    """The unit direction at the middle of lines (..., odd, 2), as complex numbers."""
    middle = lines.shape[-2] // 2
    chord = (lines[..., middle + middle // 2, :] - lines[..., middle - middle // 2, :]) @ np.array([1, 1j])
    return chord / np.maximum(abs(chord), 1e-12)


def glided(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How far each body's middle moved along the body."""
    along = tangents(before) + tangents(after)
    step = (after[:, MIDDLE] - before[:, MIDDLE]) @ np.array([1, 1j])
    return (step * along.conj()).real / np.maximum(abs(along), 1.0)
