"""A track as a path: without the jitter of a resting cell, and with its turns."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel

_CORNER_RAD = 1.7  # a sharper turn in one step is a reversal, not part of a circle
_OUT_OF_ROUND = 0.15
_UNWIND_RAD = 0.8  # turning back by this much ends a circle


class Path(NamedTuple):
    """The places where a cell has been, each at least a least step from the last."""

    points: np.ndarray
    along: np.ndarray  # arc length at each
    turn: np.ndarray  # signed, clockwise on screen; 0 at the ends
    travelled: np.ndarray  # arc length at each of the track's own points


@kernel
def path_of(track: np.ndarray, least_step: float) -> Path:
    """Merge successive points (n, 2) that stay within `least_step` of their mean."""
    points, owner, count, merged = np.empty((len(track), 2)), np.empty(len(track), dtype=np.int64), 0, 0
    for i in range(len(track)):
        if (
            count == 0
            or (track[i, 0] - points[count - 1, 0]) ** 2 + (track[i, 1] - points[count - 1, 1]) ** 2
            > least_step**2
        ):
            points[count, 0], points[count, 1], count, merged = track[i, 0], track[i, 1], count + 1, 0
        merged, owner[i] = merged + 1, count - 1
        for axis in range(2):
            points[count - 1, axis] += (track[i, axis] - points[count - 1, axis]) / merged
    along, turn, travelled = np.zeros(count), np.zeros(count), np.zeros(len(track))
    for k in range(1, count):
        dx, dy = points[k, 0] - points[k - 1, 0], points[k, 1] - points[k - 1, 1]
        if k + 1 < count:
            u, v = points[k + 1, 0] - points[k, 0], points[k + 1, 1] - points[k, 1]
            turn[k] = math.atan2(dx * v - dy * u, dx * u + dy * v)
        along[k] = along[k - 1] + math.sqrt(dx * dx + dy * dy) * (
            1 + max(turn[k] * turn[k - 1], 0.0) / 24
        )  # arc over chord
    for i in range(len(track) if count > 1 else 0):
        k = owner[i]
        a, b = max(k - 1, 0), min(k + 1, count - 1)
        dx, dy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
        ahead = ((track[i, 0] - points[k, 0]) * dx + (track[i, 1] - points[k, 1]) * dy) / (
            math.sqrt(dx * dx + dy * dy) + 1e-30
        )
        travelled[i] = min(max(along[k] + ahead, travelled[i - 1] if i else 0.0), along[-1])
    return Path(points[:count], along, turn, travelled)


@kernel
def _place_at(path: Path, distance: float) -> complex:
    k, last = 0, len(path.along) - 1
    while last - k > 1:
        middle = (k + last) // 2
        k, last = (middle, last) if path.along[middle] <= distance else (k, middle)
    share = (distance - path.along[k]) / (path.along[last] - path.along[k])
    a, b = complex(path.points[k, 0], path.points[k, 1]), complex(path.points[last, 0], path.points[last, 1])
    return a + share * (b - a)


@kernel
def _is_round(path: Path, start: float, curvature: float) -> bool:
    """Whether a full turn is a circle and no wandering loop: points half a turn apart are a
    diameter apart.
    """
    for quarter in range(5):
        here = start + quarter * math.pi / 4 / curvature
        across = abs(_place_at(path, here + math.pi / curvature) - _place_at(path, here))
        if abs(across * curvature / 2 - 1) > _OUT_OF_ROUND:
            return False
    return True


@kernel
def circle_curvatures(path: Path) -> np.ndarray:
    """The mean curvature of each full circle that the path draws, in rising order."""
    found, count = np.empty(len(path.turn)), 0
    wound = furthest = start = 0.0
    for k in range(1, len(path.turn) - 1):
        if wound == 0:
            start = (path.along[k - 1] + path.along[k]) / 2
        wound += path.turn[k]
        furthest = max(furthest, abs(wound))
        if abs(path.turn[k]) > _CORNER_RAD or abs(wound) < furthest - _UNWIND_RAD:
            wound = furthest = 0.0
        elif abs(wound) >= 2 * math.pi:
            end, place = (path.along[k] + path.along[k + 1]) / 2, count
            curvature = abs(wound) / (end - start)
            if _is_round(path, start, curvature):
                while place > 0 and found[place - 1] > curvature:
                    found[place], place = found[place - 1], place - 1
                found[place], count = curvature, count + 1
            wound *= 1 - 2 * math.pi / abs(wound)  # the surplus begins the next circle
            furthest, start = abs(wound), end - abs(wound) / curvature
    return found[:count]
