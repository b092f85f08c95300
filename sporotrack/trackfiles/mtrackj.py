"""MTrackJ's data file (.mdf): pixels, and frames from 1."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .spots import Spots

SIGNATURE = "mtrackj"
_DISPLAY = "Displaying true true true 1 2 0 0 100 10 0 0 0 2 1 12 0 true false false false"


def read(path: Path, text: str) -> Spots:
    """Parse lines of `Cluster n`, `Track n` and `Point n x y z t c`."""
    cluster, track, points = "1", None, []
    lines = text.strip().split("\n")
    for number, line in enumerate(lines, start=1):
        word, *values = line.lower().split() or [""]
        try:
            if word == "cluster":
                cluster = values[0]
            elif word == "track":
                track = values[0]
            elif word == "point":
                x, y, z, t = (float(value.replace(",", ".")) for value in values[1:5])
                points.append((cluster, track, x, y, z, t - 1))
        except (IndexError, ValueError):
            raise InputError(
                f"{path}: line {number} is no complete {word}. Save it again from MTrackJ."
            ) from None
    if not lines[-1].lower().startswith("end of"):
        raise InputError(f"{path}: the file is truncated; MTrackJ's last line is missing. Copy it again.")
    table = pd.DataFrame(points, columns=["cluster", "track", "x", "y", "z", "frame"])
    table[["x", "y", "z", "frame"]] = (
        table[["x", "y", "z", "frame"]].astype(float).replace([np.inf, -np.inf], np.nan)
    )
    if (table.groupby("track")["cluster"].nunique() > 1).any():  # numbers start again in each cluster
        table["track"] = table["cluster"] + ":" + table["track"]
    return Spots(table, "px", "middle")


def write(tracks: pd.DataFrame, path: Path, pixel_size_um: float) -> None:
    """Write tracks for correction in MTrackJ."""
    lines = ["MTrackJ 1.5.1 Data File", _DISPLAY, "Assembly 1 FF0000", "Cluster 1 FF0000"]
    for track_id, track in tracks.groupby("track_id"):
        lines.append(f"Track {track_id} FFFF00 true")
        places = zip(
            track["x_um"] / pixel_size_um, track["y_um"] / pixel_size_um, track["frame"], strict=True
        )
        lines += [
            f"Point {n} {x!r} {y!r} 1.0 {frame + 1}.0 1.0" for n, (x, y, frame) in enumerate(places, start=1)
        ]
    path.write_text("\n".join([*lines, "End of MTrackJ Data File", ""]), encoding="utf-8")
