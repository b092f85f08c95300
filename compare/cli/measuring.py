"""The commands that read images and track files."""

from pathlib import Path
from typing import Annotated, Any

import typer

import compare

from . import flags
from .app import app, command, option, plain_messages

MovieFile = Annotated[Path, typer.Argument(help="A movie, or a folder of numbered frames.", metavar="MOVIE")]
TrackFile = Annotated[Path, typer.Argument(help="tracks.csv, or another tracker's file.", metavar="TRACKS")]
AnyPillars = Annotated[
    Path | None,
    option("Image, table or ImageJ ROIs of the pillars. Default: none, which is flat glass.", "--pillars"),
]
After = Annotated[
    Path | None,
    option(
        "Pillar image taken after the movie, for the drift. Default: drift from the background.",
        "--pillars-after",
    ),
]
Masks = Annotated[
    Path | None,
    option("Label masks from another segmenter, one for each frame. Default: segment the movie.", "--masks"),
]
Video = Annotated[bool, option("Write overlay.mp4. Default: on.", "--overlay-movie/--no-overlay-movie")]
AnyCells = Annotated[
    list[Path] | None,
    option("Images of cells on flat glass, or cells.csv. Default: the tracked cells.", "--cells"),
]
_EXPORT_NAMES = {"xml": "trackmate", "mdf": "mtrackj", "roi": "rois", "imagej": "rois", "excel": "xlsx"}


@command("run", flags.MOVIE, flags.MODEL, flags.TEST, flags.CLUSTER)
def run(
    job: Any,
    movie: MovieFile,
    pillars: AnyPillars = None,
    cells: AnyCells = None,
    pillars_after: After = None,
    masks: Masks = None,
    video: Video = True,
) -> str:
    """Measure, track, simulate, compare and report: the main job."""
    return compare.run_movie(
        movie, job, pillars=pillars, cells=cells or (), pillars_after=pillars_after, masks=masks, video=video
    )


@command("demo", flags.MODEL, flags.TEST)
def demo(job: Any) -> str:
    """Make a synthetic experiment and do `run` on it."""
    return compare.run_demo(job)


@app.command("info")
def info(
    file: Annotated[Path, typer.Argument(help="An image, a movie or a folder of frames.", metavar="FILE")],
    as_json: Annotated[bool, option("Print JSON. Default: off.", "--json")] = False,
    position: Annotated[
        str | None, option("Series to describe first, by number from 0 or by name. Default: 0.")
    ] = None,
) -> None:
    """Show what an image file holds."""
    from sporotrack import file_info

    from ..results import to_json

    with plain_messages():
        found = file_info(file, position=position)
    if as_json:
        typer.echo(to_json(found), nl=False)
        return
    for number, series in enumerate(found["series"]):
        lines = [f"Position {number} ({series['name']})"] * (len(found["series"]) > 1)
        lines.append("Sizes: " + ", ".join(f"{axis} {size}" for axis, size in series["sizes"].items()))
        for label, key, unit in (
            ("Pixel size", "pixel_size_um", "µm"),
            ("Frame interval", "frame_interval_s", "s"),
        ):
            lines.append(f"{label}: " + (f"{series[key]:.5g} {unit}" if series[key] else "unknown"))
        lines += [f"Channel {i}: {name}" for i, name in enumerate(series["channels"]) if name]
        typer.echo("\n".join(lines + series["notes"]))


@command("curvature", flags.PIXEL_SIZE, flags.WITHIN_FILE, flags.FRAMES, flags.CELLS)
def curvature(
    job: Any,
    images: Annotated[
        list[Path], typer.Argument(help="Images of separate cells, or a folder of them.", metavar="IMAGE...")
    ],
    masks: Annotated[
        list[Path] | None,
        option("Label masks from another segmenter, one for each image. Default: segment the images."),
    ] = None,
) -> str:
    """Measure the midlines and curvature of cells."""
    return compare.run_curvature(images, job, masks=masks or ())


@command("pillars", flags.PIXEL_SIZE, flags.WITHIN_FILE, flags.PILLAR_IMAGE, flags.PILLAR_OFFSET)
def pillars(
    job: Any,
    image: Annotated[Path, typer.Argument(help="DIC, brightfield or fluorescence.", metavar="IMAGE")],
) -> str:
    """Find the pillars in an image."""
    return compare.run_pillars(image, job)


@command("track", flags.MOVIE)
def track(
    job: Any,
    movie: MovieFile,
    pillars: AnyPillars = None,
    pillars_after: After = None,
    masks: Masks = None,
    video: Video = True,
) -> str:
    """Track the cells of a movie."""
    return compare.run_tracking(
        movie, job, pillars=pillars, pillars_after=pillars_after, masks=masks, video=video
    )


@command("import", flags.TRACKS)
def import_(
    job: Any,
    file: Annotated[Path, typer.Argument(help="The format is recognised from its content.", metavar="FILE")],
) -> str:
    """Read another tracker's file."""
    return compare.run_import(file, job)


@command("export", flags.TRACKS, flags.PILLAR_TABLE)
def export(
    job: Any,
    tracks: TrackFile,
    format: Annotated[str, option("trackmate, mtrackj, rois or xlsx. No default.")],
    pillars: Annotated[Path | None, option("pillars.csv, to add to rois or xlsx. Default: none.")] = None,
) -> str:
    """Write tracks for Fiji or Excel."""
    return compare.run_export(tracks, _EXPORT_NAMES.get(format.lower(), format.lower()), job, pillars=pillars)
