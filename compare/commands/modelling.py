"""`simulate`, `sweep` and `paper`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from sporomodel import HelixModel, HexLattice, PillarList, Population, count_loops, simulate, simulate_3d
from sporomodel.settings import ROD_LENGTH, STEPS_PER_LENGTH
from sporotrack import InputError
from sporotrack.errors import collected_warnings, warn

from ..figures.fractions import error_curves, fraction_curves
from ..figures.paper import paper_figures
from ..figures.tracks import helix_path, pattern_tracks
from ..figures.video import write_animation
from ..paper.claims import check_claims, check_readings
from ..paper.readings import arn_readings
from ..paper.simulations import simulate_paper
from ..patterns.classifier import classify
from ..results import Job, Results, result_folder
from ..rods.sweeping import sweep
from .inputs import cells_table, pillars_table

_START_SPACINGS = 20  # rods start in a square this many lattice constants wide
_PICTURED_LENGTHS = 25


def run_simulation(
    job: Job,
    *,
    lattice: HexLattice | None = None,
    pillars: str | Path | None = None,
    cells: str | Path | None = None,
    curvature_per_um: float | None = None,
    rods: int = 40,
    frames: int = 300,
    speed_um_s: float = 2.0,
    video: bool = False,
    helix: HelixModel | None = None,
) -> str:
    """Simulate rods in a `lattice` or among `pillars`, drawn from `cells` or of one curvature; with
    `helix`, in 3D.
    """
    if (lattice is None) == (pillars is None):
        raise InputError("Give either --radius and --gap, or --pillars.")
    if (cells is None) == (curvature_per_um is None):
        raise InputError("Give either --cells or --curvature.")
    options = {
        "lattice": lattice and asdict(lattice),
        "curvature_per_um": curvature_per_um,
        "rods": rods,
        "frames": frames,
        "speed_um_s": speed_um_s,
    }
    with result_folder(
        job, "simulate", [pillars, cells], **options, helix=helix and helix.model_dump()
    ) as results:
        population = (
            Population.from_cells(cells_table(Path(cells)))
            if cells
            else Population.identical(curvature_per_um or 0.0)
        )
        if helix:
            if lattice is None or cells or video or rods < 1 or speed_um_s <= 0:
                raise InputError(
                    "--3d needs --radius, --gap, --curvature and a positive --runs and --speed, "
                    "and makes no --movie."
                )
            return _simulate_helices(
                results, lattice, float(population.curvature_per_um[0]), helix, rods, speed_um_s, job.seed
            )
        table = pillars_table(Path(pillars), job.settings) if pillars else None
        array = lattice or PillarList(table)
        interval = job.settings.input.frame_interval_s or 1.0
        side = _START_SPACINGS * lattice.spacing if lattice else None
        field = (0.0, 0.0, side, side) if side else None
        tracks = simulate(
            array,
            population,
            model=job.settings.model,
            rods=rods,
            frames=frames,
            frame_interval_s=interval,
            speed_um_s=speed_um_s,
            start_um=field,
            rng=job.seed,
        )
        if lattice:
            table = _pillars_around(
                lattice, tracks[["x_um", "y_um"]].to_numpy(), 3 * population.length_um.max()
            )
        results.table("tracks", tracks)
        results.table("pillars", table)
        with collected_warnings():  # they would be about an experiment
            labels = classify(tracks, table, settings=job.settings.classifier).labels
        results.figure(
            "patterns",
            pattern_tracks(
                {
                    f"simulated {job.settings.model.kind} rods": tracks.merge(labels, how="left").fillna(
                        {"pattern": "MND"}
                    )
                },
                table,
            ),
        )
        if video:
            write_animation(results.path / "rods.mp4", tracks, table)
        stuck = rods - int((tracks["frame"] == frames - 1).sum())
        if stuck:
            warn(
                f"{stuck} of {rods} rods got stuck, so their tracks end early: "
                f"the mean is {len(tracks) / rods:.0f} of {frames} frames."
            )
    return f"{rods} simulated rods, {len(tracks)} points."


def _pillars_around(lattice: HexLattice, points: np.ndarray, margin: float) -> pd.DataFrame:
    points = points if len(points) else np.zeros((1, 2))
    (x0, y0), (x1, y1) = (
        points.min(axis=0) - margin - lattice.spacing,
        points.max(axis=0) + margin + lattice.spacing,
    )
    return lattice.pillars((x0, y0, x1, y1))


def _simulate_helices(
    results: Results,
    lattice: HexLattice,
    curvature: float,
    model: HelixModel,
    rods: int,
    speed: float,
    seed: int,
) -> str:
    scaled, rng = (
        HexLattice(lattice.radius * curvature, lattice.gap * curvature, lattice.radius_b),
        np.random.default_rng(seed),
    )
    step_um, tracks, loops = ROD_LENGTH / STEPS_PER_LENGTH / curvature, [], []
    for rod in range(rods):
        path = simulate_3d(scaled, model=model, rng=rng)
        loops.append([rod, count_loops(path, scaled), (len(path) - 1) * step_um])
        frame = np.arange(len(kept := path[::5] / curvature))
        tracks.append(
            pd.DataFrame(
                {
                    "track_id": rod,
                    "frame": frame,
                    "t_s": 5 * frame * step_um / speed,
                    **dict(zip(("x_um", "y_um", "z_um"), kept.T, strict=True)),
                    "point": "rear",
                }
            )
        )
    table, counts = (
        pd.concat(tracks, ignore_index=True),
        pd.DataFrame(loops, columns=["track_id", "cylinders_looped", "path_length_um"]),
    )
    cylinders = _pillars_around(lattice, table[["x_um", "y_um"]].to_numpy(), 0.0)
    for name, rows in (("tracks", table), ("loops", counts), ("pillars", cylinders)):
        results.table(name, rows)
    shown = tracks[int(counts["cylinders_looped"].argmax())].head(_PICTURED_LENGTHS * STEPS_PER_LENGTH // 5)
    results.figure("path_3d", helix_path(shown[["x_um", "y_um", "z_um"]].to_numpy(), cylinders, "µm"))
    return (
        f"{rods} simulated 3D rods loop around {counts['cylinders_looped'].mean():.2f} cylinders each, "
        f"over a mean path of {counts['path_length_um'].mean():.0f} µm."
    )


def run_sweep(
    radii: Sequence[float],
    gaps: Sequence[float],
    job: Job,
    *,
    runs: int = 400,
    radius_b: float | None = None,
    cells: str | Path | None = None,
) -> str:
    """Pattern fractions over arrays: fractions.csv, sectors.csv and a plot."""
    unit = "µm" if cells else "1/κ0"
    with result_folder(
        job, "sweep", [cells], radii=radii, gaps=gaps, runs=runs, radius_b=radius_b, unit=unit
    ) as results:
        table = cells_table(Path(cells)) if cells else None
        swept = sweep(
            radii,
            gaps,
            runs=runs,
            radius_b=radius_b,
            cells=table,
            settings=job.settings,
            seed=job.seed,
            workers=job.workers,
        )
        results.table("fractions", swept.fractions)
        results.table("sectors", swept.sectors)
        results.figure(
            "fractions",
            fraction_curves(
                {f"radius {r:g} ({unit})": rows for r, rows in swept.fractions.groupby("radius")}, unit
            ),
        )
        if job.settings.model.coated:
            by_radius = {f"radius {r:g} ({unit})": rows for r, rows in swept.sectors.groupby("radius")}
            results.figure(
                "sectors",
                error_curves(
                    by_radius, "sector", "share", (f"gap ({unit})", "share of the runs that end there")
                ),
            )
    shortest = swept.fractions["mean_length_share"].min()
    return (
        f"{len(radii) * len(gaps)} arrays, {runs} runs each. "
        f"In the tightest, runs last {shortest:.0%} of their full length on average."
    )


def run_paper(job: Job, *, runs: int = 450) -> str:
    """Redo the paper's simulations: its figures, claims.csv, and readings.csv for other readings of
    its text.
    """
    if runs < 10:
        raise InputError(f"--runs is {runs}. Give at least 10; the paper has 50.")
    with result_folder(job, "paper", runs=runs) as results:
        simulations = simulate_paper(runs, job.seed, job.workers)
        claims = check_claims(simulations)
        tables = {
            "claims": claims,
            "readings": check_readings(simulations),
            "arn_readings": arn_readings(simulations),
        }
        for name, table in {
            **tables,
            "fractions": simulations.fractions(),
            "loops": simulations.loops,
        }.items():
            results.table(name, table)
        for name, figure in paper_figures(simulations, job.seed):
            results.figure(name, figure)
    failed = claims.loc[~claims["holds"], "claim"]
    return "\n".join(
        [
            f"{len(claims) - len(failed)} of {len(claims)} claims hold.",
            *(f"Fails: {claim}" for claim in failed),
        ]
    )
