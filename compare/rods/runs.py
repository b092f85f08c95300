"""Full runs as the paper makes them: the rear, without noise, with the simulator's own tumbles."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sporomodel import Population, RodModel
from sporomodel._jit import kernel
from sporomodel.arrays import PillarArray, grid_of
from sporomodel.follow import Schedule, Sightings, follow_rods
from sporomodel.grid import PillarGrid
from sporomodel.settings import RUN_LENGTHS, STEPS_PER_LENGTH

from ..patterns.settings import PATTERNS, ClassifierSettings
from ..patterns.windows import Limits, Scale, label_path, limits_of

SAMPLES = RUN_LENGTHS * STEPS_PER_LENGTH
_PATTERN_COUNT = len(PATTERNS)
_AT_ONCE = 10  # runs whose paths fit in a core's cache


@dataclass(frozen=True)
class Setup:
    """Rods of one model in one array, and how their paths are judged."""

    array: PillarArray
    model: RodModel = field(default_factory=RodModel)
    population: Population = field(default_factory=Population.identical)
    classifier: ClassifierSettings = field(default_factory=ClassifierSettings)


class Runs(NamedTuple):
    """One row for each run."""

    lengths: np.ndarray  # (runs, patterns) path length in each pattern
    tumbling: np.ndarray  # path length just after tumbles; part of MND
    share: np.ndarray  # of a full run
    collisions: np.ndarray
    tumbles: np.ndarray
    sector: np.ndarray  # 0 to 5: the sixth of the compass, from +x towards +y, in which the run ended


def classify_runs(setup: Setup, runs: int, rng: np.random.Generator) -> Runs:
    """Simulate and classify `runs` full runs."""
    grid, population = grid_of(setup.array), setup.population
    limits = limits_of(setup.classifier, grid)
    result = Runs(
        np.zeros((runs, _PATTERN_COUNT)),
        np.zeros(runs),
        np.zeros(runs),
        np.zeros(runs),
        np.zeros(runs),
        np.zeros(runs, dtype=np.int64),
    )
    for start in range(0, runs, _AT_ONCE):
        cell = rng.integers(len(population), size=min(_AT_ONCE, runs - start))
        steps = population.length_um[cell] / STEPS_PER_LENGTH
        boxes = np.tile(np.array(setup.array.field, dtype=float), (len(cell), 1))
        schedule = Schedule(_even_paths(steps), np.arange(len(cell) + 1) * SAMPLES, boxes, cell)
        seen = follow_rods(setup.array, setup.model, population, schedule, np.zeros(1), rng, refill=False)
        _tally(seen, steps, population.curvature_per_um, population.length_um, limits, grid, result, start)
    return result


@kernel
def _even_paths(steps: np.ndarray) -> np.ndarray:
    path = np.empty(len(steps) * SAMPLES)
    for run in range(len(steps)):
        for i in range(SAMPLES):
            path[run * SAMPLES + i] = i * steps[run]
    return path


@kernel
def _tally(
    seen: Sightings,
    steps: np.ndarray,
    curvature: np.ndarray,
    length: np.ndarray,
    limits: Limits,
    grid: PillarGrid,
    result: Runs,
    offset: int,
) -> None:
    for run in range(len(steps)):
        first, row, count = run * SAMPLES, offset + run, 0
        while count < SAMPLES and seen.rod[first + count] >= 0:
            count += 1
        points, tumbling = seen.points[first : first + count, 0], seen.tumbling[first : first + count]
        cell = seen.cell[first]
        labels, _ = label_path(
            points, tumbling, Scale(steps[run], 1 / curvature[cell], length[cell]), limits, grid
        )
        for pattern in range(_PATTERN_COUNT):
            samples = 0
            for label in labels:
                samples += label == pattern
            result.lengths[row, pattern] = samples * steps[run]
        result.tumbling[row] = np.count_nonzero(tumbling) * steps[run]
        result.share[row] = count / SAMPLES
        result.collisions[row], result.tumbles[row] = seen.collisions[run], seen.tumbles[run]
        direction = math.atan2(points[-1, 1] - points[0, 1], points[-1, 0] - points[0, 0])
        result.sector[row] = math.floor(direction / (math.pi / 3)) % 6
