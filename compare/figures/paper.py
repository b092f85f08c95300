"""The paper's simulation figures, redrawn with error bars."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from sporomodel import HexLattice, Population, count_loops, simulate, simulate_3d
from sporomodel.geometry import min_gap_around, min_gap_between

from ..paper.claims import TYPICAL_ARRAYS_UM, TYPICAL_CURVATURE_PER_UM
from ..paper.readings import arn_readings
from ..paper.simulations import CURVES, FLEXIBLE_3D, LOOP, SECOND_RADII, TUMBLE_ENERGIES, Simulations
from ..patterns.classifier import classify
from .cells import stability_diagram
from .fractions import error_curves, fraction_curves
from .tracks import helix_path, pattern_tracks

_UNIT = "1/κ0"
_GAP = f"gap ({_UNIT})"


def paper_figures(simulations: Simulations, seed: int) -> Iterator[tuple[str, Figure]]:
    """Each figure with its file name, which has the paper's figure number."""
    rng, fractions = np.random.default_rng(seed), dict(list(simulations.fractions().groupby("source")))
    diagram = stability_diagram(rng.normal(*TYPICAL_CURVATURE_PER_UM, 102).clip(min=0.01), TYPICAL_ARRAYS_UM)
    diagram.axes[0].set_title("synthetic cells in place of the paper's own", fontsize=9)
    yield "figure_04_stable_patterns", diagram

    lattice = HexLattice(1.3, 1.6)
    tracks = simulate(
        lattice, Population.identical(), rods=8, frames=500, speed_um_s=0.25, start_um=(0, 0, 40, 40), rng=rng
    )
    pillars = lattice.pillars((-130, -130, 170, 170))
    labelled = tracks.merge(classify(tracks, pillars, curvature_per_um=1).labels)
    yield "figure_06_classification", pattern_tracks({"I(1), ρ = 1.3, d = 1.6": labelled}, pillars, _UNIT)

    lines = {
        name: [
            g for g in (float(min_gap_around(c[0], c[1])), float(min_gap_between(c[0], c[1]))) if g < np.inf
        ]
        for name, c in CURVES.items()
    }
    for name, titles in (
        ("figure_07_stiff_and_flexible", list(CURVES)[:6]),
        ("figure_09_tumbling_energy", [f"E_tmb = {energy}" for energy in TUMBLE_ENERGIES]),
        ("figure_11_two_radii", [f"ρ_b = {radius}" for radius in SECOND_RADII]),
    ):
        yield name, fraction_curves({title: fractions[title] for title in titles}, _UNIT, lines)
    sectors = {
        "half-coated pillars": simulations.sectors("coated"),
        "plain pillars": simulations.sectors("I(1), ρ = 1.3"),
    }
    yield (
        "figure_10_coating",
        error_curves(sectors, "sector", "share", (_GAP, "share of the runs that end there")),
    )

    loops = simulations.loops[simulations.loops["reading"] == LOOP]
    by_kind = {f"flexible: {kind}": loops[loops["flexible"] == kind] for kind in FLEXIBLE_3D}
    yield "figure_12_loops", error_curves(by_kind, "radius", "cylinders", (_GAP, "cylinders looped in a run"))
    lattice = HexLattice(0.7, 1.0)
    path = max(
        (simulate_3d(lattice, rng=rng)[:1200] for _ in range(20)), key=lambda path: count_loops(path, lattice)
    )
    yield "figure_12a_path", helix_path(path, lattice.pillars((-60, -60, 60, 60)), _UNIT)
    yield (
        "readings_of_the_dip",
        error_curves(
            dict(list(arn_readings(simulations).groupby("reading", sort=False))),
            "rod",
            "fraction",
            (_GAP, "ARN at ρ = 1.3"),
            4,
        ),
    )
