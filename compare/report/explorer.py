"""The data behind the report's track explorer."""

import base64
from typing import Any, NamedTuple

import cv2
import numpy as np
import pandas as pd

from sporotrack import Movie, Tracking
from sporotrack.images.movie import pixel_size_of

_MOST_POINTS, _MOST_CROPS = 60_000, 12_000  # keep the page quick, and a few megabytes
_CROP_PX, _CROP_LENGTHS, _STRIP_COLUMNS = 32, 2.0, 32
_BACKDROP_PX = 1400
_MEASURES = (
    "speed_um_s",
    "path_length_um",
    "duration_s",
    "body_curvature_per_um",
    "circles_completed",
    "state",
)


class Backdrop(NamedTuple):
    """The image under the tracks."""

    image: np.ndarray
    pixel_size_um: float
    offset_um: tuple[float, float] = (0.0, 0.0)


def data_uri(kind: str, data: bytes) -> str:
    """An image as an address that needs no other file."""
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _jpeg(image: np.ndarray) -> str:
    image = np.nan_to_num(image.astype(np.float32))
    low, high = np.quantile(image[::3], [0.01, 0.999])
    grey = np.clip((image - low) * 255 / max(high - low, 1e-9), 0, 255).astype(np.uint8)
    return data_uri("jpeg", cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, 75])[1].tobytes())


def _longest(tracks: pd.DataFrame, rows: int) -> pd.DataFrame:
    """The tracks that cover the most ground, as many as fit into `rows`."""
    by_track = tracks.groupby("track_id")
    sizes = by_track.size()[by_track["x_um"].std().sort_values(ascending=False, kind="stable").index]
    return (
        tracks[tracks["track_id"].isin(sizes.index[(sizes.cumsum() - sizes) < rows])]
        .groupby("track_id")
        .head(rows)
    )


def cell_strips(movie: Movie, tracking: Tracking) -> dict[int, dict[str, Any]]:
    """For the longest tracks, a small picture of the cell in each frame, tiled into one image a track."""
    tracks, pixel = _longest(tracking.tracks, _MOST_CROPS), pixel_size_of(movie)
    if tracks.empty:
        return {}
    side_um, crops = (
        _CROP_LENGTHS * float(tracks["length_um"].median()),
        np.zeros((len(tracks), _CROP_PX, _CROP_PX), np.float32),
    )
    centres, side = (
        (tracks[["x_um", "y_um"]].to_numpy() + tracking.drift_um[tracks["frame"]]) / pixel,
        max(round(side_um / pixel), 2),
    )
    for frame, rows in sorted(tracks.groupby("frame").indices.items()):
        image = movie[frame].astype(np.float32)
        for row in rows:
            crops[row] = cv2.resize(
                cv2.getRectSubPix(image, (side, side), centres[row].tolist()),
                crops.shape[1:],
                interpolation=cv2.INTER_AREA,
            )
    strips = {}
    for track, rows in tracks.groupby("track_id").indices.items():
        tiles = crops[np.resize(rows, -(-len(rows) // _STRIP_COLUMNS) * _STRIP_COLUMNS)].reshape(
            -1, _STRIP_COLUMNS, _CROP_PX, _CROP_PX
        )
        sheet = tiles.swapaxes(1, 2).reshape(-1, _STRIP_COLUMNS * _CROP_PX)
        strips[int(track)] = {
            "source": _jpeg(sheet),
            "tile": _CROP_PX,
            "columns": _STRIP_COLUMNS,
            "side": side * pixel,
        }
    return strips


def explorer_view(
    name: str,
    tracks: pd.DataFrame,
    summary: pd.DataFrame,
    pillars: pd.DataFrame | None,
    backdrop: Backdrop | None,
    strips: dict[int, dict[str, Any]] | None = None,
) -> dict[str, Any]:
    """One movie, as the page's script wants it."""
    shown = _longest(tracks, _MOST_POINTS)
    measures = summary.set_index("track_id")[list(_MEASURES)].to_dict("index")
    columns = [
        c
        for c in ("frame", "t_s", "x_um", "y_um", "rear_x_um", "rear_y_um", "front_x_um", "front_y_um")
        if c in shown
    ]
    view: dict[str, Any] = {
        "name": name,
        "total": len(summary),
        "pillars": [] if pillars is None else pillars[["x_um", "y_um", "radius_um"]].round(2).to_numpy(),
        "tracks": [
            {
                "id": track,
                **measures[track],
                "strip": (strips or {}).get(track),
                **rows[columns].round(2).to_dict("list"),
            }
            for track, rows in shown.groupby("track_id")
        ],
    }
    if backdrop:
        image, pixel = backdrop.image.astype(np.float32), backdrop.pixel_size_um
        shrink = min(_BACKDROP_PX / max(image.shape), 1.0)
        source = _jpeg(cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA))
        x, y = np.subtract(backdrop.offset_um, pixel / 2)
        view["backdrop"] = {
            "source": source,
            "x": x,
            "y": y,
            "sizex": image.shape[1] * pixel,
            "sizey": image.shape[0] * pixel,
        }
    return view


def with_patterns(view: dict[str, Any], labels: pd.DataFrame | None) -> dict[str, Any]:
    """The view with each point's pattern."""
    found = (
        {}
        if labels is None
        else dict(zip(zip(labels["track_id"], labels["frame"], strict=True), labels["pattern"], strict=True))
    )
    tracks = [
        {**t, "pattern": [found.get((t["id"], frame), "unlabelled") for frame in t["frame"]]}
        for t in view["tracks"]
    ]
    return {**view, "tracks": tracks}
