"""How a pillar's rim looks under each kind of contrast, and where an image shows such rims.

Every kind is a weighted sum around a circle: of a bright or dark line (brightfield), of a step
(fluorescence, electron microscopy), or of a line that goes with the cosine of the angle (DIC).
"""

from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage
from scipy.special import ndtr

_WORKING_RADIUS_PX = 8.0  # images are shrunk until a rim is about this big
_RIM_SIGMA = 0.13  # of the radius
_LEAST_SIGMA_PX = 0.9
CONTRASTS = ("step", "line", "dic")


class Rim(NamedTuple):
    """A kind of contrast and its phase: ±1 for bright or dark, and for DIC the direction of the shear."""

    contrast: str
    phase: complex


class Candidates(NamedTuple):
    """Places where a rim of one radius and contrast fits, in pixels of the full image."""

    centres: np.ndarray
    radius: float
    response: np.ndarray  # of a filter of unit norm; complex for DIC


def rim_sigma(radius_px: float) -> float:
    """The scale at which rims of this radius are looked at."""
    return max(_RIM_SIGMA * radius_px, _LEAST_SIGMA_PX)


def shrunk_for(image: np.ndarray, radius_px: float) -> tuple[np.ndarray, np.ndarray]:
    """The image at working size, and how many of its old pixels (x, y) one new pixel spans."""
    size = np.maximum(np.round(np.array(image.shape[::-1]) / max(radius_px / _WORKING_RADIUS_PX, 1)), 1)
    return cv2.resize(image, size.astype(int).tolist(), interpolation=cv2.INTER_AREA), image.shape[
        ::-1
    ] / size


def candidates(image: np.ndarray, radius_px: float, contrast: str) -> Candidates:
    """Peaks of the matched filter at which the rim is there all round."""
    small, shrink = shrunk_for(image, radius_px)
    radius = radius_px / shrink.mean()
    sigma = rim_sigma(radius)
    reach = int(radius + 3.5 * sigma) + 1
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    off, angle = (np.hypot(x, y) - radius) / sigma, np.arctan2(y, x)
    ring = np.exp(-(off**2) / 2)
    template = ring * (-off if contrast == "step" else 1 - off**2)
    template -= ring * template.sum() / ring.sum()
    template /= np.sqrt((template**2).sum())

    def around(weight: np.ndarray) -> np.ndarray:
        return cv2.filter2D(
            small, -1, (template * weight).astype(np.float32), borderType=cv2.BORDER_REPLICATE
        )

    even, cos, sin = around(np.ones(1)), around(np.cos(angle)), around(np.sin(angle))
    response = np.sqrt(2) * (cos + 1j * sin) if contrast == "dic" else even
    # A whole rim has little in the neighbouring angular harmonics; a straight edge has as much in all.
    if contrast == "dic":
        stray = np.sqrt(even**2 + around(np.cos(2 * angle)) ** 2 + around(np.sin(2 * angle)) ** 2)
    else:
        stray = np.hypot(cos, sin) + np.hypot(around(np.cos(2 * angle)), around(np.sin(2 * angle)))
    strength = abs(response)
    is_peak = (strength == ndimage.maximum_filter(strength, 2 * round(radius) + 1)) & (strength > 1.3 * stray)
    j, i = np.nonzero(is_peak & (strength > 1e-4 * np.ptp(small)))
    return Candidates(
        (np.column_stack([i, j]) + 0.5) * shrink - 0.5, radius_px, response[j, i] * shrink.mean()
    )


def shear_of(response: np.ndarray) -> complex:
    """The axis of the DIC shear, as a unit number of either sign."""
    return complex(np.exp(0.5j * np.angle(np.sum(response**2 * abs(response)))))


def rim_shape(rim: Rim, off_rim: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """The image of a unit rim at `off_rim` standard deviations of blur outside it."""
    if rim.contrast == "step":
        return rim.phase.real * ndtr(-off_rim)
    return np.exp(-(off_rim**2) / 2) * (
        (normal * np.conj(rim.phase)).real if rim.contrast == "dic" else rim.phase.real
    )


def rim_profiles(image: np.ndarray, rim: Rim, sigma_px: float) -> list[np.ndarray]:
    """Filtered images whose values around a circle make up the rim's score: see `rim_values`."""
    if rim.contrast == "step":
        return [
            ndimage.gaussian_filter(image, sigma_px, order=order, mode="nearest")
            for order in ((0, 1), (1, 0))
        ]
    fine, coarse = (ndimage.gaussian_filter(image, scale * sigma_px, mode="nearest") for scale in (1.1, 2.5))
    return [fine - coarse]


def rim_values(
    profiles: list[np.ndarray], rim: Rim, points: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What is seen at complex `points` of a rim with these outward normals, and what a unit rim would show.

    `profiles` are spline coefficients.
    """
    seen = [
        ndimage.map_coordinates(p, [points.imag, points.real], mode="nearest", prefilter=False)
        for p in profiles
    ]
    if rim.contrast == "step":
        return -(seen[0] * normal.real + seen[1] * normal.imag), np.full(normal.shape, rim.phase.real)
    return seen[0], rim_shape(rim, np.zeros(normal.shape), normal)
