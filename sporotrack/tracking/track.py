"""Tracking a whole movie, one frame in memory at a time."""

import os
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
import pandas as pd

from ..cells.measure import advice, check_masks, warn_if_coarse
from ..cells.segment import as_float, from_mask, grey_step
from ..cells.shapes import EDGE, TOO_SHORT
from ..errors import InputError, warn
from ..images.movie import Movie, pixel_size_of, times_of
from ..pipeline import ordered_results
from ..settings import CellSettings, TrackSettings
from .detector import Detector, Frame
from .drift import background_drift, landmarks
from .linker import KEPT_POINTS, SIGHTING, Linker
from .repair import fill_gaps, join_pieces, point_forwards, split_tracks
from .scenery import Scenery, cell_mask, find_scenery

_LEAD_IN_FRAMES = 10  # tracked backwards first, so that cells which touch at the start are already known
_KEY_FRAMES, _LEAST_KEY_FRAMES = 11, 8


@dataclass(frozen=True)
class Tracking:
    """The tracks of a movie. Drift is subtracted, so positions are as in the movie's first frame."""

    tracks: pd.DataFrame
    midlines_um: np.ndarray  # (rows of `tracks`, points, 2), from rear to front
    drift_um: np.ndarray  # (frames of the movie, 2)
    projection: np.ndarray  # each pixel's brightest value, or darkest for dark cells


