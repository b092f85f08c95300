"""Telling touching cells apart: several known bodies are fitted together to one blob.

Light adds up, so where two cells overlap the blob is brighter, and each body's length and brightness
are known from when it was alone. Each is first slid along its own path, then refined.
"""

import math
from typing import NamedTuple

import numpy as np

from .._jit import kernel
from ..cells.body import (
    BRIGHTNESS,
    FLOOR,
    LENGTH,
    SIGMA,
    THETA,
    X,
    Y,
    body_from,
    knots_for,
    midline_of,
    render,
)
from ..cells.midline import Prior, dot, refine
from ..cells.patch import Patch, core_squares, patch_of
from ..cells.polyline import MIDLINE_POINTS, shifted
from ..cells.segment import Blobs
from ..cells.shapes import pixel_error
from .glide import slid
from .newcomers import unexplained_cell

MAX_IN_CLUMP = 10
_SLIDES = 15
_SUPPORT_ALONE, _SUPPORT_SHARED = 0.25, 0.5  # share of a body's light that must be there for it alone
_SEARCH_ERROR = 0.5  # share of the brightness by which a merely slid body may be wrong
_CHANGE_COST, _SURPRISE_COST, _REVERSAL_COST = (
    3.0,
    8.0,
    14.0,
)  # χ² of pausing or starting, other speeds, backing


class Claims(NamedTuple):
    """Cells that are expected on a blob, sorted by blob. The fit overwrites `midlines`."""

    blob: np.ndarray
    midlines: np.ndarray
    bodies: np.ndarray  # (n, THETA): each cell's usual length and look
    expected: np.ndarray  # glide since it was last seen, at its last speed
    cruise: np.ndarray  # the same at its usual speed when moving
    farthest: np.ndarray  # the same at the top speed
    trust: np.ndarray  # of two claims to the same light, the less trusted yields
    found: np.ndarray  # filled in: whether the cell is there
    squares: np.ndarray  # filled in: the mean squared residual on its blob


@kernel
def _slide_cost(distance: float, expected: float, cruise: float, sigma: float) -> float:
    spread = 0.25 * abs(cruise) + 0.7 * sigma
    return min(
        ((distance - expected) / spread) ** 2,
        _CHANGE_COST + min((distance / sigma) ** 2, ((distance - cruise) / spread) ** 2),
        _SURPRISE_COST if distance * cruise >= 0 or abs(cruise) < sigma else _REVERSAL_COST,
    )


@kernel
def _body_on(patch: Patch, line: np.ndarray, usual: np.ndarray) -> np.ndarray:
    line = shifted(line, -float(patch.left), -float(patch.top))
    body = body_from(line, usual[SIGMA:], knots_for(usual[LENGTH], usual[SIGMA]))
    body[LENGTH], body[FLOOR] = usual[LENGTH], 0.0
    return body


@kernel
def _without(values: np.ndarray, images: np.ndarray, first: int, second: int) -> np.ndarray:
    """The light that is left for two of the bodies."""
    rest = values.copy()
    for k in range(len(images)):
        if k != first and k != second:
            for p in range(len(rest)):
                rest[p] -= images[k, p]
    return rest


@kernel
def _best_slides(patch: Patch, claims: Claims, members: np.ndarray, images: np.ndarray) -> np.ndarray:
    """The glide of each body that explains the blob best, searching all combinations two bodies at a time."""
    n, no_jacobian, brightness = len(members), np.empty((0, 0)), 0.0
    distances, costs = np.empty((n, _SLIDES)), np.empty((n, _SLIDES))
    drawn, chosen = np.empty((n, _SLIDES, len(patch.values))), np.zeros(n, dtype=np.int64)
    for k in range(n):
        brightness += claims.bodies[members[k], BRIGHTNESS] / n
    weight = 1 / (patch.noise**2 + (_SEARCH_ERROR * brightness) ** 2)
    for k in range(n):
        c = members[k]
        sigma, cruise, reach = claims.bodies[c, SIGMA], claims.cruise[c], claims.farthest[c]
        low, high = -reach * (0.3 if cruise > sigma else 1.0), reach * (0.3 if cruise < -sigma else 1.0)
        for s in range(_SLIDES):
            distance = (
                claims.expected[c]
                if s == 0
                else 0.0
                if s == 1
                else low + (high - low) * (s - 2) / (_SLIDES - 3)
            )
            render(
                _body_on(patch, slid(claims.midlines[c], distance), claims.bodies[c]),
                patch.place,
                drawn[k, s],
                no_jacobian,
            )
            distances[k, s], costs[k, s] = distance, _slide_cost(distance, claims.expected[c], cruise, sigma)
        most = 0.0  # light that falls outside the patch is as wrong as light on its dark pixels
        for s in range(_SLIDES):
            most = max(most, dot(drawn[k, s], drawn[k, s]))
        for s in range(_SLIDES):
            costs[k, s] += weight * (dot(drawn[k, s], drawn[k, s]) if patch.at_edge else most)
        _copy(drawn[k, 0], images[k])
    own = np.empty((2, _SLIDES))
    for a in range(n):
        for b in range(a + 1 if n > 1 else 0, n):
            rest, best = _without(patch.values, images, a, b), np.inf
            for s in range(_SLIDES):
                own[0, s] = costs[a, s] - 2 * weight * dot(drawn[a, s], rest)
                own[1, s] = costs[b, s] - 2 * weight * dot(drawn[b, s], rest)
            for s in range(_SLIDES):
                for t in range(_SLIDES):
                    cost = own[0, s] + own[1, t]
                    if cost < best and a != b:
                        cost += 2 * weight * dot(drawn[a, s], drawn[b, t])
                    if cost < best:
                        best, chosen[a], chosen[b] = cost, s, t
            _copy(drawn[a, chosen[a]], images[a])
            _copy(drawn[b, chosen[b]], images[b])
    return np.array([distances[k, chosen[k]] for k in range(n)])


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _prior_for(body: np.ndarray) -> Prior:
    """A known cell keeps its size and look, and stays near where sliding put it."""
    deviation = np.full(len(body), 0.02)
    deviation[X] = deviation[Y] = 1.2 * body[SIGMA]
    deviation[LENGTH], deviation[SIGMA] = 0.015 * body[LENGTH], 0.02 * body[SIGMA]
    deviation[FLOOR], deviation[BRIGHTNESS] = 1e-3 * body[BRIGHTNESS], 0.02 * body[BRIGHTNESS]
    deviation[THETA:] = 0.35
    return Prior(body.copy(), deviation)


