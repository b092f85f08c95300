"""Drawing the fitted pillars and comparing the drawing with the image."""

import cv2
import numpy as np
from scipy.spatial import KDTree

from .circles import Circles
from .rims import Rim, rim_shape, rim_sigma, shrunk_for

_SAMPLES = 20_000
_BLURS = np.geomspace(0.3, 2.2, 9)  # of the scale at which rims are looked at
_ROUNDS = 3


def _drawing(rim: Rim, offsets: np.ndarray, radii: np.ndarray, blur: float) -> np.ndarray:
    """Rims of these radii, seen at complex `offsets` from their centres."""
    distance = np.maximum(abs(offsets), 1e-6)
    return rim_shape(rim, (distance - radii) / blur, offsets / distance)


def redrawn_variance(image: np.ndarray, rim: Rim, circles: Circles) -> tuple[float, float, float]:
    """How much of the image's variance a drawing explains, all its variance, and the blur that does best."""
    stride = max(round(np.sqrt(image.size / _SAMPLES)), 1)
    y, x = (axis.ravel() for axis in np.mgrid[: image.shape[0] : stride, : image.shape[1] : stride])
    nearest = KDTree(circles.centres).query(np.column_stack([x, y]))[1]
    offsets = x + 1j * y - circles.centres[nearest] @ np.array([1, 1j])
    light = np.linalg.qr(np.column_stack([x**0, x, y, x * x, x * y, y * y]).astype(float))[
        0
    ]  # uneven lighting
    seen, fits = image[y, x] - light @ (light.T @ image[y, x]), []
    for blur in rim_sigma(float(np.median(circles.radii))) * _BLURS:
        drawn = _drawing(rim, offsets, circles.radii[nearest], blur)
        drawn -= light @ (light.T @ drawn)
        fits.append((max(drawn @ seen, 0) ** 2 / max(drawn @ drawn, 1e-30) / len(seen), blur))
    explained, blur = max(fits)
    return explained, float(seen.var()), blur


def polished(image: np.ndarray, rim: Rim, circles: Circles) -> Circles:
    """Least squares on all pillars at once, which removes the pull of close neighbours on each rim."""
    small, shrink = shrunk_for(image, float(np.median(circles.radii)))
    centres, radii = (circles.centres + 0.5) / shrink - 0.5, circles.radii / shrink.mean()
    blur = max(redrawn_variance(small, rim, circles._replace(centres=centres, radii=radii))[2], 0.6)
    reach = int(radii.max() + 3 * blur) + 1
    dy, dx = (axis.ravel() for axis in np.mgrid[-reach : reach + 1, -reach : reach + 1])
    x, y = np.round(centres[:, :1]).astype(int) + dx, np.round(centres[:, 1:]).astype(int) + dy
    inside = (x >= 0) & (y >= 0) & (x < small.shape[1]) & (y < small.shape[0])
    pixel = np.where(inside, y * small.shape[1] + x, 0)
    z, height = centres @ np.array([1, 1j]), np.zeros(len(radii))
    is_whole = circles.visible > 0.9
    for round_ in range(_ROUNDS + 2):
        offsets, size = x + 1j * y - z[:, None], radii[:, None]
        shape = _drawing(rim, offsets, size, blur) * inside
        rest = small - np.bincount(pixel.ravel(), (height[:, None] * shape).ravel(), small.size).reshape(
            small.shape
        )
        rest = (rest - cv2.GaussianBlur(rest, (0, 0), reach)).ravel()[pixel]
        columns = [shape, inside * (abs(offsets) < size + 3 * blur)]
        if round_ >= 2:  # the first rounds only settle each pillar's brightness
            moves = ((0.1, 0.0), (0.1j, 0.0), (0.0, 0.1 * is_whole[:, None]))
            for step, growth in moves:
                change = _drawing(rim, offsets - step, size + growth, blur) - _drawing(
                    rim, offsets + step, size - growth, blur
                )
                columns.append(5 * change * height[:, None] * inside)
        design = np.stack(columns, axis=1) * columns[1][:, None]
        system = design @ design.transpose(0, 2, 1) + 1e-9 * np.eye(len(columns))
        update = np.linalg.solve(system, design @ rest[..., None])[..., 0]
        height += update[:, 0]
        if round_ >= 2:
            shift = np.clip(update[:, 2:], -blur / 2, blur / 2)
            z, radii = z + shift[:, 0] + 1j * shift[:, 1], radii + shift[:, 2]
    return circles._replace(
        centres=(np.column_stack([z.real, z.imag]) + 0.5) * shrink - 0.5, radii=radii * shrink.mean()
    )
