"""TrackMate's two XML files: the full session, and the simple export of tracks."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast, get_args
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
import pandas as pd

from ..errors import InputError, reading, warn
from ..units import calibration, micrometres_per, seconds_per
from .spots import FLAG_COLUMNS, SHAPE_COLUMNS, BodyPoint, Spots
from .xml_elements import elements

Elements = Iterator[tuple[str, dict[str, str]]]
_FEATURES = {"x": "POSITION_X", "y": "POSITION_Y", "z": "POSITION_Z", "t": "POSITION_T", "frame": "FRAME"}
_OWN_FEATURES = {name: f"SPORO_{name.upper()}" for name in (*SHAPE_COLUMNS, *FLAG_COLUMNS)}
_POINT_NOTE = "sporo_point"
_SPOT_RADIUS_UM = 2.0


def read(path: Path, text: str) -> Spots:
    """Parse either kind, by its root element."""
    with reading(path, "TrackMate XML"):
        walk = elements(path, text)
        tag, root = next(walk)
        if tag == "Tracks":
            return _simple(root, walk)
        if tag == "TrackMate":
            return _session(path, root, walk)
    raise InputError(
        f"{path}: is XML, but not TrackMate's. Save the session or export the tracks from TrackMate."
    )


def _numbers(rows: list[list[str | None]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).astype(float).replace([np.inf, -np.inf], np.nan)


def _simple(root: dict[str, str], walk: Elements) -> Spots:
    rows: list[list[str | None]] = []
    track = -1
    for tag, attributes in walk:
        track += tag == "particle"
        if tag == "detection":
            rows.append([str(track), attributes["t"], attributes["x"], attributes["y"], attributes.get("z")])
    table = _numbers(rows, ["track", "frame", "x", "y", "z"])
    if interval := calibration(root.get("frameInterval"), seconds_per(root.get("timeUnits", ""))):
        table["t_s"] = table["frame"] * interval
    return Spots(table, root.get("spaceUnits", ""), "centroid", may_branch=True)


def _session(path: Path, root: dict[str, str], walk: Elements) -> Spots:
    features = {**_FEATURES, **_OWN_FEATURES}
    rows: list[list[str | None]] = []
    header: dict[str, dict[str, str]] = {"Model": {}, "ImageData": {}}
    ids, links, track, track_of, shown = [], [], "", {}, set()
    for tag, attributes in walk:
        if tag == "Spot":
            ids.append(int(attributes["ID"]))
            rows.append([attributes.get(feature) for feature in features.values()])
        elif tag == "Track":
            track = attributes["TRACK_ID"]
        elif tag == "Edge":
            links.append((int(attributes["SPOT_SOURCE_ID"]), int(attributes["SPOT_TARGET_ID"])))
            track_of.update(dict.fromkeys(links[-1], track))
        elif tag == "TrackID":
            shown.add(attributes["TRACK_ID"])
        elif tag in (*header, "FilteredTracks"):
            header[tag] = dict(attributes)
        if tag == "Spot" and "SPORO_LONE_TRACK" in attributes:
            track_of[ids[-1]] = str(round(float(attributes["SPORO_LONE_TRACK"])))
            shown.add(track_of[ids[-1]])
    if len(set(ids)) < len(ids):
        raise InputError(f"{path}: two spots share one ID. Save it again from TrackMate.")
    table = _numbers(rows, list(features)).set_axis(ids)
    table = table.drop(columns=[name for name in _OWN_FEATURES if table[name].isna().all()])
    table = table.assign(**{name: table[name] == 1 for name in FLAG_COLUMNS if name in table})
    table["track"] = table.index.map(track_of).astype(object)
    if "FilteredTracks" in header and (hidden := set(track_of.values()) - shown):
        warn(f"{path}: {len(hidden)} tracks that TrackMate's filters hide were left out.")
        table = table[~table["track"].isin(hidden)]
    unit = header["Model"].get("spatialunits", "")
    if seconds := seconds_per(header["Model"].get("timeunits", "")):
        table = table.assign(t_s=table["t"] * seconds)
    point = cast(BodyPoint, root[_POINT_NOTE] if root.get(_POINT_NOTE) in get_args(BodyPoint) else "centroid")
    pixel_size = calibration(header["ImageData"].get("pixelwidth"), micrometres_per(unit))
    return Spots(table, unit, point, pixel_size, may_branch=True, links=np.reshape(links, (-1, 2)))


def write(tracks: pd.DataFrame, path: Path, image: dict[str, str]) -> None:
    """Write a session that TrackMate can edit. `image` holds attributes of its `ImageData` element."""
    point = tracks["point"].iloc[0] if "point" in tracks and len(tracks) else "middle"
    root = Element("TrackMate", {"version": "7.0.0", _POINT_NOTE: point})
    model = SubElement(root, "Model", spatialunits="micron", timeunits="sec")
    spots = pd.DataFrame({"POSITION_X": tracks["x_um"], "POSITION_Y": tracks["y_um"], "POSITION_Z": 0.0})
    spots = spots.assign(
        POSITION_T=tracks["t_s"], FRAME=tracks["frame"], RADIUS=_SPOT_RADIUS_UM, QUALITY=1.0, VISIBILITY=1
    )
    spots = spots.assign(
        **{feature: tracks[n].astype(float) for n, feature in _OWN_FEATURES.items() if n in tracks}
    )
    # A TrackMate track is made of links, so a track of one point is noted on its spot.
    spots["SPORO_LONE_TRACK"] = tracks["track_id"].where(~tracks["track_id"].duplicated(keep=False))
    _declare(SubElement(model, "FeatureDeclarations"), list(spots.columns))
    spots = spots.reset_index(drop=True)
    all_spots = SubElement(model, "AllSpots", nspots=str(len(spots)))
    for frame, rows in spots.groupby("FRAME"):
        in_frame = SubElement(all_spots, "SpotsInFrame", frame=str(frame))
        for number, row in rows.to_dict("index").items():
            known = {str(feature): str(value) for feature, value in row.items() if not pd.isna(value)}
            SubElement(in_frame, "Spot", {"ID": str(number), "name": f"ID{number}", **known})
    all_tracks, shown = SubElement(model, "AllTracks"), SubElement(model, "FilteredTracks")
    for index, (track_id, rows) in enumerate(spots.groupby(tracks["track_id"].to_numpy())):
        if len(rows) > 1:
            track = SubElement(
                all_tracks, "Track", name=f"Track_{track_id}", TRACK_ID=str(track_id), TRACK_INDEX=str(index)
            )
            SubElement(shown, "TrackID", TRACK_ID=str(track_id))
            for source, target in zip(rows.index, rows.index[1:], strict=False):
                SubElement(
                    track, "Edge", SPOT_SOURCE_ID=str(source), SPOT_TARGET_ID=str(target), LINK_COST="-1.0"
                )
    _add_settings(root, tracks, image)
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def _declare(declarations: Element, spot_features: list[str]) -> None:
    dimensions = {"POSITION_T": "TIME", "RADIUS": "LENGTH", "QUALITY": "QUALITY"}
    dimensions |= dict.fromkeys(("POSITION_X", "POSITION_Y", "POSITION_Z"), "POSITION")
    whole = {"FRAME", "VISIBILITY", "SPOT_SOURCE_ID", "SPOT_TARGET_ID", "TRACK_ID", "TRACK_INDEX"}
    for kind, features in (
        ("SpotFeatures", spot_features),
        ("EdgeFeatures", ["SPOT_SOURCE_ID", "SPOT_TARGET_ID", "LINK_COST"]),
        ("TrackFeatures", ["TRACK_ID", "TRACK_INDEX"]),
    ):
        group = SubElement(declarations, kind)
        for feature in features:
            names = dict.fromkeys(("feature", "name", "shortname"), feature)
            SubElement(
                group,
                "Feature",
                names,
                dimension=dimensions.get(feature, "NONE"),
                isint=str(feature in whole).lower(),
            )


def _add_settings(root: Element, tracks: pd.DataFrame, image: dict[str, str]) -> None:
    """TrackMate opens the movie named here, or draws on a blank image of this size if it finds none."""
    pixel = float(image.get("pixelwidth", 1))
    width, height = (int(np.max(tracks[axis].to_numpy(), initial=0) / pixel) + 2 for axis in ("x_um", "y_um"))
    frames = int(np.max(tracks["frame"].to_numpy(), initial=0)) + 1
    settings = SubElement(root, "Settings")
    sizes = {"width": str(width), "height": str(height), "nslices": "1", "nframes": str(frames)}
    SubElement(settings, "ImageData", {"filename": "", "folder": "", **sizes, "voxeldepth": "1.0", **image})
    ends = {"xend": str(width - 1), "yend": str(height - 1), "zend": "0", "tend": str(frames - 1)}
    SubElement(settings, "BasicSettings", {**{f"{axis}start": "0" for axis in "xyzt"}, **ends})
    SubElement(settings, "DetectorSettings", DETECTOR_NAME="MANUAL_DETECTOR", RADIUS=str(_SPOT_RADIUS_UM))
    SubElement(settings, "InitialSpotFilter", feature="QUALITY", value="0.0", isabove="true")
    SubElement(settings, "SpotFilterCollection")
    SubElement(settings, "TrackerSettings", TRACKER_NAME="MANUAL_TRACKER")
    SubElement(settings, "TrackFilterCollection")
    analyzers = SubElement(settings, "AnalyzerCollection")
    for kind in ("SpotAnalyzers", "EdgeAnalyzers", "TrackAnalyzers"):
        SubElement(analyzers, kind)
    SubElement(root, "GUIState", state="ConfigureViews")
