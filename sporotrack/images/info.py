"""What a file holds."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..errors import reading
from .formats import open_stacks
from .selection import choose_series
from .stack import Stack


def file_info(path: str | Path, *, position: int | str | None = None) -> dict[str, Any]:
    """Describe an image file: `sizes` by axis letter, `pixel_size_um`, `frame_interval_s` and `notes`.

    Unknown values are None. These keys are for the first series, or the one at `position`;
    `series` has them for each.
    """
    path = Path(path)
    with ExitStack() as resources:
        stacks = open_stacks(path, resources)
        chosen = choose_series(path, stacks, position or 0)[0]
        with reading(path, "an image"):
            series = [_describe(stack) for stack in stacks]
    return {**series[stacks.index(chosen)], "series": series}


def _describe(stack: Stack) -> dict[str, Any]:
    sizes = dict(stack.sizes)
    time_axis = "I" if "I" in sizes and "T" not in sizes else "T"
    interval = stack.interval(stack.times({}, time_axis))
    notes = {
        "This is no xy image, so it cannot be analysed.": not stack.is_xy,
        "There is no pixel size: give --pixel-size.": stack.pixel_size_um is None,
        "There is no frame interval: give --frame-interval.": interval is None
        and bool({"T", "I", "Z"} & set(sizes)),
        "The planes are unlabelled and will be read as frames.": time_axis == "I",
        "There is no time axis: the slices will be read as frames unless you give --z.": "Z" in sizes
        and time_axis not in sizes,
    }
    return {
        "name": stack.name,
        "sizes": {"T" if axis == time_axis else axis: size for axis, size in sizes.items()},
        "pixel_size_um": stack.pixel_size_um,
        "frame_interval_s": interval,
        "channels": stack.channels,
        "notes": [note for note, applies in notes.items() if applies],
    }