@kernel
def _fit_together(
    patch: Patch, claims: Claims, members: np.ndarray, images: np.ndarray, out: np.ndarray
) -> int:
    """Fit `members` and store their midlines in `out`; return one that has no light of its own, or -1."""
    distances = _best_slides(patch, claims, members, images)
    bodies = [
        _body_on(patch, slid(claims.midlines[c], distances[k]), claims.bodies[c])
        for k, c in enumerate(members)
    ]
    priors = [_prior_for(body) for body in bodies]
    for _ in range(3 if len(members) > 1 else 1):
        for k in range(len(members)):
            error = pixel_error(patch.noise, 2 * bodies[k][BRIGHTNESS])
            refine(
                bodies[k], priors[k], patch.place, _without(patch.values, images, k, k), error, 1.0, images[k]
            )
    weakest, lowest, needed = -1, np.inf, _SUPPORT_SHARED if len(members) > 1 else _SUPPORT_ALONE
    for k in range(len(members)):
        body, line = bodies[k], shifted(midline_of(bodies[k]), float(patch.left), float(patch.top))
        _copy(line.reshape(-1), out[k].reshape(-1))
        whole = (
            math.sqrt(math.pi)
            * body[SIGMA]
            * body[LENGTH]
            * body[BRIGHTNESS] ** 2
            * (0.4 if patch.at_edge else 0.8)
        )
        support = dot(_without(patch.values, images, k, k), images[k]) / max(dot(images[k], images[k]), whole)
        if support < needed and support + claims.trust[members[k]] < lowest:
            weakest, lowest = k, support + claims.trust[members[k]]
    return weakest


@kernel
def resolve_contacts(
    blobs: Blobs,
    contested: np.ndarray,
    may_hide: np.ndarray,
    claims: Claims,
    typical: np.ndarray,
    lengths: np.ndarray,
) -> np.ndarray:
    """Fit the claims to each `contested` blob, and return midlines of unknown cells in those that
    `may_hide` one.

    `typical` is a typical body, and `lengths` are the shortest and longest that a newcomer may be.
    """
    newcomers, count, c = np.empty((len(contested), MIDLINE_POINTS, 2)), 0, 0
    fitted = np.empty((MAX_IN_CLUMP, MIDLINE_POINTS, 2))
    for blob in contested:
        first = c
        while c < len(claims.blob) and claims.blob[c] == blob:
            c += 1
        if c - first > MAX_IN_CLUMP:
            continue
        patch, members = patch_of(blobs, blob), np.arange(first, c)
        images = np.zeros((len(members), len(patch.values)))
        while len(members):
            weakest = _fit_together(patch, claims, members, images, fitted)
            if weakest < 0:
                break
            members[weakest] = members[-1]
            members, images = members[:-1], images[:-1]
        rest = _without(patch.values, images, np.int64(-1), np.int64(-1))
        claims.squares[first:c] = core_squares(patch, rest)
        for k in range(len(members)):
            claims.found[members[k]] = True
            _copy(fitted[k].reshape(-1), claims.midlines[members[k]].reshape(-1))
        if may_hide[blob] and len(members) < MAX_IN_CLUMP:
            line = unexplained_cell(patch, rest, typical, lengths, blobs.width_px)
            _copy(line.reshape(-1), newcomers[count].reshape(-1))
            count += len(line) > 0
    return newcomers[:count]
