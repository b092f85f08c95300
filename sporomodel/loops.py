"""Counting the cylinders that a 3D path loops around."""

import math

import numpy as np

from ._jit import kernel
from .arrays import HexLattice


def count_loops(
    path: np.ndarray, lattice: HexLattice, *, turns: float = 1.0, reach: float | None = None
) -> int:
    """How many cylinders `path` (n, 3) winds about `turns` times while within `reach` of their axis.

    `reach` is at most, and by default, one lattice constant.
    """
    spacing = float(lattice.spacing)
    reach = spacing if reach is None else min(float(reach), spacing)
    return _count(np.ascontiguousarray(path, dtype=float), spacing, reach, 2 * math.pi * turns)


@kernel
def _count(path: np.ndarray, spacing: float, reach: float, needed: float) -> int:
    # Sites within one lattice constant of a point differ in their indices modulo 4, so 16 slots do.
    last_step = np.full((4, 4), -2)
    winding, low, high = np.zeros((4, 4)), np.zeros((4, 4)), np.zeros((4, 4))
    looped = {(0, 0)}  # tells numba the type
    looped.clear()
    row_height = spacing * math.sqrt(3) / 2
    for step in range(1, len(path)):
        x, y = path[step, 0], path[step, 1]
        dx, dy = x - path[step - 1, 0], y - path[step - 1, 1]
        for j in range(math.ceil((y - reach) / row_height), math.floor((y + reach) / row_height) + 1):
            along = x - j * spacing / 2
            for i in range(math.ceil((along - reach) / spacing), math.floor((along + reach) / spacing) + 1):
                u, v, a, b = along - i * spacing, y - j * row_height, i & 3, j & 3
                if u * u + v * v > reach * reach:
                    continue
                if last_step[a, b] != step - 1:
                    winding[a, b] = low[a, b] = high[a, b] = 0.0
                last_step[a, b] = step
                if high[a, b] - low[a, b] < needed:
                    winding[a, b] += math.atan((u * dy - v * dx) / (u * (u - dx) + v * (v - dy)))
                    low[a, b], high[a, b] = min(low[a, b], winding[a, b]), max(high[a, b], winding[a, b])
                    if high[a, b] - low[a, b] >= needed:
                        looped.add((i, j))
    return len(looped)
