"""What every track reader returns, and how that becomes a tracks table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..limits import MAX_FRAMES
from ..tables.lengths import length_scale
from ..units import micrometres_per
from .branches import cut_branches

BodyPoint = Literal["middle", "front", "rear", "centroid"]
END_COLUMNS = ["rear_x_um", "rear_y_um", "front_x_um", "front_y_um"]
SHAPE_COLUMNS = [*END_COLUMNS, "length_um", "curvature_per_um"]
FLAG_COLUMNS = ["filled", "touching"]


@dataclass
class Spots:
    """A file's points, still in its own unit of length.

    `table` has `track, x, y`, and `frame` (from 0) or `t_s` or both; it may have `z`, and the optional
    columns of a tracks table.
    """

    table: pd.DataFrame
    length_unit: str
    point: BodyPoint  # what this format's programs usually track
    own_pixel_size_um: float | None = None
    own_interval_s: float | None = None  # for numbering frames where the file has only times
    may_branch: bool = False  # two points of a track in one frame are then a division
    links: np.ndarray | None = None  # (n, 2) labels of `table`'s rows, where the file has them


def to_tracks(
    path: Path, spots: Spots, pixel_size_um: float | None, frame_interval_s: float | None
) -> pd.DataFrame:
    """Calibrate, clean and sort."""
    scale = _scale(path, spots, pixel_size_um)
    table = _timed(path, _complete_rows(path, spots.table), spots.own_interval_s, frame_interval_s)
    table = table.assign(
        x_um=table["x"] * scale, y_um=table["y"] * scale, **_identities(path, table["track"])
    )
    if "z" in table and table["z"].nunique() > 1:
        warn(f"{path}: the tracks are 3D and were projected onto the xy plane, so their paths are shortened.")
    if spots.may_branch:
        table = cut_branches(path, table, spots.links)
    table = _one_point_a_frame(path, table).sort_values(["track_id", "frame"], ignore_index=True)
    if (table.groupby("track_id")["t_s"].diff() <= 0).any():
        raise InputError(f"{path}: within a track, time does not rise with the frame. Give --frame-interval.")
    optional = [name for name in (*SHAPE_COLUMNS, *FLAG_COLUMNS, "track_name") if name in table]
    return table[["track_id", "frame", "t_s", "x_um", "y_um", *optional]]


def _scale(path: Path, spots: Spots, pixel_size_um: float | None) -> float:
    scale = length_scale(path, spots.length_unit, pixel_size_um, " (1 if they are in µm already)")
    if pixel_size_um and micrometres_per(spots.length_unit):
        if spots.own_pixel_size_um:
            return scale * pixel_size_um / spots.own_pixel_size_um
        warn(
            f"{path}: its positions are in {spots.length_unit} already, so --pixel-size does not change them."
        )
    return scale


def _complete_rows(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    loose = table["track"].isna()
    if loose.any():
        warn(f"{path}: {loose.sum()} points belong to no track and were left out.")
    broken = table[["x", "y", "frame" if "frame" in table else "t_s"]].isna().any(axis=1) & ~loose
    if broken.any():
        warn(f"{path}: {broken.sum()} points have no position or time (NaN) and were left out.")
    return table[~loose & ~broken]


def _timed(
    path: Path, table: pd.DataFrame, own_interval_s: float | None, interval_s: float | None
) -> pd.DataFrame:
    frame = table["frame"] if "frame" in table else _frames_from_times(table["t_s"], own_interval_s)
    if "frame" not in table and interval_s and not own_interval_s:
        warn(
            f"{path}: has times but no frames, "
            f"so its usual time step is taken as one frame of {interval_s:g} s."
        )
    wrong = frame[~frame.between(0, 1000 * MAX_FRAMES) | (frame != frame.round())]
    if len(wrong):
        raise InputError(
            f"{path}: {wrong.iloc[0]:g} is no frame number. Check which column holds the frames."
        )
    if interval_s is None and ("t_s" not in table or table["t_s"].isna().any()):
        raise InputError(
            f"{path}: has frame numbers but no times. Give the interval in s with --frame-interval."
        )
    return table.assign(
        frame=frame.astype(np.int64), t_s=frame * float(interval_s) if interval_s else table["t_s"]
    )


def _frames_from_times(times: pd.Series, interval_s: float | None) -> pd.Series:
    moments = np.unique(times)
    if len(moments) < 2:
        return times * 0
    if interval_s:
        return (times / interval_s).round()
    steps = np.diff(moments)
    usual = np.median(steps)
    numbers = np.cumsum(
        [max(round(moments[0] / usual), 0), *np.maximum(np.round(steps / usual), 1)], dtype=float
    )
    return pd.Series(numbers[np.searchsorted(moments, times)], index=times.index)


def _identities(path: Path, track: pd.Series) -> dict[str, pd.Series]:
    """Whole numbers stay as they are; names are numbered in order and kept beside."""
    names = track.astype(str)
    numbered = names.str.fullmatch(r"-?[0-9]{1,15}([.,]0*)?")
    if numbered.any() and len(strays := names[~numbered & ~names.duplicated(keep=False)]):
        raise InputError(
            f"{path}: the row of track {strays.iloc[0]!r} looks like a total or a remark. Delete it."
        )
    if numbered.all():
        return {"track_id": names.str.replace(r"[.,]0*$", "", regex=True).astype(np.int64)}
    return {"track_id": pd.Series(pd.factorize(names)[0], index=track.index), "track_name": names}


def _one_point_a_frame(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    unique = table.drop_duplicates(["track_id", "frame", "x_um", "y_um"])
    clashes = unique[unique.duplicated(["track_id", "frame"])]
    if len(clashes):
        raise InputError(
            f"{path}: track {clashes['track'].iloc[0]} has duplicate points at different places in frame "
            f"{clashes['frame'].iloc[0]} (counted from 0). "
            "Delete one, or give each cell its own track number."
        )
    if len(unique) < len(table):
        warn(f"{path}: {len(table) - len(unique)} duplicate rows were left out.")
    return unique
