"""The commands that run the model."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import compare

from . import flags
from .app import command, option, pairs
from .measuring import AnyCells, TrackFile

PillarTable = Annotated[
    Path, option("pillars.csv, an ImageJ Results table or ImageJ ROIs. No default.", "--pillars")
]
SecondRadius = Annotated[
    float | None,
    option("Radius of one pillar in four, in the unit of --radius. Default: as the others.", "--radius-b"),
]
Frames = Annotated[int, option("Number of frames of each track. Default: 300.", "--frames")]
Speed = Annotated[float, option("Gliding speed in µm/s. Default: 2.", "--speed")]


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return list(dict.fromkeys(float(part) for part in text.split(",")))
    except ValueError:
        raise typer.BadParameter(
            f"{text!r} is not a list of numbers like 0.7,1.3.", param_hint=flag
        ) from None


@command("simulate", flags.MODEL, flags.CALIBRATION, flags.PILLAR_TABLE)
def simulate(
    job: Any,
    radius: Annotated[
        float | None, option("Pillar radius in µm, for a hexagonal lattice. No default.")
    ] = None,
    gap: Annotated[float | None, option("Gap between pillars in µm. No default.")] = None,
    radius_b: SecondRadius = None,
    pillars: Annotated[Path | None, option("pillars.csv, instead of --radius and --gap. No default.")] = None,
    cells: Annotated[Path | None, option("cells.csv, to draw rods from. No default.")] = None,
    curvature: Annotated[
        float | None, option("Curvature of every rod in 1/µm, instead of --cells. No default.")
    ] = None,
    runs: Annotated[int, option("Number of rods. Default: 40.")] = 40,
    frames: Frames = 300,
    speed: Speed = 2.0,
    movie: Annotated[bool, option("Also write an animation, rods.mp4. Default: off.", "--movie")] = False,
    spatial: Annotated[
        Literal["curvature", "torsion", "both"] | None,
        option("Run 3D rods, flexible in this, for 200 rod lengths. Default: 2D.", "--3d"),
    ] = None,
) -> str:
    """Simulate rods among pillars."""
    from sporomodel import HelixModel, HexLattice

    if (radius is None) != (gap is None) or (radius is None and radius_b is not None):
        raise typer.BadParameter("A lattice needs both.", param_hint="--radius and --gap")
    lattice = None if radius is None or gap is None else HexLattice(radius, gap, radius_b)
    helix = HelixModel(flexible=spatial) if spatial else None
    return compare.run_simulation(
        job,
        lattice=lattice,
        pillars=pillars,
        cells=cells,
        curvature_per_um=curvature,
        rods=runs,
        frames=frames,
        speed_um_s=speed,
        video=movie,
        helix=helix,
    )


@command("sweep", flags.MODEL, flags.SPREAD, flags.CLUSTER)
def sweep(
    job: Any,
    radius: Annotated[
        str, option("Pillar radii, as 0.7,1.3: in units of 1/κ0, or in µm with --cells. No default.")
    ],
    gap: Annotated[str, option("Gaps, in the same unit. No default.")],
    runs: Annotated[int, option("Number of runs in each array. Default: 400.")] = 400,
    radius_b: SecondRadius = None,
    cells: Annotated[Path | None, option("cells.csv, to draw rods from. Default: the paper's rod.")] = None,
) -> str:
    """Pattern fractions over many arrays."""
    return compare.run_sweep(
        _numbers(radius, "--radius"), _numbers(gap, "--gap"), job, runs=runs, radius_b=radius_b, cells=cells
    )


@command("classify", flags.TRACKS, flags.PILLAR_TABLE, flags.SPREAD)
def classify(
    job: Any,
    tracks: TrackFile,
    pillars: PillarTable,
    curvature: Annotated[
        float | None, option("κ0 of every cell in 1/µm. Default: inferred from each track.")
    ] = None,
) -> str:
    """Label tracks as ARN, BTW, LIN or MND."""
    return compare.run_classification(tracks, pillars, job, curvature_per_um=curvature)


@command("compare", flags.TRACKS, flags.PILLAR_TABLE, flags.MODEL, flags.TEST, flags.CLUSTER)
def compare_(job: Any, tracks: TrackFile, pillars: PillarTable, cells: AnyCells = None) -> str:
    """Test the stiff and the flexible rod against tracks."""
    return compare.run_comparison(tracks, pillars, job, cells=cells or ())


@command(
    "fit", flags.TRACKS, flags.PILLAR_TABLE, flags.PRIORS, flags.FIXED_MODEL, flags.SPREAD, flags.CLUSTER
)
def fit(
    job: Any,
    tracks: Annotated[
        list[Path], typer.Argument(help="Track files; several are fitted jointly.", metavar="TRACKS...")
    ],
    pillars: Annotated[
        list[Path], option("Pillar tables: one for all track files, or one for each. No default.")
    ],
    cells: Annotated[
        list[Path] | None,
        option("cells.csv: one for all track files, or one for each. Default: the tracked cells."),
    ] = None,
) -> str:
    """Estimate the flexible rod's parameters. After an interruption, run it again to resume."""
    return compare.run_fit(tracks, pillars, job, cells=cells or ())


