"""Following cells from one frame to the next. Lengths are in pixels."""

import numpy as np

from ..cells.body import BRIGHTNESS, LENGTH, SIGMA, SLOPE, THETA
from ..cells.curvature import circumcircle_curvature, is_s_shaped
from ..cells.polyline import MIDDLE, MIDLINE_POINTS
from ..cells.shapes import EDGE, TOO_LONG, TOUCHING, Shapes
from .contact import MAX_IN_CLUMP, Claims, resolve_contacts
from .detector import Frame
from .glide import blobs_under, glided, slide_all
from .matching import match

KEPT_POINTS = 9
SIGHTING = np.dtype(
    [("track", "i4"), ("frame", "i4"), ("midline", "f4", (KEPT_POINTS, 2))]
    + [
        ("length", "f4"),
        ("curvature", "f4"),
        ("brightness", "f4"),
        ("alone", "?"),
        ("trusted", "?"),
        ("filled", "?"),
    ]
)
_LIVE = np.dtype(
    [("track", "i4"), ("midline", "f8", (MIDLINE_POINTS, 2)), ("body", "f8", (THETA,))]
    + [("speed", "f8"), ("cruise", "f8")]  # px/s towards the midline's last point: lately, and when moving
    + [("time", "f8"), ("missed", "i4"), ("times_alone", "i4")]
)
_FAR_BETTER, _MODEL_ERROR = 2.0, 0.1
_MEMORY_FRAMES = 6  # over which a cell's length and look are averaged


