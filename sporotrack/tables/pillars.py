"""Reading pillars from `pillars.csv`, an ImageJ Results table or ImageJ ROIs."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import roifile

from ..errors import InputError, reading, warn
from ..pillars.layout import with_kinds
from ..units import IMAGEJ_CORNER_PX, is_counted
from .lengths import length_scale
from .rows import refuse_zip_bomb
from .sheet import read_sheet

_SIZES = ("radius", "diameter", "area", "width")
_ALIASES = {
    "x": ["x", "xm", "centerx", "centrex"],
    "y": ["y", "ym", "centery", "centrey"],
    "radius": ["radius", "r"],
    **{role: [role] for role in (*_SIZES[1:], "kind")},
}


def read_pillars(
    path: str | Path, *, pixel_size_um: float | None = None, unit: Literal["um", "px"] | None = None
) -> pd.DataFrame:
    """Read pillars as `x_um, y_um, radius_um, kind`.

    ROIs are in pixels. An ImageJ Results table does not state its unit: give `unit`, or `pixel_size_um`
    alone for pixels.
    """
    path = Path(path)
    if path.suffix.lower() in (".roi", ".zip"):
        circles = _roi_circles(path) * length_scale(path, "px", pixel_size_um)
        table = pd.DataFrame(circles, columns=["x_um", "y_um", "radius_um"])
    else:
        table = _from_table(path, pixel_size_um, unit)
    if table.empty:
        raise InputError(f"{path}: lists no pillars. Give a table with at least one.")
    return with_kinds(table)


def _from_table(path: Path, pixel_size_um: float | None, unit: str | None) -> pd.DataFrame:
    def enough(roles: Collection[str]) -> bool:
        return "x" in roles and "y" in roles and any(size in roles for size in _SIZES)

    sheet = read_sheet(
        path, _ALIASES, enough, "It needs x_um, y_um and radius_um, or ImageJ's X, Y and Area."
    )
    size = next(role for role in _SIZES if role in sheet)
    numbers = sheet.numbers("x", "y", size)
    for role, values in numbers.items():
        for row in np.flatnonzero(np.isnan(values) | ((values <= 0) & (role == size))):
            raise sheet.problem(role, int(row), "is missing or impossible. Correct it or delete the row.")
    units = {role: sheet.unit(role).rstrip("^2²") or sheet.unit("x") or unit or "" for role in numbers}
    scale = {role: length_scale(path, u, pixel_size_um, ", or --pillar-unit um") for role, u in units.items()}
    if not units["x"]:
        warn(f"{path}: states no unit and is read as pixels. If it is in µm, give --pillar-unit um.")
    from_imagej = not sheet.unit("x") and size in ("area", "width")
    pixel = scale["x"] if not units["x"] or is_counted(units["x"]) else pixel_size_um or 0.0
    corner = IMAGEJ_CORNER_PX * pixel * from_imagej
    radius = (
        np.sqrt(numbers[size] / np.pi) if size == "area" else numbers[size] / (1 if size == "radius" else 2)
    )
    table = pd.DataFrame({f"{axis}_um": numbers[axis] * scale[axis] - corner for axis in "xy"})
    table["radius_um"] = radius * scale[size]
    if "kind" in sheet and set(kinds := [kind.lower() for kind in sheet.texts("kind")]) <= {"a", "b"}:
        table["kind"] = kinds
    return table


def _roi_circles(path: Path) -> np.ndarray:
    with reading(path, "ImageJ ROIs"):
        if path.suffix.lower() == ".zip":
            refuse_zip_bomb(path)
        found = roifile.roiread(path)
        rois = found if isinstance(found, list) else [found]
        kinds = roifile.ROI_TYPE
        circles = []
        for roi in rois:
            if roi.roitype in (kinds.OVAL, kinds.RECT):
                whole = (roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top)
                left, top, width, height = (
                    (roi.xd, roi.yd, roi.widthd, roi.heightd) if roi.subpixelrect else whole
                )
                circles.append([left + width / 2, top + height / 2, (width + height) / 4])
            elif roi.roitype in (kinds.POLYGON, kinds.FREEHAND, kinds.TRACED):
                circles.append(_equal_area_circle(roi.coordinates().astype(float)))
    if len(circles) < len(rois):
        warn(
            f"{path}: {len(rois) - len(circles)} ROIs are lines or points and were left out. "
            "Outline pillars as ovals."
        )
    return np.reshape(circles, (-1, 3)) - [IMAGEJ_CORNER_PX, IMAGEJ_CORNER_PX, 0]


def _equal_area_circle(corners: np.ndarray) -> list[float]:
    following = np.roll(corners, -1, axis=0)
    cross = corners[:, 0] * following[:, 1] - following[:, 0] * corners[:, 1]
    x, y = (corners + following).T @ cross / (3 * cross.sum())
    return [x, y, np.sqrt(abs(cross.sum()) / (2 * np.pi))]
