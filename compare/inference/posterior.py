"""Approximate Bayesian computation on a reference table.

The measures are first condensed to one prediction for each parameter (Fearnhead and Prangle 2012); the
closest simulations are kept, and adjusted by local linear regression (Beaumont, Zhang and Balding 2002).
"""

import numpy as np
from scipy.special import expit, logit

from ..verdict.measures import BOUT, BY_CURVATURE, MSD, measure_names

_KINDS = np.array([kind for kind, _ in measure_names(1.0)])
_KEPT_SHARE, _LEAST_KEPT = 0.06, 120
_RIDGE = 3e-3  # of the number of simulations; many measures say nearly the same
_DISCREPANCY = 0.5  # of a feature's spread under the prior; chosen for coverage on 35 synthetic fits
_SPAN = 5.0  # standard deviations: a measure that no rod comes near must not drag the fit


def features(measures: np.ndarray) -> np.ndarray:
    """Measures (n, assays, measures) as rows of roughly even scatter."""
    values = np.nan_to_num(measures)
    steady = np.where(_KINDS == BOUT, np.log1p(abs(values)), np.sqrt(abs(values)))
    # Displacements mostly repeat the cells' speeds, so closely that any error of observation dominates.
    return steady[..., ~np.isin(_KINDS, [BY_CURVATURE, MSD])].reshape(len(values), -1)


def with_discrepancy(simulated: np.ndarray) -> np.ndarray:
    """Simulated features with extra scatter, since no rod is observed quite as a cell was."""
    noise = np.random.default_rng(0).normal(size=simulated.shape)
    return simulated + _DISCREPANCY * simulated.std(axis=0) * noise


def posterior_shares(shares: np.ndarray, simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """A posterior sample, given the prior draws `shares`, their features, and the experiment's (1,
    features).
    """
    mean, deviation = simulated.mean(axis=0), simulated.std(axis=0)
    rows = ((np.vstack([observed, simulated]) - mean) / np.where(deviation > 1e-9, deviation, np.inf)).clip(
        -_SPAN, _SPAN
    )
    predicted = _predictions(rows, shares)
    # A second pass on the first one's products lets a parameter matter only where another allows it.
    a, b = np.triu_indices(shares.shape[1])
    scaled = predicted / (predicted[1:].std(axis=0) + 1e-12)
    predicted = _predictions(np.hstack([rows, scaled[:, a] * scaled[:, b], scaled**3 / 3]), shares)
    offsets = predicted[1:] - predicted[0]
    error = (shares - shares.mean(axis=0) - predicted[1:]).std(axis=0)
    kept = np.argsort(((offsets / error) ** 2).sum(axis=1))[
        : max(round(_KEPT_SHARE * len(shares)), _LEAST_KEPT)
    ]
    # Where the experiment lies beyond every simulation, the adjustment stops at the last of them.
    local = offsets[kept] - np.clip(0, offsets[kept].min(axis=0), offsets[kept].max(axis=0))
    unbounded = logit(0.01 + 0.98 * shares[kept])
    slopes = np.linalg.lstsq(np.column_stack([np.ones(len(kept)), local]), unbounded)[0][1:]
    return ((expit(unbounded - local @ slopes) - 0.01) / 0.98).clip(0, 1)


def _predictions(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Ridge regression of the centred shares on `rows[1:]`, applied to all rows.

    Simulations are predicted as if left out, so that they are as new to the regression as the experiment is.
    """
    rows, target = rows - rows[1:].mean(axis=0), shares - shares.mean(axis=0)
    solved = np.linalg.solve(rows[1:].T @ rows[1:] + _RIDGE * len(shares) * np.eye(rows.shape[1]), rows[1:].T)
    predicted = rows @ (solved @ target)
    leverage = np.einsum("nf,fn->n", rows[1:], solved)[:, None]
    predicted[1:] = (predicted[1:] - leverage * target) / (1 - leverage)
    return predicted
