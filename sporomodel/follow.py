"""Many rods at once, each looked at after given path lengths."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel
from ._stream import stream_seeds, uniform
from .arcs import Arc, advance
from .arrays import PillarArray, grid_of
from .collision import Rules, rules_of
from .errors import ModelError
from .grid import PillarGrid, neighbour_buffer
from .population import Population
from .rod import Rod, Run, run_rod, try_direction
from .settings import RodModel

_TRIES_PER_CELL = 5_000
_CELLS_TRIED = 20
_NO_ROOM = -1


class Schedule(NamedTuple):
    """When to look at each of several lanes; a lane is the place of one cell in an experiment."""

    path: np.ndarray  # path length at each look, rising within a lane; lanes follow each other
    first: np.ndarray  # (lanes + 1,) where each lane starts in `path`
    start_box: np.ndarray  # (lanes, 4) the rectangle in which the lane's rods start
    cell: np.ndarray  # (lanes,) the population's cell that the lane starts with


class Sightings(NamedTuple):
    """What was seen at each look, and what happened in each lane."""

    points: np.ndarray  # (looks, body points, 2)
    rod: np.ndarray  # which of its lane's rods, from 0; -1 where there was none left
    cell: np.ndarray  # that rod's place in the population
    tumbling: np.ndarray  # the rear is within one rod length after a tumble
    collisions: np.ndarray  # (lanes,)
    tumbles: np.ndarray  # (lanes,)


def follow_rods(
    array: PillarArray,
    model: RodModel,
    population: Population,
    schedule: Schedule,
    body_points: np.ndarray,
    rng: np.random.Generator,
    *,
    refill: bool,
) -> Sightings:
    """Run one rod in each lane; with `refill`, a fresh rod takes over from one that is stuck.

    `body_points` go from 0 (rear) to 1 (front). The body is the next rod length of the rear's path,
    because the model's own front jumps at each collision.
    """
    looks, lanes = len(schedule.path), len(schedule.cell)
    seen = Sightings(
        np.zeros((looks, len(body_points), 2)),
        np.full(looks, -1, dtype=np.int32),
        np.zeros(looks, dtype=np.int32),
        np.zeros(looks, dtype=bool),
        np.zeros(lanes, dtype=np.int64),
        np.zeros(lanes, dtype=np.int64),
    )
    cells = np.column_stack([population.curvature_per_um, population.length_um])
    seeds = stream_seeds(rng, lanes)
    if not _follow(grid_of(array), rules_of(model), cells, schedule, body_points, seeds, refill, seen):
        raise ModelError(
            "There is no room for a rod between these pillars. Widen the gap or check the units."
        )
    return seen


@kernel
def _place(
    grid: PillarGrid, cells: np.ndarray, cell: int, box: np.ndarray, stream: np.ndarray, near: np.ndarray
) -> tuple[Arc, int]:
    """A free start in `box`, and the cell that takes it: another one if `cell` fits nowhere."""
    for _ in range(_CELLS_TRIED):
        for _ in range(_TRIES_PER_CELL):
            x = box[0] + (box[2] - box[0]) * uniform(stream)
            y = box[1] + (box[3] - box[1]) * uniform(stream)
            body, free = try_direction(grid, Rod(cells[cell, 0], cells[cell, 1]), x, y, stream, near)
            if free:
                return body, cell
        cell = int(uniform(stream) * len(cells))
    return Arc(0.0, 0.0, 0.0, 0.0), _NO_ROOM


@kernel
def _sample(
    run: Run, path: np.ndarray, shift: float, length: float, out: np.ndarray, tumbling: np.ndarray
) -> None:
    """The rear's position after each of `path + shift`."""
    arcs, row = run.arcs, 0
    x = y = chord_x = chord_y = cos = sin = stride = 0.0
    for i in range(len(path)):
        s, before = path[i] + shift, row
        while row + 1 < len(arcs) and arcs[row + 1, 0] <= s + 1e-9 * length:
            row += 1
        if i > 0 and row == before and abs(path[i] - path[i - 1] - stride) < 1e-11 * length:
            # Even strides along one arc need no trigonometry: each chord is the last one, turned.
            x, y = x + chord_x, y + chord_y
            chord_x, chord_y = cos * chord_x - sin * chord_y, sin * chord_x + cos * chord_y
        else:
            here = advance(Arc(arcs[row, 1], arcs[row, 2], arcs[row, 3], arcs[row, 4]), s - arcs[row, 0])
            x, y, stride = here.x, here.y, -1.0
            if i + 2 < len(path) and abs(path[i + 2] - 2 * path[i + 1] + path[i]) < 1e-11 * length:
                stride = path[i + 1] - path[i]
                chord_x, chord_y, _, _ = advance(Arc(0.0, 0.0, here.heading, here.curvature), stride)
                cos, sin = math.cos(here.curvature * stride), math.sin(here.curvature * stride)
        out[i, 0], out[i, 1] = x, y
        tumbling[i] |= s - arcs[row, 5] < length * (1 - 1e-9)


@kernel
def _follow(
    grid: PillarGrid,
    rules: Rules,
    cells: np.ndarray,
    schedule: Schedule,
    body_points: np.ndarray,
    seeds: np.ndarray,
    refill: bool,
    seen: Sightings,
) -> bool:
    near, path = neighbour_buffer(grid, cells[:, 1].max()), schedule.path
    for lane in range(len(seeds)):
        stream = seeds[lane : lane + 1]
        look, end, cell, number = schedule.first[lane], schedule.first[lane + 1], schedule.cell[lane], 0
        origin = 0.0
        while look < end:
            body, cell = _place(grid, cells, cell, schedule.start_box[lane], stream, near)
            if cell == _NO_ROOM:
                return False
            rod = Rod(cells[cell, 0], cells[cell, 1])
            ahead = body_points[-1] * rod.length - origin
            run = run_rod(grid, rules, rod, body, path[end - 1] + ahead, stream, near)
            seen.collisions[lane] += run.collisions
            seen.tumbles[lane] += run.tumbles
            stop = look
            while stop < end and path[stop] + ahead <= run.length + 1e-9 * rod.length:
                seen.rod[stop], seen.cell[stop] = number, cell
                stop += 1
            for b in range(len(body_points)):
                shift = body_points[b] * rod.length - origin
                _sample(
                    run,
                    path[look:stop],
                    shift,
                    rod.length,
                    seen.points[look:stop, b],
                    seen.tumbling[look:stop],
                )
            if not refill or stop == end:
                break
            # A rod that is stuck before anyone saw it is no rod; its successor starts one look later
            # only once in a while, which bounds the work where nearly every rod is stuck at once.
            if stop == look and uniform(stream) < 0.05:
                stop += 1
            look, number, cell = (
                stop,
                number + (seen.rod[stop - 1] == number if stop > schedule.first[lane] else 0),
                int(uniform(stream) * len(cells)),
            )
            origin = path[min(look, end - 1)]
    return True
