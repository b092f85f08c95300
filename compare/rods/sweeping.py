"""Pattern fractions over many arrays, keeping only running sums."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from sporomodel import HexLattice, Population
from sporomodel.settings import RUN_LENGTHS
from sporotrack import InputError

from ..parallel import Workers
from ..patterns.fractions import PathShares
from ..settings import Settings
from .runs import Setup, classify_runs

_CHUNK = 100
SECTORS = 6


@dataclass(frozen=True)
class Sweep:
    """What rods do in each array."""

    fractions: (
        pd.DataFrame
    )  # with radius, gap, runs, mean_length_share, and collisions and tumbles per rod length
    sectors: (
        pd.DataFrame
    )  # radius, gap, sector, share, error: where runs end; sector 1 is 0 to 60° from the rows


def sweep(
    radii: Sequence[float],
    gaps: Sequence[float],
    *,
    runs: int = 400,
    radius_b: float | None = None,
    cells: pd.DataFrame | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    workers: Workers | None = None,
) -> Sweep:
    """Run rods for 200 lengths in each endless lattice, as the paper does.

    Lengths are in units of 1/κ0, or in µm if rods are drawn from `cells`.
    """
    settings = settings or Settings()
    if runs < 1 or not len(radii) or not len(gaps):
        raise InputError(
            "A sweep needs a radius, a gap and a run. Give --radius, --gap and a positive --runs."
        )
    population = Population.identical() if cells is None else Population.from_cells(cells)
    lattices = [HexLattice(float(radius), float(gap), radius_b) for radius, gap in product(radii, gaps)]
    setups = [Setup(lattice, settings.model, population, settings.classifier) for lattice in lattices]
    chunks = math.ceil(runs / _CHUNK)
    shares, totals = [PathShares()] * len(setups), np.zeros((len(setups), 3 + SECTORS))
    results = (workers or Workers()).map(
        partial(_chunk, setups, runs, seed), range(len(setups) * chunks), "Sweeping"
    )
    for task, (share, total) in enumerate(results):
        shares[task // chunks] += share
        totals[task // chunks] += total
    fractions, sectors = [], []
    for lattice, share, (length, collisions, tumbles, *ends) in zip(lattices, shares, totals, strict=True):
        place = {"radius": lattice.radius, "gap": lattice.gap}
        rates = {
            "collisions_per_length": collisions / length / RUN_LENGTHS,
            "tumbles_per_length": tumbles / length / RUN_LENGTHS,
        }
        table = share.table(settings.model.kind, radius_b is not None)
        fractions.append(table.assign(**place, runs=runs, mean_length_share=length / runs, **rates))
        sectors.append(sector_table(np.array(ends)).assign(**place))
    return Sweep(pd.concat(fractions, ignore_index=True), pd.concat(sectors, ignore_index=True))


def sector_table(counts: np.ndarray) -> pd.DataFrame:
    """The share of runs that end in each sector, and its standard error."""
    share = counts / counts.sum()
    return pd.DataFrame(
        {
            "sector": np.arange(1, SECTORS + 1),
            "share": share,
            "error": np.sqrt(share * (1 - share) / counts.sum()),
        }
    )


def _chunk(setups: Sequence[Setup], runs: int, seed: int, task: int) -> tuple[PathShares, np.ndarray]:
    number, chunk = divmod(task, math.ceil(runs / _CHUNK))
    setup = setups[number]
    # An array's numbers do not depend on which other arrays are in the sweep.
    rng = np.random.default_rng([seed, zlib.crc32(repr(setup.array).encode()), chunk])
    done = classify_runs(setup, min(_CHUNK, runs - chunk * _CHUNK), rng)
    ends = np.bincount(done.sector, minlength=SECTORS)
    return PathShares.of(done.lengths), np.r_[
        done.share.sum(), done.collisions.sum(), done.tumbles.sum(), ends
    ]