@command("design", flags.MODEL, flags.INTERVAL, flags.SPREAD, flags.CLUSTER)
def design(
    job: Any,
    cells: Annotated[Path, option("cells.csv of the population. No default.")],
    radius: Annotated[str | None, option("Pillar radii to try, in µm. Default: 2,3,4,5,6,7,8.")] = None,
    gap: Annotated[str | None, option("Gaps to try, in µm. Default: 2,3,4,5,6,8,10,12.")] = None,
    versus: Annotated[
        str | None,
        option(
            "How the rival rod differs, as max_curvature=2,beta=1, in the model's units. Default: "
            "the other kind."
        ),
    ] = None,
    runs: Annotated[int, option("Number of rods of each kind in each array. Default: 300.")] = 300,
    frames: Frames = 300,
    speed: Speed = 2.0,
) -> str:
    """Map the expected patterns, and find the array that best tells two rods apart."""
    changes = (
        {
            name.replace("-", "_").replace("model", "kind"): value
            for name, value in pairs(versus, "--versus").items()
        }
        if versus
        else None
    )
    rival = job.settings.changed({"model": changes}, source="--versus").model if changes else None
    grid = {
        name: _numbers(text, flag)
        for name, text, flag in (("radii_um", radius, "--radius"), ("gaps_um", gap, "--gap"))
        if text
    }
    return compare.run_design(cells, job, versus=rival, rods=runs, frames=frames, speed_um_s=speed, **grid)


@command("paper", flags.CLUSTER)
def paper(
    job: Any,
    runs: Annotated[
        int,
        option(
            "Number of runs at each 2D point (the paper has 50); "
            "3D gets a third (the paper has 150). Default: 450."
        ),
    ] = 450,
) -> str:
    """Redraw the paper's simulation figures and check its claims."""
    return compare.run_paper(job, runs=runs)


@command("study", flags.MOVIE, flags.TRACK_FILE, flags.MODEL, flags.TEST, flags.CLUSTER, needs_out=False)
def study(
    job: Any,
    sheet: Annotated[
        Path | None, typer.Argument(help="CSV or Excel, one row for each movie.", metavar="SHEET")
    ] = None,
    init: Annotated[
        Path | None, option("Draft study.csv from the movies in this folder, there or in -o. Default: off.")
    ] = None,
) -> str:
    """Analyse many movies and compare conditions. Run again, it does only what is missing."""
    if init and not sheet:
        drafted = compare.draft_sheet(
            init, Path(job.out) / "study.csv" if job.out else None, overwrite=job.overwrite
        )
        return f"Drafted {drafted}. Check every row, then run `sporo study` on it."
    if init or not sheet or not job.out:
        raise typer.BadParameter("Give either SHEET and -o DIR, or --init FOLDER.")
    result = compare.run_study(sheet, job)
    if (result.status["status"] == "failed").any():
        typer.echo(f"{result.answer}\nResults are in {job.out}; status.csv says why movies failed.")
        raise typer.Exit(3)
    return result.answer
