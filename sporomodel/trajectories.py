"""Simulated rods as a tracks table."""

import numpy as np
import pandas as pd

from .arrays import Box, PillarArray
from .errors import ModelError
from .follow import Schedule, follow_rods
from .population import Population
from .settings import RodModel


def simulate(
    array: PillarArray,
    population: Population,
    *,
    model: RodModel | None = None,
    rods: int = 40,
    frames: int = 300,
    frame_interval_s: float = 1.0,
    speed_um_s: float = 2.0,
    start_um: Box | None = None,
    rng: int | np.random.Generator | None = 0,
) -> pd.DataFrame:
    """Let rods glide among pillars, and record them once a frame without noise.

    Returns a tracks table with both ends, each rod's length and spontaneous curvature. The track of
    a rod that gets stuck ends early. Rods start in the rectangle `start_um` = (x0, y0, x1, y1), by default
    the array's own field.

    >>> from sporomodel import HexLattice
    >>> tracks = simulate(HexLattice(3.5, 6), Population.identical(0.2), rods=2, frames=50)
    >>> len(tracks)
    100
    """
    if rods < 1 or frames < 1 or not 0 < frame_interval_s * speed_um_s < np.inf or speed_um_s < 0:
        raise ModelError(
            "Rods, frames, frame interval and speed must all be positive. Correct the one that is not."
        )
    generator = np.random.default_rng(rng)
    frame = np.tile(np.arange(frames), rods)
    schedule = Schedule(
        frame * float(frame_interval_s * speed_um_s),
        np.arange(rods + 1) * frames,
        np.tile(np.array(start_um or array.field, dtype=float), (rods, 1)),
        generator.integers(len(population), size=rods),
    )
    seen = follow_rods(
        array, model or RodModel(), population, schedule, np.array([0, 0.5, 1]), generator, refill=False
    )
    table = tracks_table(
        seen.points.reshape(rods, frames, 3, 2), population, seen.cell[::frames], frame_interval_s
    )
    return table[seen.rod >= 0].reset_index(drop=True)


def tracks_table(
    points: np.ndarray, population: Population, cells: np.ndarray, frame_interval_s: float
) -> pd.DataFrame:
    """The table for rods' rear, middle and front (rods, frames, 3, 2); `cells` are their places in
    `population`.
    """
    rod, frame = np.indices(points.shape[:2]).reshape(2, -1)
    table = pd.DataFrame({"track_id": rod, "frame": frame, "t_s": frame * float(frame_interval_s)})
    for prefix, point in (("", 1), ("rear_", 0), ("front_", 2)):
        table[[f"{prefix}x_um", f"{prefix}y_um"]] = points[:, :, point].reshape(-1, 2)
    table["length_um"] = population.length_um[cells[rod]]
    table["curvature_per_um"] = population.curvature_per_um[cells[rod]]
    return table
