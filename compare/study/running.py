"""`study`: every movie of a sheet, and the comparison of its conditions."""

import shutil
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sporotrack import InputError
from sporotrack.errors import warn

from ..figures.inference import replicate_plots
from ..report.study import write_study_report
from ..results import RECORD, UNFINISHED, Job, Results, result_folder
from ..verdict.comparison import verdict_on
from .contrasts import MEASURES, contrasts
from .movie import process_row
from .pooling import Pool
from .sheet import read_study

_MOVIES, _MARK = "movies", ".study"
_TABLES = (
    "status",
    "cells",
    "track_summary",
    "movie_fractions",
    "movie_measures",
    "comparisons",
    "fractions",
    "differences",
)


@dataclass(frozen=True)
class Study:
    """The outcome of a study."""

    status: pd.DataFrame  # movie, status ("done" or "failed"), message, folder
    comparisons: pd.DataFrame
    verdicts: dict[str, dict[str, Any]]  # by condition
    answer: str


def run_study(sheet: str | Path, job: Job) -> Study:
    """Analyse every row of a sheet. A failed movie is listed in `status` and does not stop the others.

    Run again into the same folder, it does only what is missing or affected by changed inputs or settings.
    """
    rows, out = read_study(Path(sheet), job.settings), Path(job.out).resolve()
    _claim(out, job.overwrite)
    outcomes = list(job.workers.map(partial(process_row, out / _MOVIES, job.seed), rows, "Movies"))
    _clear_unfinished(out)  # what a lost worker left
    status = pd.DataFrame(
        [
            (row.name, *outcome, f"{_MOVIES}/{row.folder}")
            for row, outcome in zip(rows, outcomes, strict=True)
        ],
        columns=["movie", "status", "message", "folder"],
    )
    with result_folder(replace(job, overwrite=True), "study", [sheet]) as results:
        results.table("status", status)
        pool = Pool()
        for row, (state, message) in zip(rows, outcomes, strict=True):
            if state == "done":
                pool.add(row, out / _MOVIES / row.folder, results)
            else:
                warn(f"Failed, and left out: {message}")
        comparisons, verdicts = _compare_conditions(results, pool), _verdicts(results, pool)
        answer = write_study_report(
            results, Path(sheet).name, rows, status, comparisons, verdicts, list(pool.views.values())
        )
    return Study(status, comparisons, verdicts, answer)


def _claim(out: Path, overwrite: bool) -> None:
    """Make sure that `out` is this study's, and clear what a killed run left in it."""
    try:
        if out.exists() and not (out / _MARK).exists() and not overwrite:
            taken = [name for name in (RECORD, _MOVIES, "report.html") if (out / name).exists()] + [
                f.name for f in out.glob("*.csv") if f.stem in _TABLES
            ]
            if taken:
                raise InputError(
                    f"{out}: already holds {taken[0]}, and no study. "
                    "Give another folder to -o, or --overwrite."
                )
        out.mkdir(parents=True, exist_ok=True)
        (out / _MARK).touch()
        _clear_unfinished(out)
    except OSError as error:
        raise InputError(
            f"{out}: cannot be written to ({error.strerror}). Give another folder to -o."
        ) from None


def _clear_unfinished(out: Path) -> None:
    for leftover in [*out.glob(f"{UNFINISHED}*"), *out.glob(f"{_MOVIES}/*/{UNFINISHED}*")]:
        shutil.rmtree(leftover, ignore_errors=True)


def _compare_conditions(results: Results, pool: Pool) -> pd.DataFrame:
    columns = [
        "movie",
        "condition",
        "replicate",
        "measure",
        "mean",
        "variance",
        "cell_variance",
        "cells",
        "sample",
    ]
    movies = pd.DataFrame(pool.measures, columns=columns)
    if not movies.loc[movies["measure"] == "ARN_b", "mean"].any():
        movies = movies[movies["measure"] != "ARN_b"]
    comparisons = contrasts(movies)
    results.table("movie_measures", movies)
    results.table("comparisons", comparisons)
    if len(movies):
        results.figure("replicates", replicate_plots(movies, MEASURES))
    if (comparisons["unit"] == "cell").any():
        warn(
            "Some comparisons rest on one sample for each condition, "
            "so they ignore the variation between movies and days."
        )
    return comparisons


def _verdicts(results: Results, pool: Pool) -> dict[str, dict[str, Any]]:
    verdicts = {}
    tables: dict[str, list[pd.DataFrame]] = {"fractions": [], "differences": []}
    for condition, evidence in pool.evidence.items():
        verdicts[condition], *parts = verdict_on(evidence)
        for name, part in zip(tables, parts, strict=True):
            tables[name].append(pd.concat(part).assign(condition=condition))
    results.json("verdicts", verdicts)
    for name, parts in tables.items():
        if parts:
            results.table(name, pd.concat(parts))
    return verdicts
