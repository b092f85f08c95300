"""Zeiss CZI, one subblock a plane."""

import warnings
from contextlib import ExitStack
from pathlib import Path

import czifile
import numpy as np
from defusedxml import ElementTree

from ..errors import InputError
from ..units import calibration
from .stack import Index, Stack, square_pixel

_AXES = {"S": "P", "0": "S"}


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The planes of a CZI file; its scenes are positions."""
    czi = resources.enter_context(czifile.CziFile(str(path)))
    blocks = [block for block in czi.filtered_subblock_directory if block.shape == block.stored_shape]
    axes = [_AXES.get(axis, axis) for axis in czi.axes]
    outer = {axis: sorted({block.start[i] for block in blocks}) for i, axis in enumerate(axes[:-3])}
    block_at = {tuple(outer[a].index(b.start[i]) for i, a in enumerate(outer)): b for b in blocks}
    if len(block_at) != len(blocks):
        raise InputError(
            f"{path}: CZI mosaics are not supported. Stitch it in ZEN and export it as OME-TIFF."
        )
    height, width, samples = blocks[0].shape[-3:]

    def plane(index: Index) -> np.ndarray:
        data = block_at[tuple(index.get(axis, 0) for axis in outer)].data_segment().data()
        return data.reshape((height, width, samples) if samples > 1 else (height, width))

    xml = ElementTree.fromstring(czi.metadata(), forbid_dtd=True)
    metres = [xml.findtext(f".//Scaling/Items/Distance[@Id='{axis}']/Value") for axis in "XY"]
    stack = Stack(
        {**{axis: len(starts) for axis, starts in outer.items()}, "Y": height, "X": width, "S": samples},
        plane,
        square_pixel(*(calibration(value, 1e6) for value in metres)),
        channels=[c.get("Name", "") for c in xml.findall(".//Information/Image/Dimensions/Channels/Channel")],
    )
    if "T" in stack.sizes and czi.header.attachment_directory_position:
        with warnings.catch_warnings(action="ignore"):
            found = [a.data() for a in czi.attachments() if a.attachment_entry.name == "TimeStamps"]
        if found and len(found[0]) == stack.sizes["T"]:
            stack.time_s = lambda index: found[0][index.get("T", 0)]
    return [stack]
