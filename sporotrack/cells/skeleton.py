"""A blob's skeleton: its longest path along the ridge of brightness."""

import math

import numpy as np

from .._jit import kernel
from .polyline import MIDLINE_POINTS, resampled


@kernel
def _farthest(core: np.ndarray, start: int, previous: np.ndarray) -> int:
    """The pixel at the end of the longest of the cheapest paths from `start`; bright pixels are cheap."""
    height, width = core.shape
    cost, length = np.full(core.size, np.inf), np.zeros(core.size)
    queue, queued = np.empty(core.size + 1, dtype=np.int64), np.zeros(core.size, dtype=np.bool_)
    cost[start], previous[start], queue[0], head, tail = 0.0, -1, start, 0, 1
    while head != tail:
        pixel = queue[head]
        head, queued[pixel] = (head + 1) % len(queue), False
        y, x = divmod(pixel, width)
        for j in range(max(y - 1, 0), min(y + 2, height)):
            for i in range(max(x - 1, 0), min(x + 2, width)):
                step, neighbour = (1.0 if i == x or j == y else math.sqrt(2.0)), j * width + i
                if core[j, i] > 0 and cost[pixel] + step / (core[j, i] + core[y, x]) < cost[neighbour]:
                    cost[neighbour] = cost[pixel] + step / (core[j, i] + core[y, x])
                    length[neighbour], previous[neighbour] = length[pixel] + step, pixel
                    if not queued[neighbour]:
                        queue[tail], queued[neighbour] = neighbour, True
                        tail = (tail + 1) % len(queue)
    return int(np.argmax(length)) if length.max() > 0 else start


@kernel
def ridge_path(core: np.ndarray, width_px: float) -> np.ndarray:
    """Evenly spaced points (x, y) from end to end of the part of `core` that holds its brightest pixel.

    Unlike thinning, this has no spurs or loops and does not shorten the ends.
    """
    previous = np.empty(core.size, dtype=np.int64)
    pixel = _farthest(core, _farthest(core, np.argmax(core), previous), previous)
    path, count = np.empty((core.size + 1, 2)), 0
    while pixel >= 0:
        path[count, 1], path[count, 0] = divmod(pixel, core.shape[1])
        count, pixel = count + 1, previous[pixel]
    smooth = np.zeros((max(count, 2), 2))
    for i in range(len(smooth)):
        reach = max(int(0.5 * width_px), 1)
        first, last = max(min(i, count - 1) - reach, 0), min(i + reach + 1, count)
        for k in range(first, last):
            smooth[i, 0] += path[k, 0] / (last - first)
            smooth[i, 1] += path[k, 1] / (last - first)
    smooth[-1, 0] += 1e-3  # a single pixel still needs a direction
    return resampled(smooth, 0.0, 1.0, MIDLINE_POINTS)
