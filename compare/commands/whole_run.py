"""`run` and `demo`: from a movie to the report."""

import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pandas as pd

from sporotrack import measure_cells
from sporotrack.errors import collected_warnings, warn

from ..figures.cells import curvature_summary
from ..microscope.files import write_experiment
from ..microscope.scene import Scene
from ..patterns.classifier import classify
from ..report.experiment import write_experiment_report
from ..report.explorer import Backdrop, cell_strips, explorer_view
from ..results import Job, Results, result_folder
from ..verdict.assay import Experiment
from . import stages
from .comparing import comparison_stage, fractions_in_words
from .inputs import Paths, expand, open_main, open_masks
from .measuring import pillar_source


def run_movie(
    movie: str | Path,
    job: Job,
    *,
    pillars: str | Path | None = None,
    cells: Paths = (),
    pillars_after: str | Path | None = None,
    masks: str | Path | None = None,
    video: bool = True,
) -> str:
    """The main job: measure, track, simulate, classify both, compare and report.

    Without pillars, a flat-glass assay.
    """
    cell_files, source = expand(cells), pillar_source(movie, pillars, pillars_after, job)
    with result_folder(job, "run", [movie, pillars, pillars_after, masks, *cell_files]) as results:
        after, mask_file = (None if path is None else Path(path) for path in (pillars_after, masks))
        return _run(results, Path(movie), source, after, cell_files, mask_file, job, video)


def _run(
    results: Results,
    path: Path,
    pillars: Path | None,
    after: Path | None,
    cells: list[Path],
    masks: Path | None,
    job: Job,
    video: bool,
) -> str:
    with open_main(path, job.settings) as movie:
        stages.require_calibration(movie)
        flat = stages.cells_stage(results, cells, job) if cells else None
        array = stages.pillars_stage(results, pillars, after, movie, job) if pillars else None
        tracking = stages.tracking_stage(results, movie, masks, array, job, video=video)
        tracks, summary = tracking.tracks, stages.motility_stage(results, tracking.tracks)
        shown = flat
        if flat is None:
            separate = tracks.dropna(subset="curvature_per_um")["frame"]
            frame = int(separate.mode().iloc[0]) if len(separate) else 0
            with open_masks(masks) as mask, collected_warnings():  # tracking has said the same already
                measured = measure_cells(movie, settings=job.settings.cells, masks=mask, frame=frame)
            shown = stages.save_cells(results, [(movie, frame, measured)], overlays=0)
        strips = cell_strips(movie, tracking)
    facts, comparison = [stages.motility_in_words(summary), f"Curvature: {curvature_summary(shown)}."], None
    if array:
        facts.append(stages.layout_in_words(array.table) + ".")
        comparison = comparison_stage(
            results, Experiment(tracks, array.table, flat, tuple(results.record["movie"]["field_um"])), job
        )
    backdrop = stages.backdrop_of(array, job) or Backdrop(
        tracking.projection, results.record["movie"]["pixel_size_um"]
    )
    view = explorer_view(path.name, tracks, summary, array.table if array else None, backdrop, strips)
    write_experiment_report(results, path.name, facts, flat is not None, comparison, view)
    return "\n".join([*facts, *([comparison.verdict["answer"]] if comparison else [])])


def run_demo(job: Job) -> str:
    """Make a synthetic experiment in `inputs`, do `run_movie` on its image files, and set the truth
    beside the result.
    """
    with result_folder(job, "demo") as results:
        inputs = results.path / "inputs"
        with _tracker_compiling(job):
            write_experiment(inputs, Scene(model=job.settings.model), job.seed)
            tables = (pd.read_csv(inputs / f"true_{name}.csv") for name in ("tracks", "pillars"))
            truth = classify(*tables, settings=job.settings.classifier)
            results.table("true_fractions", truth.fractions.assign(source="truth"))
        warn("This is a synthetic experiment, made from the model itself.")
        answer = _run(
            results,
            inputs / "movie.tif",
            inputs / "dic.tif",
            None,
            sorted(inputs.glob("flat*.tif")),
            None,
            job,
            video=True,
        )
        results.record["movie"]["path"] = str(Path(job.out) / "inputs" / "movie.tif")
        found = pd.read_csv(results.path / "fractions.csv")
    return (
        f"{answer}\nFrom the movie: {fractions_in_words(found)}.\nFrom the true paths: "
        f"{fractions_in_words(truth.fractions)}."
    )


def _tracker_compiling(job: Job) -> AbstractContextManager[object]:
    """The demo is a first run, and numba compiles on one core: let a second process fill the cache
    meanwhile.
    """
    if job.workers.threads == 1:
        return nullcontext()
    blank = "s.Movie.from_array(numpy.zeros((2, 32, 32)), pixel_size_um=1, frame_interval_s=1)"
    script = f"import numpy, sporotrack as s; s.track_movie({blank})"
    return subprocess.Popen([sys.executable, "-P", "-c", script], stderr=subprocess.DEVNULL)
