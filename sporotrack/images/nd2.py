"""Nikon ND2."""

from contextlib import ExitStack
from pathlib import Path

import nd2
import numpy as np

from ..units import calibration
from .stack import Index, Stack, flat_index, square_pixel


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The planes of an ND2 file, whose frames each hold every channel."""
    file = resources.enter_context(nd2.ND2File(path))
    loops = {axis: size for axis, size in file.sizes.items() if axis != "C"}

    def plane(index: Index) -> np.ndarray:
        frame = file.read_frame(flat_index(index, loops))
        return np.array(frame[index.get("C", 0)] if "C" in file.sizes else frame)

    stack = Stack(dict(file.sizes), plane)
    if not file.is_legacy:
        volume = file.metadata.channels[0].volume
        if all(volume.axesCalibrated[:2]):
            stack.pixel_size_um = square_pixel(*(calibration(size) for size in volume.axesCalibration[:2]))
        stack.channels = [channel.channel.name for channel in file.metadata.channels]
        stack.time_s = lambda index: (
            file.frame_metadata(flat_index(index, loops)).channels[0].time.relativeTimeMs / 1e3
        )
    return [stack]
