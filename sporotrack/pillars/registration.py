"""Checking that tracks and pillars are in the same coordinates."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..errors import warn

_DEPTH = 0.2  # of the radius: deeper inside a pillar than noise or a centroid's offset can put a cell
_TOLERATED = 0.03
_POINTS, _SHIFTS = 1500, 21


def check_registration(tracks: pd.DataFrame, pillars: pd.DataFrame) -> None:
    """Warn if tracks run through pillars, with the offset that would clear them if there is one."""
    points = tracks[["x_um", "y_um"]].to_numpy()[:: len(tracks) // _POINTS + 1]
    if not len(points):
        return
    tree, radii = KDTree(pillars[["x_um", "y_um"]]), pillars["radius_um"].to_numpy()

    def inside(shift: np.ndarray, depth: float) -> float:
        distance, nearest = tree.query(points - shift)
        return float(np.mean(distance < (1 - depth) * radii[nearest]))

    reach = float(np.median(tree.query(tree.data, k=2)[0][:, 1])) if len(radii) > 1 else 4 * radii[0]
    if np.mean(tree.query(points)[0] > 3 * reach) > 0.5:
        warn(
            "Most tracks lie far from any pillar. "
            "Check that both are of one field, with the right --pixel-size."
        )
    share = inside(np.zeros(2), _DEPTH)
    if share <= _TOLERATED:
        return
    steps = np.linspace(-reach / 2, reach / 2, _SHIFTS)
    shifts = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    best = min(shifts, key=lambda shift: inside(shift, 0) + 1e-3 * np.hypot(*shift) / reach)
    remedy = "Check that both are of one field, with the right --pixel-size and --point."
    if inside(best, _DEPTH) < share / 4:
        remedy = f"The pillar image seems shifted: add {best[0]:.1f} {best[1]:.1f} to --pillar-offset."
    warn(f"{share:.0%} of the track points lie inside pillars, so the patterns cannot be trusted. {remedy}")
