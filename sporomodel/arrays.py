"""Pillar arrays: the paper's endless hexagonal lattice, and any measured list."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .errors import ModelError
from .grid import PillarGrid, build_grid

Box = tuple[float, float, float, float]
"""A rectangle: x0, y0, x1, y1."""


@dataclass(frozen=True)
class HexLattice:
    """An endless hexagonal lattice with a pillar at the origin and rows along x.

    `gap` is the free distance between two pillars of `radius`. One site in four has `radius_b`, if given.
    """

    radius: float
    gap: float
    radius_b: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("radius", self.radius), ("gap", self.gap), ("radius_b", self.radius_b)):
            if value is not None and not 0 < value < math.inf:
                raise ModelError(
                    f"A {name} of {value:g} is impossible: pillars would vanish, touch or overlap. "
                    "Give a positive number."
                )
        if self.radius_b is not None and self.radius_b > self.radius + self.gap + 1e-9:
            raise ModelError(
                f"Pillars of radius {self.radius_b:g} overlap their neighbours. "
                f"Keep radius_b within radius + gap = {self.radius + self.gap:g}."
            )

    @property
    def spacing(self) -> float:
        """The lattice constant."""
        return 2 * self.radius + self.gap

    @property
    def field(self) -> Box:
        """Where rods start: one period of the lattice."""
        return (0.0, 0.0, 2 * self.spacing, 2 * math.sqrt(3) * self.spacing)

    def pillars(self, field: Box) -> pd.DataFrame:
        """The pillars whose centres lie in `field` = (x0, y0, x1, y1), as a pillars table."""
        x0, y0, x1, y1 = field
        row_height = self.spacing * math.sqrt(3) / 2
        row, column = np.mgrid[
            math.floor(y0 / row_height) : math.ceil(y1 / row_height) + 1,
            math.floor(x0 / self.spacing) - 1 : math.ceil(x1 / self.spacing) + 1,
        ].reshape(2, -1)
        x, y = (column + row % 2 / 2) * self.spacing, row * row_height
        second = (row % 2 == 0) & ((column - row // 2) % 2 == 0) & (self.radius_b is not None)
        table = pd.DataFrame(
            {
                "x_um": x,
                "y_um": y,
                "radius_um": np.where(second, self.radius_b or 0.0, float(self.radius)),
                "kind": np.where(second, "b", "a"),
            }
        )
        return table[(x >= x0) & (x < x1) & (y >= y0) & (y < y1)].reset_index(drop=True)

    @cached_property
    def _grid(self) -> PillarGrid:
        period = np.array(self.field) - self.spacing / 4  # keeps every site clear of the seam
        box = (period[0], period[1], period[2], period[3])
        return build_grid(_rows(self.pillars(box)), box, (2, 4), periodic=True)


class PillarList:
    """Measured pillars: a table with `x_um, y_um, radius_um` and, for two radii, `kind` ("a" or "b").

    Rods start inside `field` = (x0, y0, x1, y1), by default the rectangle around the pillars.
    """

    def __init__(self, table: pd.DataFrame, *, field: Box | None = None) -> None:
        rows = _rows(table)
        if not len(rows):
            raise ModelError("There are no pillars. Give a table with at least one.")
        if not np.isfinite(rows).all() or (rows[:, 2] <= 0).any():
            raise ModelError("A pillar has no position or no positive radius. Correct or delete its row.")
        _refuse_overlaps(rows)
        low, high = (rows[:, :2] - rows[:, 2:3]).min(axis=0), (rows[:, :2] + rows[:, 2:3]).max(axis=0)
        box = (float(low[0]), float(low[1]), float(high[0]), float(high[1]))
        columns, lines = np.ceil((high - low) / math.sqrt(np.prod(high - low) / len(rows))).astype(int)
        self.field: Box = field or box
        self._grid = build_grid(rows, box, (int(columns), int(lines)), periodic=False)


PillarArray = HexLattice | PillarList


def grid_of(array: PillarArray) -> PillarGrid:
    """The form of `array` that kernels take."""
    return array._grid


def _rows(table: pd.DataFrame) -> np.ndarray:
    second = table["kind"] == "b" if "kind" in table else np.zeros(len(table))
    return np.column_stack([table["x_um"], table["y_um"], table["radius_um"], second]).astype(float)


def _refuse_overlaps(rows: np.ndarray) -> None:
    if len(rows) < 2:
        return
    distance, other = KDTree(rows[:, :2]).query(rows[:, :2], k=min(8, len(rows)))
    overlap = (distance < rows[:, 2:3] + rows[other, 2] - 1e-9) & (other != np.arange(len(rows))[:, None])
    if overlap.any():
        i, j = np.argwhere(overlap)[0]
        places = " and ".join(f"({rows[p, 0]:.1f}, {rows[p, 1]:.1f})" for p in (i, other[i, j]))
        raise ModelError(
            f"The pillars at {places} overlap. "
            "Check that radii are not diameters and that no row is repeated."
        )
