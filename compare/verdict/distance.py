"""How far an experiment lies from a model's simulated repeats, and how surprising that is."""

from typing import NamedTuple

import numpy as np

from ..patterns.settings import MND
from .measures import MEAN_CLEARANCE, TUMBLES, measure_names

_TUMBLES, _CLEARANCE = (measure_names(1.0).index(name) for name in (TUMBLES, MEAN_CLEARANCE))
# Differences that tracking alone can cause, on the scale of `key_statistics`; they count as scatter.
RESOLUTION = np.array([*[0.025] * MND, 0.05, 0.01])


class Distance(NamedTuple):
    """The outcome for one model."""

    distance: float  # Mahalanobis, in standard deviations of a repeat
    p_value: float
    log_likelihood: float  # under a normal distribution fitted to the repeats


def key_statistics(measures: np.ndarray, reference: float) -> np.ndarray:
    """The few measures that the test uses, made roughly normal: fractions, tumbles, distance to pillars."""
    values = np.nan_to_num(measures)
    tumbles_per_radius = values[..., _TUMBLES : _TUMBLES + 1] / 100 / reference
    fractions = np.arcsin(np.sqrt(0.02 + 0.96 * values[..., :MND].clip(0, 1)))
    return np.concatenate(
        [fractions, np.sqrt(tumbles_per_radius), values[..., _CLEARANCE : _CLEARANCE + 1] * reference],
        axis=-1,
    )


def _squared_distances(points: np.ndarray, cloud: np.ndarray) -> tuple[np.ndarray, float]:
    covariance = np.cov(cloud, rowvar=False) + np.diag(np.resize(RESOLUTION, cloud.shape[1]) ** 2)
    offsets = points - cloud.mean(axis=0)
    return np.einsum("ni,in->n", offsets, np.linalg.solve(covariance, offsets.T)), np.linalg.slogdet(
        covariance
    )[1]


def distance_from(observed: np.ndarray, repeats: np.ndarray) -> Distance:
    """Compare test statistics with those of simulated repeats.

    The p-value is the experiment's rank among the repeats, all treated alike, so it needs no normality.
    """
    everything = np.vstack([observed, repeats])
    ranked = _squared_distances(everything, everything)[0]
    squared, log_determinant = _squared_distances(observed[None], repeats)
    return Distance(
        float(np.sqrt(squared[0])),
        float(np.mean(ranked >= ranked[0])),
        float(-(squared[0] + log_determinant) / 2),
    )
