"""The paper's 2D rod and classifier, stepped plainly: the oracle of the fast engine, and its baseline.

Lengths are in units of 1/κ0. It shares no code with the product.
"""

import math

import numpy as np
from numba import njit

L = 2 * math.pi / 3
N = 50
DS = L / N
STEPS = 200 * N
ARN, ARN_B, BTW, LIN, MND = range(5)


@njit(nogil=True)
def nearest(x, y, lattice, pillars):
    """Distance to the nearest surface, that pillar's radius, and whether it has the second radius."""
    radius, radius_b, spacing = lattice
    best, best_radius, second = 1e9, 0.0, False
    for p in range(len(pillars)):
        distance = math.sqrt((x - pillars[p, 0]) ** 2 + (y - pillars[p, 1]) ** 2) - pillars[p, 2]
        if distance < best:
            best, best_radius = distance, pillars[p, 2]
    if len(pillars) == 0:
        height = spacing * math.sqrt(3) / 2
        row = math.floor(y / height)
        column = math.floor(x / spacing - y / height / 2)
        for j in (row, row + 1):
            for i in (column, column + 1):
                is_b = radius_b > 0 and i % 2 == 0 and j % 2 == 0
                r = radius_b if is_b else radius
                distance = math.sqrt((x - (i + j / 2) * spacing) ** 2 + (y - j * height) ** 2) - r
                if distance < best:
                    best, best_radius, second = distance, r, is_b
    return best, best_radius, second


@njit(nogil=True)
def along(x, y, heading, k, s):
    if k == 0:
        return x + s * math.cos(heading), y + s * math.sin(heading), heading
    turned = heading + k * s
    return (
        x + (math.sin(turned) - math.sin(heading)) / k,
        y - (math.cos(turned) - math.cos(heading)) / k,
        turned,
    )


@njit(nogil=True)
def is_free(x, y, heading, k, lattice, pillars):
    for i in range(N, -1, -1):
        u, v, _ = along(x, y, heading, k, i * DS)
        if nearest(u, v, lattice, pillars)[0] < 0:
            return False
    return True


@njit(nogil=True)
def lay(path, step, x, y, heading, k):
    for i in range(N + 1):
        path[step + i] = along(x, y, heading, k, i * DS)


@njit(nogil=True)
def run(lattice, pillars, box, bends, tumble_energy, rng):
    """The rear's path, its tumbling samples, and the numbers of collisions and tumbles."""
    beta, barrier = math.log(2), 1.0
    path = np.empty((STEPS + N + 1, 3))  # x, y, heading; the rod is path[step : step + N + 1]
    tumbling = np.zeros(STEPS + N, dtype=np.bool_)
    while True:
        x, y = rng.uniform(box[0], box[2]), rng.uniform(box[1], box[3])
        heading, sense = rng.uniform(0, 2 * math.pi), 1.0 if rng.random() < 0.5 else -1.0
        if is_free(x, y, heading, sense, lattice, pillars):
            break
    lay(path, 0, x, y, heading, sense)
    collisions = tumbles = 0
    for step in range(1, STEPS):
        x, y, heading = path[step + N - 1]
        path[step + N] = along(x, y, heading, sense, DS)
        if nearest(path[step + N, 0], path[step + N, 1], lattice, pillars)[0] >= 0:
            continue
        collisions += 1
        x, y, heading = path[step]
        weights = np.zeros(len(bends))
        for i, k in enumerate(bends):
            if is_free(x, y, heading, k, lattice, pillars):
                weights[i] = math.exp(-beta * (L * (k * k - 1) ** 2 if k * sense >= 0 else barrier))
        draw = rng.random() * (weights.sum() + math.exp(-beta * tumble_energy))
        if draw < weights.sum():
            k = bends[np.searchsorted(np.cumsum(weights), draw, side="right")]
            lay(path, step, x, y, heading, k)
            sense = sense if k == 0 else math.copysign(1.0, k)
            continue
        tumbles += 1
        clearance = nearest(x, y, lattice, pillars)[0]
        if clearance < 0.01 * L:
            return path[:step, :2], tumbling[:step], collisions, tumbles
        radius = min(L / (2 * math.pi), clearance)
        exit_angle, sense = rng.uniform(0, 2 * math.pi), 1.0 if rng.random() < 0.5 else -1.0
        angle = exit_angle - sense * L / radius
        x, y = x + radius * math.cos(angle), y + radius * math.sin(angle)
        lay(path, step, x, y, angle + sense * math.pi / 2, sense / radius)
        tumbling[step : step + N] = True
    return path[:STEPS, :2], tumbling[:STEPS], collisions, tumbles


@njit(nogil=True)
def centre_and_spread(window):
    cx, cy = window[:, 0].mean(), window[:, 1].mean()
    total = squares = 0.0
    for i in range(len(window)):
        square = (window[i, 0] - cx) ** 2 + (window[i, 1] - cy) ** 2
        total += math.sqrt(square)
        squares += square
    return cx, cy, math.sqrt(max(squares / len(window) - (total / len(window)) ** 2, 0.0))


@njit(nogil=True)
def classify(path, tumbling, lattice, pillars, typical_radius):
    labels = np.full(len(path), MND)
    tumbles_before = np.concatenate((np.zeros(1, np.int64), np.cumsum(tumbling)))
    around = round(3 * math.pi * max(1.0, typical_radius) / DS)
    for pattern, width in ((LIN, 8 * N + 1), (BTW, round(2 * math.pi / DS)), (ARN, around)):
        for i in range(len(path) - width + 1):
            if tumbles_before[i + width] > tumbles_before[i]:
                continue
            window = path[i : i + width]
            if pattern == LIN:
                if math.hypot(window[-1, 0] - window[0, 0], window[-1, 1] - window[0, 1]) > 0.8 * 8 * L:
                    labels[i : i + width] = LIN
                continue
            cx, cy, spread = centre_and_spread(window)
            distance, radius, second = nearest(cx, cy, lattice, pillars)
            if pattern == BTW and distance > 1 and spread < 0.1:
                labels[i : i + width] = BTW
            if pattern == ARN and distance < max(0.0, 1 - 2 * radius) and spread < 0.3:
                labels[i : i + width] = ARN_B if second else ARN
    return labels


def plain_runs(
    runs, rng, *, radius=0.0, gap=0.0, radius_b=0.0, pillars=None, max_curvature=None, tumble_energy=math.inf
):
    """Samples per pattern (runs, 5), collisions and tumbles; stiff rods unless `max_curvature` is given."""
    spacing = 2 * radius + gap
    lattice = (float(radius), float(radius_b), float(spacing))
    if pillars is None:
        pillars, box = np.empty((0, 3)), np.array([0, 0, 2 * spacing, 2 * math.sqrt(3) * spacing])
        typical = (radius + radius_b) / 2 if radius_b else radius
    else:
        box = np.r_[(pillars[:, :2] - pillars[:, 2:]).min(0), (pillars[:, :2] + pillars[:, 2:]).max(0)]
        typical = np.median(pillars[:, 2])
    steps = round(20 * (max_curvature or 0))
    bends = np.arange(-steps, steps + 1) / 20 if max_curvature else np.array([-1.0, 1.0])
    rows = []
    for _ in range(runs):
        path, tumbling, collisions, tumbles = run(lattice, pillars, box, bends, float(tumble_energy), rng)
        labels = classify(path, tumbling, lattice, pillars, float(typical))
        rows.append([*np.bincount(labels, minlength=5), collisions, tumbles])
    table = np.array(rows)
    return table[:, :5], table[:, 5], table[:, 6]
