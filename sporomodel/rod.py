"""The run of one 2D rod, solved from collision to collision.

A rod is always one arc (its last bend or coil) followed by its natural circle, so the path of its
rear is a short list of arcs. Collisions take effect on the paper's grid of steps L/50.
"""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel
from ._stream import uniform
from .arcs import NEVER, Arc, advance, first_entry, to_rod_frame
from .collision import TUMBLE, Rules, bends_of, choose, mark_allowed, tumble_energy_at
from .grid import PillarGrid, closest, gather
from .settings import STEPS_PER_LENGTH

_MIN_CLEARANCE = 0.01  # in rod lengths: a tumble closer to a pillar ends the run
_PIVOT_TRIES = 50


class Rod(NamedTuple):
    """One rod's spontaneous curvature and length."""

    curvature: float
    length: float


class Run(NamedTuple):
    """The path of a rod's rear."""

    arcs: (
        np.ndarray
    )  # rows of: arc length at the start, x, y, heading, curvature, arc length at the last tumble
    length: float
    collisions: int
    tumbles: int


@kernel
def try_direction(
    grid: PillarGrid, rod: Rod, x: float, y: float, stream: np.ndarray, near: np.ndarray
) -> tuple[Arc, bool]:
    """An unbent rod from (x, y) with a random heading and sense, and whether it is free."""
    heading = 2 * math.pi * uniform(stream)
    curvature = rod.curvature if uniform(stream) < 0.5 else -rod.curvature
    count = gather(grid, x, y, rod.length, near)
    to_rod_frame(near, count, heading)
    return Arc(x, y, heading, curvature), first_entry(near, count, curvature)[0] > rod.length


@kernel
def _free_flight(
    grid: PillarGrid, front: Arc, hop: float, limit: float, near: np.ndarray
) -> tuple[float, float]:
    """How far the front gets before it enters a pillar, and the angle of that pillar's normal there."""
    flown = 0.0
    while flown < min(limit, 2 * math.pi / abs(front.curvature)):
        count = gather(grid, front.x, front.y, hop, near)
        to_rod_frame(near, count, front.heading)
        distance, p = first_entry(near, count, front.curvature)
        if distance <= hop:
            entry = advance(Arc(0.0, 0.0, 0.0, front.curvature), distance)
            return flown + distance, front.heading + math.atan2(entry.y - near[p, 1], entry.x - near[p, 0])
        front = advance(front, hop)
        flown += hop
    return NEVER, 0.0


@kernel
def _tumble(
    grid: PillarGrid, rod: Rod, rear: Arc, pivot: bool, stream: np.ndarray, near: np.ndarray
) -> tuple[Arc, bool]:
    """The body after a tumble about `rear`, and whether there was room for it."""
    if pivot:
        for _ in range(_PIVOT_TRIES):
            body, free = try_direction(grid, rod, rear.x, rear.y, stream, near)
            if free:
                return body, True
        return rear, False
    widest = rod.length / (2 * math.pi)
    radius = closest(near, gather(grid, rear.x, rear.y, widest, near), widest)[0]
    if radius < _MIN_CLEARANCE * rod.length:
        return rear, False
    radius *= 1 - 1e-9  # the coil touches the pillar but stays outside it
    angle = 2 * math.pi * uniform(stream)  # of the coil's start; that of its end is then uniform too
    sense = 1.0 if uniform(stream) < 0.5 else -1.0
    x, y = rear.x + radius * math.cos(angle), rear.y + radius * math.sin(angle)
    return Arc(x, y, angle + sense * math.pi / 2, sense / radius), True


@kernel
def _record(arcs: np.ndarray, row: int, start: float, arc: Arc, tumbled_at: float) -> int:
    arcs[row, 0], arcs[row, 1], arcs[row, 2] = start, arc.x, arc.y
    arcs[row, 3], arcs[row, 4], arcs[row, 5] = arc.heading, arc.curvature, tumbled_at
    return row + 1


@kernel
def run_rod(
    grid: PillarGrid, rules: Rules, rod: Rod, body: Arc, total: float, stream: np.ndarray, near: np.ndarray
) -> Run:
    """Follow a rod that starts as `body` until its rear has gone `total` or it is stuck."""
    step = rod.length / STEPS_PER_LENGTH
    bends = bends_of(rules, rod.curvature, rod.length)
    arcs = np.empty((int(total / step) + 4, 6))
    sense = math.copysign(1.0, body.curvature)
    gone, tumbled_at, rows, collisions, tumbles = 0.0, -NEVER, np.int64(0), 0, 0
    while True:
        tip = advance(body, rod.length)
        front = Arc(tip.x, tip.y, tip.heading, sense * rod.curvature)
        flight, normal = _free_flight(grid, front, rod.length, total - gone, near)
        travel = NEVER if flight == NEVER else (math.floor(flight / step) + 1) * step
        rows = _record(arcs, rows, gone, body, tumbled_at)
        if travel > rod.length:
            rows = _record(arcs, rows, gone + rod.length, front, tumbled_at)
        if gone + travel >= total:
            return Run(arcs[:rows], total, collisions, tumbles)
        gone += travel
        collisions += 1
        rear = advance(front, travel - rod.length) if travel > rod.length else advance(body, travel)
        count = gather(grid, rear.x, rear.y, rod.length, near)
        to_rod_frame(near, count, rear.heading)
        mark_allowed(bends, near, count)
        choice = choose(bends, rules, sense, tumble_energy_at(rules, normal), stream)
        if choice == TUMBLE:
            body, room = _tumble(grid, rod, rear, rules.pivot, stream, near)
            tumbles += 1
            tumbled_at = gone
            if not room:
                return Run(arcs[:rows], gone, collisions, tumbles)
        else:
            body = Arc(rear.x, rear.y, rear.heading, bends.curvature[choice])
        if body.curvature != 0:
            sense = math.copysign(1.0, body.curvature)
