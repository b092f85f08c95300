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
    rois = []
    for track_id, frame, arc in zip(tracks["track_id"], tracks["frame"], arcs_through(tracks), strict=True):
        line = arc if np.ptp(arc, axis=0).any() else arc[:1]
        roi = roifile.ImagejRoi.frompoints(line / pixel_size_um + IMAGEJ_CORNER_PX)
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


def arcs_through(tracks: pd.DataFrame) -> np.ndarray:
    """For each row, points (n, 9, 2) on the arc through its rear, middle and front; all the middle
    if it has no ends.
    """
    middle = tracks[["x_um", "y_um"]].to_numpy(float) @ np.array([[1], [1j]])
    ends = tracks.reindex(columns=END_COLUMNS).to_numpy(float).reshape(-1, 2, 2) @ np.array([1, 1j]) - middle
    u, back, ahead = np.linspace(-1, 1, _ARC_POINTS), ends[:, :1], ends[:, 1:]
    # The Möbius map that sends -1, 0 and 1 to the three points sends the line between them to their arc.
    with np.errstate(all="ignore"):
        offsets = 2 * ahead * back * u / ((back + ahead) * u + back - ahead)
    z = middle + np.where(np.isfinite(offsets), offsets, 0)
    return np.stack([z.real, z.imag], axis=-1)
