"""Finding the pillars near a point, in a finite list or an endless lattice alike."""

import math
from typing import NamedTuple

import numpy as np

from ._jit import kernel


class PillarGrid(NamedTuple):
    """Pillars sorted into rectangular buckets; a periodic grid repeats for ever."""

    pillars: np.ndarray  # (n, 4): x, y, radius, 1 for the second radius; in bucket order
    first: np.ndarray  # where each bucket starts in `pillars`
    x0: float
    y0: float
    bucket_width: float
    bucket_height: float
    columns: int
    rows: int
    periodic: bool
    max_radius: float


def build_grid(
    pillars: np.ndarray, box: tuple[float, float, float, float], shape: tuple[int, int], *, periodic: bool
) -> PillarGrid:
    """Sort `pillars` into `shape` = (columns, rows) buckets that tile `box` = (x0, y0, x1, y1)."""
    x0, y0, x1, y1 = map(float, box)
    columns, rows = shape
    width, height = (x1 - x0) / columns, (y1 - y0) / rows
    column = np.clip((pillars[:, 0] - x0) // width, 0, columns - 1)
    bucket = np.clip((pillars[:, 1] - y0) // height, 0, rows - 1) * columns + column
    order = np.argsort(bucket, kind="stable")
    first = np.searchsorted(bucket[order], np.arange(columns * rows + 1))
    largest = float(pillars[:, 2].max(initial=0.0))
    return PillarGrid(pillars[order], first, x0, y0, width, height, columns, rows, periodic, largest)


@kernel
def neighbour_buffer(grid: PillarGrid, reach: float) -> np.ndarray:
    """Room for all that `gather` can find within `reach`."""
    if not grid.periodic:
        return np.empty((len(grid.pillars), 4))
    span = 2 * (reach + grid.max_radius)
    across = int(span / (grid.bucket_width * grid.columns)) + 2
    down = int(span / (grid.bucket_height * grid.rows)) + 2
    return np.empty((across * down * len(grid.pillars), 4))


@kernel
def gather(grid: PillarGrid, x: float, y: float, reach: float, near: np.ndarray) -> int:
    """Fill `near` with the pillars whose surface is within `reach`, placed relative to (x, y); count them."""
    margin = reach + grid.max_radius
    left = math.floor((x - margin - grid.x0) / grid.bucket_width)
    right = math.floor((x + margin - grid.x0) / grid.bucket_width)
    top = math.floor((y - margin - grid.y0) / grid.bucket_height)
    bottom = math.floor((y + margin - grid.y0) / grid.bucket_height)
    if not grid.periodic:
        left, right = max(left, 0), min(right, grid.columns - 1)
        top, bottom = max(top, 0), min(bottom, grid.rows - 1)
    pillars, first, count = grid.pillars, grid.first, 0
    for j in range(top, bottom + 1):
        row = j % grid.rows
        for i in range(left, right + 1):
            column = i % grid.columns
            bucket = row * grid.columns + column
            for p in range(first[bucket], first[bucket + 1]):
                dx = pillars[p, 0] + (i - column) * grid.bucket_width - x
                dy = pillars[p, 1] + (j - row) * grid.bucket_height - y
                if dx * dx + dy * dy < (reach + pillars[p, 2]) ** 2:
                    near[count, 0], near[count, 1] = dx, dy
                    near[count, 2], near[count, 3] = pillars[p, 2], pillars[p, 3]
                    count += 1
    return count


@kernel
def closest(near: np.ndarray, count: int, reach: float) -> tuple[float, int]:
    """Distance to the closest gathered surface (negative inside) and its row; (`reach`, -1) if none."""
    best, row = reach, -1
    for p in range(count):
        distance = math.sqrt(near[p, 0] ** 2 + near[p, 1] ** 2) - near[p, 2]
        if distance < best:
            best, row = distance, p
    return best, row


@kernel
def clearances(grid: PillarGrid, points: np.ndarray, reach: float) -> np.ndarray:
    """Each point's distance to the closest pillar surface, capped at `reach`."""
    near = neighbour_buffer(grid, reach)
    result = np.empty(len(points))
    for i in range(len(points)):
        result[i] = closest(near, gather(grid, points[i, 0], points[i, 1], reach, near), reach)[0]
    return result
