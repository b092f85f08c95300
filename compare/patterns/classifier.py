"""Classifying a tracks table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sporomodel import PillarList
from sporomodel.arrays import Box, PillarArray, grid_of
from sporomodel.settings import ROD_LENGTH
from sporotrack import InputError, summarize_tracks
from sporotrack.errors import warn
from sporotrack.paths import circle_curvatures, path_of
from sporotrack.pillars.layout import continued
from sporotrack.pillars.registration import check_registration

from .cells import cell_numbers, per_cell
from .fractions import PathShares
from .observed import Observed, Tally, label_observed
from .settings import PATTERNS, ClassifierSettings
from .windows import limits_of

SPOROZOITE_CURVATURE_PER_UM = 0.2
_TOO_SHORT_WARNING = 0.3


@dataclass(frozen=True)
class Classification:
    """Labels and fractions of the gliding tracks. The others are counted in `not_gliding` and left out."""

    labels: pd.DataFrame  # track_id, frame, pattern
    fractions: pd.DataFrame  # source, pattern, fraction, ci_low, ci_high
    by_track: pd.DataFrame  # track_id, cell, the κ0 used, tumbles, and path length in each pattern
    not_gliding: int
    too_short_share: float  # of the path, in pieces that no window fits; it counts as MND


class Judge:
    """The classifier, set up for one array and one kind of cell."""

    def __init__(
        self, array: PillarArray, settings: ClassifierSettings, reference: float, infer: bool = True
    ) -> None:
        self.array, self.reference, self._infer = array, reference, infer
        self.grid = grid_of(array)
        self.two_radii = bool(self.grid.pillars[:, 3].any())
        self._limits = limits_of(settings, self.grid)

    def __call__(self, observed: Observed) -> Tally:
        return label_observed(observed, self.reference, self._infer, self._limits, self.grid)


class Judged(NamedTuple):
    """A tracks table on its way through the classifier."""

    gliding: pd.DataFrame
    observed: Observed
    judge: Judge
    tally: Tally
    cell: np.ndarray  # of each track
    result: Classification


def classify(
    tracks: pd.DataFrame,
    pillars: pd.DataFrame,
    *,
    curvature_per_um: float | None = None,
    settings: ClassifierSettings | None = None,
) -> Classification:
    """Label every point of the gliding tracks as ARN, ARN_b, BTW, LIN or MND.

    Each track's κ0 is inferred from its own circles, unless `curvature_per_um` gives one for all.
    """
    if curvature_per_um is not None and not 0 < curvature_per_um < np.inf:
        raise InputError(f"--curvature is {curvature_per_um:g}. Give a positive number, in 1/µm.")
    return judge_tracks(
        tracks, pillars, settings or ClassifierSettings(), curvature_per_um, curvature_per_um is None
    ).result


def judge_tracks(
    tracks: pd.DataFrame,
    pillars: pd.DataFrame,
    settings: ClassifierSettings,
    reference: float | None,
    infer: bool,
    field: Box | None = None,
) -> Judged:
    """`classify`, keeping the intermediate steps. Without a `reference` curvature, the tracks give one.

    The `field` of view defaults to all that the tables cover.
    """
    PillarList(pillars)  # refuses impossible pillars before anything is built on them
    tracks = tracks.dropna(subset=["x_um", "y_um"]).sort_values(["track_id", "frame"], ignore_index=True)
    seen = np.concatenate([table[["x_um", "y_um"]].to_numpy(float) for table in (tracks, pillars)])
    field = field or (*seen.min(axis=0), *seen.max(axis=0))
    array = PillarList(continued(pillars, field), field=field)
    reference = reference or _typical_curvature(tracks, settings)
    has_lengths = "length_um" in tracks and tracks["length_um"].notna().any()
    summary = summarize_tracks(tracks if has_lengths else tracks.assign(length_um=ROD_LENGTH / reference))
    kept = summary[summary["gliding"]]
    gliding = tracks[tracks["track_id"].isin(kept["track_id"])].reset_index(drop=True)
    check_registration(gliding, pillars)
    observed = _as_observed(gliding, kept["length_um"].fillna(ROD_LENGTH / reference).to_numpy(float))
    judge = Judge(array, settings, reference, infer)
    tally, cell = judge(observed), cell_numbers(observed)
    too_short = float(tally.too_short.sum() / max(tally.lengths.sum(), 1e-30))
    if kept.empty:
        warn(f"None of the {len(summary)} tracks glides, so there are no patterns. Check the calibration.")
    elif too_short > _TOO_SHORT_WARNING:
        warn(
            f"{too_short:.0%} of the path is in pieces too short for any pattern and counts as MND. "
            "Longer tracks would help."
        )
    by_track = pd.DataFrame({"track_id": kept["track_id"].to_numpy(), "cell": cell})
    by_track = by_track.assign(curvature_per_um=tally.curvature, tumbles=tally.tumbles.astype(int))
    by_track[[f"{pattern}_um" for pattern in PATTERNS]] = tally.lengths
    result = Classification(
        gliding[["track_id", "frame"]].assign(pattern=np.array(PATTERNS)[tally.pattern]),
        PathShares.of(per_cell(tally.lengths, cell)).table("experiment", judge.two_radii),
        by_track,
        len(summary) - len(kept),
        too_short,
    )
    return Judged(gliding, observed, judge, tally, cell, result)


def _as_observed(tracks: pd.DataFrame, lengths: np.ndarray) -> Observed:
    first = np.append(np.flatnonzero(~tracks["track_id"].duplicated()), len(tracks))
    points = np.array(tracks[["x_um", "y_um"]], dtype=float, order="C")
    return Observed(points, np.array(tracks["t_s"], dtype=float), first, np.array(lengths, dtype=float))


def _typical_curvature(tracks: pd.DataFrame, settings: ClassifierSettings) -> float:
    """That of the bodies if known, else of the circles in the paths, else that of a sporozoite."""
    if "curvature_per_um" in tracks and (tracks["curvature_per_um"] > 0).any():
        bodies = float(tracks.groupby("track_id")["curvature_per_um"].median().median())
        if bodies > 0:
            return bodies
    paths = [
        np.array(track[["x_um", "y_um"]], dtype=float, order="C") for _, track in tracks.groupby("track_id")
    ]
    steps = np.concatenate([np.ones(1), *(np.linalg.norm(np.diff(path, axis=0), axis=1) for path in paths)])
    least_step, found = max(0.5 * float(np.quantile(steps, 0.75)), 1e-9), None
    for _ in range(2):  # a first estimate sets the scale of the jitter for the second
        circles = [np.median(c) for path in paths if len(c := circle_curvatures(path_of(path, least_step)))]
        # Jitter draws small circles too, so these must be well above the least step.
        circles = [c for c in circles if c * least_step < 0.6]
        found = float(np.median(circles)) if circles else None
        least_step = settings.min_step / (found or SPOROZOITE_CURVATURE_PER_UM)
    if found is None and paths:
        warn(
            f"No track circles, so κ0 is taken as {SPOROZOITE_CURVATURE_PER_UM} per µm, "
            "a sporozoite's. Give --curvature for other cells."
        )
    return found or SPOROZOITE_CURVATURE_PER_UM
