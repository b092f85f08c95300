"""Refining a body until its image matches the pixels: the sub-pixel midline."""

import math
from typing import NamedTuple

import numpy as np

from .._jit import kernel
from .body import BRIGHTNESS, BULGE, LENGTH, SIGMA, SLOPE, THETA, render

_KINK_RAD = 0.4  # the expected change of turning from one knot to the next


class Prior(NamedTuple):
    """What is believed of each entry of a body before looking."""

    mean: np.ndarray
    deviation: np.ndarray


@kernel
def squared_distance(a: np.ndarray, b: np.ndarray) -> float:
    """The sum of squared differences."""
    total = 0.0
    for i in range(len(a)):
        total += (a[i] - b[i]) ** 2
    return total


@kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """The inner product; BLAS is slower at this size."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _solve(system: np.ndarray, damping: float, step: np.ndarray) -> None:
    """Solve the damped normal equations; `system` is the matrix with the right side as its last column."""
    n, work = len(step), system.copy()
    for i in range(n):
        work[i, i] *= 1 + damping
    for i in range(n):
        for j in range(i + 1, n):
            factor = work[i, j] / work[i, i]
            for k in range(j, n + 1):
                work[j, k] -= factor * work[i, k]
    for i in range(n - 1, -1, -1):
        step[i] = (work[i, n] - dot(work[i, i + 1 : n], step[i + 1 :])) / work[i, i]


@kernel
def _penalty(body: np.ndarray, prior: Prior) -> float:
    total = 0.0
    for i in range(len(body)):
        total += ((body[i] - prior.mean[i]) / prior.deviation[i]) ** 2
    for k in range(THETA, len(body) - 2):
        total += ((body[k] - 2 * body[k + 1] + body[k + 2]) / _KINK_RAD) ** 2
    return total


@kernel
def _normal_equations(
    body: np.ndarray,
    prior: Prior,
    jacobian: np.ndarray,
    residual: np.ndarray,
    weight: float,
    system: np.ndarray,
) -> None:
    """Fill the upper triangle and the right side."""
    n = len(body)
    for i in range(n):
        for j in range(i, n):
            system[i, j] = weight * dot(jacobian[i], jacobian[j])
        system[i, i] += 1 / prior.deviation[i] ** 2
        system[i, n] = (
            weight * dot(jacobian[i], residual) - (body[i] - prior.mean[i]) / prior.deviation[i] ** 2
        )
    for k in range(THETA, n - 2):
        for i in range(3):
            by_i = (-2.0 if i == 1 else 1.0) / _KINK_RAD**2
            system[k + i, n] -= by_i * (body[k] - 2 * body[k + 1] + body[k + 2])
            for j in range(i, 3):
                system[k + i, k + j] += by_i * (-2.0 if j == 1 else 1.0)


@kernel
def refine(
    body: np.ndarray,
    prior: Prior,
    index: np.ndarray,
    values: np.ndarray,
    noise: float,
    tolerance: float,
    image: np.ndarray,
) -> float:
    """Fit `body` in place (Levenberg-Marquardt), leave its picture in `image`, and return the cost.

    The fit stops when a step promises to gain less than `tolerance` in χ².
    """
    n, weight = len(body), 1 / noise**2
    jacobian, system, step = np.empty((n, len(values))), np.zeros((n, n + 1)), np.empty(n)
    trial, drawn, residual = body.copy(), np.empty(len(values)), np.empty(len(values))
    cost, damping = np.inf, 1e-2
    for _ in range(12 if tolerance > 0.1 else 50):
        render(trial, index, drawn, jacobian)
        trial_cost = weight * squared_distance(values, drawn) + _penalty(trial, prior)
        if trial_cost < cost:
            cost, damping = trial_cost, damping / 4
            for i in range(n):
                body[i] = trial[i]
            for p in range(len(values)):
                image[p], residual[p] = drawn[p], values[p] - drawn[p]
            _normal_equations(body, prior, jacobian, residual, weight, system)
        else:
            damping = 8 * damping + 0.02
        _solve(system, damping, step)
        gain = 0.0
        for i in range(n):
            trial[i], gain = body[i] + step[i], gain + step[i] * system[i, n]
        if not tolerance <= gain < math.inf:
            break
        trial[SIGMA] = min(max(trial[SIGMA], 0.6 * body[SIGMA], 0.4), 1.5 * body[SIGMA])
        trial[LENGTH] = min(max(trial[LENGTH], 0.6 * body[LENGTH], 0.5), 1.5 * body[LENGTH])
        trial[BRIGHTNESS] = max(trial[BRIGHTNESS], 0.3 * body[BRIGHTNESS])
        trial[SLOPE], trial[BULGE] = min(max(trial[SLOPE], -0.8), 0.8), min(max(trial[BULGE], -1.0), 1.5)
    return cost
