"""A calibrated series of grey frames, read one at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from ..errors import InputError, reading, warn
from .formats import open_stacks
from .selection import choose_index, choose_series, grey_converter
from .stack import Stack


@dataclass
class Movie:
    """Frames of one channel at one position. Get one from `open_movie` or `Movie.from_array`.

    `movie[i]` reads frame i. The calibration is None where neither the file nor the caller gave it.
    """

    name: str
    pixel_size_um: float | None
    times_s: np.ndarray | None
    _frames: int
    _read: Callable[[int], np.ndarray]
    _resources: ExitStack = field(default_factory=ExitStack)

    @classmethod
    def from_array(
        cls,
        frames: np.ndarray,
        *,
        pixel_size_um: float | None = None,
        frame_interval_s: float | None = None,
        name: str = "array",
    ) -> Self:
        """Wrap an array of shape (frames, y, x), or (y, x) for one image."""
        if frames.ndim not in (2, 3):
            raise InputError(f"{name}: has shape {frames.shape}. Give (frames, y, x) or (y, x).")
        stack = frames[None] if frames.ndim == 2 else frames
        check_calibration(pixel_size_um, frame_interval_s)
        return cls(name, pixel_size_um, _even(len(stack), frame_interval_s), len(stack), stack.__getitem__)

    def __len__(self) -> int:
        return self._frames

    def __getitem__(self, frame: int) -> np.ndarray:
        return self._read(range(self._frames)[frame])

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self._read, range(self._frames))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file."""
        self._resources.close()


def pixel_size_of(movie: Movie) -> float:
    """The pixel size in µm, or an error that asks for it."""
    if movie.pixel_size_um is None:
        raise InputError(f"{movie.name}: the file has no pixel size. Give it in µm with --pixel-size.")
    return movie.pixel_size_um


def times_of(movie: Movie) -> np.ndarray:
    """The frame times in s, or an error that asks for them."""
    if movie.times_s is None:
        also = " and no pixel size (--pixel-size, in µm)" if movie.pixel_size_um is None else ""
        raise InputError(
            f"{movie.name}: the file has no frame interval{also}. Give it in s with --frame-interval."
        )
    return movie.times_s


def check_calibration(pixel_size_um: float | None, frame_interval_s: float | None) -> None:
    """Refuse a calibration that the user gave and that cannot be."""
    for flag, value in (("--pixel-size", pixel_size_um), ("--frame-interval", frame_interval_s)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{flag} is {value:g}. Give a positive number.")


def open_movie(
    path: str | Path,
    *,
    pixel_size_um: float | None = None,
    frame_interval_s: float | None = None,
    channel: int | str | None = None,
    position: int | str | None = None,
    z: int | str | None = None,
) -> Movie:
    """Open a movie, a single image or a folder of numbered frames, without loading it.

    `pixel_size_um` and `frame_interval_s` override the file's own. `channel`, `position` and `z` count
    from 0; the first two may be names, and `z` may be "max". Use the result in a `with` block.
    """
    path = Path(path)
    check_calibration(pixel_size_um, frame_interval_s)
    with ExitStack() as resources:
        stack, position = choose_series(path, open_stacks(path, resources), position)
        if not stack.is_xy:
            raise InputError(
                f"{path}: is no xy image but a scan along {'/'.join(stack.sizes)}. Give an xy scan."
            )
        time_axis = _time_axis(path, stack, z)
        project = str(z).lower() == "max"
        index = choose_index(path, stack, time_axis, {"C": channel, "P": position, "Z": 0 if project else z})
        with reading(path, "an image"):
            to_grey = grey_converter(path, stack.plane(index), None if "C" in stack.sizes else channel)
            times = stack.times(index, time_axis)
        frames = stack.sizes.get(time_axis, 1)

        def read(frame: int) -> np.ndarray:
            with reading(path, "an image"):
                if not project:
                    return to_grey(stack.plane({**index, time_axis: frame}))
                slices = range(stack.sizes.get("Z", 1))
                return np.max(
                    [to_grey(stack.plane({**index, time_axis: frame, "Z": s})) for s in slices], axis=0
                )

        if pixel_size_um and stack.pixel_size_um and abs(pixel_size_um / stack.pixel_size_um - 1) > 0.02:
            warn(
                f"{path}: its own pixel size of {stack.pixel_size_um:.4g} µm "
                f"is overridden by {pixel_size_um:g} µm."
            )
        if frame_interval_s or times is None:
            times = _even(frames, frame_interval_s or stack.frame_interval_s)
        return Movie(
            str(path), pixel_size_um or stack.pixel_size_um, times, frames, read, resources.pop_all()
        )


def _even(frames: int, interval_s: float | None) -> np.ndarray | None:
    return None if interval_s is None else np.arange(frames) * float(interval_s)


def _time_axis(path: Path, stack: Stack, z: int | str | None) -> str:
    if "T" not in stack.sizes and "I" in stack.sizes:
        return "I"
    if "T" not in stack.sizes and "Z" in stack.sizes and z is None:
        warn(
            f"{path}: has no time axis, so its {stack.sizes['Z']} slices are read as frames. "
            "If they are depths, give --z."
        )
        return "Z"
    return "T"
