"""What every format's reader returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import warn

Index = Mapping[str, int]


@dataclass
class Stack:
    """One series of planes in a file.

    Axes are T (time), C (channel), Z, P (position), Y, X, S (colour) and I (unlabelled); a format may
    add others. `plane` takes an index along every axis but Y, X and S, and returns (Y, X) or (Y, X, S).
    """

    sizes: dict[str, int]
    plane: Callable[[Index], np.ndarray]
    pixel_size_um: float | None = None
    frame_interval_s: float | None = None
    time_s: Callable[[Index], float | None] = lambda index: None  # when that plane was taken
    channels: list[str] = field(default_factory=list)
    name: str = ""
    is_xy: bool = True

    def __post_init__(self) -> None:
        self.sizes = {axis: int(size) for axis, size in self.sizes.items() if size > 1 or axis in "YX"}

    def times(self, index: Index, axis: str = "T") -> np.ndarray | None:
        """The recorded times along `axis` from its first plane, if all are known and rise."""
        stamps = np.array(
            [self.time_s({**index, axis: t}) for t in range(self.sizes.get(axis, 1))], dtype=float
        )
        return stamps - stamps[0] if len(stamps) > 1 and (np.diff(stamps) > 0).all() else None

    def interval(self, times: np.ndarray | None) -> float | None:
        """The nominal frame interval, unless the recorded `times` contradict it."""
        if times is None:
            return self.frame_interval_s
        measured = float(np.median(np.diff(times)))
        nominal = self.frame_interval_s
        return nominal if nominal and abs(measured / nominal - 1) < 0.01 else measured


def square_pixel(width_um: float | None, height_um: float | None) -> float | None:
    """The pixel size, unless the pixels are not square."""
    if width_um and height_um and abs(width_um / height_um - 1) > 0.01:
        warn(f"Pixels measure {width_um:g} by {height_um:g} µm. Resample the image to square pixels first.")
        return None
    return width_um


def flat_index(index: Index, sizes: Mapping[str, int]) -> int:
    """The position of `index` among planes stored in the order of `sizes`."""
    position = 0
    for axis, size in sizes.items():
        if axis not in "YXS":
            position = position * size + index.get(axis, 0)
    return position