def track_movie(
    movie: Movie,
    *,
    cells: CellSettings | None = None,
    settings: TrackSettings | None = None,
    masks: Movie | None = None,
    frames: slice | None = None,
    drift_um: tuple[float, float] | None = None,
    jobs: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Tracking:
    """Track gliding cells.

    `masks` are labels from another segmenter, used in place of the images. `frames` picks a part of the
    movie. `drift_um` is a known, steady drift from the first frame to the last (see `pillar_drift`);
    otherwise it is measured from the background. `jobs` threads give the same result as one.
    """
    cells, settings = cells or CellSettings(), settings or TrackSettings()
    times, pixel = times_of(movie) if len(movie) > 1 else np.zeros(1), pixel_size_of(movie)
    chosen = range(len(movie))[frames or slice(None)]
    if len(chosen) < 2 or chosen.step < 0:
        raise InputError(
            f"{movie.name}: {len(chosen)} of its {len(movie)} frames are too few to track. "
            "Give a movie, or more --frames."
        )
    check_masks(movie, masks)
    projection = np.array(movie[chosen[0]])
    detector = Detector(cells, pixel, grey_step(projection))
    linker = Linker(
        settings.max_speed_um_s / pixel,
        settings.max_gap_frames * chosen.step,
        (cells.length_um[0] / pixel, detector.longest_px),
    )
    threads, sightings, reasons = jobs or os.cpu_count() or 1, [], Counter[str]()
    with ThreadPoolExecutor(threads) as pool:
        known = (
            None
            if drift_um is None
            else np.outer((times - times[0]) / (times[-1] - times[0]), drift_um) / pixel
        )
        drift, scenery = _survey(
            movie, detector, known if settings.correct_drift else np.zeros((len(movie), 2)), pool
        )

        def detect(item: tuple[int, np.ndarray, np.ndarray | None]) -> tuple[int, np.ndarray, Frame]:
            number, pixels, mask = item
            if mask is not None:
                return number, pixels, detector.in_blobs(from_mask(mask, detector.width_px))
            image = as_float(pixels, cells.dark)
            return (
                number,
                pixels,
                detector.in_image(*(scenery.removed_from(image, drift[number]) if scenery else (image,))),
            )

        lead_in = chosen[:_LEAD_IN_FRAMES]
        first = [(number, movie[number], None if masks is None else masks[number]) for number in lead_in]
        rest = (
            (number, movie[number], None if masks is None else masks[number])
            for number in chosen[len(first) :]
        )
        previous = lead_in[-1]
        results = ordered_results(pool.submit, detect, chain(first[::-1], first, rest), threads + 1)
        for done, (number, pixels, frame) in enumerate(results, start=-len(first)):
            linker.shift(drift[number] - drift[previous])
            previous = number
            if done < 0:
                linker.step(number, -times[number], frame)
                continue
            if done == 0:
                linker.turn_back(times[number], times[chosen[1]] - times[number])
            sightings.append(linker.step(number, times[number], frame))
            sightings[-1]["midline"] -= drift[number]
            (np.minimum if cells.dark else np.maximum)(projection, pixels, out=projection)
            reasons.update(frame.objections.tolist())
            if progress:
                progress("Tracking", done + 1, len(chosen))
    table, midlines = _finish(np.concatenate(sightings), times, pixel, settings, chosen.step)
    _warn(movie.name, table, reasons, linker.crowded_frames, settings, pixel)
    return Tracking(table, midlines, drift * pixel, projection)


def _survey(
    movie: Movie, detector: Detector, drift_px: np.ndarray | None, pool: Executor
) -> tuple[np.ndarray, Scenery | None]:
    """The drift of every frame, unless it is known, and the scenery, from a few frames spread over
    the movie.
    """
    if len(movie) < _LEAST_KEY_FRAMES:
        return np.zeros((len(movie), 2)) if drift_px is None else drift_px, None
    # Uneven spacing keeps a circling cell from being caught in the same place each time.
    keys = np.unique(np.round(np.linspace(0, 1, _KEY_FRAMES) ** 1.15 * (len(movie) - 1)).astype(int))
    images = [as_float(movie[key], detector.cells.dark) for key in keys]

    def inspect(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        frame = detector.in_image(image)
        return frame.blobs.labels, cell_mask(frame, detector.longest_px)

    labels, cells = zip(*pool.map(inspect, images), strict=True)
    if drift_px is None:
        shifts = background_drift(map(landmarks, images, cells, repeat(detector.width_px)), detector.width_px)
        shifts = np.zeros((len(keys), 2)) if shifts is None else shifts
        drift_px = np.column_stack([np.interp(np.arange(len(movie)), keys, axis) for axis in shifts.T])
    return drift_px, find_scenery(images, list(labels), drift_px[keys], detector)


def _finish(
    sightings: np.ndarray, times_s: np.ndarray, pixel: float, settings: TrackSettings, stride: int
) -> tuple[pd.DataFrame, np.ndarray]:
    pieces = [
        track
        for track in split_tracks(sightings)
        if track["alone"].any() or track["trusted"].sum() >= _LEAD_IN_FRAMES
    ]
    tracks = []
    for track in join_pieces(
        pieces, times_s, settings.max_speed_um_s / pixel, settings.max_gap_frames * stride
    ):
        if len(track) >= min(settings.min_frames, len(times_s)):
            point_forwards(track)
            tracks.append(fill_gaps(track, times_s, settings.max_gap_frames if stride == 1 else 0))
            tracks[-1]["track"] = len(tracks) - 1
    rows = np.concatenate([np.zeros(0, SIGHTING), *tracks])
    midlines = rows["midline"] * np.float32(pixel)
    table = pd.DataFrame({"track_id": rows["track"], "frame": rows["frame"]}, dtype=np.int64).assign(
        t_s=times_s[rows["frame"]]
    )
    for prefix, point in (("", KEPT_POINTS // 2), ("rear_", 0), ("front_", -1)):
        table[[f"{prefix}x_um", f"{prefix}y_um"]] = midlines[:, point].astype(float).round(4)
    table["length_um"] = (rows["length"].astype(float) * pixel).round(4)
    table["curvature_per_um"] = (rows["curvature"].astype(float) / pixel).round(6)
    return table.assign(filled=rows["filled"], touching=~rows["alone"] & ~rows["filled"]), midlines


def _warn(
    name: str,
    tracks: pd.DataFrame,
    reasons: Counter[str],
    crowded: int,
    settings: TrackSettings,
    pixel: float,
) -> None:
    rejected = np.array([reason for reason, _ in reasons.most_common() if reason][:1])
    if tracks.empty:
        warn(f"{name}: no cells were found. {advice(rejected)}")
        return
    if sum(n for reason, n in reasons.items() if reason not in ("", EDGE, TOO_SHORT)) > reasons[""]:
        warn(f"{name}: most objects are not single cells. {advice(rejected)}")
    elif reasons[TOO_SHORT] > reasons[""] and tracks["length_um"].median() < 1.3 * tracks["length_um"].min():
        warn(f"{name}: cells seem shorter than --cell-length allows. Lower it, or check --pixel-size.")
    if crowded:
        warn(
            f"{name}: some clumps were too crowded to follow, so tracks break there. "
            "Use fewer cells, or lower --max-speed."
        )
    steps = tracks.groupby("track_id")[["t_s", "x_um", "y_um"]].diff().dropna()
    too_fast = (np.hypot(steps["x_um"], steps["y_um"]) / steps["t_s"] > 0.9 * settings.max_speed_um_s).mean()
    if too_fast > 0.05 or (
        tracks.groupby("track_id").size().median() <= 4 and tracks["frame"].nunique() > 20
    ):
        warn(
            f"{name}: tracks are short or near the speed limit. Check --frame-interval, or raise --max-speed."
        )
    warn_if_coarse(name, tracks["length_um"].dropna().to_numpy() / pixel)
