"""One row of a study, in two steps that are each redone only if what they depend on has changed."""

import hashlib
import json
import shutil
from contextlib import nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sporomodel import ModelError
from sporotrack import InputError, read_cells, read_pillars, read_tracks
from sporotrack.errors import collected_warnings
from sporotrack.images.formats import is_image
from sporotrack.images.micromanager import sidecar_of

from ..commands import stages
from ..commands.comparing import recorded_field, save_classification
from ..commands.inputs import open_main, tracks_table
from ..commands.measuring import pillar_source
from ..parallel import Workers
from ..report.explorer import Backdrop, cell_strips, explorer_view
from ..results import FORMAT_VERSION, Job, checksum, read_record, result_folder, to_json
from ..verdict.assay import Experiment, prepare
from ..verdict.evidence import gather_evidence
from .sheet import Row

MEASURED, MODELLED, EVIDENCE, VIEW = "measured", "modelled", "evidence.npz", "explorer.json"


def process_row(movies: Path, seed: int, row: Row) -> tuple[str, str]:
    """Bring the row's folder up to date, and return its status and message.

    It never raises for a bad movie.
    """
    folder = movies / row.folder
    job = Job(folder / MEASURED, row.settings, seed, Workers(jobs=1))
    try:
        with collected_warnings():  # they are in each step's run.json
            sidecar = sidecar_of(row.movie)
            files = [row.movie, row.pillars, *row.cells, sidecar if sidecar.is_file() else None]
            measured = _key(
                [file and checksum(file) for file in files], row, ("input", "cells", "tracking", "pillars")
            )
            if _is_stale(folder / MEASURED, measured):
                shutil.rmtree(folder / MODELLED, ignore_errors=True)
                _measure(row, job, measured)
            modelled = _key([measured, seed], row, ("model", "classifier", "comparison"))
            if (folder / MEASURED / "pillars.csv").exists() and _is_stale(folder / MODELLED, modelled):
                _model(folder / MEASURED, replace(job, out=folder / MODELLED), modelled)
    except (InputError, ModelError) as error:
        return "failed", str(error)
    except Exception as error:  # one movie's surprise must not cost the night's work
        return "failed", f"{row.movie}: unexpected {type(error).__name__}: {error}. Please report this."
    notes = [note for step in (MEASURED, MODELLED) for note in read_record(folder / step).get("warnings", [])]
    return "done", " ".join(notes)


def _key(inputs: list[Any], row: Row, sections: tuple[str, ...]) -> str:
    relevant = [inputs, row.settings.model_dump(include=set(sections)), FORMAT_VERSION, version("sporotrack")]
    return hashlib.sha256(json.dumps(relevant, sort_keys=True).encode()).hexdigest()


def _is_stale(step: Path, key: str) -> bool:
    """Whether the step must be done; if so, what it left earlier is removed."""
    record = read_record(step)
    if record.get("key") == key and all((step / name).exists() for name in record["files"]):
        return False
    (step / "run.json").unlink(missing_ok=True)
    shutil.rmtree(step, ignore_errors=True)
    return True


def _measure(row: Row, job: Job, key: str) -> None:
    source = pillar_source(row.movie, row.pillars, None, job)
    with result_folder(job, "study", [row.movie, row.pillars, *row.cells]) as results:
        results.record["key"] = key
        with open_main(row.movie, row.settings) if is_image(row.movie) else nullcontext() as movie:
            if movie:
                stages.require_calibration(movie)
            if row.cells:
                stages.cells_stage(results, row.cells, job)
            array = stages.pillars_stage(results, source, None, movie, job) if source else None
            backdrop, strips = stages.backdrop_of(array, job), {}
            if movie:
                tracking = stages.tracking_stage(results, movie, None, array, job, video=False)
                tracks, strips = tracking.tracks, cell_strips(movie, tracking)
                backdrop = backdrop or Backdrop(tracking.projection, results.record["movie"]["pixel_size_um"])
            else:
                results.table("tracks", tracks := tracks_table(row.movie, row.settings))
        if tracks.empty:
            raise InputError(
                next(
                    (note for note in results.warnings if "no cells" in note),
                    f"{row.movie}: has no tracks. Check the file.",
                )
            )
        summary = stages.motility_stage(results, tracks)
        view = explorer_view("", tracks, summary, array.table if array else None, backdrop, strips)
        (results.path / VIEW).write_text(to_json(view, indent=None), encoding="utf-8")


def _model(measured: Path, job: Job, key: str) -> None:
    with result_folder(job, "study") as results:
        results.record["key"] = key
        cells = read_cells(measured / "cells.csv") if (measured / "cells.csv").exists() else None
        tracks = measured / "tracks.csv"
        judged, assay = prepare(
            Experiment(
                read_tracks(tracks), read_pillars(measured / "pillars.csv"), cells, recorded_field(tracks)
            ),
            job.settings.classifier,
        )
        save_classification(results, judged.result)
        results.table("fractions", judged.result.fractions)
        if assay:
            gather_evidence(assay, job.settings, job.seed, job.workers).save(results.path / EVIDENCE)
