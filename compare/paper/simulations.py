"""Every simulation of the paper, and those of the other readings of its text."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from sporomodel import HelixModel, HexLattice, RodModel, count_loops, simulate_3d
from sporomodel.settings import RUN_LENGTHS, STEPS_PER_LENGTH

from ..parallel import Workers
from ..patterns.fractions import PathShares
from ..patterns.settings import ClassifierSettings
from ..rods.runs import Runs, Setup, classify_runs
from ..rods.sweeping import SECTORS, sector_table

GAPS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0)
RADII_3D, GAPS_3D = (0.6, 0.7, 0.8, 0.9, 1.0), (0.3, 0.5, 0.75, 1.0, 1.5, 2.0)
FLEXIBLE_3D = ("torsion", "curvature", "both")
_RODS = {"stiff": RodModel(kind="stiff"), "I(1)": RodModel(), "I(2)": RodModel(max_curvature=2)}
TUMBLE_ENERGIES, SECOND_RADII = (0, 2, 5), (1.3, 1.1, 1.5)
_PLAIN = ClassifierSettings()
# name: radius, second radius, rod, classifier
CURVES = {
    **{f"{name}, ρ = {rho}": (rho, None, rod, _PLAIN) for rho in (0.7, 1.3) for name, rod in _RODS.items()},
    **{
        f"E_tmb = {energy}": (1.3, None, RodModel(tumble_energy=energy), _PLAIN) for energy in TUMBLE_ENERGIES
    },
    **{f"ρ_b = {second}": (1.3, second, RodModel(), _PLAIN) for second in SECOND_RADII},
    "coated": (1.3, None, RodModel(coated=True), _PLAIN),
    **{
        f"{name}, pivot": (1.3, None, _RODS[name].model_copy(update={"tumble": "pivot"}), _PLAIN)
        for name in ("I(1)", "I(2)")
    },
    **{
        f"{name}, variance": (1.3, None, _RODS[name], ClassifierSettings(spread="variance"))
        for name in ("I(1)", "I(2)")
    },
}
LOOP = "one turn within a lattice constant"
# name: turns, and the reach from the axis for a lattice
LOOP_READINGS = {
    LOOP: (1.0, lambda lattice: lattice.spacing),
    "two turns within a lattice constant": (2.0, lambda lattice: lattice.spacing),
    "one turn within 0.5 of the surface": (1.0, lambda lattice: lattice.radius + 0.5),
}
FULL_RUNS_ONLY = "one turn, runs that end early count as none"


@dataclass(frozen=True)
class Simulations:
    """The runs of each 2D curve, one set for each of `GAPS`, and the loops of the 3D rods."""

    runs: dict[str, list[Runs]]
    loops: pd.DataFrame  # reading, flexible, radius, gap, cylinders, error, mean_length_share

    def fractions(self) -> pd.DataFrame:
        """Pooled fractions, with the curve's name as their source."""
        tables = [
            PathShares.of(runs.lengths)
            .table(name, CURVES[name][1] is not None)
            .assign(radius=CURVES[name][0], gap=gap, mean_length_share=runs.share.mean())
            for name, curve in self.runs.items()
            for gap, runs in zip(GAPS, curve, strict=True)
        ]
        return pd.concat(tables, ignore_index=True)

    def sectors(self, name: str) -> pd.DataFrame:
        """Where the runs of one curve end."""
        counts = [np.bincount(runs.sector, minlength=SECTORS) for runs in self.runs[name]]
        return pd.concat(
            [sector_table(c).assign(gap=gap) for gap, c in zip(GAPS, counts, strict=True)], ignore_index=True
        )


def simulate_paper(runs: int, seed: int, workers: Workers) -> Simulations:
    """Make `runs` runs at each 2D point, and a third as many, or at least 2, at each 3D point."""
    points = list(enumerate(product(CURVES, GAPS)))
    flat = list(workers.map(partial(_flat_point, runs, seed), points, "2D rods"))
    spatial = list(enumerate(product(FLEXIBLE_3D, RADII_3D, GAPS_3D)))
    loops = workers.map(partial(_spatial_point, max(runs // 3, 2), seed), spatial, "3D rods")
    curves = {name: flat[i * len(GAPS) : (i + 1) * len(GAPS)] for i, name in enumerate(CURVES)}
    return Simulations(curves, pd.concat(loops, ignore_index=True))


def _flat_point(runs: int, seed: int, task: tuple[int, tuple[str, float]]) -> Runs:
    number, (name, gap) = task
    radius, second, model, classifier = CURVES[name]
    return classify_runs(
        Setup(HexLattice(radius, gap, second), model, classifier=classifier),
        runs,
        np.random.default_rng([seed, 0, number]),
    )


def _spatial_point(runs: int, seed: int, task: tuple[int, tuple[str, float, float]]) -> pd.DataFrame:
    number, (flexible, radius, gap) = task
    lattice, model, rng = (
        HexLattice(radius, gap),
        HelixModel.model_validate({"flexible": flexible}),
        np.random.default_rng([seed, 1, number]),
    )
    counts, shares = [], []
    for _ in range(runs):
        path = simulate_3d(lattice, model=model, rng=rng)
        shares.append((len(path) - 1) / (RUN_LENGTHS * STEPS_PER_LENGTH))
        loops = [
            count_loops(path, lattice, turns=turns, reach=reach(lattice))
            for turns, reach in LOOP_READINGS.values()
        ]
        counts.append([*loops, loops[0] * (shares[-1] == 1)])
    table = pd.DataFrame(
        {"reading": [*LOOP_READINGS, FULL_RUNS_ONLY], "flexible": flexible, "radius": radius, "gap": gap}
    )
    return table.assign(
        cylinders=np.mean(counts, axis=0),
        error=np.std(counts, axis=0, ddof=1) / np.sqrt(runs),
        mean_length_share=np.mean(shares),
    )
