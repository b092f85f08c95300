"""Leica LIF."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import liffile
import numpy as np

from ..units import calibration
from .stack import Index, Stack, flat_index, square_pixel

_AXES = {"M": "P", "λ": "E", "Λ": "L"}  # tiles, emission and excitation wavelengths


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The series of a LIF file."""
    return [_stack(image) for image in resources.enter_context(liffile.LifFile(path)).images]


def _stack(image: Any) -> Stack:
    own_names = {_AXES.get(axis, axis): axis for axis in image.sizes}
    sizes = dict(zip(own_names, image.sizes.values(), strict=True))

    def step(axis: str, scale: float) -> float | None:
        places = image.coords.get(axis, ())
        return calibration(abs(places[1] - places[0]), scale) if len(places) > 1 else None

    def plane(index: Index) -> np.ndarray:
        return image.frame(**{own_names[axis]: at for axis, at in index.items() if axis in own_names})

    is_xy = [axis for axis in sizes if axis != "S"][-2:] == ["Y", "X"]
    pixel_size = square_pixel(step("X", 1e6), step("Y", 1e6) if is_xy else None)
    stack = Stack(sizes, plane, pixel_size, step("T", 1), name=image.name, is_xy=is_xy)
    stamps = image.timestamps
    if len(stamps) == math.prod(size for axis, size in sizes.items() if axis not in "YXS"):
        stack.time_s = lambda index: (stamps[flat_index(index, sizes)] - stamps[0]) / np.timedelta64(1, "s")
    return stack
