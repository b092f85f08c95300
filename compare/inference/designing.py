"""Which pillar array, and how many cells, would best tell two rods apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sporomodel import HexLattice, ModelError, Population, RodModel
from sporotrack import InputError

from ..parallel import Workers
from ..patterns.classifier import Judge
from ..patterns.fractions import PathShares
from ..patterns.settings import PATTERNS
from ..settings import Settings
from ..verdict.assay import MIN_CELLS
from ..verdict.comparison import LEVEL
from ..verdict.distance import RESOLUTION, key_statistics
from ..verdict.evidence import of_kind
from ..verdict.measures import Sums, measure
from ..verdict.observer import Observer

RADII_UM, GAPS_UM = (2, 3, 4, 5, 6, 7, 8), (2, 3, 4, 5, 6, 8, 10, 12)
POWER = 0.9
_NOISE_UM = 0.2
_CELL_COUNTS = np.unique(np.geomspace(MIN_CELLS, 1000, 60).round().astype(int))
_RESAMPLES = 300


@dataclass(frozen=True)
class Design:
    """Expected patterns in each array, and the arrays ranked by how well they separate the two rods."""

    fractions: pd.DataFrame  # as from `sweep`, but observed as in a movie
    arrays: pd.DataFrame  # radius_um, gap_um, separation, cells_needed (NaN beyond 1000); the best first
    answer: str


def design(
    cells: pd.DataFrame,
    *,
    radii_um: Sequence[float] = RADII_UM,
    gaps_um: Sequence[float] = GAPS_UM,
    versus: RodModel | None = None,
    frames: int = 300,
    frame_interval_s: float = 1.0,
    speed_um_s: float = 2.0,
    rods: int = 300,
    settings: Settings | None = None,
    seed: int = 0,
    workers: Workers | None = None,
) -> Design:
    """Map the patterns that these cells should show, and rank arrays for telling `settings.model`
    from `versus`.

    `versus` defaults to the other kind of rod. `cells_needed` gliding cells, each seen for `frames`, reject
    the wrong rod at the 5% level in 90% of experiments, whichever is true.
    """
    settings, population = settings or Settings(), Population.from_cells(cells)
    versus = versus or of_kind(settings.model, "stiff" if settings.model.kind == "flexible" else "flexible")
    if versus == settings.model:
        raise InputError(
            "--versus: the two rods are the same. Change one parameter, as in --versus max_curvature=2."
        )
    if frames < 2 or rods < 30 or not (speed_um_s > 0 and frame_interval_s > 0):
        raise InputError(
            "A design needs at least 2 frames and 30 rods, and a positive speed and frame interval."
        )
    lattices = [HexLattice(float(radius), float(gap)) for radius, gap in product(radii_um, gaps_um)]
    names = (settings.model.kind, versus.kind if versus.kind != settings.model.kind else "versus")
    work = partial(
        _try_array,
        population,
        settings,
        versus,
        np.arange(frames) * float(frame_interval_s),
        speed_um_s,
        rods,
        seed,
    )
    fractions, rows = [], []
    for result, lattice in zip(
        (workers or Workers()).map(work, lattices, "Trying arrays"), lattices, strict=True
    ):
        shares, separation, needed = result
        rows.append([lattice.radius, lattice.gap, separation, needed])
        fractions += [
            s.table(name, False).assign(radius=lattice.radius, gap=lattice.gap)
            for s, name in zip(shares, names, strict=True)
        ]
    arrays = pd.DataFrame(rows, columns=["radius_um", "gap_um", "separation", "cells_needed"])
    arrays = arrays.sort_values(["cells_needed", "separation"], ascending=[True, False], ignore_index=True)
    best = arrays.iloc[0]
    answer = f"No array tried tells the two rods apart with up to {_CELL_COUNTS[-1]} cells."
    if not np.isnan(best["cells_needed"]):
        answer = (
            f"Pillars of radius {best['radius_um']:g} µm with a gap of {best['gap_um']:g} µm tell the two "
            f"rods apart best: about {best['cells_needed']:.0f} gliding cells, each followed for {frames} "
            f"frames, do so in {POWER:.0%} of experiments."
        )
    return Design(pd.concat(fractions, ignore_index=True), arrays, answer)


def _try_array(
    population: Population,
    settings: Settings,
    versus: RodModel,
    times: np.ndarray,
    speed: float,
    rods: int,
    seed: int,
    lattice: HexLattice,
) -> tuple[list[PathShares], float, float]:
    judge = Judge(lattice, settings.classifier, float(np.median(population.curvature_per_um)))
    observer, rng, sums = (
        Observer.ideal(judge, rods, times, speed, _NOISE_UM),
        np.random.default_rng(seed),
        [],
    )
    for model in (settings.model, versus):
        try:
            repeat = observer.replicate(model, population, rng)
        except ModelError:  # no room for a rod: a blank on the map
            return [PathShares()] * 2, np.nan, np.nan
        sums.append(measure(repeat.observed, judge(repeat.observed), repeat.cell, judge))
    shares = [PathShares.of(s.above[:, : len(PATTERNS)]) for s in sums]
    return shares, *_cells_needed(sums, judge.reference, rng)


def _cells_needed(sums: list[Sums], reference: float, rng: np.random.Generator) -> tuple[float, float]:
    """The distance between the rods in an experiment of 40 cells, and the fewest cells that reach
    the power.
    """
    means = [key_statistics(s.pooled(), reference) for s in sums]
    sizes, size = len(means[0]), 40
    scatter = []  # of one cell
    for s in sums:
        picks = rng.multinomial(size, np.full(len(s.above), 1 / len(s.above)), _RESAMPLES)
        scatter.append(
            size
            * np.cov(key_statistics(Sums(picks @ s.above, picks @ s.below).ratios(), reference), rowvar=False)
        )
    # The two means are estimates themselves, and their error would pass for a difference.
    difference = np.outer(means[0] - means[1], means[0] - means[1]) - sum(
        c / len(s.above) for c, s in zip(scatter, sums, strict=True)
    )

    def squared(cells: int) -> float:
        return max(
            min(np.trace(np.linalg.solve(c / cells + np.diag(RESOLUTION**2), difference)) for c in scatter),
            0.0,
        )

    enough = optimize.brentq(
        lambda shift: stats.ncx2.sf(stats.chi2.isf(LEVEL, sizes), sizes, shift) - POWER, 1, 100
    )
    return float(np.sqrt(squared(size))), next(
        (float(n) for n in _CELL_COUNTS if squared(n) >= enough), np.nan
    )
