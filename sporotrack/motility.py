"""Measures of each track, and its state of motion as ToAST defines them (Hegge et al. 2009)."""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from .paths import Path, circle_curvatures, path_of
from .trackfiles.spots import END_COLUMNS

STATES = ("attached", "waving", "clockwise", "counter-clockwise", "floating")
_ATTACHED_UM_S = 0.5
_WAVING_DEG_PER_UM_S = 45.0
_TOAST_INTERVAL_S, _TOAST_WINDOW = 2.0, 9
_ALONG_BODY = 0.75  # least share of its motion that a gliding cell makes along itself; drifting gives 0.64
_ANCHORED = 0.5  # a waving cell's slower end moves less than this share of what its middle does
_MSD_LAG_S = 10.0
_DEFAULT_LENGTH_UM = 10.0
_COLUMNS = [
    *(
        "track_id",
        "frames",
        "duration_s",
        "path_length_um",
        "speed_um_s",
        "length_um",
        "body_curvature_per_um",
    ),
    *("path_curvature_per_um", "msd_10s_um2", "circles_completed", "gliding", "state"),
    *(f"share_{state.replace('-', '_')}" for state in STATES),
]


def summarize_tracks(tracks: pd.DataFrame) -> pd.DataFrame:
    """One row for each track: speed, path length, curvatures, mean squared displacement, circles and state.

    Moves of under a tenth of the cell's length count as jitter, not as path.
    """
    rows = [_summary(track) for _, track in tracks.sort_values(["track_id", "frame"]).groupby("track_id")]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"gliding": bool, "track_id": np.int64})


def _median(track: pd.DataFrame, column: str) -> float:
    values = track[column].dropna() if column in track else ()
    return float(np.median(values)) if len(values) else np.nan


def _summary(track: pd.DataFrame) -> list[object]:
    xy, times = np.array(track[["x_um", "y_um"]], dtype=float, order="C"), track["t_s"].to_numpy(float)
    ends = track.reindex(columns=END_COLUMNS).to_numpy(float).reshape(-1, 2, 2) @ np.array([1, 1j])
    if "touching" in track:  # the ends of a cell in a clump or at the edge are guesses
        ends[track["touching"].to_numpy(bool)] = np.nan
    z, length, duration = xy @ np.array([1, 1j]), _median(track, "length_um"), times[-1] - times[0]
    scale = length if length > 0 else _DEFAULT_LENGTH_UM
    path, states = path_of(xy, scale / 10), _states(z, ends, times)
    shares, turning = np.bincount(states, minlength=len(STATES)) / len(states), len(path.turn) > 2
    later = np.searchsorted(times, times + _MSD_LAG_S * 0.95).clip(max=len(times) - 1)
    at_lag = abs(times[later] - times - _MSD_LAG_S) <= 0.1 * _MSD_LAG_S
    bends = 2 * path.turn[1:-1] / (path.along[2:] - path.along[:-2])
    return [
        *(track["track_id"].iloc[0], len(track), duration, path.along[-1]),
        path.along[-1] / duration if duration else np.nan,
        *(length, _median(track, "curvature_per_um")),
        np.median(abs(uniform_filter1d(bends, 3))) if turning else np.nan,
        np.mean(abs(z[later] - z)[at_lag] ** 2) if at_lag.any() else np.nan,
        *(
            len(circle_curvatures(path)),
            _glides(path, ends, z, scale),
            STATES[int(np.argmax(shares))],
            *shares,
        ),
    ]


def _along_body(steps: np.ndarray, ends: np.ndarray, lag: int) -> np.ndarray:
    """The part of each step that runs along the body; NaN where the ends are unknown."""
    axis = ends[:, 1] - ends[:, 0]
    axis = axis[lag:] + axis[:-lag]
    return abs((steps * axis.conj()).real) / np.maximum(abs(axis), 1e-12)


def _glides(path: Path, ends: np.ndarray, z: np.ndarray, length_um: float) -> bool:
    """Whether the cell gets anywhere, and does so along its own body."""
    extent = np.hypot(*np.ptp(path.points, axis=0))
    if path.along[-1] < length_um or extent < 0.4 * length_um:
        return False
    lag = max(round(0.2 * length_um / np.quantile(abs(np.diff(z)), 0.75).clip(min=1e-9)), 1)
    steps = z[min(lag, len(z) - 1) :] - z[: -min(lag, len(z) - 1)]
    along = np.where(
        abs(steps) < length_um, _along_body(steps, ends, min(lag, len(z) - 1)), np.nan
    )  # not across gaps
    if np.isfinite(along).any():
        return bool(
            np.nansum(along * abs(steps)) >= _ALONG_BODY * np.sum(abs(steps[np.isfinite(along)]) ** 2)
        )
    return bool(extent > 1.5 * length_um or np.mean(abs(path.turn) > 2.3) < 0.15)  # else it swings to and fro


def _states(z: np.ndarray, ends: np.ndarray, times: np.ndarray) -> np.ndarray:
    """An index into `STATES` for each step of about ToAST's 2 s."""
    if len(z) < 2:
        return np.zeros(1, dtype=int)
    stride = min(max(round(_TOAST_INTERVAL_S / np.median(np.diff(times))), 1), len(z) - 1)
    steps, ends, elapsed = np.diff(z[::stride]), ends[::stride], np.diff(times[::stride])
    turn = np.angle(steps[1:] * steps[:-1].conj())
    turn = np.append(turn, turn[-1] if len(turn) else 0.0)

    def mean(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(values, _TOAST_WINDOW, mode="reflect")

    speed, moved = mean(abs(steps) / elapsed), mean(abs(steps))
    along = np.where(elapsed < 1.5 * np.median(elapsed), _along_body(steps, ends, 1), np.nan)
    sideways = mean(np.where(np.isfinite(along), along, abs(steps))) < _ALONG_BODY * moved
    slower_end = np.minimum(*(mean(np.nan_to_num(abs(np.diff(end)))) for end in ends.T))
    zigzag = mean(np.degrees(abs(turn)) * _TOAST_INTERVAL_S / elapsed) >= _WAVING_DEG_PER_UM_S * speed
    tests = [
        speed <= _ATTACHED_UM_S,
        sideways & (slower_end > _ANCHORED * moved),
        sideways | zigzag,
        mean(turn) > 0,
    ]
    return np.select(
        tests,
        [STATES.index(s) for s in ("attached", "floating", "waving", "clockwise")],
        STATES.index("counter-clockwise"),
    )
