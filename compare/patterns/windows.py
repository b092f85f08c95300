"""The paper's sliding windows, on a path sampled evenly along its length."""

import math
from typing import NamedTuple

import numpy as np

from sporomodel._jit import kernel
from sporomodel.grid import PillarGrid, closest, gather, neighbour_buffer

from .settings import ARN, ARN_B, BTW, LIN, MND, ClassifierSettings

_LINEAR_LENGTHS = 8


class Limits(NamedTuple):
    """`ClassifierSettings` and the array's typical radius, in the form that kernels take."""

    around_std: float
    between_std: float
    straightness: float
    min_step: float
    tumble_turn: float
    pillar_radius: float


class Scale(NamedTuple):
    """The lengths that a path is judged by."""

    spacing: float  # between its samples
    radius: float  # 1/κ0
    length: float  # of the cell


def limits_of(settings: ClassifierSettings, grid: PillarGrid) -> Limits:
    """Translate the settings for one array."""
    power = 1.0 if settings.spread == "std" else 0.5
    radii, second = grid.pillars[:, 2], grid.pillars[:, 3]
    typical = np.mean([np.median(radii[second == kind]) for kind in np.unique(second)])
    return Limits(
        settings.around_spread**power,
        settings.between_spread**power,
        float(settings.straightness),
        float(settings.min_step),
        float(settings.tumble_turn_rad),
        float(typical),
    )


@kernel
def _centre_pattern(
    grid: PillarGrid, x: float, y: float, radius: float, around: bool, near: np.ndarray
) -> tuple[int, float]:
    """The pattern that a window centred here may have, and how far the centre can move with that
    unchanged.
    """
    reach = 1.5 * radius
    distance, p = closest(near, gather(grid, x, y, reach, near), reach)
    if not around:
        return (BTW if distance > radius else MND), abs(distance - radius)
    if p < 0:
        return MND, reach - radius
    if radius > 2 * near[p, 2] and distance >= 0:
        # A thin pillar may be circled off-centre; whichever is closest decides, so nothing can be reused.
        return (MND if distance >= radius - 2 * near[p, 2] else ARN_B if near[p, 3] else ARN), 0.0
    if distance < 0:
        return (ARN_B if near[p, 3] else ARN), -distance
    return MND, 0.0


@kernel
def _distance_moments(x: np.ndarray, y: np.ndarray, cx: float, cy: float) -> tuple[float, float]:
    """Mean distance from (cx, cy), and the sum of squared deviations from that mean."""
    total = squares = 0.0
    for i in range(len(x)):
        square = (x[i] - cx) ** 2 + (y[i] - cy) ** 2
        total += math.sqrt(square)
        squares += square
    return total / len(x), max(squares - total * total / len(x), 0.0)


@kernel
def _mark_circling(
    x: np.ndarray,
    y: np.ndarray,
    width: int,
    max_std: float,
    radius: float,
    around: bool,
    grid: PillarGrid,
    labels: np.ndarray,
) -> None:
    """Label every point of every window of `width` samples that circles.

    Two shortcuts keep this exact. After a window passes, the one that begins at its end is tried next:
    if it passes alike, those between can add nothing. And a window that failed bounds the scatter of
    its successors from below, so most of them fail without being summed.
    """
    last = len(x) - width
    if last < 0:
        return
    near = neighbour_buffer(grid, 1.5 * radius)
    sum_x, sum_y = np.empty(len(x) + 1), np.empty(len(x) + 1)
    sum_x[0] = sum_y[0] = 0.0
    for i in range(len(x)):
        sum_x[i + 1], sum_y[i + 1] = sum_x[i] + x[i], sum_y[i] + y[i]
    place, place_x, place_y, slack = MND, 0.0, 0.0, -1.0
    failed, failed_x, failed_y, mean, scatter, left_behind, counted = -width, 0.0, 0.0, 0.0, 0.0, 0.0, 0
    i, passed, passed_as, leaping, may_leap = 0, -1, MND, False, True
    while i <= last:
        cx, cy = (sum_x[i + width] - sum_x[i]) / width, (sum_y[i + width] - sum_y[i]) / width
        if slack <= 0 or (cx - place_x) ** 2 + (cy - place_y) ** 2 >= slack * slack:
            place, slack = _centre_pattern(grid, cx, cy, radius, around, near)
            place_x, place_y = cx, cy
        pattern = place
        if pattern != MND and 0 < i - failed < width // 2 and counted <= i:
            for k in range(counted, i):
                left_behind += (math.sqrt((x[k] - failed_x) ** 2 + (y[k] - failed_y) ** 2) - mean) ** 2
            counted = i
            kept = scatter - left_behind * width / (width - (i - failed))
            if kept > width * (max_std + math.sqrt((cx - failed_x) ** 2 + (cy - failed_y) ** 2)) ** 2:
                pattern = MND
        if pattern != MND:
            here_mean, here_scatter = _distance_moments(x[i : i + width], y[i : i + width], cx, cy)
            if here_scatter >= width * max_std * max_std:
                pattern = MND
                failed, failed_x, failed_y, mean, scatter = i, cx, cy, here_mean, here_scatter
                left_behind, counted = 0.0, i
        if leaping and pattern != passed_as:
            i, leaping, may_leap = passed + 1, False, False
        elif pattern == MND:
            i, may_leap = i + 1, True
        else:
            labels[max(i, passed + width if passed >= 0 and pattern == passed_as else 0) : i + width] = (
                pattern
            )
            passed, passed_as, leaping = i, pattern, may_leap and i < last
            i = min(i + width, last) if leaping else i + 1


@kernel
def _mark_linear(x: np.ndarray, y: np.ndarray, width: int, min_span: float, labels: np.ndarray) -> None:
    marked = 0
    for i in range(len(x) - width):
        if (x[i + width] - x[i]) ** 2 + (y[i + width] - y[i]) ** 2 > min_span * min_span:
            labels[max(i, marked) : i + width + 1] = LIN
            marked = i + width + 1


@kernel
def label_path(
    points: np.ndarray, tumbling: np.ndarray, scale: Scale, limits: Limits, grid: PillarGrid
) -> tuple[np.ndarray, int]:
    """The pattern of each sample, and how many samples lie in pieces too short for any window.

    `tumbling` samples are MND, and no window spans them.
    """
    n = len(points)
    labels = np.full(n, MND, dtype=np.int8)
    x, y = points[:, 0].copy(), points[:, 1].copy()
    linear = max(round(_LINEAR_LENGTHS * scale.length / scale.spacing), 2)
    between = round(2 * math.pi * scale.radius / scale.spacing)
    around = round(3 * math.pi * max(scale.radius, limits.pillar_radius) / scale.spacing)
    start = too_short = 0
    while start < n:
        stop = start
        while stop < n and not tumbling[stop]:
            stop += 1
        if stop - start < min(linear, between):
            too_short += stop - start
        else:
            u, v, piece = x[start:stop], y[start:stop], labels[start:stop]
            # Later patterns overwrite earlier ones: ARN beats BTW beats LIN.
            _mark_linear(u, v, linear, limits.straightness * linear * scale.spacing, piece)
            for width, std, is_around in (
                (between, limits.between_std, False),
                (around, limits.around_std, True),
            ):
                _mark_circling(u, v, width, std * scale.radius, scale.radius, is_around, grid, piece)
        start = stop + 1
    return labels, too_short
