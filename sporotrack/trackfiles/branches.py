"""Cutting dividing or merging tracks into simple paths."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..errors import warn


def cut_branches(path: Path, table: pd.DataFrame, links: np.ndarray | None) -> pd.DataFrame:
    """Give each unbranched stretch its own `track_id`; the first keeps that of its track."""
    branched = table["track_id"].isin(table.loc[table.duplicated(["track_id", "frame"]), "track_id"])
    if not branched.any():
        return table
    part = table[branched].sort_values(["track_id", "frame"], kind="stable")
    pairs = part.index.get_indexer(np.ravel(_nearest_links(part) if links is None else links)).reshape(-1, 2)
    pairs = np.sort(pairs[(pairs >= 0).all(axis=1)], axis=1)  # rows are in time order
    frame = part["frame"].to_numpy()
    simple = frame[pairs[:, 0]] != frame[pairs[:, 1]]
    for end in pairs.T:
        simple &= np.bincount(end, minlength=len(part))[end] == 1
    graph = coo_array((np.ones(simple.sum()), tuple(pairs[simple].T)), shape=(len(part), len(part)))
    count, piece = connected_components(graph, directed=False)
    first_piece = pd.Series(piece, index=part.index).groupby(part["track_id"]).transform("first")
    later = piece != first_piece.to_numpy()
    table = table.copy()
    table.loc[part.index[later], "track_id"] = table["track_id"].max() + 1 + pd.factorize(piece[later])[0]
    warn(
        f"{path}: {part['track_id'].nunique()} tracks divide or merge, "
        f"and were cut there into {count} simple paths."
    )
    return table


def _nearest_links(table: pd.DataFrame) -> list[tuple[int, int]]:
    """A spots table does not list its links, so each spot continues the nearest one before it."""
    links: list[tuple[int, int]] = []
    for _, track in table.groupby("track_id"):
        for (_, before), (_, after) in pairwise(track.groupby("frame")[["x_um", "y_um"]]):
            links += zip(before.index[KDTree(before).query(after)[1]], after.index, strict=True)
    return links
