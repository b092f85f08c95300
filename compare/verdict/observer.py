"""Watching simulated rods exactly as the cells of one experiment were watched."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sporomodel import Population, RodModel
from sporomodel.follow import Schedule, follow_rods

from ..patterns.classifier import Judge, Judged
from ..patterns.observed import Observed

_BODY_POINTS = {"rear": [0.0], "middle": [0.5], "front": [1.0], "centroid": list((np.arange(5) + 0.5) / 5)}
_DRAWS = 10  # rods tried for each cell
_EXCURSION, _AWAY = 4.0, 1.5  # in cell lengths: over this much path, a rod that gets this far is not circling
_FINAL_SHARE = 0.1  # a cell that does not move in this last part of the movie has stopped


class Replicate(NamedTuple):
    """One simulated experiment."""

    observed: Observed
    cell: np.ndarray  # of each track
    replaced: int  # rods that got stuck and were replaced by fresh ones


@dataclass(frozen=True)
class Observer:
    """The plan of an experiment: for each cell, when it was seen and how far it had gone by then."""

    judge: Judge
    path: np.ndarray  # looks of one cell follow each other
    times: np.ndarray
    breaks: np.ndarray  # looks at which a new track begins
    first: np.ndarray  # (cells + 1,)
    start_box: np.ndarray
    enters: np.ndarray  # whether the cell came in from outside the field
    leaves: np.ndarray  # whether it went out for good
    stops: np.ndarray  # whether it vanished or came to rest for good inside the field
    field: np.ndarray
    point: str
    noise_um: float
    length_um: float | None  # what the classifier takes for a cell's length where the tracks do not show it

    @classmethod
    def like(cls, judged: Judged, population: Population) -> "Observer":
        """The plan of the experiment that gave these tracks."""
        observed, table, judge = judged.observed, judged.gliding, judged.judge
        point = str(table["point"].iloc[0]) if "point" in table else "middle"
        length = float(np.median(population.length_um))
        box = np.array(judge.array.field, dtype=float)
        track = np.repeat(np.arange(len(judged.cell)), np.diff(observed.first))
        order = np.lexsort((observed.times, judged.cell[track]))
        track, times, points = track[order], observed.times[order], observed.points[order]
        first = np.searchsorted(judged.cell[track], np.arange(judged.cell.max() + 2))
        breaks = np.diff(track, prepend=-1) != 0
        steps = np.diff(judged.tally.travelled[order], prepend=0.0)
        steps = _with_unseen_glides(steps, times, breaks, first)
        if point == "centroid":  # it circles inside the body's circle, so the body went further
            steps /= np.sinc(
                np.median(population.curvature_per_um * population.length_um) / (2 * np.pi)
            ).clip(min=0.5)
        # A cell that is away for long has gone somewhere else, and comes back as a newcomer.
        first = np.union1d(first, np.flatnonzero(steps > _EXCURSION * length))
        breaks[first[:-1]] = True
        path = np.cumsum(steps)
        path -= np.repeat(path[first[:-1]], np.diff(first))
        reach, last = length + judge.grid.max_radius, first[1:] - 1
        speed = path[last] / np.maximum(times[last] - times[first[:-1]], 1e-30)
        enters, leaves = (
            (_depth(points[look], box) < length) & (abs(times[look] - limit) * speed > _EXCURSION * length)
            for look, limit in ((first[:-1], times.min()), (last, times.max()))
        )
        final_stretch = np.add.reduceat(
            steps * (times >= times.max() - _FINAL_SHARE * np.ptp(times)), first[:-1]
        )
        shown = "length_um" in table and table["length_um"].notna().any()
        return cls(
            judge,
            path,
            times,
            breaks,
            first,
            np.hstack([points[first[:-1]] - reach, points[first[:-1]] + reach]),
            enters,
            leaves,
            (_depth(points[last], box) >= length) & (final_stretch < 0.2 * length),
            box,
            point,
            localisation_noise(observed, judged.tally.travelled, 0.3 / judge.reference),
            None if shown else float(observed.length[0]),
        )

    @classmethod
    def ideal(
        cls, judge: Judge, cells: int, times: np.ndarray, speed_um_s: float, noise_um: float
    ) -> "Observer":
        """The plan of an experiment in which every cell glides steadily and stays in view."""
        looks, never = np.tile(times, cells), np.zeros(cells, dtype=bool)
        first, boxes = np.arange(cells + 1) * len(times), np.tile(np.array(judge.array.field), (cells, 1))
        everywhere = np.array([-np.inf, -np.inf, np.inf, np.inf])
        return cls(
            judge,
            looks * speed_um_s,
            looks,
            looks == times[0],
            first,
            boxes,
            never,
            never,
            never,
            everywhere,
            "middle",
            noise_um,
            None,
        )

    def replicate(self, model: RodModel, population: Population, rng: np.random.Generator) -> Replicate:
        """Simulate the experiment once."""
        points, rod, length = self._best_rods(model, population, rng)
        kept = np.flatnonzero(rod >= 0)
        lane = np.searchsorted(self.first, kept, side="right") - 1
        fresh = (np.diff(rod[kept], prepend=0) != 0) & (np.diff(lane, prepend=-1) == 0)
        starts = np.flatnonzero(fresh | (np.diff(np.cumsum(self.breaks)[kept], prepend=-1) != 0))
        observed = Observed(
            points[kept] + rng.normal(0, self.noise_um, (len(kept), 2)),
            self.times[kept],
            np.append(starts, len(kept)),
            length[kept[starts]] if self.length_um is None else np.full(len(starts), self.length_um),
        )
        return Replicate(observed, lane[starts], int(fresh.sum()))

    def _best_rods(
        self, model: RodModel, population: Population, rng: np.random.Generator
    ) -> tuple[np.ndarray, ...]:
        """For each look: the tracked point, which of the cell's rods it is on, and that rod's length.

        A track's length is not independent of its pattern: circling cells stay in view and never get stuck.
        So of several rods for each cell, the one is kept that comes, lasts, leaves or stops most as
        the cell did.
        """
        looks, counts, size = len(self.path), np.diff(self.first), float(np.median(population.length_um))
        points, rod, length = np.zeros((looks, 2)), np.zeros(looks, dtype=int), np.zeros(looks)
        best, shares = np.full(len(counts), np.inf), np.array(_BODY_POINTS[self.point])
        for _ in range(_DRAWS):
            lanes = np.flatnonzero(best > 0)
            if not len(lanes):
                break
            rows, ends = np.flatnonzero(np.repeat(best > 0, counts)), np.cumsum(counts[lanes])
            begins, path = ends - counts[lanes], self.path[rows]
            # A look before the first and one after the last show where a rod comes from and what
            # becomes of it.
            lead, last = _EXCURSION * size * self.enters[lanes], path[ends - 1]
            trail = last + _EXCURSION * size * self.leaves[lanes] + self.stops[lanes] * (last + 2 * size)
            first = np.append(0, ends + 2 * np.arange(1, len(lanes) + 1))
            before, after = first[:-1], first[1:] - 1
            real, padded = np.delete(np.arange(first[-1]), np.r_[before, after]), np.zeros(first[-1])
            padded[real], padded[after] = path + np.repeat(lead, counts[lanes]), trail + lead
            schedule = Schedule(
                padded, first, self.start_box[lanes], rng.integers(len(population), size=len(lanes))
            )
            seen = follow_rods(self.judge.array, model, population, schedule, shares, rng, refill=True)
            places = seen.points.mean(axis=1)
            number, tracked = seen.rod[real], places[real]
            margin = np.repeat(np.where(self.enters | self.leaves, 2.5, 0.5)[lanes] * size, counts[lanes])
            unlike = (
                np.add.reduceat((_depth(tracked, self.field) < -margin) | (number != 0), begins)
                / counts[lanes]
            )
            for crosses, a, b in ((self.enters, before, before + 1), (self.leaves, after - 1, after)):
                unlike += crosses[lanes] * np.maximum(
                    1 - np.linalg.norm(places[a] - places[b], axis=1) / (_AWAY * size), 0
                )
            unlike += (self.stops[lanes] & (seen.rod[after] == 0)) / counts[lanes] / 2
            better = np.repeat(unlike < best[lanes], counts[lanes])
            best[lanes] = np.minimum(best[lanes], unlike)
            points[rows[better]], rod[rows[better]] = tracked[better], number[better]
            length[rows[better]] = population.length_um[seen.cell[real[better]]]
        return points, rod, length


def _depth(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    """How far inside `box` each point is."""
    x, y = points.T
    return np.minimum(np.minimum(x - box[0], box[2] - x), np.minimum(y - box[1], box[3] - y))


def _with_unseen_glides(
    steps: np.ndarray, times: np.ndarray, breaks: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """Between a cell's tracks, and across gaps that the classifier would not bridge, it glides at
    its mean speed.
    """
    elapsed = np.diff(times, prepend=times[0])
    unseen = breaks | (
        (steps <= 0.1 * np.median(steps[steps > 0])) & (elapsed > 1.5 * np.median(elapsed[~breaks]))
    )
    gone, spent = (np.add.reduceat(np.where(unseen, 0, values), first[:-1]) for values in (steps, elapsed))
    speed = np.repeat(gone / np.maximum(spent, 1e-30), np.diff(first))
    return np.where(unseen, speed * elapsed.clip(min=0), steps)


def localisation_noise(observed: Observed, travelled: np.ndarray, least_step: float) -> float:
    """The standard deviation of a position, from how far each point misses the circle through its
    neighbours.
    """
    misses = []
    for start, stop in zip(observed.first[:-1], observed.first[1:], strict=True):
        keep = np.unique(travelled[start:stop] // least_step, return_index=True)[1]
        z = observed.points[start:stop][keep] @ np.array([1, 1j])
        step = np.diff(z)
        h = np.maximum(abs(step), 1e-9)
        bend = 2 * np.sin(np.angle(step[1:] * step[:-1].conj())) / np.maximum(abs(z[2:] - z[:-2]), 1e-9)
        a, b, c = h[:-2], h[1:-1], h[2:]
        # Each of four points, moved sideways, changes the difference of two curvatures by these weights.
        weights = 2 * np.array(
            [
                1 / (a * (a + b)),
                1 / (a * b) + 1 / (b * (b + c)),
                1 / (b * (a + b)) + 1 / (b * c),
                1 / (c * (b + c)),
            ]
        )
        misses.append(abs(np.diff(bend)) / np.linalg.norm(weights, axis=0))
    pooled = np.concatenate(misses)
    # A low quantile, because real changes of curvature add to the misses.
    return float(np.quantile(pooled, 0.3) / 0.3853) if len(pooled) else 0.0
