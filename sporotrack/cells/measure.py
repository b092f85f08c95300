"""The cells of still images."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..images.movie import Movie, pixel_size_of
from ..settings import CellSettings, line_width_px
from .body import BRIGHTNESS, FWHM_PER_SIGMA, LENGTH, SIGMA
from .curvature import circumcircle_curvature, is_s_shaped, skeleton_curvature
from .polyline import MIDDLE
from .segment import Blobs, as_float, from_mask, grey_step, segment
from .shapes import TOO_LONG, TOO_SHORT, TOO_WIDE, TOUCHING, Shapes, fit_shapes, objections

TOO_SMALL, S_SHAPED = "too small in the image to measure", "S-shaped"
TOO_FAINT, COILED = "too faint", "coiled or touching"
_MIN_SPAN = 0.3  # of the length, between the tips: less is a coil, or two cells that meet at one end
_FAINT_SHARE, _FAINT_NOISE = 0.12, 8.0  # far dimmer than the cells and near the noise: the ground's texture
_MIN_LENGTH_PX, _MIN_ASPECT = 6.0, 2.8  # below either, the bend is lost in the blur
_COARSE_LENGTH_PX = 10.0  # below this the median error passes about 5%
_MOSTLY_STRAY = 0.25
_WIDTH_OUTLIER = 1.5  # times the median width: two cells side by side


@dataclass(frozen=True)
class Cells:
    """A cells table, and for each of its rows the midline (n, points, 2) in µm."""

    table: pd.DataFrame
    midlines_um: np.ndarray


def check_masks(movie: Movie, masks: Movie | None) -> None:
    """Refuse masks that do not belong to `movie`."""
    if masks is not None and (len(masks), masks[0].shape) != (len(movie), movie[0].shape):
        raise InputError(
            f"{masks.name}: has {len(masks)} frames of {masks[0].shape}, "
            f"but {movie.name} has {len(movie)} of "
            f"{movie[0].shape}. Give one mask for each frame, of the same size."
        )


def measure_cells(
    image: Movie, *, settings: CellSettings | None = None, masks: Movie | None = None, frame: int = 0
) -> Cells:
    """Find the cells in one frame and measure their midline, length, width and curvature.

    Every object gets a row; `accepted` and `reason` say which are whole, separate cells. `masks` are
    labels from another segmenter, used in place of the image.
    """
    settings, pixel = settings or CellSettings(), pixel_size_of(image)
    width_px = line_width_px(settings, pixel)
    check_masks(image, masks)
    if masks is None:
        pixels = image[frame]
        blobs = segment(as_float(pixels, settings.dark), width_px, settings.min_contrast, grey_step(pixels))
    else:
        blobs = from_mask(masks[frame], width_px)
    shapes = fit_shapes(blobs, settings.length_um[1] / pixel, precise=True)
    reason = _reasons(blobs, shapes, settings, pixel)
    midlines, accepted = shapes.midlines * pixel, reason == ""
    on_pixels = [skeleton_curvature(_mask(blobs, i)) if ok else np.nan for i, ok in enumerate(accepted)]
    table = pd.DataFrame(
        {
            "image": pd.Series([image.name] * len(reason), dtype=str),
            "cell_id": np.arange(len(reason)),
            "x_um": midlines[:, MIDDLE, 0],
            "y_um": midlines[:, MIDDLE, 1],
            "length_um": shapes.bodies[:, LENGTH] * pixel,
            "width_um": shapes.bodies[:, SIGMA] * FWHM_PER_SIGMA * pixel,
            "curvature_per_um": np.where(
                accepted | (reason == S_SHAPED), circumcircle_curvature(midlines), np.nan
            ),
            "curvature_skeleton_per_um": np.array(on_pixels, dtype=float) / pixel,
            "accepted": accepted,
            "reason": pd.Series(reason, dtype=str),
        }
    )
    warn_if_coarse(image.name, shapes.bodies[accepted | (reason == TOO_SMALL), LENGTH])
    if not accepted.any():
        warn(f"{image.name}: no cell could be measured. {advice(reason)}")
    return Cells(table, midlines)


def warn_if_coarse(name: str, lengths_px: np.ndarray) -> None:
    """Say so if cells span too few pixels for their curvature to be trusted."""
    if len(lengths_px) and np.median(lengths_px) < _COARSE_LENGTH_PX:
        warn(
            f"{name}: cells are only {np.median(lengths_px):.0f} pixels long, "
            "too small to measure curvature well. "
            "Use a stronger objective or less binning."
        )


def advice(reasons: np.ndarray | pd.Series) -> str:
    """What to change, given the reasons for which objects were rejected."""
    counts = pd.Series(reasons, dtype=str).value_counts().drop("", errors="ignore")
    if counts.empty:
        return "Nothing stands out from the noise; check --channel, and give --dark if the cells are dark."
    remedy = {
        TOO_SHORT: "check --pixel-size and --cell-length",
        TOO_LONG: "check --pixel-size and --cell-length",
        TOO_WIDE: "check --pixel-size and --cell-width",
        TOO_SMALL: "use a stronger objective",
        TOUCHING: "use fewer cells, or check --cell-width and --dark",
    }
    return f"Most objects were {counts.index[0]}; {remedy.get(counts.index[0], 'look at the overlay')}."


def _reasons(blobs: Blobs, shapes: Shapes, settings: CellSettings, pixel_size_um: float) -> np.ndarray:
    reason = objections(blobs, shapes, settings, pixel_size_um).astype(object)
    length, width = shapes.bodies[:, LENGTH], shapes.bodies[:, SIGMA] * FWHM_PER_SIGMA
    # One line fitted to crossing cells can shrink onto the crossing.
    is_large = blobs.boxes[:, 2:].max(axis=1, initial=0) * pixel_size_um > settings.length_um[0]
    reason[(reason == TOO_SHORT) & is_large & (shapes.stray > _MOSTLY_STRAY)] = TOUCHING
    brightness = shapes.bodies[:, BRIGHTNESS]
    if (reason == "").any():
        dim = brightness < _FAINT_SHARE * np.quantile(brightness[reason == ""], 0.9)
        reason[(reason == "") & dim & (brightness < _FAINT_NOISE * blobs.noise)] = TOO_FAINT
    span = np.linalg.norm(shapes.midlines[:, -1] - shapes.midlines[:, 0], axis=1)
    reason[(reason == "") & (span < _MIN_SPAN * length)] = COILED
    if (reason == "").sum() >= 5:
        reason[(reason == "") & (width > _WIDTH_OUTLIER * np.median(width[reason == ""]))] = TOO_WIDE
    reason[(reason == "") & ((length < _MIN_LENGTH_PX) | (length < _MIN_ASPECT * width))] = TOO_SMALL
    reason[(reason == "") & is_s_shaped(shapes.midlines)] = S_SHAPED
    return reason


def _mask(blobs: Blobs, blob: int) -> np.ndarray:
    x, y, width, height = blobs.boxes[blob]
    return blobs.labels[y : y + height, x : x + width] == blob + 1
