"""Describing a list of pillars: one radius or two, and which lattice."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

_LEAST_RATIO = 1.08  # radii closer than this are one size, unevenly made or measured
_LEAST_SEPARATION = 5.0  # in standard deviations; halving one bell curve gives 2.7


@dataclass(frozen=True)
class Layout:
    """An array as fitted. `angle_deg` is that of its rows, clockwise on screen from the x axis."""

    pillars: int
    lattice: str  # "hexagonal", "square" or "irregular"
    radius_um: float
    radius_b_um: float | None
    gap_um: float | None
    angle_deg: float | None


def with_kinds(pillars: pd.DataFrame) -> pd.DataFrame:
    """Add `kind` unless it is there: "b" for the rarer of two distinct radii, else "a"."""
    if "kind" in pillars:
        return pillars
    radii = pillars["radius_um"].to_numpy()
    second, ordered = np.zeros(len(radii), dtype=bool), np.sort(radii)
    if len(radii) > 1:
        below = np.arange(1, len(radii))
        small = np.cumsum(ordered)[:-1] / below
        large = (ordered.sum() - small * below) / below[::-1]
        between = below * below[::-1] * (large - small) ** 2 / len(radii) ** 2
        cut = int(np.argmax(between))
        within = np.sqrt(max(radii.var() - between[cut], 0.0))
        distinct = (
            large[cut] > _LEAST_RATIO * small[cut] and large[cut] - small[cut] > _LEAST_SEPARATION * within
        )
        if distinct and min(cut + 1, len(radii) - cut - 1) >= 0.05 * len(radii):
            second = (radii > ordered[cut]) == (2 * (cut + 1) >= len(radii))
    return pillars.assign(kind=np.where(second, "b", "a"))


def describe_pillars(pillars: pd.DataFrame) -> Layout:
    """Fit the radius, gap and angle of an array; missing pillars do not matter."""
    radii = with_kinds(pillars).groupby("kind")["radius_um"].median()
    radius, radius_b = float(radii.iloc[0]), float(radii.iloc[1]) if len(radii) > 1 else None
    centres = pillars[["x_um", "y_um"]].to_numpy()
    if len(centres) < 2:
        return Layout(len(centres), "irregular", radius, radius_b, None, None)
    tree = KDTree(centres)
    nearest = np.median(tree.query(centres, k=2)[0][:, 1])
    pairs = tree.query_pairs(1.22 * nearest, output_type="ndarray")  # short of a square's diagonal
    bonds = (centres[pairs[:, 0]] - centres[pairs[:, 1]]) @ [1, 1j]
    order = {fold: np.mean(np.exp(1j * fold * np.angle(bonds))) for fold in (6, 4)}
    fold = max(order, key=lambda f: abs(order[f]))
    if abs(order[fold]) < 0.6 or len(bonds) < 3:
        return Layout(len(centres), "irregular", radius, radius_b, float(nearest - 2 * radius), None)
    angle = round(float(np.degrees(np.angle(order[fold]))) / fold, 2) % (360 / fold)
    gap = float(np.median(abs(bonds)) - 2 * radius)
    return Layout(len(centres), "hexagonal" if fold == 6 else "square", radius, radius_b, gap, angle)


def continued(pillars: pd.DataFrame, field_um: tuple[float, float, float, float]) -> pd.DataFrame:
    """Add the rows of a regular lattice that stand just outside the field, which cells at its edge
    meet too.
    """
    table = with_kinds(pillars)[["x_um", "y_um", "radius_um", "kind"]]
    layout = describe_pillars(table)
    if layout.lattice == "irregular" or layout.gap_um is None:
        return table
    spacing, low, high = 2 * layout.radius_um + layout.gap_um, np.array(field_um[:2]), np.array(field_um[2:])
    for _ in range(3):
        centres = table[["x_um", "y_um"]].to_numpy()
        pairs = KDTree(centres).query_pairs(1.22 * spacing, output_type="ndarray")
        pivot, mirrored = np.concatenate([pairs, pairs[:, ::-1]]).T
        places = 2 * centres[pivot] - centres[mirrored]  # two steps on, so of the same kind
        outside = np.maximum(low - places, places - high).max(axis=1) > -layout.radius_um / 2
        new = table.iloc[mirrored].assign(x_um=places[:, 0], y_um=places[:, 1])[outside]
        table = pd.concat([table, new], ignore_index=True)
        radii, everywhere = table["radius_um"].to_numpy(), table[["x_um", "y_um"]].to_numpy()
        a, b = KDTree(everywhere).query_pairs(2 * radii.max(), output_type="ndarray").T
        clash = (b >= len(centres)) & (
            np.linalg.norm(everywhere[a] - everywhere[b], axis=1) < radii[a] + radii[b]
        )
        table = table.drop(index=np.unique(b[clash])).reset_index(drop=True)
    return table
