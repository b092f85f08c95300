"""The reference table beside pyABC's sequential Monte Carlo, on the same synthetic experiments and budget."""

import logging
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pyabc

from compare import Workers
from compare.inference.fitting import reference_table
from compare.inference.posterior import features, posterior_shares, with_discrepancy
from compare.inference.prior import Prior
from compare.verdict.assay import Assay, prepare
from tests.synthetic_tracks import rod_experiment

from .calibration import FIRST_SEED, SETTINGS

EXPERIMENTS, BUDGET = 2, 600
PRIOR = Prior(SETTINGS)


def by_table(assay: Assay, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """Posterior shares, their weights, and the simulations spent."""
    shares = np.random.default_rng(seed).random((BUDGET, 3))
    simulated = reference_table([assay], PRIOR, shares, seed, Workers(1))
    sample = posterior_shares(
        shares, with_discrepancy(features(simulated)), features(assay.sums.pooled()[None, None])
    )
    return sample, np.full(len(sample), 1 / len(sample)), BUDGET


def by_pyabc(assay: Assay, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The same, with pyABC's adaptive distance on the same features."""
    counter = iter(range(10**9))

    def model(parameters: dict[str, float]) -> dict[str, np.ndarray]:
        rod = PRIOR.models(np.array([[parameters[name] for name in PRIOR.free]]))[0]
        return {"s": features(assay.simulate(rod, [seed, next(counter)])[0].pooled()[None, None])[0]}

    prior = pyabc.Distribution(**{name: pyabc.RV("uniform", 0, 1) for name in PRIOR.free})
    smc = pyabc.ABCSMC(
        model, prior, pyabc.AdaptivePNormDistance(p=1), 120, sampler=pyabc.sampler.SingleCoreSampler()
    )
    with tempfile.TemporaryDirectory() as folder:
        smc.new(f"sqlite:///{folder}/abc.db", {"s": features(assay.sums.pooled()[None, None])[0]})
        sample, weights = smc.run(max_total_nr_simulations=BUDGET).get_distribution()
    return sample[PRIOR.free].to_numpy(), weights, next(counter)


def both(seed: int) -> list[list[object]]:
    """Each method's root mean square distance from the truth, in shares of the prior's range."""
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    truth = np.random.default_rng([seed, 7]).random((1, 3))
    assay, rows = prepare(rod_experiment(PRIOR.models(truth)[0], seed), SETTINGS.classifier)[1], []
    for method in (by_table, by_pyabc):
        start = time.process_time()
        sample, weights, spent = method(assay, seed)
        rows.append(
            [method.__name__, *np.sqrt(weights @ (sample - truth) ** 2), spent, time.process_time() - start]
        )
    return rows


def main() -> None:
    """Print the means."""
    with ProcessPoolExecutor() as pool:
        rows = [row for pair in pool.map(both, range(FIRST_SEED, FIRST_SEED + EXPERIMENTS)) for row in pair]
    print(
        pd.DataFrame(rows, columns=["method", *PRIOR.free, "simulations", "seconds"])
        .groupby("method")
        .mean()
        .round(3)
    )


if __name__ == "__main__":
    main()
