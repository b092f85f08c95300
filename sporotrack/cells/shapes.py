"""Fitting one body to each blob, and judging whether the blob is one whole cell."""

import math
from typing import NamedTuple

import numpy as np

from .._jit import kernel
from ..settings import CellSettings
from .body import (
    BRIGHTNESS,
    BULGE,
    FLOOR,
    FWHM_PER_SIGMA,
    LENGTH,
    SIGMA,
    SLOPE,
    TAPER,
    THETA,
    body_from,
    knots_for,
    midline_of,
)
from .midline import Prior, refine
from .patch import Patch, core_squares, patch_of
from .polyline import MIDLINE_POINTS, distance_to, length_of, shifted
from .segment import Blobs
from .skeleton import ridge_path

EDGE, TOO_SHORT, TOO_WIDE, TOO_LONG, TOUCHING, ON_DEBRIS = (
    "cut by the edge",
    "too short",
    "too wide",
    "too long",
    "touching or branched",
    "part of a bright patch",
)
_MODEL_ERROR = 0.07  # share of its brightness by which a real cell differs from a blurred line
_MAX_WIDTHS = 4.0
_MAX_STRAY, _MAX_MISFIT = 0.06, 0.3
_LARGEST_BLOB_CELLS = 30  # bigger blobs are not fitted, which bounds the time that a clump takes


class Shapes(NamedTuple):
    """One fitted body for each blob, in pixels."""

    midlines: np.ndarray  # (n, MIDLINE_POINTS, 2)
    bodies: np.ndarray  # (n, THETA): the entries of each body up to its directions
    stray: np.ndarray  # share of the blob that lies off the body
    misfit: np.ndarray  # residual beyond the noise, as a share of the brightness
    at_edge: np.ndarray


def fit_shapes(blobs: Blobs, max_length_px: float, *, precise: bool) -> Shapes:
    """Fit every blob; `precise` converges fully and tries a free shape on every cell."""
    n = len(blobs.boxes)
    shapes = Shapes(
        np.zeros((n, MIDLINE_POINTS, 2)), np.zeros((n, THETA)), np.ones(n), np.ones(n), np.zeros(n, bool)
    )
    _fit_all(blobs, _LARGEST_BLOB_CELLS * max_length_px * 2 * blobs.width_px, precise, shapes)
    return shapes


def objections(blobs: Blobs, shapes: Shapes, cells: CellSettings, pixel_size_um: float) -> np.ndarray:
    """Why each blob is not one whole cell; empty text where it is."""
    length, width = shapes.bodies[:, LENGTH], shapes.bodies[:, SIGMA] * FWHM_PER_SIGMA
    shortest, longest = (limit / pixel_size_um for limit in cells.length_um)
    reasons = {
        EDGE: shapes.at_edge,
        TOO_WIDE: width > _MAX_WIDTHS * blobs.width_px,
        ON_DEBRIS: blobs.slope > shapes.bodies[:, BRIGHTNESS],
        TOO_SHORT: (length < shortest) | (length < 1.5 * width),
        TOUCHING: (shapes.stray > _MAX_STRAY) | (shapes.misfit > _MAX_MISFIT),
        TOO_LONG: length > longest,
    }
    return np.select(list(reasons.values()), list(reasons), default="")


@kernel
def pixel_error(noise: float, brightness: float) -> float:
    """How far a pixel may be from the model."""
    return math.sqrt(noise**2 + (_MODEL_ERROR * brightness) ** 2)


@kernel
def _fit_from(
    line: np.ndarray, look: np.ndarray, knots: int, patch: Patch, precise: bool
) -> tuple[np.ndarray, float]:
    """A body fitted from `line`, and its mean squared residual on the blob's core."""
    body = body_from(line, look, knots)
    deviation = np.full(len(body), 1e3)
    deviation[BRIGHTNESS], deviation[FLOOR] = 1e3 * body[BRIGHTNESS], 0.05 * body[BRIGHTNESS]
    deviation[SLOPE], deviation[BULGE], deviation[TAPER] = 0.3, 0.3, 0.3 if precise else 0.02
    prior, image = Prior(body.copy(), deviation), np.zeros(len(patch.values))
    # A cell's lumps span many pixels at high magnification, and must not count once for each.
    error = pixel_error(patch.noise, body[BRIGHTNESS] * (max(body[SIGMA], 1.0) if precise else 1.0))
    refine(body, prior, patch.place, patch.values, error, 1e-4 if precise else 1.5, image)
    for p in range(len(image)):
        image[p] -= patch.values[p]
    return body, core_squares(patch, image)


@kernel
def fit_patch(patch: Patch, width_px: float, precise: bool) -> tuple[np.ndarray, float]:
    """The best single body for a patch, and its misfit.

    It is an arc unless the pixels clearly say otherwise.
    """
    line, area = ridge_path(patch.core, width_px), np.count_nonzero(patch.core)
    length = length_of(line)
    smoothed_sigma = area / (length + width_px) / 2.9
    sigma = math.sqrt(max(smoothed_sigma**2 - (0.36 * width_px) ** 2, (0.3 * width_px) ** 2))
    brightness = 1.4 * patch.core.sum() / area * math.hypot(sigma, 0.36 * width_px) / sigma
    look, knots = np.array([sigma, 0.0, brightness, 0.0, 0.0, 0.4]), knots_for(length, sigma)
    body, squares = _fit_from(line, look, np.int64(2), patch, precise)
    if length > 2.5 * width_px and (precise or squares > patch.noise**2 + (0.15 * brightness) ** 2):
        free, free_squares = _fit_from(line, look, knots, patch, precise)
        if (squares - free_squares) * min(area, 12 * length / sigma) > (8 + 2 * (knots - 2)) * free_squares:
            body, squares = free, free_squares
    return body, math.sqrt(max(squares - patch.noise**2, 0.0)) / body[BRIGHTNESS]


@kernel
def _fit_all(blobs: Blobs, max_area: float, precise: bool, shapes: Shapes) -> None:
    for blob in range(len(blobs.boxes)):
        patch = patch_of(blobs, blob)
        shapes.at_edge[blob], area = patch.at_edge, np.count_nonzero(patch.core)
        if area > max_area:
            line, side = np.zeros((MIDLINE_POINTS, 2)), math.sqrt(area)
            line[:, 0], line[:, 1] = patch.core.shape[1] / 2, patch.core.shape[0] / 2
            body = np.array([0.0, 0.0, side, side / FWHM_PER_SIGMA, 0.0, patch.core.max(), 0.0, 0.0, 0.0])
        else:
            body, shapes.misfit[blob] = fit_patch(patch, blobs.width_px, precise)
            line, off = midline_of(body), 0
            reach = 2.2 * math.hypot(body[SIGMA], 0.36 * blobs.width_px)
            for j in range(patch.core.shape[0]):
                for i in range(patch.core.shape[1]):
                    off += patch.core[j, i] > 0 and distance_to(line, float(i), float(j)) > reach
            shapes.stray[blob] = off / area
        line = shifted(line, float(patch.left), float(patch.top))
        for i in range(MIDLINE_POINTS):
            shapes.midlines[blob, i, 0], shapes.midlines[blob, i, 1] = line[i, 0], line[i, 1]
        for i in range(THETA):
            shapes.bodies[blob, i] = body[i]
