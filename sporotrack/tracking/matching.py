"""Pairing predicted bodies with separate cells, by trackpy's linker."""

import logging
import threading

import numpy as np

from ..cells.polyline import MIDDLE

_ONE_AT_A_TIME = threading.Lock()  # trackpy numbers its tracks with a global counter


def match(predicted: np.ndarray, seen: np.ndarray, reach_px: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Indices of the pairs of midlines that are alike in place, length and direction; None if too crowded."""
    import trackpy  # takes a second, which commands that do not track should not pay

    if not len(predicted) or not len(seen):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    # Shrinking the range where a crowd is too big to solve bounds the time.
    options = {"adaptive_stop": 0.05 * reach_px, "adaptive_step": 0.7, "link_strategy": "recursive"}
    with _ONE_AT_A_TIME:
        level = trackpy.logger.level
        trackpy.logger.setLevel(logging.WARNING)  # it prints a line for every frame
        try:
            (_, before), (_, after) = trackpy.link_iter(
                map(_features, (predicted, seen)), reach_px, **options
            )
        except trackpy.SubnetOversizeException:
            return None
        finally:
            trackpy.logger.setLevel(level)
    return np.intersect1d(before, after, return_indices=True)[1:]


def _features(lines: np.ndarray) -> np.ndarray:
    """The middle, and a description of the shape that is the same from either end."""
    z = lines @ np.array([1, 1j])
    chord = z[:, -1] - z[:, 0]
    axis = 0.15 * chord**2 / np.maximum(abs(chord), 1e-9)
    length = abs(np.diff(z, axis=1)).sum(axis=1)
    return np.column_stack([lines[:, MIDDLE], axis.real, axis.imag, 0.4 * length])
