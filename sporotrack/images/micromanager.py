"""The true frame times in the `*_metadata.txt` that Micro-Manager writes beside a movie."""

import re
from pathlib import Path

from ..tables.text import read_text
from ..units import calibration
from .stack import Stack

_FRAME = re.compile(r'"FrameKey-(\d+)-(\d+)-(\d+)"')  # time, channel, slice


def sidecar_of(path: Path) -> Path:
    """Where the metadata of a movie or a folder of frames would be."""
    return (
        path / "metadata.txt"
        if path.is_dir()
        else path.with_name(f"{path.stem.removesuffix('.ome')}_metadata.txt")
    )


def add_sidecar(stack: Stack, path: Path) -> None:
    """Take times, and a pixel size if the movie has none, from the metadata file of `path`."""
    sidecar = sidecar_of(path)
    if not sidecar.is_file() or "P" in stack.sizes:  # the keys do not tell positions apart
        return
    # An interrupted acquisition leaves the JSON unclosed, so it is searched rather than parsed.
    parts = _FRAME.split(read_text(sidecar))
    stamps = {
        (int(t), int(c), int(z)): milliseconds / 1000
        for t, c, z, entry in zip(parts[1::4], parts[2::4], parts[3::4], parts[4::4], strict=True)
        if (milliseconds := _number("ElapsedTime-ms", entry)) is not None
    }
    if stamps:
        stack.time_s = lambda index: stamps.get(
            (index.get("T", index.get("I", 0)), index.get("C", 0), index.get("Z", 0))
        )
        stack.pixel_size_um = stack.pixel_size_um or calibration(_number("PixelSizeUm", parts[4]))


def _number(key: str, entry: str) -> float | None:
    found = re.search(rf'"{key}"\s*:\s*"?(\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)', entry)
    return float(found[1]) if found else None
