"""General trackers, for comparison. They return tracks tables in µm."""

from collections.abc import Sequence

import cv2
import numpy as np
import pandas as pd
import trackpy
from skimage.measure import label, regionprops_table

trackpy.quiet()


def trackpy_spots(
    frames: Sequence[np.ndarray], diameter: int, min_mass: float, processes: int = 1
) -> pd.DataFrame:
    """`trackpy.batch`."""
    return trackpy.batch(frames, diameter, minmass=min_mass, processes=processes)


def trackpy_tracks(spots: pd.DataFrame, search_px: float, memory: int, pixel_um: float) -> pd.DataFrame:
    """`trackpy.link`, without the stubs that users filter out."""
    linked = trackpy.link(spots, search_px, memory=memory, adaptive_stop=1.0, adaptive_step=0.8)
    return _table(linked.rename(columns={"particle": "track_id"}), pixel_um)


def threshold_spots(frames: Sequence[np.ndarray], deviations: float) -> pd.DataFrame:
    """Centroids of the regions above a threshold on the smoothed, flattened image."""
    tables = []
    for number, frame in enumerate(frames):
        image = cv2.medianBlur(frame, 3).astype(np.float32)
        signal = cv2.GaussianBlur(image, (0, 0), 0.8) - cv2.GaussianBlur(image, (0, 0), 12)
        noise = 1.48 * np.median(abs(signal - np.median(signal)))
        regions = pd.DataFrame(
            regionprops_table(label(signal > deviations * noise), properties=("centroid", "area"))
        )
        tables.append(regions[regions["area"] >= 8].assign(frame=number))
    return pd.concat(tables, ignore_index=True).rename(columns={"centroid-0": "y", "centroid-1": "x"})


def laptrack_tracks(spots: pd.DataFrame, search_px: float, memory: int, pixel_um: float) -> pd.DataFrame:
    """LapTrack with gap closing."""
    from laptrack import LapTrack

    tracker = LapTrack(
        cutoff=search_px**2, gap_closing_cutoff=(1.5 * search_px) ** 2, gap_closing_max_frame_count=memory
    )
    return _table(tracker.predict_dataframe(spots, ["x", "y"])[0], pixel_um)


def _table(linked: pd.DataFrame, pixel_um: float) -> pd.DataFrame:
    linked = linked[linked.groupby("track_id")["x"].transform("size") >= 3].reset_index(drop=True)
    return linked.assign(x_um=linked["x"] * pixel_um, y_um=linked["y"] * pixel_um)
