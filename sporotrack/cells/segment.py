"""Finding the blobs that may be cells, in an image or in another program's label mask."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage
from skimage.measure import label as label_regions

from .growing import OUTLINE_SHARE, Seeds, grow_blobs, remove_hot_pixels

_BACKGROUND_WIDTHS = 7  # anything that a disc of this many line widths fits into is background
_NOISE_TILE_WIDTHS = 40


class Blobs(NamedTuple):
    """One frame, segmented. Blob i has the label i + 1."""

    signal: np.ndarray  # the image less its background
    smooth: np.ndarray
    labels: np.ndarray
    boxes: np.ndarray  # (n, 4): x, y, width, height
    level: np.ndarray  # (n,) what is left of the background near each blob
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
    # Only pixels above the lowest threshold anywhere need a closer look.
    bright = np.flatnonzero(smooth > (level + OUTLINE_SHARE * min_contrast * noise).min())
    y, x = np.divmod(bright, image.shape[1])
    place = [
        (at + 0.5) * tiles / size - 0.5
        for at, tiles, size in zip((y, x), level.shape, image.shape, strict=True)
    ]
    ground, local_noise = (
        ndimage.map_coordinates(t, place, float, order=1, mode="nearest") for t in (level, noise)
    )
    seeds = Seeds(y, x, ground, min_contrast * local_noise + (0 if glow is None else glow[y, x]))
    remove_hot_pixels(signal, smooth, seeds, cv2.getGaussianKernel(2 * round(3 * sigma) + 1, sigma).ravel())
    labels = np.zeros(smooth.shape, dtype=np.int32)
    found = grow_blobs(smooth, seeds, max(2, round(1.3 * width_px)), labels)
    boxes, seed = found[:, :4].copy(), found[:, 4]
    slope = [np.ptp(floor[top : top + h, left : left + w]) for left, top, w, h in boxes.tolist()]
    pixel_noise = seeds.least_peak[seed] * gain / min_contrast
    return Blobs(
        signal, smooth, labels, boxes, ground[seed], pixel_noise, np.array(slope, float), float(width_px)
    )


def from_mask(mask: np.ndarray, width_px: float) -> Blobs:
    """Take another program's labels as they are. The commonest value is the ground."""
    values, counts = np.unique(mask, return_counts=True)
    labels = label_regions(mask.astype(np.int64), background=int(values[np.argmax(counts)])).astype(np.int32)
    found = [(x.start, y.start, x.stop - x.start, y.stop - y.start) for y, x in ndimage.find_objects(labels)]
    signal = cv2.GaussianBlur((labels > 0).astype(np.float32), (0, 0), 0.6)
    smooth = cv2.GaussianBlur(signal, (0, 0), 0.36 * width_px)
    boxes = np.array(found, dtype=np.int64).reshape(-1, 4)
    return Blobs(
        signal,
        smooth,
        labels,
        boxes,
        np.zeros(len(boxes)),
        np.full(len(boxes), 0.05),
        np.zeros(len(boxes)),
        float(width_px),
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
