"""Labelling tracks as a camera sees them: a point a frame, with jitter, pauses and gaps.

Nothing but positions and times goes in, so measured and simulated tracks are treated alike.
"""

import math
from typing import NamedTuple

import numpy as np

from sporomodel._jit import kernel
from sporomodel.grid import PillarGrid
from sporotrack.paths import Path, circle_curvatures, path_of

from .settings import MND, PATTERNS
from .windows import Limits, Scale, label_path

BEND_EDGES = np.arange(9) * 0.25  # of the histogram of bends, in units of the reference curvature
_COUNT, _BEND_BINS = len(PATTERNS), len(BEND_EDGES) - 1
_SPACING = 0.1  # between samples, in units of 1/κ0
_CHORD_SAMPLES = 6
_JUMP, _LATE = 1.5, 1.5  # a step this long (1/κ0) after this many usual intervals hides an unknown path
_CURVATURE_RANGE = 3.0


class Observed(NamedTuple):
    """Tracks, one after the other."""

    points: np.ndarray
    times: np.ndarray
    first: np.ndarray  # (tracks + 1,) where each starts
    length: np.ndarray  # of each cell


class Tally(NamedTuple):
    """What the classifier found, for each point and for each track."""

    pattern: np.ndarray
    travelled: np.ndarray  # path length up to the point
    lengths: np.ndarray  # (tracks, patterns)
    too_short: np.ndarray  # path in pieces that no window fits
    tumbles: np.ndarray
    curvature: np.ndarray  # the κ0 that the track was judged by
    bend: np.ndarray  # its mean unsigned curvature away from tumbles
    bends: np.ndarray  # (tracks, bins) path length by unsigned curvature
    switches: np.ndarray  # (tracks, from, to); the diagonal counts the bouts that begin a piece


def label_observed(
    observed: Observed, reference: float, infer: bool, limits: Limits, grid: PillarGrid
) -> Tally:
    """Classify tracks with κ0 = `reference`, or if `infer` with that of each track's own circles."""
    points, tracks = len(observed.times), len(observed.length)
    tally = Tally(
        np.full(points, MND, dtype=np.int8),
        np.zeros(points),
        np.zeros((tracks, _COUNT)),
        np.zeros(tracks),
        np.zeros(tracks),
        np.zeros(tracks),
        np.zeros(tracks),
        np.zeros((tracks, _BEND_BINS)),
        np.zeros((tracks, _COUNT, _COUNT)),
    )
    steps = np.diff(observed.times)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    _label_all(observed, float(reference), infer, _LATE * usual, limits, grid, tally)
    return tally


@kernel
def _resample(path: Path, spacing: float) -> np.ndarray:
    """Evenly spaced points on a cubic through the path, since chords would cut every circle short."""
    points, along = path.points, path.along
    samples, k = np.empty((int(along[-1] / spacing) + 1, 2)), 0
    for i in range(len(samples)):
        while k + 2 < len(along) and along[k + 1] <= i * spacing:
            k += 1
        span = along[k + 1] - along[k]
        u, before, after = (i * spacing - along[k]) / span, max(k - 1, 0), min(k + 2, len(along) - 1)
        for axis in range(2):
            a, b = points[k, axis], points[k + 1, axis]
            leaving = (b - points[before, axis]) * span / (along[k + 1] - along[before])
            arriving = (points[after, axis] - a) * span / (along[after] - along[k])
            samples[i, axis] = (
                a + u * u * (3 - 2 * u) * (b - a) + u * (1 - u) * ((1 - u) * leaving - u * arriving)
            )
    return samples


@kernel
def _find_tumbles(
    samples: np.ndarray, scale: Scale, max_turn: float, reference: float, tally: Tally, track: int
) -> np.ndarray:
    """Mark the cell length after each turn that no rod could bend through, and tally the other turns."""
    tumbling, m, until = np.zeros(len(samples), dtype=np.bool_), _CHORD_SAMPLES, 0
    for i in range(m, len(samples) - m, 2):
        ax, ay = samples[i, 0] - samples[i - m, 0], samples[i, 1] - samples[i - m, 1]
        bx, by = samples[i + m, 0] - samples[i, 0], samples[i + m, 1] - samples[i, 1]
        turn = abs(math.atan2(ax * by - ay * bx, ax * bx + ay * by))
        if i >= until and turn > max_turn:
            until = i + round(scale.length / scale.spacing)
            tumbling[i:until] = True
            tally.tumbles[track] += 1
        elif i >= until:
            bend = turn / (m * scale.spacing)
            tally.bend[track] += bend * 2 * scale.spacing
            tally.bends[track, min(int(bend / reference / BEND_EDGES[1]), _BEND_BINS - 1)] += (
                2 * scale.spacing
            )
    return tumbling


@kernel
def _label_all(
    observed: Observed,
    reference: float,
    infer: bool,
    late: float,
    limits: Limits,
    grid: PillarGrid,
    tally: Tally,
) -> None:
    points, times = observed.points, observed.times
    for track in range(len(observed.length)):
        start, end, curvature, travelled = observed.first[track], observed.first[track + 1], reference, 0.0
        if infer:
            circles = circle_curvatures(path_of(points[start:end], limits.min_step / reference))
            if len(circles):  # the tighter ones, since a cell forced round a wide pillar is straightened
                curvature = circles[3 * (len(circles) - 1) // 4]
                curvature = min(max(curvature, reference / _CURVATURE_RANGE), reference * _CURVATURE_RANGE)
        tally.curvature[track] = curvature
        scale = Scale(_SPACING / curvature, 1 / curvature, observed.length[track])
        while start < end:
            stop = start + 1
            while stop < end and not (
                times[stop] - times[stop - 1] > late
                and math.hypot(points[stop, 0] - points[stop - 1, 0], points[stop, 1] - points[stop - 1, 1])
                > _JUMP / curvature
            ):
                stop += 1
            path = path_of(points[start:stop], limits.min_step / min(curvature, reference))
            for i in range(start, stop):
                tally.travelled[i] = travelled + path.travelled[i - start]
            if len(path.along) > 1:
                samples = _resample(path, scale.spacing)
                tumbling = _find_tumbles(samples, scale, limits.tumble_turn, reference, tally, track)
                labels, too_short = label_path(samples, tumbling, scale, limits, grid)
                weight = path.along[-1] / len(labels)
                tally.too_short[track] += too_short * weight
                for i in range(len(labels)):
                    tally.lengths[track, labels[i]] += weight
                    if i == 0 or labels[i] != labels[i - 1]:
                        tally.switches[track, labels[max(i - 1, 0)], labels[i]] += 1
                for i in range(start, stop):
                    tally.pattern[i] = labels[
                        min(round(path.travelled[i - start] / scale.spacing), len(labels) - 1)
                    ]
            start, travelled = stop, travelled + path.along[-1]
        tally.bend[track] /= max(tally.bends[track].sum(), 1e-30)
