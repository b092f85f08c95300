"""Midlines and pillars as a set of ImageJ ROIs."""

from pathlib import Path

import numpy as np
import pandas as pd
import roifile

from ..units import IMAGEJ_CORNER_PX
from .spots import END_COLUMNS

_ARC_POINTS = 9


def write(tracks: pd.DataFrame, pillars: pd.DataFrame | None, path: Path, pixel_size_um: float) -> None:
    """One line for each cell and frame (a point where its ends are unknown), and an oval for each pillar."""
    middles = tracks[["x_um", "y_um"]].to_numpy() @ [1, 1j]
    rears, fronts = (tracks.reindex(columns=END_COLUMNS).to_numpy(float).reshape(-1, 2, 2) @ [1, 1j]).T
    rois = []
    for track_id, frame, *body in zip(
        tracks["track_id"], tracks["frame"], rears, middles, fronts, strict=True
    ):
        line = np.array(body[1:2]) if np.isnan(body).any() else _arc_through(*body)
        roi = roifile.ImagejRoi.frompoints(
            np.column_stack([line.real, line.imag]) / pixel_size_um + IMAGEJ_CORNER_PX
        )
        roi.roitype = roifile.ROI_TYPE.POLYLINE if len(line) > 1 else roifile.ROI_TYPE.POINT
        roi.name, roi.position = f"track{track_id}-frame{frame}", int(frame) + 1
        rois.append(roi)
    circles = [] if pillars is None else pillars[["x_um", "y_um", "radius_um"]].to_numpy() / pixel_size_um
    for number, (x, y, radius) in enumerate(circles):
        left, top = x - radius + IMAGEJ_CORNER_PX, y - radius + IMAGEJ_CORNER_PX
        oval = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.OVAL, name=f"pillar{number}", version=228)
        oval.options |= roifile.ROI_OPTIONS.SUB_PIXEL_RESOLUTION
        oval.xd, oval.yd, oval.widthd, oval.heightd = left, top, 2 * radius, 2 * radius
        oval.left, oval.top, oval.right, oval.bottom = (
            round(v) for v in (left, top, left + 2 * radius, top + 2 * radius)
        )
        rois.append(oval)
    roifile.roiwrite(path, rois, mode="w")


def _arc_through(rear: complex, middle: complex, front: complex) -> np.ndarray:
    """The Möbius map that sends -1, 0 and 1 to the three points sends the line between to their arc."""
    if len({rear, middle, front}) < 3:
        return np.array([rear, middle, front])
    u, back, ahead = np.linspace(-1, 1, _ARC_POINTS), rear - middle, front - middle
    return middle + 2 * ahead * back * u / ((back + ahead) * u + back - ahead)
