"""The cells that rods are drawn from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .errors import ModelError
from .settings import ROD_LENGTH

_LEAST_TURN_RAD = 0.01  # a straight cell has no length scale 1/κ0, so it is given this much bend


@dataclass(frozen=True)
class Population:
    """Pairs of spontaneous curvature and length; each rod takes one pair at random."""

    curvature_per_um: np.ndarray
    length_um: np.ndarray

    def __post_init__(self) -> None:
        curvature = np.array(self.curvature_per_um, dtype=float, ndmin=1)
        length = np.array(self.length_um, dtype=float, ndmin=1)
        if not curvature.size or curvature.shape != length.shape:
            raise ModelError(
                "There is no cell with a curvature and a length. Give at least one accepted cell."
            )
        if not (np.isfinite(curvature + length).all() and (curvature >= 0).all() and (length > 0).all()):
            raise ModelError(
                "A cell has a missing or negative curvature or length. Correct or delete its row."
            )
        object.__setattr__(self, "curvature_per_um", np.maximum(curvature, _LEAST_TURN_RAD / length))
        object.__setattr__(self, "length_um", length)

    def __len__(self) -> int:
        return len(self.length_um)

    @classmethod
    def from_cells(cls, cells: pd.DataFrame) -> "Population":
        """The accepted rows of a cells table."""
        if "accepted" in cells:
            cells = cells[cells["accepted"].astype(bool)]
        return cls(cells["curvature_per_um"].to_numpy(), cells["length_um"].to_numpy())

    @classmethod
    def identical(cls, curvature_per_um: float = 1.0) -> "Population":
        """Rods of one curvature that span a third of their circle, as in the paper."""
        if not 0 < curvature_per_um < np.inf:
            raise ModelError(f"A curvature of {curvature_per_um:g} is impossible. Give a positive number.")
        return cls(np.array([curvature_per_um]), np.array([ROD_LENGTH / curvature_per_um]))
