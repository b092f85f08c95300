"""Fitting circles to rims, to a fraction of a pixel."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .rims import Rim, rim_profiles, rim_sigma, rim_values, shrunk_for

_NORMALS = np.exp(2j * np.pi * np.arange(48) / 48)
_STEPS = 8


class Circles(NamedTuple):
    """Fitted circles in pixels, and how well the image bears each out."""

    centres: np.ndarray
    radii: np.ndarray
    contrast: np.ndarray
    roundness: np.ndarray  # share of what lies on the circle that is rim
    visible: np.ndarray  # share of the rim that is in the picture


def fit_circles(
    image: np.ndarray,
    rim: Rim,
    centres: np.ndarray,
    radii: np.ndarray,
    typical_px: float,
    *,
    fix_radii: bool = False,
) -> Circles:
    """Move each circle to where the rim's score is highest."""
    small, shrink = shrunk_for(image, typical_px / 2)
    sigma = 0.8 * rim_sigma(typical_px / shrink.mean())
    profiles = [ndimage.spline_filter(p, mode="nearest") for p in rim_profiles(small, rim, sigma)]
    centre, radius = ((centres + 0.5) / shrink - 0.5) @ np.array([1, 1j]), radii / shrink.mean()
    basis = np.column_stack([_NORMALS.real, _NORMALS.imag, np.full(len(_NORMALS), float(not fix_radii))])

    def sample(offset: float) -> tuple[np.ndarray, np.ndarray]:
        seen, expected = rim_values(
            profiles, rim, centre[:, None] + (radius[:, None] + offset) * _NORMALS, _NORMALS
        )
        on_rim = centre[:, None] + radius[:, None] * _NORMALS
        inside = (np.minimum(on_rim.real, on_rim.imag) >= sigma) & (on_rim.real <= small.shape[1] - 1 - sigma)
        inside &= on_rim.imag <= small.shape[0] - 1 - sigma
        return seen * inside, expected * inside

    for _ in range(_STEPS):
        (inner, _), (seen, expected), (outer, _) = (sample(offset * sigma) for offset in (-0.7, 0, 0.7))
        # Blur moves a rim's peak inwards, since the inside of a circle is shorter; √r undoes that.
        stretch = 0.35 * sigma / radius[:, None]
        slope = expected * (outer * (1 + stretch) - inner * (1 - stretch)) / (1.4 * sigma)
        weight = expected**2
        bend = (expected * (2 * seen - inner - outer)).sum(axis=1) / (0.7 * sigma) ** 2
        bend = np.maximum(bend, 0.3 * abs(expected * seen).sum(axis=1) / sigma**2) / np.maximum(
            weight.sum(axis=1), 1e-9
        )
        system = np.einsum("na,ai,aj->nij", weight, basis, basis) + 1e-2 * np.eye(3)
        step = np.linalg.solve(system, (slope @ basis)[..., None])[..., 0] / np.maximum(bend, 1e-30)[:, None]
        step = np.clip(step, -sigma, sigma)
        centre, radius = centre + step[:, 0] + 1j * step[:, 1], np.maximum(radius + step[:, 2], 1.0)
    seen, expected = sample(0)
    overlap, norm = (seen * expected).sum(axis=1), np.maximum((expected**2).sum(axis=1), 1e-9)
    roundness = np.maximum(overlap, 0) ** 2 / norm / np.maximum((seen**2).sum(axis=1), 1e-30)
    centres = (np.column_stack([centre.real, centre.imag]) + 0.5) * shrink - 0.5
    visible = norm / (rim_values(profiles, rim, _NORMALS, _NORMALS)[1] ** 2).sum()
    return Circles(centres, radius * shrink.mean(), overlap / norm, roundness, visible)
