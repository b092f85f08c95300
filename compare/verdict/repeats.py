"""Simulated repeats of experiments, spread over workers."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sporomodel import RodModel

from ..parallel import Workers
from .assay import Assay, together
from .measures import Sums

_CHUNK = 10


def simulate_chunk(
    assays: Sequence[Assay], task: tuple[Sequence[RodModel], Sequence[int]]
) -> tuple[Sums, int]:
    """One repeat of every assay for each model: sums of shape (models, assays, measures), and the
    rods replaced.
    """
    models, seed = task
    results = [[assay.simulate(model, [*seed, n]) for assay in assays] for n, model in enumerate(models)]
    sides = ([[sums[side].sum(axis=0) for sums, _ in row] for row in results] for side in (0, 1))
    return Sums(*map(np.array, sides)), sum(replaced for row in results for _, replaced in row)


def simulate_repeats(
    assays: Sequence[Assay], models: Sequence[RodModel], seed: Sequence[int], workers: Workers, stage: str
) -> tuple[Sums, int]:
    """`simulate_chunk` for many models."""
    tasks = [(models[start : start + _CHUNK], [*seed, start]) for start in range(0, len(models), _CHUNK)]
    sums, replaced = zip(*workers.map(partial(simulate_chunk, assays), tasks, stage), strict=True)
    return together(sums), sum(replaced)
