"""Reading any track file, and writing tracks for other programs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ..errors import InputError, reading
from ..images.movie import check_calibration
from ..tables.text import decode_start, read_text
from ..tables.write import write_workbook
from . import mtrackj, rois, table, trackmate
from .spots import BodyPoint, to_tracks

ExportFormat = Literal["trackmate", "mtrackj", "rois", "xlsx"]


def read_tracks(
    path: str | Path,
    *,
    pixel_size_um: float | None = None,
    frame_interval_s: float | None = None,
    columns: Mapping[str, str] | None = None,
    point: BodyPoint | None = None,
) -> pd.DataFrame:
    """Read our own or another tracker's file as a tracks table, recognising the format from its content.

    `columns` maps our names (`track_id, frame, t_s, x_um, y_um`, or `x_px, y_px`) to a table's own.
    `point` is the body point that was tracked; unless it is the middle, the table gets a `point` column.
    """
    path = Path(path)
    check_calibration(pixel_size_um, frame_interval_s)
    with reading(path, "tracks"):
        start = decode_start(path).lstrip().lower()
        if start.startswith("<"):
            spots = trackmate.read(path, read_text(path))
        elif start.startswith(mtrackj.SIGNATURE) and "data file" in start[:40]:
            spots = mtrackj.read(path, read_text(path, is_table=True))
        else:
            spots = table.read(path, columns or {}, pixel_size_um, frame_interval_s)
    tracks = to_tracks(path, spots, pixel_size_um, frame_interval_s)
    point = point or spots.point
    return tracks if point == "middle" else tracks.assign(point=point)


def export_tracks(
    tracks: pd.DataFrame,
    path: str | Path,
    format: ExportFormat,
    *,
    pixel_size_um: float | None = None,
    pillars: pd.DataFrame | None = None,
    movie: str | Path | None = None,
) -> None:
    """Write tracks as TrackMate XML, an MTrackJ file, a zip of ImageJ ROIs or an Excel workbook.

    MTrackJ and ROIs are in pixels and need `pixel_size_um`. ROIs and the workbook take `pillars` too,
    and TrackMate opens `movie` under the tracks.
    """
    path = Path(path)
    check_calibration(pixel_size_um, None)
    tracks = tracks.sort_values(["track_id", "frame"], ignore_index=True)
    if format == "xlsx":
        write_workbook(
            {"tracks": tracks} if pillars is None else {"tracks": tracks, "pillars": pillars}, path
        )
    elif format == "trackmate":
        later = tracks[tracks["frame"] > 0]
        image = {"timeinterval": str(np.median(later["t_s"] / later["frame"]) if len(later) else 1.0)}
        image |= dict.fromkeys(("pixelwidth", "pixelheight"), str(pixel_size_um)) if pixel_size_um else {}
        image |= {"filename": Path(movie).name, "folder": str(Path(movie).resolve().parent)} if movie else {}
        trackmate.write(tracks, path, image)
    elif format not in ("mtrackj", "rois"):
        raise InputError(f"There is no format {format!r}. Give trackmate, mtrackj, rois or xlsx.")
    elif pixel_size_um is None:
        raise InputError(
            f"{path.name}: this format is in pixels. Give the pixel size in µm with --pixel-size."
        )
    elif format == "mtrackj":
        mtrackj.write(tracks, path, pixel_size_um)
    else:
        rois.write(tracks, pillars, path, pixel_size_um)