class Linker:
    """Takes frames in order and returns the cells sighted in each, with their track numbers."""

    def __init__(self, max_speed_px_s: float, max_gap_frames: int, lengths_px: tuple[float, float]) -> None:
        self._max_speed, self._max_gap, self._lengths = max_speed_px_s, max_gap_frames, lengths_px
        self._live = np.zeros(0, _LIVE)
        self._tracks, self._time = 0, -np.inf
        self.crowded_frames = 0

    def shift(self, step_px: np.ndarray) -> None:
        """Move every cell with the stage."""
        self._live["midline"] += step_px

    def turn_back(self, time_s: float, interval_s: float) -> None:
        """Having run backwards to the frame at `time_s`, get ready to take that frame again going
        forwards.
        """
        live = self._live[self._live["missed"] == 0]
        live["midline"] = slide_all(np.ascontiguousarray(live["midline"]), live["speed"] * interval_s)
        live["speed"], live["cruise"], live["time"] = -live["speed"], -live["cruise"], time_s - interval_s
        self._live, self._time = live, time_s - interval_s

    def step(self, number: int, time_s: float, frame: Frame) -> np.ndarray:
        """Advance to `frame`."""
        live, shapes, clean = self._live, frame.shapes, frame.objections == ""
        elapsed, reach = time_s - live["time"], self._max_speed * (time_s - self._time) + frame.blobs.width_px
        before = np.ascontiguousarray(live["midline"])
        predicted = slide_all(before, live["speed"] * elapsed)
        blob, matched = blobs_under(frame.blobs.labels, before, predicted), np.zeros(len(live), dtype=bool)
        tracks, cells = self._match(
            predicted, shapes, np.arange(len(live)), np.flatnonzero(clean), 0.5 * reach
        )
        blob[tracks], matched[tracks] = cells, True

        midlines, found, newcomers = self._share_blobs(frame, blob, matched, elapsed)
        blob[~found] = -1
        alone = found & (np.bincount(blob + 1, minlength=1)[blob + 1] == 1) & np.append(clean, False)[blob]

        free = np.setdiff1d(np.flatnonzero(clean), blob)
        tracks, cells = self._match(predicted, shapes, np.flatnonzero(~found), free, reach)
        blob[tracks], found[tracks], alone[tracks] = cells, True, True
        self._adopt(np.flatnonzero(alone), shapes, blob[alone], predicted, midlines)
        self._move(found, midlines, time_s)

        born = np.setdiff1d(free, cells)
        self._start(shapes.midlines[born], shapes.bodies[born], time_s, times_alone=1)
        bodies = np.tile(self._typical(frame), (len(newcomers), 1))
        bodies[:, LENGTH] = (
            np.linalg.norm(np.diff(newcomers, axis=1), axis=2).sum(axis=1) + frame.blobs.width_px / 2
        )
        self._start(newcomers, bodies, time_s, times_alone=0)
        alone = np.r_[alone, np.ones(len(born), dtype=bool), np.zeros(len(newcomers), dtype=bool)]
        sightings = self._sightings(number, alone, frame.blobs.labels.shape)
        patience = np.where(self._live["times_alone"] > 0, self._max_gap, 0)
        self._live, self._time = self._live[self._live["missed"] <= patience], time_s
        return sightings

    def _match(
        self, predicted: np.ndarray, shapes: Shapes, tracks: np.ndarray, cells: np.ndarray, reach: float
    ) -> tuple[np.ndarray, np.ndarray]:
        pairs = match(predicted[tracks], shapes.midlines[cells], reach)
        self.crowded_frames += pairs is None
        return (tracks[:0], cells[:0]) if pairs is None else (tracks[pairs[0]], cells[pairs[1]])

    def _typical(self, frame: Frame) -> np.ndarray:
        known = np.concatenate(
            [self._live["body"][self._live["times_alone"] > 0], frame.shapes.bodies[frame.objections == ""]]
        )
        return np.median(known, axis=0) if len(known) else np.zeros(THETA)

    def _share_blobs(
        self, frame: Frame, blob: np.ndarray, matched: np.ndarray, elapsed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Fit the tracks that have no blob to themselves: their midlines, who was found, and
        unknown cells.
        """
        live, count, typical = self._live, len(frame.objections), self._typical(frame)
        clean, known = np.append(frame.objections == "", False), live["times_alone"] > 0
        # Guesses that were never seen alone may be parts of one long cell, so a clean blob keeps just one.
        guesses = np.flatnonzero(~known & clean[blob] & ~np.isin(blob, blob[known]))
        guesses = guesses[np.argsort(~matched[guesses], kind="stable")]
        blob[np.delete(guesses, np.unique(blob[guesses], return_index=True)[1])] = -1
        claimants = np.bincount(blob[blob >= 0], minlength=count + 1)
        settled = matched & (blob >= 0) & (claimants[blob] == 1)
        order = np.flatnonzero(~settled & (blob >= 0))
        order = order[np.argsort(blob[order], kind="stable")]
        self.crowded_frames += bool((claimants > MAX_IN_CLUMP).any())
        claims = Claims(
            blob[order],
            live["midline"][order],
            live["body"][order],
            (live["speed"] * elapsed)[order],
            (live["cruise"] * elapsed)[order],
            np.minimum(self._max_speed * elapsed, 1.5 * live["body"][:, LENGTH])[order],
            (0.15 * matched + 0.3 * known - 0.05 * live["missed"])[order],
            np.zeros(len(order), dtype=bool),
            np.zeros(len(order)),
        )
        may_hide = np.isin(frame.objections, [TOUCHING, TOO_LONG, EDGE]) & (typical[LENGTH] > 0)
        may_hide &= frame.shapes.bodies[:, SIGMA] < 2.5 * typical[SIGMA]
        longest = np.quantile(np.append(live["body"][known, LENGTH], 1.2 * typical[LENGTH]), 0.97)
        lengths = np.array([max(self._lengths[0], min(0.6 * typical[LENGTH], self._lengths[1])), longest])
        contested = np.union1d(claims.blob, np.flatnonzero(may_hide))
        newcomers = resolve_contacts(frame.blobs, contested, may_hide, claims, typical, lengths)
        midlines, found = live["midline"].copy(), settled
        midlines[order], found[order] = claims.midlines, claims.found
        # Where one cell explains a blob far better than its claimants do, the longest of them is that cell,
        # unless it is much too short.
        brightness, noise = frame.shapes.bodies[claims.blob, BRIGHTNESS], frame.blobs.noise[claims.blob]
        as_one = noise**2 + (frame.shapes.misfit[claims.blob] ** 2 + _MODEL_ERROR**2) * brightness**2
        for cell in np.unique(claims.blob[clean[claims.blob] & (claims.squares > _FAR_BETTER * as_one)]):
            rivals = np.flatnonzero(blob == cell)
            heir = rivals[np.argmax(live["body"][rivals, LENGTH])]
            found[rivals] = False
            found[heir] = live["body"][heir, LENGTH] > 0.4 * frame.shapes.bodies[cell, LENGTH]
        # A cell whose middle has left the picture is gone, even if its tail still shows.
        found &= (np.append(frame.objections, "")[blob] != EDGE) | _inside(
            midlines, frame.blobs.labels.shape, 0.15
        )
        return midlines, found, newcomers

    def _adopt(
        self,
        tracks: np.ndarray,
        shapes: Shapes,
        cells: np.ndarray,
        predicted: np.ndarray,
        midlines: np.ndarray,
    ) -> None:
        """Give tracks the free fit of their own blob, pointing the way they did."""
        lines, bodies, live = shapes.midlines[cells], shapes.bodies[cells], self._live
        same, flipped = (
            ((line - predicted[tracks]) ** 2).sum(axis=(1, 2)) for line in (lines, lines[:, ::-1])
        )
        midlines[tracks] = np.where((flipped < same)[:, None, None], lines[:, ::-1], lines)
        bodies[flipped < same, SLOPE] *= -1
        live["times_alone"][tracks] += 1
        weight = 1 / np.minimum(live["times_alone"][tracks], _MEMORY_FRAMES)[:, None]
        live["body"][tracks] += weight * (bodies - live["body"][tracks])

    def _move(self, found: np.ndarray, midlines: np.ndarray, time_s: float) -> None:
        live, moved = self._live, self._live[found]
        elapsed = time_s - moved["time"]
        speed = glided(moved["midline"], midlines[found]) / elapsed
        moving = abs(speed) * elapsed > 0.5 * moved["body"][:, SIGMA]
        moved["cruise"] += moving * np.where(moved["cruise"] == 0, 1.0, 0.25) * (speed - moved["cruise"])
        moved["speed"] = np.where(
            moving & (speed * moved["cruise"] > 0), (speed + moved["cruise"]) / 2, 0.5 * speed
        )
        moved["midline"], moved["time"], moved["missed"] = midlines[found], time_s, 0
        live["missed"] += 1
        live[found] = moved

    def _start(self, midlines: np.ndarray, bodies: np.ndarray, time_s: float, *, times_alone: int) -> None:
        new = np.zeros(len(midlines), _LIVE)
        new["track"], new["midline"], new["body"] = self._tracks + np.arange(len(new)), midlines, bodies
        new["time"], new["times_alone"] = time_s, times_alone
        self._live, self._tracks = np.concatenate([self._live, new]), self._tracks + len(new)

    def _sightings(self, number: int, alone: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        visible = (self._live["missed"] == 0) & _inside(self._live["midline"], shape, 0.0)
        cells, alone = self._live[visible], alone[visible]
        lines, rows = cells["midline"], np.zeros(len(cells), SIGHTING)
        rows["track"], rows["frame"], rows["alone"] = cells["track"], number, alone
        rows["midline"] = lines[:, :: (MIDLINE_POINTS - 1) // (KEPT_POINTS - 1)]
        rows["length"] = np.linalg.norm(np.diff(lines, axis=1), axis=2).sum(axis=1)
        rows["curvature"] = np.where(alone & ~is_s_shaped(lines), circumcircle_curvature(lines), np.nan)
        # A cell that the edge cuts is never seen alone, but there is no doubt that it is one.
        is_cut = ((lines < 1) | (lines > np.array(shape[::-1]) - 2)).any(axis=(1, 2))
        rows["trusted"] = (cells["times_alone"] > 0) | is_cut
        rows["brightness"] = cells["body"][:, BRIGHTNESS]
        return rows


def _inside(midlines: np.ndarray, shape: tuple[int, ...], slack: float) -> np.ndarray:
    """Whether each middle is in the picture, give or take a share of the cell's span."""
    margin = 0.5 + slack * np.linalg.norm(midlines[:, 0] - midlines[:, -1], axis=1, keepdims=True)
    return (
        (midlines[:, MIDDLE] >= -margin) & (midlines[:, MIDDLE] <= np.array(shape[::-1]) - 1 + margin)
    ).all(axis=1)
