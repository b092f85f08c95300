"""Zeiss AxioVision ZVI: an OLE container with one stream of pixels and one of tags for each plane."""

import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import olefile

from ..errors import InputError
from ..units import calibration
from .stack import Index, Stack, square_pixel

_WIDTH, _HEIGHT, _PIXEL_TYPE, _CHANNEL_NAME = 515, 516, 518, 1284
_SCALE_X, _UNIT_X, _SCALE_Y, _UNIT_Y = 769, 770, 772, 773
_RELATIVE_TIME, _CAMERA_TIME = 300, 1025  # both in days
_AXIS_TAGS = {"P": 2827, "M": 2822, "T": 2821, "C": 2820, "Z": 2819}
_MICROMETRE = 76
_PIXEL_TYPES = {
    1: ("u1", 3),
    2: ("u1", 4),
    3: ("u1", 1),
    4: ("<u2", 1),
    5: ("<i4", 1),
    6: ("<f4", 1),
    8: ("<u2", 3),
}
_FIXED = {
    2: "h",
    3: "i",
    4: "f",
    5: "d",
    7: "d",
    11: "h",
    18: "H",
    19: "I",
    20: "q",
    21: "Q",
    22: "i",
    23: "I",
}
_SKIPPED = {0: 0, 1: 0, 9: 16, 13: 16}
_TEXT, _BLOBS = 8, (65, 66, 69)


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The planes of a ZVI file."""
    ole = resources.enter_context(olefile.OleFileIO(str(path), raise_defects=olefile.DEFECT_INCORRECT))
    items = [entry[1] for entry in ole.listdir() if len(entry) == 3 and entry[1].startswith("Item(")]
    tags = {item: parse_tags(ole.openstream(f"Image/{item}/Tags/Contents").read()) for item in items}
    values = {axis: sorted({t.get(tag) or 0 for t in tags.values()}) for axis, tag in _AXIS_TAGS.items()}
    item_at = {
        tuple(values[axis].index(t.get(tag) or 0) for axis, tag in _AXIS_TAGS.items()): item
        for item, t in tags.items()
    }
    if len(item_at) != len(items):
        raise InputError(f"{path}: ZVI mosaics are not supported. Stitch it and export it as OME-TIFF.")
    whole = {**tags[items[0]], **parse_tags(ole.openstream("Image/Tags/Contents").read())}
    height, width, (dtype, samples) = whole[_HEIGHT], whole[_WIDTH], _PIXEL_TYPES[whole[_PIXEL_TYPE]]

    def item(index: Index) -> str:
        return item_at[tuple(index.get(axis, 0) for axis in _AXIS_TAGS)]

    def plane(index: Index) -> np.ndarray:
        data = ole.openstream(f"Image/{item(index)}/Contents").read()
        start = len(data) - height * width * samples * np.dtype(dtype).itemsize
        if start < 24 or struct.unpack_from("<ii", data, start - 24) != (width, height):
            raise InputError(
                f"{path}: its planes are compressed or cut short. Save it again without compression."
            )
        pixels = np.frombuffer(data, dtype, offset=start).reshape(height, width, samples)
        return pixels[..., 0] if samples == 1 else pixels[..., 2::-1]

    def time_s(index: Index) -> float | None:
        days = tags[item(index)].get(
            _RELATIVE_TIME if whole.get(_RELATIVE_TIME) is not None else _CAMERA_TIME
        )
        return None if days is None else days * 86400

    def size(scale: int, unit: int) -> float | None:
        return calibration(whole.get(scale)) if whole.get(unit) == _MICROMETRE else None

    return [
        Stack(
            {
                **{axis: len(found) for axis, found in values.items()},
                "Y": height,
                "X": width,
                "S": min(samples, 3),
            },
            plane,
            square_pixel(size(_SCALE_X, _UNIT_X), size(_SCALE_Y, _UNIT_Y)),
            time_s=time_s,
            channels=[str(tags[item({"C": c})].get(_CHANNEL_NAME) or "") for c in range(len(values["C"]))],
        )
    ]


def parse_tags(data: bytes) -> dict[Any, Any]:
    """A tags stream holds a version, a count, and then a value, an identifier and an attribute per tag."""
    values = list(_variants(data))
    return dict(zip(values[3::3], values[2::3], strict=False))


def _variants(data: bytes) -> Iterator[Any]:
    """OLE variants: a 16-bit type, then the value. Stops at the first that is unknown or cut short."""
    at = 0
    while at + 2 <= len(data):
        kind, at = int.from_bytes(data[at : at + 2], "little"), at + 2
        if kind in _SKIPPED:
            at += _SKIPPED[kind]
            yield None
        elif kind in _FIXED and at + struct.calcsize(_FIXED[kind]) <= len(data):
            yield struct.unpack_from("<" + _FIXED[kind], data, at)[0]
            at += struct.calcsize(_FIXED[kind])
        elif kind == _TEXT or kind in _BLOBS:
            start = at + 4
            at = start + int.from_bytes(data[at:start], "little")
            yield data[start:at].decode("utf-16-le", "replace").rstrip("\0") if kind == _TEXT else None
        else:
            return
