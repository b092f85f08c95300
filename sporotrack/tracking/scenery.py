"""What never moves and is no cell: glowing pillars and debris. It is subtracted from every frame."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ..cells.segment import Blobs, background, disc
from ..cells.shapes import ON_DEBRIS, TOO_SHORT, TOO_WIDE
from .detector import Detector, Frame
from .drift import moved

_STILL_QUANTILE = 0.3  # a circling cell covers a pixel for a third of the time, and two for two thirds
_LARGEST_CLUMP_CELLS = 3
_THIN_WIDTHS = 1.7  # a cell is gone this many line widths from its midline
_BRIGHT_NOISES = 4.0
_GLOW_SHARE = 0.12  # of the scenery's light may remain after subtraction, as noise or misalignment


@dataclass(frozen=True)
class Scenery:
    """The still structure of a movie, where it is in the first frame."""

    structure: np.ndarray

    def removed_from(self, image: np.ndarray, drift_px: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`image` without the scenery, and by how much to raise the threshold there."""
        structure = moved(self.structure, drift_px)
        ours, theirs = (np.diff(picture[::5, ::3], axis=1).ravel() for picture in (structure, image))
        edges = abs(ours) > 0.2 * np.quantile(abs(ours), 0.9995)
        brightness = (
            float(np.clip(np.median(theirs[edges] / ours[edges]), 0, 3)) if edges.any() else 1.0
        )  # it bleaches
        return image - brightness * structure, _GLOW_SHARE * brightness * structure


def cell_mask(frame: Frame, longest_px: float) -> np.ndarray:
    """Where a frame shows cells, alone or in small clumps."""
    blobs, is_cell = frame.blobs, ~np.isin(frame.objections, [TOO_WIDE, ON_DEBRIS])
    for blob in np.flatnonzero(is_cell & ~np.isin(frame.objections, ["", TOO_SHORT])):
        x, y, width, height = blobs.boxes[blob]
        shape = blobs.labels[y : y + height, x : x + width] == blob + 1
        is_ring = (ndimage.binary_fill_holes(shape) & ~shape).sum() > 4 * blobs.width_px**2
        is_cell[blob] = not is_ring and shape.sum() < _LARGEST_CLUMP_CELLS * longest_px * 2 * blobs.width_px
    return np.append(False, is_cell)[blobs.labels]


def find_scenery(
    images: list[np.ndarray], labels: list[np.ndarray], drift_px: np.ndarray, detector: Detector
) -> Scenery | None:
    """The scenery common to key frames with these blob `labels`; None if there is only ground and cells."""
    aligned = np.stack([moved(image, -shift) for image, shift in zip(images, drift_px, strict=True)], axis=-1)
    aligned.sort(axis=-1)
    still, width = aligned[..., int(_STILL_QUANTILE * len(images))].copy(), detector.width_px
    # An opening keeps wide things with their edges; of the thin rest, cells that lie still are left out.
    wide = cv2.morphologyEx(
        cv2.GaussianBlur(still, (0, 0), 0.25 * width), cv2.MORPH_OPEN, disc(_THIN_WIDTHS * width)
    )
    wide += np.median((still - wide)[::7, ::7])
    thin = detector.in_image(still - wide)
    specks = np.append(False, _is_speck(thin, labels, drift_px))[thin.blobs.labels]
    cells = (cell_mask(thin, detector.longest_px) & ~specks).astype(np.uint8)
    structure = np.where(cv2.dilate(cells, disc(width)) > 0, wide, still) - background(wide, 4 * width)
    smooth = cv2.GaussianBlur(structure, (0, 0), 0.4 * width)
    ground = np.quantile(smooth[::5, ::5], 0.2)
    noise = (
        np.median(abs(np.diff((images[0] - still)[::5], axis=1))) / width
    )  # about that of a smoothed frame
    bright = (smooth > ground + _BRIGHT_NOISES * max(noise, detector.least_noise)).astype(np.uint8)
    return Scenery((structure - ground) * cv2.dilate(bright, disc(1.5 * width))) if bright.any() else None


def _is_speck(frame: Frame, labels: list[np.ndarray], drift_px: np.ndarray) -> np.ndarray:
    """Which still blobs are small in most frames too, unlike the anchored end of a waving cell."""
    blobs = frame.blobs
    areas = [_area_at(blobs, key, shift) for key, shift in zip(labels, drift_px, strict=True)]
    return (frame.objections == TOO_SHORT) & (
        np.median(areas, axis=0) < 1.5 * _area_at(blobs, blobs.labels, np.zeros(2))
    )


def _area_at(blobs: Blobs, labels: np.ndarray, shift_px: np.ndarray) -> np.ndarray:
    centres = np.round(blobs.boxes[:, :2] + (blobs.boxes[:, 2:] - 1) / 2 + shift_px).astype(int)
    x, y = np.clip(centres, 0, np.array(labels.shape[::-1]) - 1).T
    areas = np.bincount(labels[labels > 0], minlength=1)
    return areas[labels[y, x]]
