"""The stages of measuring an experiment.

Each writes its tables and figures, and returns what the next needs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sporotrack import (
    Cells,
    InputError,
    Movie,
    Tracking,
    describe_pillars,
    find_pillars,
    pillar_drift,
    summarize_tracks,
    track_movie,
)
from sporotrack.images.formats import is_image
from sporotrack.images.movie import pixel_size_of, times_of
from sporotrack.motility import STATES

from ..figures.cells import GALLERY_ACCEPTED, Portrait, cells_overlay, curvature_histogram, gallery, portraits
from ..figures.tracks import image_overlay, motility
from ..figures.video import write_overlay
from ..report.explorer import Backdrop
from ..results import Job, Results
from .inputs import cells_table, chosen_frames, measured_images, open_beside, open_masks, pillars_table

_OVERLAID_IMAGES = 4


@dataclass(frozen=True)
class Array:
    """Pillars, the image that they were found in, and their drift if it was seen again."""

    table: pd.DataFrame
    image: np.ndarray | None = None
    pixel_size_um: float = 1.0
    drift_um: tuple[float, float] | None = None


def backdrop_of(array: Array | None, job: Job) -> Backdrop | None:
    """The pillar image, if there is one, to lie under the report's tracks."""
    return (
        None
        if array is None or array.image is None
        else Backdrop(array.image, array.pixel_size_um, job.settings.pillars.offset_um)
    )


def save_cells(
    results: Results, measured: Iterable[tuple[Movie, int, Cells]], *, overlays: int = _OVERLAID_IMAGES
) -> pd.DataFrame:
    """cells.csv, the histogram, the gallery, and overlays of the first images."""
    tables: list[pd.DataFrame] = []
    pictures: list[Portrait] = []
    for image, frame, cells in measured:
        cells.table["cell_id"] += sum(map(len, tables))
        tables.append(cells.table.assign(frame=frame, image=image.name.replace(str(results.path), ".")))
        if sum(picture.accepted for picture in pictures) < GALLERY_ACCEPTED:
            pictures += portraits(image[frame], pixel_size_of(image), cells)
        if len(tables) <= overlays:
            results.figure(
                f"cells_overlay_{len(tables)}", cells_overlay(image[frame], pixel_size_of(image), cells)
            )
    results.figure("gallery", gallery(pictures))
    return _save_cells_table(results, pd.concat(tables, ignore_index=True))


def _save_cells_table(results: Results, cells: pd.DataFrame) -> pd.DataFrame:
    results.table("cells", cells)
    results.figure("curvature_histogram", curvature_histogram(cells))
    return cells


def cells_stage(results: Results, paths: Sequence[Path], job: Job) -> pd.DataFrame:
    """The cells of `--cells`, which are images or tables."""
    if not any(map(is_image, paths)):
        return _save_cells_table(results, pd.concat(map(cells_table, paths), ignore_index=True))
    cells = save_cells(results, measured_images(paths, job.settings, beside=True), overlays=1)
    if not cells["accepted"].any():
        raise InputError(
            f"{paths[0]}: no cell could be measured in the --cells images. Try them with `sporo curvature`."
        )
    return cells


def save_pillars(results: Results, image: Movie, job: Job, after: Movie | None = None) -> Array:
    """pillars.csv and the overlay, from the first frame; the last frame of `after` gives the drift."""
    table, pixel = find_pillars(image, settings=job.settings.pillars), pixel_size_of(image)
    results.table("pillars", table)
    results.json("layout", asdict(describe_pillars(table)))
    unshifted = table.assign(
        x_um=table["x_um"] - job.settings.pillars.offset_um[0],
        y_um=table["y_um"] - job.settings.pillars.offset_um[1],
    )
    results.figure("pillars_overlay", image_overlay(image[0], pixel, layout_in_words(table), unshifted))
    if after is None:
        return Array(table, image[0], pixel)
    return Array(
        table,
        image[0],
        pixel,
        pillar_drift(table, find_pillars(after, settings=job.settings.pillars, frame=len(after) - 1)),
    )


