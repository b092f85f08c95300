"""`classify`, `compare`, `run` and `demo`."""

import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pandas as pd

from sporotrack import describe_pillars, measure_cells
from sporotrack.errors import collected_warnings, warn

from ..figures.cells import curvature_summary, stability_diagram
from ..figures.fractions import difference_panels, fraction_bars
from ..figures.tracks import pattern_tracks
from ..microscope.files import write_experiment
from ..microscope.scene import Scene
from ..patterns.classifier import Classification, classify
from ..report.experiment import write_experiment_report
from ..report.explorer import Backdrop, cell_strips, explorer_view
from ..results import Job, Results, read_record, result_folder
from ..verdict.assay import Experiment
from ..verdict.comparison import Comparison, compare_with_model
from . import stages
from .inputs import Paths, expand, open_main, open_masks, pillars_table, tracks_table
from .measuring import pillar_source


def fractions_in_words(fractions: pd.DataFrame) -> str:
    """The experiment's fractions on one line."""
    rows = fractions[fractions["source"] == "experiment"].dropna()
    return (
        ", ".join(
            f"{pattern} {share:.2f}" for pattern, share in zip(rows["pattern"], rows["fraction"], strict=True)
        )
        or "no patterns"
    )


def save_classification(results: Results, classification: Classification) -> None:
    """labels.csv and track_patterns.csv."""
    results.table("labels", classification.labels)
    results.table("track_patterns", classification.by_track)


def run_classification(
    tracks: str | Path, pillars: str | Path, job: Job, *, curvature_per_um: float | None = None
) -> str:
    """Label tracks: labels.csv, fractions.csv and plots."""
    with result_folder(job, "classify", [tracks, pillars], curvature_per_um=curvature_per_um) as results:
        table, array = tracks_table(Path(tracks), job.settings), pillars_table(Path(pillars), job.settings)
        found = classify(table, array, curvature_per_um=curvature_per_um, settings=job.settings.classifier)
        save_classification(results, found)
        results.table("fractions", found.fractions)
        results.figure("patterns", pattern_tracks({"": table.merge(found.labels)}, array))
        results.figure("fractions", fraction_bars(found.fractions))
    return (
        f"{len(found.by_track)} gliding tracks: {fractions_in_words(found.fractions)}. {found.not_gliding} others are left out, "
        f"and {found.too_short_share:.0%} of the path is in pieces too short for any pattern."
    )


def recorded_field(tracks: Path) -> tuple[float, float, float, float] | None:
    """The field of view of the movie that these tracks came from, if they lie in its result folder."""
    field = (
        read_record(tracks.parent).get("movie", {}).get("field_um") if tracks.name == "tracks.csv" else None
    )
    return (field[0], field[1], field[2], field[3]) if field else None


def run_comparison(tracks: str | Path, pillars: str | Path, job: Job, *, cells: Paths = ()) -> str:
    """Test the model against tracks: fractions.csv, verdict.json and report.html."""
    cell_files = expand(cells)
    with result_folder(job, "compare", [tracks, pillars, *cell_files]) as results:
        table = tracks_table(Path(tracks), job.settings)
        array = stages.pillars_stage(results, Path(pillars), None, None, job)
        flat = stages.cells_stage(results, cell_files, job) if cell_files else None
        summary = stages.motility_stage(results, table)
        comparison = _comparison_stage(
            results, Experiment(table, array.table, flat, recorded_field(Path(tracks))), job
        )
        view = explorer_view(Path(tracks).name, table, summary, array.table, stages.backdrop_of(array, job))
        facts = [stages.motility_in_words(summary), stages.layout_in_words(array.table) + "."]
        write_experiment_report(results, Path(tracks).name, facts, flat is not None, comparison, view)
    return comparison.verdict["answer"]


def _comparison_stage(results: Results, experiment: Experiment, job: Job) -> Comparison:
    comparison = compare_with_model(experiment, settings=job.settings, seed=job.seed, workers=job.workers)
    save_classification(results, comparison.classification)
    results.table("fractions", comparison.fractions)
    results.json("verdict", comparison.verdict)
    if len(comparison.simulated):
        results.table("differences", comparison.differences)
        results.table("simulated_tracks", comparison.simulated)
        sources = {"experiment": experiment.tracks.merge(comparison.classification.labels)}
        sources |= {f"{kind} rods": rows for kind, rows in comparison.simulated.groupby("source", sort=False)}
        results.figure("patterns", pattern_tracks(sources, experiment.pillars))
        results.figure("fractions", fraction_bars(comparison.fractions))
        results.figure("differences", difference_panels(comparison.differences))
        layout = describe_pillars(experiment.pillars)
        if layout.lattice == "hexagonal" and layout.gap_um:
            results.figure(
                "stability",
                stability_diagram(comparison.curvature_per_um, [(layout.radius_um, layout.gap_um)]),
            )
    return comparison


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
    """The main job: measure, track, simulate, classify both, compare and report. Without pillars, a flat-glass assay."""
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
        comparison = _comparison_stage(
            results, Experiment(tracks, array.table, flat, tuple(results.record["movie"]["field_um"])), job
        )
    backdrop = stages.backdrop_of(array, job) or Backdrop(
        tracking.projection, results.record["movie"]["pixel_size_um"]
    )
    view = explorer_view(path.name, tracks, summary, array.table if array else None, backdrop, strips)
    write_experiment_report(results, path.name, facts, flat is not None, comparison, view)
    return "\n".join([*facts, *([comparison.verdict["answer"]] if comparison else [])])


def run_demo(job: Job) -> str:
    """Make a synthetic experiment in `inputs`, do `run_movie` on its image files, and set the truth beside the result."""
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
    return f"{answer}\nFrom the movie: {fractions_in_words(found)}.\nFrom the true paths: {fractions_in_words(truth.fractions)}."


def _tracker_compiling(job: Job) -> AbstractContextManager[object]:
    """The demo is a first run, and numba compiles on one core: let a second process fill the cache meanwhile."""
    if job.workers.threads == 1:
        return nullcontext()
    blank = "s.Movie.from_array(numpy.zeros((2, 32, 32)), pixel_size_um=1, frame_interval_s=1)"
    script = f"import numpy, sporotrack as s; s.track_movie({blank})"
    return subprocess.Popen([sys.executable, "-P", "-c", script], stderr=subprocess.DEVNULL)
