"""Tracks in a table: ours, Manual Tracking, MTrackJ, TrackMate, Imaris, trackpy or any other."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import cast, get_args

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..tables.lengths import length_scale
from ..tables.sheet import Sheet, read_sheet, split_name
from ..units import is_counted, micrometres_per, seconds_per
from .spots import FLAG_COLUMNS, SHAPE_COLUMNS, BodyPoint, Spots

_ALIASES = {
    "track": [
        "trackid",
        "track",
        "trackn",
        "trackno",
        "tracknr",
        "tracknumber",
        "tid",
        "particle",
        "trajectory",
    ]
    + ["cellid", "cell", "parent"],
    "frame": ["frame", "slice", "slicen", "sliceno", "framenumber", "frameindex", "timeindex", "timepoint"],
    "t": ["t", "positiont", "time"],
    **{
        a: [a, f"position{a}", f"pos{a}", f"{a}pos", f"{a}position", f"centroid{a}", f"{a}centroid"]
        for a in "xyz"
    },
    **{
        name: [split_name(name)[0]]
        for name in (*SHAPE_COLUMNS, *FLAG_COLUMNS, "track_name", "point", "unit", "pid")
    },
}
_ROLES = {
    "trackid": "track",
    "track": "track",
    "frame": "frame",
    "t": "t",
    "time": "t",
    "x": "x",
    "y": "y",
    "z": "z",
}
_REMEDY = (
    "It needs a track, a frame or time, and x and y for each point; "
    "name them with --columns track_id=NAME,frame=NAME,x_um=NAME,y_um=NAME."
)


def read(
    path: Path, columns: Mapping[str, str], pixel_size_um: float | None, frame_interval_s: float | None
) -> Spots:
    """Read a table, telling its program from its header. `columns` maps our names to the file's."""
    aliases, units = dict(_ALIASES), {}
    for ours, theirs in columns.items():
        name, unit = split_name(ours)
        if name not in _ROLES:
            raise InputError(
                f"--columns: {ours!r} is unknown. Use track_id, frame, t_s, x_um, y_um, x_px or y_px."
            )
        aliases[_ROLES[name]], units[_ROLES[name]] = [theirs], unit

    def enough(roles: Collection[str]) -> bool:
        return {"track", "x", "y", *units} <= set(roles) and ("frame" in roles or "t" in roles)

    sheet = read_sheet(path, aliases, enough, _REMEDY)
    if "frame" not in units and "t" in units:
        sheet.cells.pop("frame", None)
    is_trackmate = sheet.name("t") == "positiont"
    units = {
        **{role: sheet.unit(role) for role in "xyt" if role in sheet},
        **(_trackmate_units(sheet) if is_trackmate else {}),
        **{role: unit for role, unit in units.items() if unit},
    }
    numbers = sheet.numbers("x", "y", "z", "t", "frame", *SHAPE_COLUMNS)
    track = pd.Series(sheet.texts("track"), dtype=object)
    table = pd.DataFrame({"track": track.mask(track.str.lower().isin(["", "none", "nan", "na"]))})
    table = table.assign(**{role: numbers[role] for role in ("x", "y", "z") if role in numbers})
    spots = Spots(table, units["x"], _usual_point(sheet), may_branch=is_trackmate)
    _unify_lengths(sheet, spots, units, pixel_size_um)
    _add_time(sheet, spots, numbers, units.get("t", ""), frame_interval_s)
    for name in SHAPE_COLUMNS:
        if name in sheet and micrometres_per(sheet.unit(name)) == 1:
            table[name] = numbers[name]
    for name in FLAG_COLUMNS:
        if name in sheet:
            table[name] = sheet.flags(name)
    if "track_name" in sheet:
        table["track_name"] = sheet.texts("track_name")
    return spots


def _trackmate_units(sheet: Sheet) -> dict[str, str]:
    """Since version 7, two rows of longer names and one of units follow the header."""
    extra = next(
        (row for row, x in enumerate(sheet.cells["x"][:4]) if x[-1:].isdigit()), min(len(sheet.lines), 3)
    )
    units = {role: sheet.cells[role][extra - 1].strip("() ") for role in "xyt"} if extra else {}
    sheet.drop_first(extra)
    return {role: unit for role, unit in units.items() if unit and unit.lower() != role}


def _usual_point(sheet: Sheet) -> BodyPoint:
    if "point" in sheet and sheet.lines and sheet.cells["point"][0].lower() in get_args(BodyPoint):
        return cast(BodyPoint, sheet.cells["point"][0].lower())
    return "centroid" if sheet.name("x") == "positionx" or sheet.name("track") == "particle" else "middle"


def _unify_lengths(sheet: Sheet, spots: Spots, units: dict[str, str], pixel_size_um: float | None) -> None:
    """Imaris gives a unit in every row, and x and y may differ in theirs."""
    table = spots.table
    if "unit" in sheet and not units["x"] and sheet.lines:
        scale = {unit: length_scale(sheet.path, unit, pixel_size_um) for unit in set(sheet.cells["unit"])}
        table[["x", "y"]] = table[["x", "y"]].mul([scale[unit] for unit in sheet.cells["unit"]], axis=0)
        spots.length_unit = "µm"
    elif units["x"] != units["y"]:
        if not (units["x"] and units["y"]):
            raise InputError(
                f"{sheet.path}: only one of x and y states a unit. Give both one, as in x_um and y_um."
            )
        x_scale, y_scale = (length_scale(sheet.path, units[axis], pixel_size_um) for axis in "xy")
        table["y"] *= y_scale / x_scale


def _add_time(
    sheet: Sheet, spots: Spots, numbers: dict[str, np.ndarray], unit: str, interval_s: float | None
) -> None:
    table, is_imaris = spots.table, "unit" in sheet and sheet.name("x") == "positionx"
    if seconds := seconds_per(unit):
        table["t_s"] = numbers["t"] * seconds
    if "frame" in sheet:
        table["frame"] = numbers["frame"] - (is_imaris or sheet.name("frame").startswith("slice"))
    elif seconds:
        if "pid" in sheet:
            spots.own_interval_s = _mtrackj_interval(sheet.path, table["t_s"].dropna().to_numpy(), interval_s)
    elif is_imaris or is_counted(unit) or (interval_s and not unit):
        table["frame"] = numbers["t"] - is_imaris
    else:
        name = sheet.headers["t"]
        raise InputError(
            f"{sheet.path}: column {name} has no known unit. If it counts frames, give --frame-interval; "
            f"if it is in seconds, give --columns t_s={name}."
        )


def _mtrackj_interval(path: Path, times_s: np.ndarray, interval_s: float | None) -> float | None:
    """MTrackJ's table has times but no frames, and an uncalibrated movie gets 1 s a frame."""
    if interval_s and np.allclose(times_s / interval_s, np.round(times_s / interval_s), atol=0.01):
        return interval_s
    if (times_s != np.round(times_s)).any():
        return None
    warn(
        f"{path}: its times are whole seconds and are taken as one second a frame, which MTrackJ assumes "
        "for an uncalibrated movie. If that is wrong, import the .mdf file with --frame-interval."
    )
    return 1.0
