"""Curvature by circumcircle averaging, as in appendix A of the paper."""

import numpy as np
from scipy import ndimage
from skimage.graph import MCP_Geometric
from skimage.morphology import skeletonize

_S_TURN_RAD = 0.45  # an S turns at least this much each way


def circumcircle_curvature(points: np.ndarray) -> np.ndarray:
    """One over the mean radius of the circles through both ends and each other point of a line.

    `points` has shape (..., n, 2). A point in line with the ends has an infinite radius, which gives 0.

    >>> angle = np.linspace(0, 2, 9)
    >>> float(circumcircle_curvature(5 * np.column_stack([np.cos(angle), np.sin(angle)])).round(6))
    0.2
    """
    z = np.asarray(points, dtype=float) @ np.array([1, 1j])
    if z.shape[-1] < 3:
        return np.zeros(z.shape[:-1])
    a, b = z[..., :1] - z[..., 1:-1], z[..., -1:] - z[..., 1:-1]
    double_area = 2 * np.abs((a.conj() * b).imag)
    sides = np.abs(a) * np.abs(b) * np.abs(a - b)
    bent = (double_area > 1e-12 * np.abs(a) * np.abs(b)) & (sides > 0)
    return 1 / np.divide(sides, double_area, out=np.full(sides.shape, np.inf), where=bent).mean(axis=-1)


def is_s_shaped(midlines: np.ndarray) -> np.ndarray:
    """Whether each midline (..., n, 2) clearly turns one way and also the other."""
    steps = np.diff(midlines[..., ::3, :] @ np.array([1, 1j]), axis=-1)
    turns = np.angle(steps[..., 1:] * steps[..., :-1].conj())
    return np.minimum(turns.clip(min=0).sum(axis=-1), -turns.clip(max=0).sum(axis=-1)) > _S_TURN_RAD


def skeleton_curvature(mask: np.ndarray) -> float:
    """The paper's method on the pixel skeleton of `mask`, per pixel.

    Thinning depends on the image's orientation, so this is the median over its eight turns and mirrors.
    """
    filled = np.pad(ndimage.binary_fill_holes(mask), 1)
    views = [np.rot90(side, turns) for side in (filled, filled.T) for turns in range(4)]
    return float(np.median([circumcircle_curvature(_longest_path(view)) for view in views]))


def _longest_path(mask: np.ndarray) -> np.ndarray:
    skeleton = skeletonize(np.ascontiguousarray(mask), method="lee") > 0
    if skeleton.sum() < 3:
        return np.zeros((0, 2))
    paths, end = MCP_Geometric(np.where(skeleton, 1.0, np.inf)), tuple(np.argwhere(skeleton)[0])
    for _ in range(2):
        distance = paths.find_costs([end])[0]
        end = np.unravel_index(np.argmax(np.where(np.isfinite(distance), distance, -1)), mask.shape)
    return np.array(paths.traceback(end))
