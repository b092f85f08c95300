"""Movies of tracks: over the measured frames, or of simulated rods."""

import errno
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgb

from sporotrack import Movie, Tracking
from sporotrack.images.movie import pixel_size_of
from sporotrack.pipeline import ordered_results
from sporotrack.trackfiles.rois import arcs_through

from .tracks import BRIGHT_COLOURS

_WIDTH_PX, _PLAYBACK_HZ, _TRAIL_FRAMES = 1000, 10, 20
_SHIFT = 4  # OpenCV takes coordinates in sixteenths of a pixel
_COLOURS = [tuple(255 * c for c in to_rgb(colour)[::-1]) for colour in BRIGHT_COLOURS]
_WHITE, _GREY = (255, 255, 255), (130, 130, 130)


class _Painter:
    """Draws pillars, trails, midlines and identities; a dot marks each front."""

    def __init__(
        self, tracks: pd.DataFrame, midlines_um: np.ndarray, pillars: pd.DataFrame | None, px_per_um: float
    ) -> None:
        self.scale, self.midlines, self.rows = px_per_um, midlines_um, tracks.groupby("frame").indices
        self.thickness = 1  # thin, so that a measured cell shows beside its midline
        self.ids, self.points = tracks["track_id"].to_numpy(), tracks[["x_um", "y_um"]].to_numpy()
        self.trail = np.minimum(tracks.groupby("track_id").cumcount().to_numpy(), _TRAIL_FRAMES)
        self.pillars = (
            np.zeros((0, 3)) if pillars is None else pillars[["x_um", "y_um", "radius_um"]].to_numpy()
        )

    def paint(self, grey: np.ndarray, frame: int, origin_um: np.ndarray, caption: str) -> np.ndarray:
        canvas, rows = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), self.rows.get(frame, np.zeros(0, dtype=int))

        def place(points: np.ndarray) -> np.ndarray:
            return np.round(((points - origin_um) * self.scale - 0.5) * 2**_SHIFT).astype(np.int32)

        for centre, radius in zip(
            place(self.pillars[:, :2]).tolist(), self.pillars[:, 2] * self.scale, strict=True
        ):
            cv2.circle(canvas, [c >> _SHIFT for c in centre], round(radius), _GREY)
        for row, line in zip(rows, place(self.midlines[rows]), strict=True):
            colour, front = _COLOURS[self.ids[row] % len(_COLOURS)], (line[-1] >> _SHIFT).tolist()
            trail = place(self.points[row - self.trail[row] : row + 1])
            cv2.polylines(canvas, [trail], False, [c / 2 for c in colour], 1, cv2.LINE_8, _SHIFT)
            cv2.polylines(canvas, [line], False, colour, self.thickness, cv2.LINE_AA, _SHIFT)
            cv2.circle(canvas, front, 2, colour, -1)
            cv2.putText(
                canvas, str(self.ids[row]), (front[0] + 5, front[1] - 5), cv2.FONT_HERSHEY_PLAIN, 0.8, colour
            )
        bar_um = 10 ** np.floor(np.log10(canvas.shape[1] / self.scale / 3))
        cv2.line(canvas, (10, 32), (10 + round(bar_um * self.scale), 32), _WHITE, 3)
        cv2.putText(canvas, f"{caption}   bar: {bar_um:g} um", (10, 20), cv2.FONT_HERSHEY_PLAIN, 1.1, _WHITE)
        return canvas


def write_overlay(
    path: Path, movie: Movie, frames: range, tracking: Tracking, pillars: pd.DataFrame | None, threads: int
) -> None:
    """The movie with what was found in it."""
    first, pixel = movie[frames[0]].astype(np.float32), pixel_size_of(movie)
    zoom = max(round(_WIDTH_PX / max(first.shape)), 1)
    low, high = np.nanquantile(first[::3], [0.01, 0.9995])
    gain, painter = (
        200 / max(high - low, 1e-9),
        _Painter(tracking.tracks, tracking.midlines_um, pillars, zoom / pixel),
    )

    def draw(item: tuple[int, np.ndarray]) -> np.ndarray:
        grey = cv2.addWeighted(
            pixels := item[1].astype(np.float32), gain, pixels, 0, -gain * low, dtype=cv2.CV_8U
        )
        grey = cv2.blur(grey, (3, 3))  # noise is what makes a video large
        grey = cv2.resize(grey, None, fx=zoom, fy=zoom) if zoom > 1 else grey
        return painter.paint(grey, item[0], -tracking.drift_um[item[0]] - pixel / 2, f"frame {item[0]}")

    with ThreadPoolExecutor(threads) as pool:
        _write(path, ordered_results(pool.submit, draw, ((frame, movie[frame]) for frame in frames), threads))


def write_animation(path: Path, tracks: pd.DataFrame, pillars: pd.DataFrame) -> None:
    """Simulated rods among their pillars."""
    centres = pillars[["x_um", "y_um"]].to_numpy()
    low, size = (
        centres.min(axis=0) - pillars["radius_um"].max(),
        np.ptp(centres, axis=0) + 2 * pillars["radius_um"].max(),
    )
    painter = _Painter(tracks, arcs_through(tracks), pillars, _WIDTH_PX / size.max())
    painter.thickness = 3
    black = np.zeros(np.ceil(size[::-1] * painter.scale).astype(int), dtype=np.uint8)
    _write(
        path,
        (
            painter.paint(black, frame, low, f"simulated, frame {frame}")
            for frame in sorted(painter.rows) or [0]
        ),
    )


def _write(path: Path, pictures: Iterable[np.ndarray]) -> None:
    frames: Iterator[np.ndarray] = iter(pictures)
    first, count = next(frames), 0
    height, width = (n - n % 2 for n in first.shape[:2])  # the codec needs even sizes
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), _PLAYBACK_HZ, (width, height))
    for picture in chain([first], frames):
        writer.write(picture[:height, :width])
        count += 1
    writer.release()
    check = cv2.VideoCapture(str(path))  # OpenCV reports no failure to write
    written = check.get(cv2.CAP_PROP_FRAME_COUNT)
    check.release()
    if written != count:
        raise OSError(errno.EIO, "The video could not be written", str(path))
