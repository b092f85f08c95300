"""The image of one cell: a blurred line whose direction changes smoothly along it.

A body is a vector: the middle (X, Y), LENGTH, the blur SIGMA, the FLOOR under it, its brightness with a
slope, a bulge and tapered tips, and from THETA on its direction at evenly spaced knots. Two knots
make an arc.
"""

import math

import numpy as np

from .._jit import kernel
from .polyline import MIDDLE, MIDLINE_POINTS, headings, length_of

X, Y, LENGTH, SIGMA, FLOOR, BRIGHTNESS, SLOPE, BULGE, TAPER, THETA = range(10)
FWHM_PER_SIGMA = 2.3548
_BEAD_SIGMAS = 1.4  # Gaussian beads this far apart add up to a line with no ripple
_MAX_KNOTS = 16


@kernel
def knots_for(length: float, sigma: float) -> int:
    """As many knots as the image can resolve."""
    return min(max(round(length / (3.5 * sigma)) + 1, 3), _MAX_KNOTS)


@kernel
def body_from(line: np.ndarray, look: np.ndarray, knots: int) -> np.ndarray:
    """The body closest to an evenly sampled `line`; `look` gives its entries from SIGMA to TAPER."""
    body, angles = np.zeros(THETA + knots), headings(line)
    body[X], body[Y], body[LENGTH] = line[MIDDLE, 0], line[MIDDLE, 1], length_of(line)
    for i in range(THETA - SIGMA):
        body[SIGMA + i] = look[i]
    reach, misses = len(angles) / (knots - 1), np.empty(len(angles))
    # Errors in direction add up along a body, so what one pass misses is fitted again.
    for _ in range(1 if knots == 2 else 4):
        for i in range(len(angles)):
            misses[i] = angles[i] - direction_at(body, (i + 0.5) / len(angles))[0]
        for k in range(knots):  # a weighted straight-line fit around each knot
            w = wu = wuu = wa = wua = 0.0
            for i in range(len(angles)):
                u = i + 0.5 - k * reach
                weight = 1.0 if knots == 2 else max(1 - abs(u) / (reach + 0.6), 0.0)
                w, wu, wuu = w + weight, wu + weight * u, wuu + weight * u * u
                wa, wua = wa + weight * misses[i], wua + weight * u * misses[i]
            body[THETA + k] += (wa * wuu - wua * wu) / (w * wuu - wu * wu)
    return body


@kernel
def direction_at(body: np.ndarray, share: float) -> tuple[float, int, float]:
    """The direction at a share of the length, the knot before it, and the weight of the knot after."""
    spans = len(body) - THETA - 1
    knot = min(int(share * spans), spans - 1)
    weight = share * spans - knot
    return body[THETA + knot] * (1 - weight) + body[THETA + knot + 1] * weight, knot, weight


@kernel
def midline_of(body: np.ndarray) -> np.ndarray:
    """Evenly spaced points from one end to the other."""
    line, stride = np.empty((MIDLINE_POINTS, 2)), body[LENGTH] / (MIDLINE_POINTS - 1)
    line[MIDDLE, 0], line[MIDDLE, 1] = body[X], body[Y]
    for side in (-1, 1):
        for n in range(MIDDLE):
            i = MIDDLE + side * n
            theta = direction_at(body, (i + side / 2) / (MIDLINE_POINTS - 1))[0]
            line[i + side, 0] = line[i, 0] + side * stride * math.cos(theta)
            line[i + side, 1] = line[i, 1] + side * stride * math.sin(theta)
    return line


@kernel
def render(body: np.ndarray, index: np.ndarray, image: np.ndarray, jacobian: np.ndarray) -> None:
    """Draw `body` on the pixels of a patch, and unless `jacobian` (entries, pixels) is empty, its
    derivatives.
    """
    sigma, length, derive = body[SIGMA], body[LENGTH], jacobian.size > 0
    half = min(math.ceil(length / (2 * _BEAD_SIGMAS * sigma)), 400)
    stride, reach = length / (2 * half), 3.2 * sigma
    unit = stride / (math.sqrt(2 * math.pi) * sigma)
    image[:] = body[FLOOR]
    if derive:
        jacobian[:] = 0.0
        jacobian[FLOOR] = 1.0
    turn_x, turn_y, across = np.empty(len(body)), np.empty(len(body)), np.empty(int(2 * reach) + 2)
    for side in (-1, 1):
        x, y = body[X], body[Y]
        turn_x[:], turn_y[:] = 0.0, 0.0  # how the bead moves with each knot's direction
        for n in range(half):
            step = side * stride * (1.0 if n else 0.5)
            theta, knot, weight = direction_at(body, 0.5 + side * max(n, 0.25) / (2 * half))
            dx, dy = step * math.cos(theta), step * math.sin(theta)
            x, y = x + dx, y + dy
            for k, share in ((THETA + knot, 1 - weight), (THETA + knot + 1, weight)):
                turn_x[k] -= share * dy
                turn_y[k] += share * dx
            u = side * (n + 0.5) / half
            profile = max(
                1 + body[SLOPE] * u + body[BULGE] * (1 / 3 - u * u) + body[TAPER] * (1 / 7 - u**6), 0.0
            )
            left, right = max(math.ceil(x - reach), 0), min(math.floor(x + reach) + 1, index.shape[1])
            for i in range(left, right):
                across[i - left] = unit * math.exp(-0.5 * ((i - x) / sigma) ** 2)
            for j in range(max(math.ceil(y - reach), 0), min(math.floor(y + reach) + 1, index.shape[0])):
                down = math.exp(-0.5 * ((j - y) / sigma) ** 2)
                for i in range(left, right):
                    p = index[j, i]
                    if p < 0:
                        continue
                    blur = down * across[i - left]
                    value = body[BRIGHTNESS] * profile * blur
                    image[p] += value
                    if derive:
                        by_x, by_y = value * (i - x) / sigma**2, value * (j - y) / sigma**2
                        jacobian[X, p] += by_x
                        jacobian[Y, p] += by_y
                        jacobian[LENGTH, p] += (value + by_x * (x - body[X]) + by_y * (y - body[Y])) / length
                        jacobian[SIGMA, p] += (by_x * (i - x) + by_y * (j - y) - value) / sigma
                        jacobian[BRIGHTNESS, p] += profile * blur
                        jacobian[SLOPE, p] += body[BRIGHTNESS] * blur * u
                        jacobian[BULGE, p] += body[BRIGHTNESS] * blur * (1 / 3 - u * u)
                        jacobian[TAPER, p] += body[BRIGHTNESS] * blur * (1 / 7 - u**6)
                        for k in range(THETA, len(body)):
                            jacobian[k, p] += by_x * turn_x[k] + by_y * turn_y[k]
