"""The pixels that belong to one blob."""

from typing import NamedTuple

import numpy as np

from .._jit import kernel
from .segment import Blobs


class Patch(NamedTuple):
    """A blob's core and the rim around it, without the pixels that are closer to another blob."""

    place: np.ndarray  # (height, width): each pixel's place in `values`, or -1
    values: np.ndarray
    core: np.ndarray  # (height, width): the smoothed signal on the blob, 0 elsewhere
    left: int
    top: int
    noise: float
    at_edge: bool


@kernel
def patch_of(blobs: Blobs, blob: int) -> Patch:
    """Cut out a blob."""
    rim, labels = int(0.8 * blobs.width_px) + 1, blobs.labels
    x, y, w, h = blobs.boxes[blob, 0], blobs.boxes[blob, 1], blobs.boxes[blob, 2], blobs.boxes[blob, 3]
    left, top = max(x - 2 * rim, 0), max(y - 2 * rim, 0)
    height, width = min(y + h + 2 * rim, labels.shape[0]) - top, min(x + w + 2 * rim, labels.shape[1]) - left
    own, other = np.full((height, width), rim * rim + 2), np.full((height, width), rim * rim + 2)
    core = np.zeros((height, width))
    for j in range(height):
        for i in range(width):
            label = labels[top + j, left + i]
            if label == blob + 1:
                core[j, i] = max(blobs.smooth[top + j, left + i] - blobs.level[blob], 1e-30)
            if label:
                for v in range(max(j - rim, 0), min(j + rim + 1, height)):
                    for u in range(max(i - rim, 0), min(i + rim + 1, width)):
                        if label == blob + 1:
                            own[v, u] = min(own[v, u], (u - i) ** 2 + (v - j) ** 2)
                        else:
                            other[v, u] = min(other[v, u], (u - i) ** 2 + (v - j) ** 2)
    index, values, count = np.full((height, width), -1), np.empty(height * width), 0
    for j in range(height):
        for i in range(width):
            if own[j, i] < other[j, i]:
                index[j, i], values[count] = count, blobs.signal[top + j, left + i] - blobs.level[blob]
                count += 1
    at_edge = x == 0 or y == 0 or x + w == labels.shape[1] or y + h == labels.shape[0]
    return Patch(index, values[:count], core, left, top, blobs.noise[blob], at_edge)


@kernel
def core_squares(patch: Patch, residual: np.ndarray) -> float:
    """The mean square of `residual` over the blob itself."""
    squares, count = 0.0, 0
    for j in range(patch.core.shape[0]):
        for i in range(patch.core.shape[1]):
            if patch.core[j, i] > 0:
                squares, count = squares + residual[patch.place[j, i]] ** 2, count + 1
    return squares / count
