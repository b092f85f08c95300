"""Estimating the flexible rod's parameters from one experiment or several."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from sporotrack import InputError
from sporotrack.errors import warn

from ..parallel import Workers
from ..settings import Settings
from ..verdict.assay import MIN_CELLS, Assay, Experiment, prepare
from ..verdict.comparison import LEVEL, difference_table
from ..verdict.distance import distance_from, key_statistics
from ..verdict.repeats import simulate_chunk, simulate_repeats
from .posterior import features, posterior_shares, with_discrepancy
from .prior import Prior

_CHUNK = 50
_PREFIX = "simulations-"
_UNCONSTRAINED = 0.75  # of the prior's own 90% interval
_AT_LIMIT = 0.1  # an interval that ends this close to the prior's end is set by it
_CHECK_REPEATS = 99


@dataclass(frozen=True)
class Fit:
    """What the tracks say about the flexible rod."""

    posterior: pd.DataFrame  # one column for each free parameter; rows have equal weight
    intervals: (
        pd.DataFrame
    )  # parameter, median, ci_low, ci_high (90%), prior_low, prior_high, constrained, statement
    predictive: pd.DataFrame  # each experiment's measures beside the 95% range of the fitted rod
    p_value: float  # posterior predictive: small if even the fitted rod fails


def fit(
    experiments: Experiment | Sequence[Experiment],
    *,
    settings: Settings | None = None,
    seed: int = 0,
    workers: Workers | None = None,
    checkpoint: str | Path | None = None,
) -> Fit:
    """Infer the curvature range, β and the tumbling energy, jointly if there are several experiments.

    Finished simulations are kept in the folder `checkpoint`, from which the same fit resumes.
    """
    settings, workers = settings or Settings(), workers or Workers()
    experiments = [experiments] if isinstance(experiments, Experiment) else experiments
    prepared = [prepare(experiment, settings.classifier)[1] for experiment in experiments]
    assays = [assay for assay in prepared if assay]
    if len(assays) < len(prepared) or (cells := sum(a.long_cells for a in assays)) < MIN_CELLS:
        cause = (
            "an experiment has no gliding cell"
            if len(assays) < len(prepared)
            else f"only {cells} cells glide far enough"
        )
        raise InputError(f"Too little data to fit: {cause}. Give at least {MIN_CELLS} long tracks.")
    prior, rng = Prior(settings), np.random.default_rng([seed, 0])
    shares = rng.random((settings.fit.simulations, len(prior.free)))
    folder = None if checkpoint is None else Path(checkpoint) / _fingerprint(assays, settings, seed)
    simulated = reference_table(assays, prior, shares, seed, workers, folder)
    observed = np.array([assay.sums.pooled() for assay in assays])
    sample = posterior_shares(shares, with_discrepancy(features(simulated)), features(observed[None]))

    draws = prior.models(sample[rng.integers(len(sample), size=_CHECK_REPEATS)])
    repeats = simulate_repeats(assays, draws, [seed, 2], workers, "Checking the fit")[0].ratios()
    references = [assay.observer.judge.reference for assay in assays]
    tables = [
        difference_table(observed[i], repeats[:, i], r).assign(array=i) for i, r in enumerate(references)
    ]
    ours, theirs = (
        np.concatenate([key_statistics(m[..., i, :], r) for i, r in enumerate(references)], axis=-1)
        for m in (observed, repeats)
    )
    p_value = distance_from(ours, theirs).p_value
    if p_value <= LEVEL:
        warn(
            f"Even the fitted rod does not reproduce these tracks (p = {p_value:.2g}), "
            "so do not trust its parameters."
        )
    return Fit(prior.values(sample), _intervals(prior, sample), pd.concat(tables, ignore_index=True), p_value)


def reference_table(
    assays: Sequence[Assay],
    prior: Prior,
    shares: np.ndarray,
    seed: int,
    workers: Workers,
    folder: Path | None = None,
) -> np.ndarray:
    """The measures (draws, assays, measures) simulated for each prior draw, less those already in
    `folder`.
    """
    starts, chunks = range(0, len(shares), _CHUNK), {}
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        chunks = {start: np.load(file) for start in starts if (file := folder / f"{start}.npy").exists()}
    missing = [start for start in starts if start not in chunks]
    tasks = [(prior.models(shares[start : start + _CHUNK]), [seed, 1, start]) for start in missing]
    for (sums, _), start in zip(
        workers.map(partial(simulate_chunk, assays), tasks, "Simulating experiments"), missing, strict=True
    ):
        chunks[start] = sums.ratios()
        if folder:
            np.save(unfinished := folder / f"unfinished-{os.getpid()}.npy", chunks[start])
            unfinished.replace(folder / f"{start}.npy")
    return np.concatenate([chunks[start] for start in starts])


def discard_checkpoint(folder: Path) -> None:
    """Delete what fits have kept in `folder`, and the folder if nothing else is in it."""
    for kept in folder.glob(f"{_PREFIX}*"):
        shutil.rmtree(kept, ignore_errors=True)
    with suppress(OSError):
        folder.rmdir()


def _fingerprint(assays: Sequence[Assay], settings: Settings, seed: int) -> str:
    digest = hashlib.sha256(
        repr((settings.model, settings.classifier, settings.fit, seed, version("sporotrack"))).encode()
    )
    for assay in assays:
        plan, cells = assay.observer, assay.population
        for array in (
            assay.sums.above,
            plan.path,
            plan.field,
            plan.judge.grid.pillars,
            cells.curvature_per_um,
            cells.length_um,
        ):
            digest.update(array.tobytes())
        digest.update(plan.point.encode())
    return _PREFIX + digest.hexdigest()[:16]


def _intervals(prior: Prior, sample: np.ndarray) -> pd.DataFrame:
    quantiles = np.quantile(sample, [0.5, 0.05, 0.95], axis=0)
    values, rows = prior.values(quantiles), []
    for name, (_, bottom, top) in zip(prior.free, quantiles.T, strict=True):
        median, low, high = values[name]
        constrained = bool(top - bottom < 0.9 * _UNCONSTRAINED)
        statement = f"{name} is {median:.2g} (90% interval {low:.2g} to {high:.2g})."
        if not constrained:
            statement = (
                f"{name} is not constrained by these data: "
                f"its interval, {low:.2g} to {high:.2g}, is mostly the prior's."
            )
        elif top > 1 - _AT_LIMIT:
            statement = (
                f"{name} is at least {low:.2g}; from above it is not constrained, except by the prior."
            )
        elif bottom < _AT_LIMIT / 2:
            statement = (
                f"{name} is at most {high:.2g}; from below it is not constrained, except by the prior."
            )
        rows.append([name, median, low, high, *prior.ranges[name], constrained, statement])
    columns = [
        "parameter",
        "median",
        "ci_low",
        "ci_high",
        "prior_low",
        "prior_high",
        "constrained",
        "statement",
    ]
    return pd.DataFrame(rows, columns=columns)
