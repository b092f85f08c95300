"""One experiment, made ready to be simulated again and again."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sporomodel import Population, RodModel
from sporomodel.arrays import Box
from sporomodel.settings import ROD_LENGTH
from sporotrack.errors import warn

from ..patterns.cells import per_cell
from ..patterns.classifier import Judged, judge_tracks
from ..patterns.settings import ARN, ARN_B, BTW, ClassifierSettings
from .measures import Sums, measure
from .observer import Observer

MIN_CELLS = 8
_FEW_CURVATURES = 20


@dataclass(frozen=True)
class Experiment:
    """The tables of one movie.

    `cells` should come from flat glass; without it the movie's own cells are used, though pillars may have
    bent them. `field_um` = (x0, y0, x1, y1) is the field of view, by default all that the tables cover.
    """

    tracks: pd.DataFrame
    pillars: pd.DataFrame
    cells: pd.DataFrame | None = None
    field_um: Box | None = None


@dataclass(frozen=True)
class Assay:
    """What is needed to repeat an experiment with rods, and its own measures."""

    observer: Observer
    population: Population
    sums: Sums
    long_cells: int  # those that glide far enough to show ARN

    def simulate(self, model: RodModel, seed: Sequence[int]) -> tuple[Sums, int]:
        """The measures of one simulated repeat, and how many stuck rods were replaced in it.

        The cells are resampled first, since they too are only a sample. Assays that share their cells
        share that resampling for a given `seed`, and nothing else.
        """
        cells, judge = self.population, self.observer.judge
        sample = np.random.default_rng([*seed, zlib.crc32(cells.curvature_per_um.tobytes())]).integers(
            len(cells), size=len(cells)
        )
        resampled = Population(cells.curvature_per_um[sample], cells.length_um[sample])
        rng = np.random.default_rng([*seed, zlib.crc32(self.observer.start_box.tobytes()), 1])
        repeat = self.observer.replicate(model, resampled, rng)
        return measure(repeat.observed, judge(repeat.observed), repeat.cell, judge), repeat.replaced


def prepare(experiment: Experiment, settings: ClassifierSettings) -> tuple[Judged, Assay | None]:
    """Classify an experiment; it has no assay if no cell glides."""
    population = None if experiment.cells is None else Population.from_cells(experiment.cells)
    reference = None if population is None else float(np.median(population.curvature_per_um))
    judged = judge_tracks(
        experiment.tracks, experiment.pillars, settings, reference, True, experiment.field_um
    )
    if judged.gliding.empty:
        return judged, None
    if population is None:
        population = _own_population(experiment.tracks, judged)
        warn(
            "The rods' curvatures come from the movie's own cells, which pillars may have bent. "
            "Give cells on flat glass with --cells."
        )
    elif 1 < len(population) < _FEW_CURVATURES:
        warn(
            f"Only {len(population)} cells give the rods their curvature. "
            f"Measure {_FEW_CURVATURES} or more for a sharper test."
        )
    judge, tally = judged.judge, judged.tally
    usable = per_cell(tally.lengths.sum(axis=1), judged.cell) >= 3 * np.pi * max(
        1 / judge.reference, judge.grid.max_radius
    )
    sums = measure(judged.observed, tally, judged.cell, judge)
    return judged, Assay(Observer.like(judged, population), population, sums, int(usable.sum()))


def together(sums: Sequence[Sums]) -> Sums:
    """Several sets of rows as one."""
    return Sums(*map(np.concatenate, zip(*sums, strict=True)))


def _own_population(tracks: pd.DataFrame, judged: Judged) -> Population:
    """From the bodies where the tracks have them, else from the circles that the tracks draw."""
    if {"curvature_per_um", "length_um"} <= set(tracks):
        bodies = (
            tracks.groupby("track_id").agg({"curvature_per_um": "median", "length_um": "median"}).dropna()
        )
        if len(bodies):
            return Population.from_cells(bodies)
    warn(
        "The tracks show no bodies, so curvature is read from their circles. "
        "That is rough, and tends to be low."
    )
    lengths = judged.tally.lengths
    circles = lengths[:, [ARN, ARN_B, BTW]].sum(axis=1) > 0.5 * lengths.sum(axis=1)
    curvature = judged.tally.curvature[circles] if circles.any() else np.array([judged.judge.reference])
    if "point" in tracks and tracks["point"].iloc[0] == "centroid":
        curvature = curvature * np.sinc(ROD_LENGTH / (2 * np.pi))
    return Population(curvature, np.full(len(curvature), ROD_LENGTH / np.median(curvature)))
