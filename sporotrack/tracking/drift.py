"""Stage drift, from what stands still: the background, or the pillars before and after. Never from cells."""

from collections.abc import Iterator

import cv2
import numpy as np
import pandas as pd
from scipy import fft
from scipy.spatial import KDTree

from ..errors import InputError

_SIGNIFICANT = 8.0  # standard deviations by which the true shift must stand out
_SEARCH_WIDTHS = 3.0  # between two key frames, in line widths; well below a lattice constant
_LEAST_DRIFT_PX = 0.5


def landmarks(image: np.ndarray, cells: np.ndarray, width_px: float) -> np.ndarray:
    """The band-passed background of one frame, blank where the mask `cells` is set."""
    ground = cv2.dilate(cells.astype(np.uint8), np.ones((2 * round(width_px) + 1,) * 2, np.uint8)) == 0
    weight, image = ground.astype(np.float32), cv2.medianBlur(image, 3)
    fine, coarse = (
        cv2.GaussianBlur(image * weight, (0, 0), sigma) / (cv2.GaussianBlur(weight, (0, 0), sigma) + 1e-6)
        for sigma in (0.4 * width_px, 1.2 * width_px)
    )
    marks = (fine - coarse) * weight
    border = round(3 * width_px)
    marks[:border] = marks[-border:] = marks[:, :border] = marks[:, -border:] = 0
    return marks


def background_drift(marks: Iterator[np.ndarray], width_px: float) -> np.ndarray | None:
    """The shift (x, y) in pixels of each key frame against the first; None if nothing in the ground
    shows it.
    """
    start = next(marks)
    size = [fft.next_fast_len(n, real=True) for n in start.shape]
    first, shifts, reach = fft.rfft2(start, size).conj(), [np.zeros(2)], round(_SEARCH_WIDTHS * width_px)
    for later in marks:
        match = fft.irfft2(fft.rfft2(later, size) * first, size)
        # What two unrelated frames would give: each pixel's product is noise, and neighbours are alike.
        chance = (
            np.sqrt(np.sum(later.astype(float) ** 2) * np.mean(start.astype(float) ** 2) * np.pi)
            * width_px
            * 0.6
        )
        centre = np.round(2 * shifts[-1] - shifts[max(len(shifts) - 2, 0)]).astype(int)
        around = np.arange(-reach, reach + 1)
        window = match[np.ix_((centre[1] + around) % size[0], (centre[0] + around) % size[1])]
        j, i = np.unravel_index(np.argmax(window), window.shape)
        if not window[j, i] > _SIGNIFICANT * chance or not (0 < i < 2 * reach and 0 < j < 2 * reach):
            return None
        shifts.append(
            centre - reach + [i + _vertex(window[j, i - 1 : i + 2]), j + _vertex(window[j - 1 : j + 2, i])]
        )
    return np.array(shifts) * (np.abs(shifts).max() > _LEAST_DRIFT_PX)


def _vertex(three: np.ndarray) -> float:
    return float((three[0] - three[2]) / (2 * (three[0] - 2 * three[1] + three[2])))


def moved(image: np.ndarray, shift_px: np.ndarray) -> np.ndarray:
    """`image` moved by (x, y)."""
    if not shift_px.any():
        return image
    matrix = np.column_stack([np.eye(2), shift_px])
    return cv2.warpAffine(
        image, matrix, image.shape[::-1], flags=cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )


def pillar_drift(before: pd.DataFrame, after: pd.DataFrame) -> tuple[float, float]:
    """How far (x, y) in µm the array moved between two pillar tables; it must be under half a
    lattice constant.
    """
    a, b = (table[["x_um", "y_um"]].to_numpy() for table in (before, after))
    tree, shift = KDTree(a), np.zeros(2)
    for _ in range(3):
        steps = b - a[tree.query(b - shift)[1]]
        shift = np.median(steps, axis=0)
    if np.median(np.linalg.norm(steps - shift, axis=1)) > 0.25 * before["radius_um"].median():
        raise InputError(
            "--pillars-after: its pillars do not match those of --pillars. Give two images of one field."
        )
    return float(shift[0]), float(shift[1])
