"""Finding the blobs that may be cells, in an image or in another program's label mask."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import label as label_regions

from .._jit import kernel

_CORE_SHARE = 0.35  # of the local peak: a blob's outline, so a bright cell is no wider than a dim one
_OUTLINE_SHARE = 0.5  # of the least peak height: the outline of the very dimmest cells
_BACKGROUND_WIDTHS = 7  # anything that a disc of this many line widths fits into is background
_NOISE_TILE_WIDTHS = 40


class Blobs(NamedTuple):
    """One frame, segmented. Blob i has the label i + 1."""

    signal: np.ndarray  # the image less its background
    smooth: np.ndarray
    labels: np.ndarray
    boxes: np.ndarray  # (n, 4): x, y, width, height
    noise: np.ndarray  # (n,) of one pixel near each blob
    slope: np.ndarray  # (n,) how much the background changes across each blob
    width_px: float  # expected width of a cell at half height


def as_float(frame: np.ndarray, dark: bool) -> np.ndarray:
    """A copy in which cells are bright; pixels that are not numbers take the median."""
    image = frame.astype(np.float32)
    if frame.dtype.kind == "f" and not (finite := np.isfinite(image)).all():
        image[~finite] = np.median(image[finite]) if finite.any() else 0
    return np.negative(image, out=image) if dark else image


def grey_step(frame: np.ndarray) -> float:
    """The least noise worth assuming, for images that were clipped to black or never had any."""
    sample = frame[::3, ::3]
    if frame.dtype.kind != "f":
        return 1.5
    sample = sample[np.isfinite(sample)]
    return float(np.ptp(sample)) / 300 + 1e-30 if sample.size else 1.0


def disc(radius_px: float) -> np.ndarray:
    """A round structuring element; OpenCV's own ellipse is not the same turned by 90°."""
    size = round(radius_px)
    y, x = np.ogrid[-size : size + 1, -size : size + 1]
    return (x * x + y * y <= (size + 0.3) ** 2).astype(np.uint8)


def background(image: np.ndarray, width_px: float) -> np.ndarray:
    """What is left when everything as thin as a cell is removed: uneven light, glow and wide debris."""
    shrink = max(1, round(0.9 * width_px))
    small = _shrunk(image, shrink)
    element = disc(_BACKGROUND_WIDTHS * width_px / shrink / 2)
    opened = cv2.morphologyEx(cv2.GaussianBlur(small, (3, 3), 0.7), cv2.MORPH_OPEN, element)
    return cv2.resize(cv2.blur(opened, (3, 3)), image.shape[::-1], interpolation=cv2.INTER_LINEAR)


def _shrunk(image: np.ndarray, factor: int) -> np.ndarray:
    return cv2.resize(
        image, [max(1, round(n / factor)) for n in image.shape[::-1]], interpolation=cv2.INTER_AREA
    )


