"""Finding a cell that has never been seen alone: in a clump, or cut by the edge."""

import numpy as np

from .._jit import kernel
from ..cells.body import (
    BRIGHTNESS,
    LENGTH,
)
from ..cells.patch import Patch
from ..cells.polyline import MIDLINE_POINTS, length_of, resampled, shifted
from ..cells.skeleton import ridge_path


@kernel
def _to_border(point: np.ndarray, core: np.ndarray) -> float:
    return min(point[0], point[1], core.shape[1] - 1 - point[0], core.shape[0] - 1 - point[1])


@kernel
def unexplained_cell(
    patch: Patch, rest: np.ndarray, typical: np.ndarray, lengths: np.ndarray, width_px: float
) -> np.ndarray:
    """The midline of a cell in the light that no known body explains; no points if there is none."""
    core = np.zeros(patch.core.shape)
    for j in range(len(core)):
        for i in range(len(core[j])):
            if patch.core[j, i] > 0 and rest[patch.place[j, i]] > max(
                0.45 * typical[BRIGHTNESS], 2 * patch.noise
            ):
                core[j, i] = min(patch.core[j, i], rest[patch.place[j, i]])
    if core.max() > 0:
        line = ridge_path(core, width_px)
        length = length_of(line)
        if length >= lengths[0]:
            if _to_border(line[0], core) < _to_border(line[-1], core):
                line = line[::-1].copy()
            is_cut = patch.at_edge and _to_border(line[-1], core) < width_px and length < typical[LENGTH]
            share = typical[LENGTH] / length if is_cut or length > lengths[1] else 1.0
            return shifted(resampled(line, 0.0, share, MIDLINE_POINTS), float(patch.left), float(patch.top))
    return np.empty((0, 2))
