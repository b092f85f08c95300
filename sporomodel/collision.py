"""What a rod does when its front meets a pillar: the paper's partition function."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel
from ._stream import uniform
from .arcs import entry_discriminant
from .settings import RodModel

TUMBLE = -1
_NO_TUMBLE = 1e200  # stands for an infinite energy, which 0 * inf would turn into NaN
_COAT_ENERGY = 20.0


class Rules(NamedTuple):
    """A `RodModel` in the form that kernels take."""

    bends: np.ndarray  # evenly spaced candidate curvatures, in units of κ0
    beta: float
    barrier: float
    tumble_energy: float
    coated: bool
    coat_angle: float
    pivot: bool


class Bends(NamedTuple):
    """The candidate shapes of one rod."""

    curvature: np.ndarray
    energy: np.ndarray
    cos_half: np.ndarray  # of half the turn over the rod's length, capped at π
    sin_half: np.ndarray  # the same, over half the curvature
    weight: np.ndarray  # scratch


def rules_of(model: RodModel) -> Rules:
    """Translate the settings."""
    steps = math.floor(model.max_curvature / model.curvature_step + 1e-9)
    grid = np.arange(-steps, steps + 1) * model.curvature_step
    return Rules(
        np.array([-1.0, 1.0]) if model.kind == "stiff" else grid,
        float(model.beta),
        float(model.barrier),
        float(min(model.tumble_energy, _NO_TUMBLE)),
        model.coated,
        math.radians(model.coat_angle_deg),
        model.tumble == "pivot",
    )


@kernel
def bends_of(rules: Rules, curvature: float, length: float) -> Bends:
    """The candidates of a rod of this spontaneous curvature and length."""
    n = len(rules.bends)
    bends = Bends(np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n))
    for i in range(n):
        bend = rules.bends[i] * curvature
        half_turn = min(abs(bend) * length / 2, math.pi)
        bends.curvature[i] = bend
        bends.energy[i] = length * curvature * (rules.bends[i] ** 2 - 1) ** 2
        bends.cos_half[i] = math.cos(half_turn)
        bends.sin_half[i] = length if bend == 0 else math.sin(half_turn) / (abs(bend) / 2)
    return bends


@kernel
def tumble_energy_at(rules: Rules, normal_angle: float) -> float:
    """E_tmb for a front that enters where the pillar's outward normal has this angle."""
    if not rules.coated:
        return rules.tumble_energy
    return -_COAT_ENERGY if math.cos(normal_angle - rules.coat_angle) > 0 else _COAT_ENERGY


@kernel
def mark_allowed(bends: Bends, near: np.ndarray, count: int) -> None:
    """Set `bends.weight` to 1 where the whole arc is free of the pillars (in the rod's frame), else 0."""
    curvature, cos_half, sin_half, allowed = bends.curvature, bends.cos_half, bends.sin_half, bends.weight
    allowed[:] = 1.0
    for p in range(count):
        ahead, aside = near[p, 0], near[p, 1]
        power = ahead * ahead + aside * aside - near[p, 2] ** 2
        for i in range(len(curvature)):
            discriminant = entry_discriminant(ahead, aside, power, curvature[i])
            # `first_entry` <= length, with both sides' tangents cross-multiplied
            soon = power * cos_half[i] <= (ahead + math.sqrt(abs(discriminant))) * sin_half[i]
            allowed[i] = 0.0 if (discriminant > 0) & soon else allowed[i]


@kernel
def choose(bends: Bends, rules: Rules, sense: float, tumble_energy: float, stream: np.ndarray) -> int:
    """Draw an allowed bend's index, or `TUMBLE`, by Boltzmann weight."""
    curvature, energy, weight = bends.curvature, bends.energy, bends.weight
    lowest = tumble_energy  # energies count from the lowest, so that a large β cannot underflow them all
    for i in range(len(weight)):
        if weight[i] > 0:
            lowest = min(lowest, energy[i] if curvature[i] * sense >= 0 else rules.barrier)
    total = 0.0 if tumble_energy >= _NO_TUMBLE else math.exp(-rules.beta * (tumble_energy - lowest))
    flip = math.exp(-rules.beta * max(rules.barrier - lowest, 0.0))
    for i in range(len(weight)):
        if weight[i] > 0:
            weight[i] = math.exp(-rules.beta * (energy[i] - lowest)) if curvature[i] * sense >= 0 else flip
            total += weight[i]
    remaining = uniform(stream) * total
    for i in range(len(weight)):
        remaining -= weight[i]
        if remaining < 0:
            return i
    return TUMBLE