def layout_in_words(pillars: pd.DataFrame) -> str:
    """The fitted radius, gap and angle."""
    layout = describe_pillars(pillars)
    parts = [f"{layout.pillars} pillars", layout.lattice, f"radius {layout.radius_um:.2f} µm"]
    parts += [f"second radius {layout.radius_b_um:.2f} µm"] if layout.radius_b_um else []
    parts += [] if layout.gap_um is None else [f"gap {layout.gap_um:.2f} µm"]
    return ", ".join(parts + ([] if layout.angle_deg is None else [f"rows at {layout.angle_deg:.1f}°"]))


def pillars_stage(results: Results, path: Path, after: Path | None, movie: Movie | None, job: Job) -> Array:
    """The pillars of `--pillars`, which is an image, a table or a set of ROIs."""
    settings = job.settings
    if not is_image(path):
        if after:
            raise InputError(
                f"{path}: --pillars-after needs the image from before as --pillars, not a table."
            )
        table = pillars_table(path, settings, movie.pixel_size_um if movie else None)
        results.table("pillars", table)
        return Array(table)
    channel = settings.input.pillar_channel
    with (
        open_beside(path, settings, channel, "--pillar-channel") as before,
        open_beside(after or path, settings, channel, "--pillar-channel") as later,
    ):
        for image in (before, later):
            if movie and image.pixel_size_um is None and image[0].shape == movie[0].shape:
                image.pixel_size_um = movie.pixel_size_um  # the same field through the same camera
        spans_movie = after is not None or (movie is not None and len(before) in (2, len(movie)))
        return save_pillars(results, before, job, later if spans_movie else None)


def tracking_stage(
    results: Results, movie: Movie, masks: Path | None, array: Array | None, job: Job, *, video: bool
) -> Tracking:
    """tracks.csv, drift.csv and the overlays."""
    settings, frames, pillars = job.settings, chosen_frames(job.settings), array.table if array else None
    with open_masks(masks) as mask:
        tracking = track_movie(
            movie,
            cells=settings.cells,
            settings=settings.tracking,
            masks=mask,
            frames=frames,
            drift_um=array.drift_um if array else None,
            jobs=job.workers.threads,
            progress=job.workers.progress,
        )
    pixel, times, (height, width) = pixel_size_of(movie), times_of(movie), tracking.projection.shape
    results.record["movie"] = {
        "path": movie.name,
        "pixel_size_um": pixel,
        "frame_interval_s": float(np.median(np.diff(times))),
        "frames": len(range(len(movie))[frames]),
        "field_um": [-pixel / 2, -pixel / 2, (width - 0.5) * pixel, (height - 0.5) * pixel],
    }
    results.table("tracks", tracking.tracks)
    results.table(
        "drift",
        pd.DataFrame(
            {"frame": range(len(movie)), "x_um": tracking.drift_um[:, 0], "y_um": tracking.drift_um[:, 1]}
        ),
    )
    title = f"{tracking.tracks['track_id'].nunique()} tracks on the projection of the movie"
    results.figure(
        "tracks_overlay", image_overlay(tracking.projection, pixel, title, pillars, tracking.tracks)
    )
    if video:
        write_overlay(
            results.path / "overlay.mp4",
            movie,
            range(len(movie))[frames],
            tracking,
            pillars,
            job.workers.threads,
        )
    return tracking


def motility_stage(results: Results, tracks: pd.DataFrame) -> pd.DataFrame:
    """track_summary.csv and its figure."""
    summary = summarize_tracks(tracks)
    results.table("track_summary", summary)
    results.figure("motility", motility(summary, STATES))
    return summary


def motility_in_words(summary: pd.DataFrame) -> str:
    """How many tracks there are, and how they move."""
    gliding = summary[summary["gliding"]]
    if gliding.empty:
        return f"{len(summary)} tracks, none of which glides." if len(summary) else "No cells were found."
    return (
        f"{len(summary)} tracks. {len(gliding)} glide, "
        f"at a median of {gliding['speed_um_s'].median():.2f} µm/s, "
        f"and {(summary['circles_completed'] > 0).sum()} complete at least one circle."
    )


def require_calibration(movie: Movie) -> None:
    """Stop now, rather than after the pillars and cells have been measured."""
    if len(movie) > 1:
        times_of(movie)
    pixel_size_of(movie)
