"""The numbers by which a set of tracks is described, measured or simulated."""

from typing import NamedTuple

import numpy as np

from sporomodel.grid import clearances

from ..patterns.cells import per_cell
from ..patterns.classifier import Judge
from ..patterns.observed import BEND_EDGES, Observed, Tally
from ..patterns.settings import MND, PATTERNS

_LAGS_FRAMES = (2, 5, 10, 20, 50)
_CLEARANCE_EDGES = np.array([-np.inf, 0.1, 0.2, 0.4, 0.7, np.inf])  # in units of 1/κ0
_CURVATURE_EDGES = np.array([0, 0.85, 1.05, np.inf])  # in units of the reference curvature
FRACTION, BOUT, TRANSITION, MSD = (
    "fraction",
    "bout length (µm)",
    "transitions per 100 µm",
    "mean squared displacement (µm²)",
)
CLEARANCE, BEND, BY_CURVATURE, OVERALL = (
    "share by distance to a pillar",
    "share by bend",
    "fraction by cell's curvature",
    "overall",
)
TUMBLES, MEAN_CLEARANCE = (OVERALL, "tumbles per 100 µm"), (OVERALL, "mean distance to a pillar (µm)")
Name = tuple[str, str]


class Sums(NamedTuple):
    """Each measure is a ratio of sums over cells; these have one row a cell and one column a measure."""

    above: np.ndarray
    below: np.ndarray

    def ratios(self) -> np.ndarray:
        """The measures of each row; NaN where nothing was seen."""
        return np.divide(self.above, self.below, out=np.full(self.above.shape, np.nan), where=self.below > 0)

    def pooled(self) -> np.ndarray:
        """The measures of all rows together."""
        return Sums(self.above.sum(axis=-2), self.below.sum(axis=-2)).ratios()


def _ranges(edges: np.ndarray, unit: str) -> list[str]:
    inner = [f"{edge:.2g}" for edge in edges[1:-1]]
    return [
        f"under {inner[0]}{unit}",
        *(f"{a} to {b}{unit}" for a, b in zip(inner, inner[1:], strict=False)),
        f"over {inner[-1]}{unit}",
    ]


def measure_names(reference: float) -> list[Name]:
    """The kind and detail of each column of `measure`."""
    return [
        *((FRACTION, pattern) for pattern in PATTERNS),
        TUMBLES,
        MEAN_CLEARANCE,
        *((BOUT, pattern) for pattern in PATTERNS),
        *((TRANSITION, f"{a} to {b}") for a in PATTERNS for b in PATTERNS if a != b),
        *((MSD, f"{lag} frames") for lag in _LAGS_FRAMES),
        *((CLEARANCE, span) for span in _ranges(_CLEARANCE_EDGES / reference, " µm")),
        *((BEND, span) for span in _ranges(BEND_EDGES * reference, "/µm")),
        *(
            (BY_CURVATURE, f"{p}, {span}")
            for span in _ranges(_CURVATURE_EDGES * reference, "/µm")
            for p in PATTERNS
        ),
    ]


def measure(observed: Observed, tally: Tally, cell: np.ndarray, judge: Judge) -> Sums:
    """Every measure of these classified tracks. The patterns' fractions come first."""
    tracks, total = len(cell), tally.lengths.sum(axis=1, keepdims=True)
    track = np.repeat(np.arange(tracks), np.diff(observed.first))
    step = np.where(np.diff(track, prepend=-1) == 0, np.diff(tally.travelled, prepend=0.0), 0.0)[::2]
    clearance = clearances(judge.grid, observed.points[::2].copy(), 1.5 / judge.reference)
    bins = len(_CLEARANCE_EDGES) - 1
    place = track[::2] * bins + np.digitize(clearance * judge.reference, _CLEARANCE_EDGES[1:-1])
    near = np.bincount(place, step, tracks * bins).reshape(tracks, bins)
    sampled = near.sum(axis=1, keepdims=True)
    group = np.digitize(tally.bend / judge.reference, _CURVATURE_EDGES[1:-1])[:, None] == np.arange(
        len(_CURVATURE_EDGES) - 1
    )
    ratios = [
        (tally.lengths, total),
        (100 * tally.tumbles[:, None], total),
        (np.bincount(track[::2], step * clearance, tracks)[:, None], sampled),
        (tally.lengths, tally.switches.sum(axis=1)),
        (100 * tally.switches[:, ~np.eye(MND + 1, dtype=bool)], total),
        *(_displacements(observed, track, lag, tracks) for lag in _LAGS_FRAMES),
        (near, sampled),
        (tally.bends, tally.bends.sum(axis=1, keepdims=True)),
        *((tally.lengths * member[:, None], total * member[:, None]) for member in group.T),
    ]
    return Sums(
        *(
            per_cell(np.hstack(side), cell)
            for side in zip(*(np.broadcast_arrays(*pair) for pair in ratios), strict=True)
        )
    )


def _displacements(
    observed: Observed, track: np.ndarray, lag: int, tracks: int
) -> tuple[np.ndarray, np.ndarray]:
    within = track[lag:] == track[:-lag]
    dx, dy = (observed.points[lag:] - observed.points[:-lag]).T
    squares, counts = (
        np.bincount(track[lag:], weights * within, tracks) for weights in (dx * dx + dy * dy, 1.0)
    )
    return squares[:, None], counts[:, None]
