"""`curvature`, `pillars`, `track`, `import` and `export`."""

from pathlib import Path

from sporotrack import InputError, export_tracks
from sporotrack.errors import collected_warnings, warn
from sporotrack.pillars.registration import check_registration
from sporotrack.trackfiles.exchange import ExportFormat

from ..figures.cells import curvature_summary
from ..results import Job, read_record, result_folder
from . import stages
from .inputs import Paths, expand, measured_images, open_beside, open_main, pillars_table, tracks_table

_EXPORTS = {"trackmate": "tracks.xml", "mtrackj": "tracks.mdf", "rois": "rois.zip", "xlsx": "tracks.xlsx"}


def run_curvature(images: Paths, job: Job, *, masks: Paths = ()) -> str:
    """Measure the cells of still images: cells.csv, a histogram and a gallery."""
    files, mask_files = expand(images), expand(masks)
    if not files:
        raise InputError("No image was given. Give at least one.")
    with result_folder(job, "curvature", [*files, *mask_files]) as results:
        cells = stages.save_cells(results, measured_images(files, job.settings, mask_files))
    rejected = cells.loc[~cells["accepted"], "reason"].value_counts()
    return (
        f"{curvature_summary(cells)}."
        + f" Rejected: {', '.join(f'{n} {reason}' for reason, n in rejected.items())}." * bool(len(rejected))
    )


def run_pillars(image: str | Path, job: Job) -> str:
    """Find the pillars of an image: pillars.csv, layout.json and an overlay."""
    channel = (
        job.settings.input.channel
        if job.settings.input.pillar_channel is None
        else job.settings.input.pillar_channel
    )
    with (
        result_folder(job, "pillars", [image]) as results,
        open_beside(Path(image), job.settings, channel) as opened,
    ):
        array = stages.save_pillars(results, opened, job)
    return stages.layout_in_words(array.table) + "."


def pillar_source(
    movie: str | Path, pillars: str | Path | None, after: str | Path | None, job: Job
) -> Path | None:
    """The file with the pillars: the movie itself if only a pillar channel is given."""
    if pillars is None and job.settings.input.pillar_channel is not None:
        return Path(movie)
    if pillars is None and after is not None:
        raise InputError(
            f"{after}: --pillars-after needs the image from before the movie too. Give it with --pillars."
        )
    return None if pillars is None else Path(pillars)


def run_tracking(
    movie: str | Path,
    job: Job,
    *,
    pillars: str | Path | None = None,
    pillars_after: str | Path | None = None,
    masks: str | Path | None = None,
    video: bool = True,
) -> str:
    """Track a movie: tracks.csv, track_summary.csv and overlays."""
    source = pillar_source(movie, pillars, pillars_after, job)
    with (
        open_main(Path(movie), job.settings) as opened,
        result_folder(job, "track", [movie, pillars, pillars_after, masks]) as results,
    ):
        stages.require_calibration(opened)
        array = (
            stages.pillars_stage(results, source, Path(pillars_after) if pillars_after else None, opened, job)
            if source
            else None
        )
        tracks = stages.tracking_stage(
            results, opened, Path(masks) if masks else None, array, job, video=video
        ).tracks
        if array:
            check_registration(tracks, array.table)
        return stages.motility_in_words(stages.motility_stage(results, tracks))


def run_import(file: str | Path, job: Job) -> str:
    """Convert another tracker's file: tracks.csv and track_summary.csv."""
    with result_folder(job, "import", [file]) as results:
        tracks = tracks_table(Path(file), job.settings)
        results.table("tracks", tracks)
        summary = stages.motility_stage(results, tracks)
    point = tracks["point"].iloc[0] if "point" in tracks and len(tracks) else "middle"
    return f"{len(summary)} tracks with {len(tracks)} points, each taken as the cell's {point} (see --point)."


def run_export(
    tracks: str | Path, format: ExportFormat, job: Job, *, pillars: str | Path | None = None
) -> str:
    """Write tracks for Fiji or Excel.

    The movie's pixel size is taken from the run.json beside them, if not given.
    """
    if format not in _EXPORTS:
        raise InputError(f"--format: there is no format {format!r}. Give one of {', '.join(_EXPORTS)}.")
    movie = read_record(Path(tracks).parent).get("movie", {})
    pixel_size = job.settings.input.pixel_size_um or movie.get("pixel_size_um")
    with result_folder(job, "export", [tracks, pillars], format=format) as results:
        with collected_warnings() as notes:
            table = tracks_table(Path(tracks), job.settings)
        for note in notes:
            if "--pixel-size does not change" not in note:  # here the flag is for the file being written
                warn(note)
        array = None if pillars is None else pillars_table(Path(pillars), job.settings, pixel_size)
        export_tracks(
            table,
            results.path / _EXPORTS[format],
            format,
            pixel_size_um=pixel_size,
            pillars=array,
            movie=movie.get("path"),
        )
    return f"{table['track_id'].nunique()} tracks are in {_EXPORTS[format]}."
