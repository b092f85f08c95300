"""Finding the pillars in a DIC, brightfield or fluorescence image. No lattice is assumed."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d
from scipy.spatial import KDTree

from ..cells.segment import as_float
from ..errors import InputError, warn
from ..images.movie import Movie, pixel_size_of
from ..settings import PillarSettings
from .circles import Circles, fit_circles
from .layout import with_kinds
from .redraw import polished, redrawn_variance
from .rims import CONTRASTS, Candidates, Rim, candidates, shear_of

_RADIUS_STEP = 1.12
_SMALLEST_PX = 2.5
_SIZE_RANGE = 2.0  # a second radius may differ from the first by this factor
_SURVEY_RADII = 16  # the kind and size are settled on a central square this many radii wide
_NOMINEES = 8
_MIN_EXPLAINED, _MAX_SCATTER = 0.3, 0.2  # of the image's variance, and of the radius
_SIGNIFICANT = 7.0  # standard deviations of the noise
_MIN_ROUNDNESS, _MIN_CONTRAST, _MIN_VISIBLE = 0.6, 0.25, 0.3


def find_pillars(image: Movie, *, settings: PillarSettings | None = None, frame: int = 0) -> pd.DataFrame:
    """Find the pillars whose centres are in one frame: `x_um, y_um, radius_um, kind, whole`.

    `kind` is "b" for the rarer of two radii. Pillars that the edge cuts are not `whole`.
    """
    settings, pixel = settings or PillarSettings(), pixel_size_of(image)
    pixels = as_float(image[frame], dark=False)
    noise = 1.05 * float(np.median(abs(np.diff(pixels, axis=1)))) if pixels.shape[1] > 1 else 0.0
    nominal = settings.radius_um and settings.radius_um / pixel
    low, high = (nominal / 1.35, nominal * 1.35) if nominal else (_SMALLEST_PX, min(pixels.shape) / 3)
    survey = _survey(pixels, _radii(low, high), noise)
    circles = (
        _find(pixels, survey[0], survey[1], noise, (settings.gap_um or 0) / pixel / 2) if survey else None
    )
    if survey is None or circles is None or not len(circles.radii):
        raise InputError(
            f"{image.name}: no pillars were found. "
            "Give a sharp image of the array, or the nominal radius with --radius."
        )
    order = np.lexsort(circles.centres.T)
    table = pd.DataFrame(circles.centres[order] * pixel + settings.offset_um, columns=["x_um", "y_um"])
    table = with_kinds(table.assign(radius_um=circles.radii[order] * pixel).round(4))
    found, by_kind = table["radius_um"].median(), table.groupby("kind")["radius_um"]
    if survey[2] < _MIN_EXPLAINED or (by_kind.std() > _MAX_SCATTER * by_kind.median()).any():
        warn(
            f"{image.name}: this does not look like an array of like, round pillars. "
            "Check the overlay, or give --radius."
        )
    if settings.radius_um and abs(found / settings.radius_um - 1) > 0.2 and (table["kind"] == "a").all():
        warn(
            f"{image.name}: pillars measure {found:.2f} µm in radius, not {settings.radius_um:g}. "
            "Check --pixel-size."
        )
    margin = np.minimum(circles.centres, np.array(pixels.shape[::-1]) - 1 - circles.centres).min(axis=1)
    return table.assign(whole=(margin >= circles.radii)[order])


def _radii(low: float, high: float) -> np.ndarray:
    return np.exp(
        np.arange(
            np.log(max(low, _SMALLEST_PX)), np.log(max(high, _SMALLEST_PX)) + 1e-9, np.log(_RADIUS_STEP)
        )
    )


def _middle(image: np.ndarray, radius: float) -> np.ndarray:
    half = max(round(_SURVEY_RADII * radius / 2), 150)
    return image[tuple(slice(max(n // 2 - half, 0), n // 2 + half) for n in image.shape)]


def _survey(image: np.ndarray, radii: np.ndarray, noise: float) -> tuple[Rim, float, float] | None:
    """The kind of rim and the radius that redraw the image best, and the share of it that they explain.

    The gaps of a lattice look round too, so the strongest responses only nominate.
    """
    nominees = []
    for contrast in CONTRASTS:
        found = [candidates(_middle(image, radius), radius, contrast) for radius in radii]
        for sign in (1, -1):
            rims = [Rim(contrast, sign * (shear_of(f.response) if contrast == "dic" else 1.0)) for f in found]
            energy = np.array(
                [
                    _energy(f, rim, noise) / _middle(image, f.radius).size
                    for f, rim in zip(found, rims, strict=True)
                ]
            )
            peaks = np.flatnonzero((energy > 0) & (energy == maximum_filter1d(energy, 3)))
            nominees += [(energy[i], found[i], rims[i]) for i in peaks]
    best, most = None, 0.0
    for _, nominee, rim in sorted(nominees, key=lambda entry: -entry[0])[:_NOMINEES]:
        part, centres = _middle(image, nominee.radius), _agreeing(nominee, rim, noise)
        circles = fit_circles(part, rim, centres, np.full(len(centres), nominee.radius), nominee.radius)
        circles = _best_apart(circles, (circles.visible > 0.7) & (circles.radii > 0.9 * _SMALLEST_PX), 0.0)
        if len(circles.radii):
            explained, total, _ = redrawn_variance(part, rim, circles)
            if explained > most:
                share = explained / max(total - noise**2, explained)
                best, most = (rim, float(np.median(circles.radii)), share), explained
    return best


def _energy(found: Candidates, rim: Rim, noise: float) -> float:
    along = np.sort((found.response * np.conj(rim.phase)).real)
    along = along[along > _SIGNIFICANT * noise]
    return float(
        np.sum(np.minimum(along, along[-3:][:1]) ** 2)
    )  # one speck of dust must not outweigh the array


def _agreeing(found: Candidates, rim: Rim, noise: float) -> np.ndarray:
    along = (found.response * np.conj(rim.phase)).real
    return found.centres[(along > 0.8 * abs(found.response)) & (along > 0.7 * _SIGNIFICANT * noise)]


def _find(image: np.ndarray, rim: Rim, radius: float, noise: float, least_gap: float) -> Circles:
    radii = _radii(radius / _SIZE_RANGE, radius * _SIZE_RANGE)
    starts = [_agreeing(candidates(image, r, rim.contrast), rim, noise) for r in radii]
    circles = fit_circles(
        image, rim, np.concatenate(starts), np.repeat(radii, [len(s) for s in starts]), radius
    )
    whole = _best_apart(
        circles,
        (circles.visible > 0.85) & (abs(np.log(circles.radii / radius)) < np.log(1.1 * _SIZE_RANGE)),
        least_gap,
    )
    if not len(whole.radii):
        return whole
    # The gaps between pillars can pass for smaller or larger ones, but never as clear as the real thing.
    usual = abs(np.log(whole.radii / radius)) < 0.2
    if usual.any():
        as_round = whole.roundness > 1 - 2 * (1 - np.quantile(whole.roundness[usual], 0.1)) - 0.05
        clear = as_round & (whole.contrast > 0.6 * np.median(whole.contrast[usual]))
        whole = Circles(*(field[usual | clear] for field in whole))
    # A pillar that the edge cuts cannot show its radius, so it is given one that the whole ones have.
    sizes = with_kinds(pd.DataFrame({"radius_um": whole.radii})).groupby("kind")["radius_um"].median()
    parts = [whole]
    for size in sizes:
        starts_at_edge = _along_edge(image.shape, size)
        cut = fit_circles(
            image, rim, starts_at_edge, np.full(len(starts_at_edge), size), radius, fix_radii=True
        )
        inside = ((cut.centres > -0.5) & (cut.centres < np.array(image.shape[::-1]) - 0.5)).all(axis=1)
        sure = (cut.roundness > np.quantile(whole.roundness, 0.05) - 0.05) & (
            cut.contrast > 0.7 * np.quantile(whole.contrast, 0.05)
        )
        parts.append(
            Circles(
                *(field[inside & sure & (cut.visible > _MIN_VISIBLE) & (cut.visible < 0.9)] for field in cut)
            )
        )
    together = Circles(*map(np.concatenate, zip(*parts, strict=True)))
    everywhere = np.ones(len(together.radii), dtype=bool)
    final = polished(image, rim, _best_apart(together, everywhere, least_gap))
    return _best_apart(final, everywhere[: len(final.radii)], 0.0)


def _along_edge(shape: tuple[int, ...], radius: float) -> np.ndarray:
    starts = []
    for depth in (0.15 * radius, 0.45 * radius, 0.75 * radius):
        for axis in (0, 1):
            along = np.arange(0, shape[1 - axis], 0.35 * radius)
            for across in (depth, shape[axis] - 1 - depth):
                starts.append(np.column_stack([along, np.full(len(along), across)])[:, :: 1 - 2 * axis])
    return np.concatenate(starts)


def _best_apart(circles: Circles, usable: np.ndarray, least_gap: float) -> Circles:
    """The convincing circles; of any that overlap, the one with the most rim."""
    score = circles.contrast * circles.roundness * circles.visible * np.sqrt(circles.radii)
    alive = usable & (circles.roundness > _MIN_ROUNDNESS)
    tree, kept = KDTree(circles.centres), []
    for i in np.argsort(-score, kind="stable"):
        if alive[i]:
            kept.append(i)
            near = np.array(
                tree.query_ball_point(circles.centres[i], circles.radii[i] + circles.radii.max() + least_gap)
            )
            distance = np.linalg.norm(circles.centres[near] - circles.centres[i], axis=1)
            alive[near[distance < circles.radii[near] + circles.radii[i] + least_gap + 1e-3]] = False
    chosen = np.array(kept, dtype=int)
    if len(chosen):
        usual = np.quantile(circles.contrast[chosen], 0.75)
        chosen = chosen[circles.contrast[chosen] > _MIN_CONTRAST * usual]
    return Circles(*(field[chosen] for field in circles))