def segment(
    image: np.ndarray,
    width_px: float,
    min_contrast: float,
    least_noise: float,
    glow: np.ndarray | None = None,
) -> Blobs:
    """Find bright thin blobs. Thresholds follow the local noise, so bright things do not hide dim ones.

    `glow` is added to the threshold where something bright has been subtracted from `image`.
    """
    floor = background(image, width_px)
    signal = cv2.subtract(image, floor)
    sigma = max(0.36 * width_px, 0.7)
    gain = 2 * math.sqrt(math.pi) * sigma  # by which smoothing lowers white noise
    smooth = cv2.GaussianBlur(signal, (0, 0), sigma)
    level, noise = _tile_statistics(smooth, _NOISE_TILE_WIDTHS * width_px)
    noise = np.maximum(noise, least_noise / gain)
    level_map, least_peak = (
        cv2.resize(tiles, image.shape[::-1], interpolation=cv2.INTER_LINEAR)
        for tiles in (level, min_contrast * noise)
    )
    signal -= level_map
    smooth -= level_map
    if glow is not None:
        least_peak += glow
    _remove_hot_pixels(
        signal, smooth, least_peak, cv2.getGaussianKernel(2 * round(3 * sigma) + 1, sigma).ravel()
    )
    labels, boxes = _cores(smooth, least_peak, max(2, round(1.3 * width_px)))
    x, y = (boxes[:, :2] + boxes[:, 2:] // 2).T
    slope = [np.ptp(floor[top : top + h, left : left + w]) for left, top, w, h in boxes.tolist()]
    pixel_noise = least_peak[y, x].astype(float) * gain / min_contrast
    return Blobs(signal, smooth, labels, boxes, pixel_noise, np.array(slope, dtype=float), float(width_px))


def from_mask(mask: np.ndarray, width_px: float) -> Blobs:
    """Take another program's labels as they are. The commonest value is the ground."""
    values, counts = np.unique(mask, return_counts=True)
    labels = label_regions(mask.astype(np.int64), background=int(values[np.argmax(counts)])).astype(np.int32)
    found = [(x.start, y.start, x.stop - x.start, y.stop - y.start) for y, x in ndimage.find_objects(labels)]
    signal = cv2.GaussianBlur((labels > 0).astype(np.float32), (0, 0), 0.6)
    smooth = cv2.GaussianBlur(signal, (0, 0), 0.36 * width_px)
    boxes = np.array(found, dtype=np.int64).reshape(-1, 4)
    return Blobs(
        signal, smooth, labels, boxes, np.full(len(boxes), 0.05), np.zeros(len(boxes)), float(width_px)
    )


def _tile_statistics(smooth: np.ndarray, tile_px: float) -> tuple[np.ndarray, np.ndarray]:
    """Median and robust spread in tiles, which lie alike when the image is mirrored."""
    samples, places = 24, []
    for size in smooth.shape:
        count = max(1, round(size / tile_px)) * samples
        half = ((np.arange(count // 2) + 0.5) * size / count).astype(int)
        places.append(np.r_[half, size - 1 - half[::-1]])
    tiles = smooth[np.ix_(*places)].reshape(len(places[0]) // samples, samples, -1, samples).swapaxes(1, 2)
    ordered = np.sort(tiles.reshape(*tiles.shape[:2], -1), axis=-1)
    low, middle, high = (ordered[..., round(q * samples**2)] for q in (0.16, 0.5, 0.69))
    return np.ascontiguousarray(middle), (high - low) / 1.5  # these quantiles are -1 and +0.5 deviations


@kernel
def _remove_hot_pixels(
    signal: np.ndarray, smooth: np.ndarray, least_peak: np.ndarray, blur: np.ndarray
) -> None:
    """Flatten pixels that tower over all their neighbours, as no optical image does."""
    height, width = signal.shape
    reach = len(blur) // 2
    for y in range(height):
        for x in range(width):
            if smooth[y, x] < 0.5 * least_peak[y, x] or signal[y, x] < 2 * smooth[y, x]:
                continue
            highest = total = 0.0
            for j in range(max(y - 1, 0), min(y + 2, height)):
                for i in range(max(x - 1, 0), min(x + 2, width)):
                    if i != x or j != y:
                        highest, total = max(highest, signal[j, i]), total + signal[j, i]
            if signal[y, x] > 2.5 * highest + least_peak[y, x]:
                excess = signal[y, x] - total / 8
                signal[y, x] -= excess
                for j in range(max(y - reach, 0), min(y + reach + 1, height)):
                    for i in range(max(x - reach, 0), min(x + reach + 1, width)):
                        smooth[j, i] -= excess * blur[j - y + reach] * blur[i - x + reach]


def _cores(smooth: np.ndarray, least_peak: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Connected regions above a share of the local peak that hold such a peak themselves; halos do not."""
    local_peak = cv2.dilate(smooth, np.ones((2 * reach + 1,) * 2, np.uint8))
    labels = np.zeros(smooth.shape, dtype=np.int32)
    return labels, _flood(smooth, local_peak, least_peak, labels)


@kernel
def _flood(
    smooth: np.ndarray, local_peak: np.ndarray, least_peak: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    height, width = smooth.shape
    queue, boxes = (
        np.empty(smooth.size, dtype=np.int64),
        np.empty((smooth.size // 4 + width + height, 4), np.int64),
    )
    count = 0
    for y in range(height):
        for x in range(width):
            if smooth[y, x] <= least_peak[y, x] or smooth[y, x] < local_peak[y, x] or labels[y, x]:
                continue
            count += 1
            labels[y, x], queue[0], head, tail = count, y * width + x, 0, 1
            left, right, top, bottom = x, x, y, y
            while head < tail:
                v, u = divmod(queue[head], width)
                head += 1
                left, right, top, bottom = min(left, u), max(right, u), min(top, v), max(bottom, v)
                for j in range(max(v - 1, 0), min(v + 2, height)):
                    for i in range(max(u - 1, 0), min(u + 2, width)):
                        outline = max(_CORE_SHARE * local_peak[j, i], _OUTLINE_SHARE * least_peak[j, i])
                        if labels[j, i] == 0 and smooth[j, i] > outline:
                            labels[j, i], queue[tail] = count, j * width + i
                            tail += 1
            boxes[count - 1, 0], boxes[count - 1, 1] = left, top
            boxes[count - 1, 2], boxes[count - 1, 3] = right - left + 1, bottom - top + 1
    return boxes[:count].copy()
