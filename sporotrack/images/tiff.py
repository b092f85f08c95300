"""TIFF in its forms: plain, ImageJ, OME, Micro-Manager and Zeiss LSM."""

import math
import struct
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ..errors import InputError
from .stack import Index, Stack, flat_index
from .tiff_metadata import calibrate

_AXES = {"R": "P", "Q": "I", "M": "P"}


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The series of a TIFF file."""
    tif = resources.enter_context(tifffile.TiffFile(path))
    _refuse_truncated(path, tif)
    series = [s for s in tif.series if not s.keyframe.is_reduced] or tif.series
    # Frames that were appended one at a time each claim to be a series.
    if len(series) > 1 and {(s.kind, s.shape) for s in series} == {("shaped", series[0].shape[-2:])}:
        frames = {"I": len(series), "Y": series[0].shape[0], "X": series[0].shape[1]}
        return [calibrate(Stack(frames, lambda index: series[index.get("I", 0)].asarray()), tif, 0)]
    return [calibrate(_stack(path, tif, s), tif, number) for number, s in enumerate(series)]


def _stack(path: Path, tif: Any, series: Any) -> Stack:
    page = series.keyframe
    planar_frames = series.kind == "shaped" and series.axes == "SYX" and "axes" not in tif.shaped_metadata[0]
    axes = ["I", "Y", "X"] if planar_frames else [_AXES.get(axis, axis) for axis in series.axes]
    sizes: dict[str, int] = {}
    for axis, size in zip(axes, series.shape, strict=True):
        if axis in sizes and size > 1 and sizes[axis] > 1:
            raise InputError(
                f"{path}: has several unlabelled axes {series.shape}. Save it from Fiji as a hyperstack."
            )
        sizes[axis] = sizes.get(axis, 1) * size
    per_page = math.prod(page.shape) // (sizes["Y"] * sizes["X"] * sizes.get("S", 1))
    if not series.is_truncated:
        missing = sum(p is None for p in series.pages)
        if missing:
            raise InputError(
                f"{path}: {missing} of its {len(series.pages)} planes are missing. "
                "Put every file of the set in one folder, under its original name."
            )

    def plane(index: Index) -> np.ndarray:
        number, within = divmod(flat_index(index, sizes), per_page)
        if series.is_truncated:  # over 4 GB, ImageJ describes the first page and just appends the others
            tif.filehandle.seek(series.dataoffset + number * page.nbytes)
            data = tif.filehandle.read_array(tif.byteorder + page.dtype.char, page.size).reshape(page.shape)
        else:
            stored = series.pages[number]
            with ExitStack() as other_file:
                if stored.parent.filehandle.closed:
                    stored.parent.filehandle.open()
                    other_file.callback(stored.parent.filehandle.close)
                data = stored.asarray()
        if page.axes.startswith("S"):
            data = np.moveaxis(data, 0, -1)
        return data[..., within] if per_page > 1 else data

    return Stack(sizes, plane, name=series.name or "")


def _refuse_truncated(path: Path, tif: Any) -> None:
    """tifffile salvages what it can of a cut file, which would pass for a shorter movie."""
    first, last, size = tif.pages.first, tif.pages[-1], tif.filehandle.size
    end = max(o + n for o, n in zip(last.dataoffsets, last.databytecounts, strict=True))
    promised = (tif.imagej_metadata or {}).get("images", 1) if not tif.is_micromanager else 1
    if promised > len(tif.pages):
        end = max(end, first.dataoffsets[0] + promised * first.nbytes)
    tif.filehandle.seek(tif.pages.next_page_offset)
    (next_page,) = struct.unpack(tif.tiff.offsetformat, tif.filehandle.read(tif.tiff.offsetsize))
    if end > size or next_page >= size - 8:
        raise InputError(f"{path}: the file is truncated; it ends before its last frame. Copy it again.")
