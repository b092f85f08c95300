"""Growing blobs from the bright pixels of a smoothed image."""

from typing import NamedTuple

import numpy as np

from .._jit import kernel

OUTLINE_SHARE = 0.5  # of the least peak height: the outline of the very dimmest cells
_CORE_SHARE = 0.35  # of the local peak: a blob's outline, so a bright cell is no wider than a dim one


class Seeds(NamedTuple):
    """Pixels that may be part of a blob, with the ground there and the height that a cell must have
    above it.
    """

    y: np.ndarray
    x: np.ndarray
    ground: np.ndarray
    least_peak: np.ndarray


@kernel
def remove_hot_pixels(signal: np.ndarray, smooth: np.ndarray, seeds: Seeds, blur: np.ndarray) -> None:
    """Flatten pixels that tower over all their neighbours, as no optical image does."""
    height, width = signal.shape
    reach = len(blur) // 2
    for seed in range(len(seeds.x)):
        y, x, ground = seeds.y[seed], seeds.x[seed], seeds.ground[seed]
        if signal[y, x] - ground < 2 * (smooth[y, x] - ground):
            continue
        highest = total = 0.0
        for j in range(max(y - 1, 0), min(y + 2, height)):
            for i in range(max(x - 1, 0), min(x + 2, width)):
                if i != x or j != y:
                    highest, total = max(highest, signal[j, i] - ground), total + signal[j, i]
        if signal[y, x] - ground > 2.5 * highest + seeds.least_peak[seed]:
            excess = signal[y, x] - total / 8
            signal[y, x] -= excess
            for j in range(max(y - reach, 0), min(y + reach + 1, height)):
                for i in range(max(x - reach, 0), min(x + reach + 1, width)):
                    smooth[j, i] -= excess * blur[j - y + reach] * blur[i - x + reach]


@kernel
def _exceeded(smooth: np.ndarray, y: int, x: int, reach: int, limit: float) -> bool:
    """Whether any pixel within `reach` is above `limit`."""
    for j in range(max(y - reach, 0), min(y + reach + 1, smooth.shape[0])):
        for i in range(max(x - reach, 0), min(x + reach + 1, smooth.shape[1])):
            if smooth[j, i] > limit:
                return True
    return False


@kernel
def grow_blobs(smooth: np.ndarray, seeds: Seeds, reach: int, labels: np.ndarray) -> np.ndarray:
    """Label the regions above a share of the local peak that hold such a peak themselves, which halos do not.

    Returns for each blob its box (x, y, width, height) and its seed.
    """
    height, width = smooth.shape
    queue, found, count = np.empty(len(seeds.x) + 1, np.int64), np.empty((len(seeds.x), 5), np.int64), 0
    for seed in range(len(seeds.x)):
        y, x, ground = seeds.y[seed], seeds.x[seed], seeds.ground[seed]
        peak = np.float64(smooth[y, x])
        if labels[y, x] or peak - ground <= seeds.least_peak[seed] or _exceeded(smooth, y, x, reach, peak):
            continue
        labels[y, x], queue[0], head, tail = count + 1, y * width + x, 0, 1
        left, right, top, bottom = x, x, y, y
        while head < tail:
            v, u = divmod(queue[head], width)
            head += 1
            left, right, top, bottom = min(left, u), max(right, u), min(top, v), max(bottom, v)
            for j in range(max(v - 1, 0), min(v + 2, height)):
                for i in range(max(u - 1, 0), min(u + 2, width)):
                    above = smooth[j, i] - ground
                    if labels[j, i] or above <= OUTLINE_SHARE * seeds.least_peak[seed] or tail == len(queue):
                        continue
                    if not _exceeded(smooth, j, i, reach, ground + above / _CORE_SHARE):
                        labels[j, i], queue[tail] = count + 1, j * width + i
                        tail += 1
        found[count, 0], found[count, 1], found[count, 4] = left, top, seed
        found[count, 2], found[count, 3] = right - left + 1, bottom - top + 1
        count += 1
    return found[:count]
