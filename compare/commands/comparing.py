"""`classify` and `compare`."""

from pathlib import Path

import pandas as pd

from sporotrack import describe_pillars

from ..figures.cells import stability_diagram
from ..figures.fractions import difference_panels, fraction_bars
from ..figures.tracks import pattern_tracks
from ..patterns.classifier import Classification, classify
from ..report.experiment import write_experiment_report
from ..report.explorer import explorer_view
from ..results import Job, Results, read_record, result_folder
from ..verdict.assay import Experiment
from ..verdict.comparison import Comparison, compare_with_model
from . import stages
from .inputs import Paths, expand, pillars_table, tracks_table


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
        f"{len(found.by_track)} gliding tracks: {fractions_in_words(found.fractions)}. "
        f"{found.not_gliding} others are left out, "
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
        comparison = comparison_stage(
            results, Experiment(table, array.table, flat, recorded_field(Path(tracks))), job
        )
        view = explorer_view(Path(tracks).name, table, summary, array.table, stages.backdrop_of(array, job))
        facts = [stages.motility_in_words(summary), stages.layout_in_words(array.table) + "."]
        write_experiment_report(results, Path(tracks).name, facts, flat is not None, comparison, view)
    return comparison.verdict["answer"]


def comparison_stage(results: Results, experiment: Experiment, job: Job) -> Comparison:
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
