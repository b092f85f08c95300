"""Which tracks are pieces of one cell. The cell, never the piece or the frame, is the unit of statistics."""

import numpy as np

from .observed import Observed

_LONGEST_BREAK_FRAMES = 30


def cell_numbers(observed: Observed) -> np.ndarray:
    """A number from 0 for each track: one that starts soon after another ended nearby gets the same.

    This decides only how tracks are counted and simulated, and never joins their paths.
    """
    starts, ends = observed.first[:-1], observed.first[1:] - 1
    if not len(starts):
        return np.zeros(0, dtype=int)
    times, points = observed.times, observed.points
    longest = _LONGEST_BREAK_FRAMES * np.median((times[ends] - times[starts]) / np.maximum(ends - starts, 1))
    cell, continued = np.arange(len(starts)), np.zeros(len(starts), dtype=bool)
    for track in np.argsort(times[starts], kind="stable"):
        wait = times[starts[track]] - times[ends]
        distance = np.linalg.norm(points[ends] - points[starts[track]], axis=1) / observed.length
        possible = np.flatnonzero(~continued & (wait > 0) & (wait <= longest) & (distance < 2))
        if len(possible):
            earlier = possible[np.argmin(distance[possible] + wait[possible] / longest)]
            cell[track], continued[earlier] = cell[earlier], True
    return np.unique(cell, return_inverse=True)[1]


def per_cell(values: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Sum the rows of `values` that belong to each cell."""
    sums = np.zeros((cell.max(initial=-1) + 1, *values.shape[1:]))
    np.add.at(sums, cell, values)
    return sums
