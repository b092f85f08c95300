"""Drawing synthetic cells and pillars.

Cells are tapered tubes of uneven brightness, on purpose not the blurred line that the tracker fits.
"""

from typing import Literal, NamedTuple

import cv2
import numpy as np
import pandas as pd
from scipy.special import erfc

from .scene import Optics

BODY_POINTS = 49
Contrast = Literal["dic", "brightfield", "fluorescence"]
_ACROSS = np.linspace(-0.43, 0.43, 7)  # in widths


class Looks(NamedTuple):
    """How each cell appears along its body: arrays of shape (cells, BODY_POINTS)."""

    width_um: np.ndarray
    peak: np.ndarray


def draw_looks(count: int, optics: Optics, rng: np.random.Generator) -> Looks:
    """Give each of `count` cells its own width and brightness."""
    u = np.linspace(-1, 1, BODY_POINTS)
    shape = 1 - optics.taper * u**4
    waves = np.cos(np.pi * (rng.uniform(0.5, 1.5, (count, 1)) * u + rng.uniform(0, 2, (count, 1))))
    peak = rng.uniform(*optics.peak, (count, 1)) * shape * (1 + optics.unevenness * waves)
    return Looks(rng.uniform(*optics.width_um, (count, 1)) * shape, peak)


def render_cells(bodies_um: np.ndarray, looks: Looks, shape: tuple[int, int], optics: Optics) -> np.ndarray:
    """Expected photons from bodies (cells, BODY_POINTS, 2), without background."""
    pixel, z = optics.pixel_size_um, bodies_um @ np.array([1, 1j])
    steps = np.gradient(z, axis=1)
    normal = 1j * steps / np.maximum(abs(steps), 1e-12)
    points = (z[..., None] + (normal * looks.width_um)[..., None] * _ACROSS) / pixel
    depth = np.sqrt(0.25 - _ACROSS**2)
    sigma_px = (
        np.sqrt(optics.blur_um**2 + looks.width_um.max(axis=1, keepdims=True) ** 2 / 16 + pixel**2 / 12)
        / pixel
    )
    flux = looks.peak * np.sqrt(2 * np.pi) * sigma_px * np.median(abs(steps), axis=1, keepdims=True) / pixel
    flux[:, [0, -1]] /= 2
    image = _splat(points.ravel(), (flux[..., None] * depth / depth.sum()).ravel(), shape)
    # Splatting blurs by a variance of 1/6 px², where a real pixel adds 1/12.
    return cv2.GaussianBlur(image, (0, 0), np.sqrt(max((optics.blur_um / pixel) ** 2 - 1 / 12, 0.01)))


def _splat(points: np.ndarray, weights: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    image = np.zeros(shape, dtype=np.float32)
    for dy, dx in np.ndindex(2, 2):
        x, y = np.floor(points.real).astype(int) + dx, np.floor(points.imag).astype(int) + dy
        share = (1 - abs(points.real - x)) * (1 - abs(points.imag - y))
        inside = (x >= 0) & (y >= 0) & (x < shape[1]) & (y < shape[0])
        np.add.at(image, (y[inside], x[inside]), (weights * share)[inside].astype(np.float32))
    return image


def expose(photons: np.ndarray, optics: Optics, rng: np.random.Generator) -> np.ndarray:
    """What a 16-bit camera records: shot noise and read noise."""
    counts = rng.poisson(photons) + optics.read_noise * rng.standard_normal(photons.shape, dtype=np.float32)
    return np.clip(counts.round(), 0, 65535).astype(np.uint16)


def render_discs(
    pillars: pd.DataFrame, shape: tuple[int, int], pixel_size_um: float, blur_um: float
) -> np.ndarray:
    """1 inside the pillars and 0 outside, with blurred rims."""
    image, sigma = np.zeros(shape, dtype=np.float32), np.hypot(blur_um / pixel_size_um, 0.3)
    for x, y, radius in pillars[["x_um", "y_um", "radius_um"]].to_numpy() / pixel_size_um:
        reach = radius + 5 * sigma
        rows, columns = (
            slice(max(int(c - reach), 0), max(min(int(c + reach) + 2, n), 0))
            for c, n in zip((y, x), shape, strict=True)
        )
        v, u = np.arange(shape[0])[rows, None], np.arange(shape[1])[columns]
        image[rows, columns] += erfc((np.hypot(u - x, v - y) - radius) / (np.sqrt(2) * sigma)) / 2
    return image


def render_pillars(
    pillars: pd.DataFrame,
    shape: tuple[int, int],
    optics: Optics,
    rng: np.random.Generator,
    *,
    contrast: Contrast = "dic",
    shear_deg: float = 45.0,
) -> np.ndarray:
    """A noisy, unevenly lit image of the array. DIC shows the slope of the height along `shear_deg`."""
    discs = render_discs(pillars, shape, optics.pixel_size_um, 1.3 * optics.blur_um)
    down, across = np.gradient(discs)
    relief = {
        "dic": np.cos(np.radians(shear_deg)) * across + np.sin(np.radians(shear_deg)) * down,
        "brightfield": -np.hypot(across, down),
        "fluorescence": discs,
    }[contrast]
    light = 1 + 0.25 * np.linspace(-1, 1, shape[1]) + 0.1 * np.linspace(-1, 1, shape[0])[:, None]
    return expose(600 * light * (1 + 0.3 * relief / max(abs(relief).max(), 1e-9)), optics, rng)
