"""Finishing tracks once the whole movie is known: joining pieces, finding the front, filling gaps."""

import numpy as np
from scipy.spatial import KDTree

from .._jit import kernel
from .glide import tangents
from .linker import KEPT_POINTS, SIGHTING

_MIDDLE = KEPT_POINTS // 2
_JOIN_GAPS = 3  # pieces are joined over this many times the longest gap that is filled
_ALIKE_LENGTH, _ALIKE_BRIGHTNESS = 1.2, 1.4  # largest ratios between two pieces of one cell
_FLIP_COST = 3.0  # frames of gliding backwards that it takes to believe in a swap of the ends


def split_tracks(sightings: np.ndarray) -> list[np.ndarray]:
    """The sightings of each track in time order, as views of one array."""
    ordered = sightings[np.lexsort((sightings["frame"], sightings["track"]))]
    return np.split(ordered, np.flatnonzero(np.diff(ordered["track"])) + 1) if len(ordered) else []


def join_pieces(
    tracks: list[np.ndarray], times_s: np.ndarray, max_speed_px_s: float, max_gap_frames: int
) -> list[np.ndarray]:
    """Continue a track with a later one only if each is the other's sole candidate."""
    if not tracks:
        return tracks
    ends, starts = (np.array([track[at] for track in tracks]) for at in (-1, 0))
    length = np.array([np.median(track["length"]) for track in tracks])
    longest_gap = _JOIN_GAPS * max_gap_frames + 1
    scale = 2 * np.median(length)  # a gliding cell is rarely further away than its circle is wide

    def places(rows: np.ndarray) -> KDTree:
        return KDTree(np.column_stack([rows["midline"][:, _MIDDLE] / scale, rows["frame"] / longest_gap]))

    near = places(ends).sparse_distance_matrix(places(starts), 1.0, p=np.inf, output_type="ndarray")
    a, b = near["i"], near["j"]
    elapsed = times_s[starts["frame"][b]] - times_s[ends["frame"][a]]
    distance = np.linalg.norm(starts["midline"][b, _MIDDLE] - ends["midline"][a, _MIDDLE], axis=1)
    fits = (elapsed > 0) & (distance <= np.minimum(max_speed_px_s * elapsed + length[a] / 2, 1.5 * length[a]))
    fits &= abs(np.log(length[a] / length[b])) < np.log(_ALIKE_LENGTH)
    first_alone = np.array([track["brightness"][np.argmax(track["alone"])] for track in tracks])
    fits &= abs(np.log(ends["brightness"][a] / first_alone[b])) < np.log(_ALIKE_BRIGHTNESS)
    a, b = a[fits], b[fits]
    sole = (np.bincount(a, minlength=1)[a] == 1) & (np.bincount(b, minlength=1)[b] == 1)
    successor, joined = dict(zip(a[sole].tolist(), b[sole].tolist(), strict=True)), []
    for first in sorted(set(range(len(tracks))) - set(successor.values())):
        chain = [first]
        while chain[-1] in successor:
            chain.append(successor[chain[-1]])
        joined.append(np.concatenate([tracks[piece] for piece in chain]) if len(chain) > 1 else tracks[first])
    return joined


def point_forwards(track: np.ndarray) -> None:
    """Order each midline from rear to front: cells mostly glide forwards, and do not turn round at once."""
    lines = track["midline"]
    direction = tangents(lines.astype(float))
    step = np.diff(lines[:, _MIDDLE] @ np.array([1, 1j]))
    scale = max(
        float(np.quantile(abs(step), 0.75)) if len(step) else 0.0, 0.05 * float(np.median(track["length"]))
    )
    ahead = np.zeros(len(track))
    ahead[:-1] += np.clip((step * direction[:-1].conj()).real / scale, -1, 1) / 2
    ahead[1:] += np.clip((step * direction[1:].conj()).real / scale, -1, 1) / 2
    steady = _FLIP_COST * (direction[1:] * direction[:-1].conj()).real / np.diff(track["frame"]) ** 2
    flipped = _likeliest_signs(ahead, steady) < 0
    lines[flipped] = lines[flipped, ::-1]


@kernel
def _likeliest_signs(ahead: np.ndarray, steady: np.ndarray) -> np.ndarray:
    """The signs s that maximise Σ s·ahead + Σ s·s'·steady (Viterbi)."""
    lead, signs = ahead.copy(), np.ones(len(ahead))  # half of what +1 is better by than -1, so far
    for i in range(1, len(ahead)):
        lead[i] += (abs(lead[i - 1] + steady[i - 1]) - abs(lead[i - 1] - steady[i - 1])) / 2
    for i in range(len(ahead) - 1, -1, -1):
        pull = steady[i] * signs[i + 1] if i < len(steady) else 0.0
        signs[i] = 1.0 if lead[i] + pull >= 0 else -1.0
    return signs


def fill_gaps(track: np.ndarray, times_s: np.ndarray, max_gap_frames: int) -> np.ndarray:
    """Add the missing frames of short gaps, turning the body along the arc between their two ends."""
    missing = np.diff(track["frame"]) - 1
    gaps = np.flatnonzero((missing > 0) & (missing <= max_gap_frames))
    if not len(gaps):
        return track
    before = np.repeat(gaps, missing[gaps])
    rows = np.zeros(len(before), SIGHTING)
    rows["frame"] = track["frame"][before] + np.arange(len(before)) - np.searchsorted(before, before) + 1
    start, stop = (times_s[track["frame"][before + side]] for side in (0, 1))
    share = ((times_s[rows["frame"]] - start) / (stop - start))[:, None]
    a, b = (track["midline"][before + side] @ np.array([1, 1j]) for side in (0, 1))
    turn = (
        np.angle(tangents(track["midline"][before + 1]) * tangents(track["midline"][before]).conj())[:, None]
        + 1e-9
    )
    z = a + (b - a) * np.expm1(1j * turn * share) / np.expm1(1j * turn)
    rows["midline"] = np.stack([z.real, z.imag], axis=-1)
    rows["length"], rows["curvature"], rows["filled"] = np.nan, np.nan, True
    return np.insert(track, before + 1, rows)
