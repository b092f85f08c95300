"""`fit` and `design`."""

from collections.abc import Sequence
from pathlib import Path

from sporomodel import RodModel
from sporotrack import InputError

from ..figures.fractions import difference_panels
from ..figures.inference import cells_needed_map, corner_plot, pattern_maps
from ..inference.designing import GAPS_UM, RADII_UM, design
from ..inference.fitting import discard_checkpoint, fit
from ..results import Job, result_folder
from ..verdict.assay import Experiment
from .comparing import recorded_field
from .inputs import Paths, cells_table, pillars_table, tracks_table


def run_fit(tracks: Paths, pillars: Paths, job: Job, *, cells: Paths = ()) -> str:
    """Fit the flexible rod to one or more track files; `pillars` and `cells` are one for all, or
    one for each.

    Until it finishes, its simulations are kept in a folder beside `job.out`, from which it resumes.
    """
    for flag, files in (("--pillars", pillars), ("--cells", cells or [""])):
        if len(files) not in (1, len(tracks)):
            raise InputError(
                f"{flag}: {len(files)} files for {len(tracks)} track files. "
                "Give one for all, or one for each."
            )
    out = Path(job.out).resolve()
    checkpoint = out.with_name(f"{out.name}.resume")
    with result_folder(job, "fit", [*tracks, *pillars, *cells]) as results:
        experiments = [
            Experiment(
                tracks_table(Path(file), job.settings),
                pillars_table(Path(pillars[i % len(pillars)]), job.settings),
                cells_table(Path(cells[i % len(cells)])) if cells else None,
                recorded_field(Path(file)),
            )
            for i, file in enumerate(tracks)
        ]
        fitted = fit(
            experiments, settings=job.settings, seed=job.seed, workers=job.workers, checkpoint=checkpoint
        )
        for name in ("posterior", "intervals", "predictive"):
            results.table(name, getattr(fitted, name))
        results.json(
            "fit",
            {
                "parameters": fitted.intervals.set_index("parameter").to_dict("index"),
                "predictive_p_value": fitted.p_value,
            },
        )
        results.figure("corner", corner_plot(fitted.posterior, fitted.intervals))
        for array, rows in fitted.predictive.groupby("array"):
            results.figure(f"predictive_{array}", difference_panels(rows.assign(model="fitted")))
    discard_checkpoint(checkpoint)
    return "\n".join([*fitted.intervals["statement"], f"Posterior predictive p = {fitted.p_value:.2g}."])


def run_design(
    cells: str | Path,
    job: Job,
    *,
    radii_um: Sequence[float] = RADII_UM,
    gaps_um: Sequence[float] = GAPS_UM,
    versus: RodModel | None = None,
    rods: int = 300,
    frames: int = 300,
    speed_um_s: float = 2.0,
) -> str:
    """Map the expected patterns and rank arrays: fractions.csv, design.csv and maps."""
    movie = {"rods": rods, "frames": frames, "speed_um_s": speed_um_s}
    with result_folder(
        job,
        "design",
        [cells],
        radii_um=radii_um,
        gaps_um=gaps_um,
        versus=versus and versus.model_dump(),
        **movie,
    ) as results:
        planned = design(
            cells_table(Path(cells)),
            radii_um=radii_um,
            gaps_um=gaps_um,
            versus=versus,
            rods=rods,
            frames=frames,
            speed_um_s=speed_um_s,
            frame_interval_s=job.settings.input.frame_interval_s or 1.0,
            settings=job.settings,
            seed=job.seed,
            workers=job.workers,
        )
        results.table("fractions", planned.fractions)
        results.table("design", planned.arrays)
        results.json("design", {"best": planned.arrays.iloc[0].to_dict(), "answer": planned.answer})
        results.figure("pattern_maps", pattern_maps(planned.fractions))
        results.figure("cells_needed", cells_needed_map(planned.arrays))
    return planned.answer
