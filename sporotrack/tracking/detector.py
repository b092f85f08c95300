"""Finding and fitting the blobs of one frame."""

from typing import NamedTuple

import numpy as np

from ..cells.segment import Blobs, segment
from ..cells.shapes import Shapes, fit_shapes, objections
from ..settings import CellSettings, line_width_px


class Frame(NamedTuple):
    """One frame's blobs, their single-body fits, and why each is not one whole cell."""

    blobs: Blobs
    shapes: Shapes
    objections: np.ndarray


class Detector:
    """Turns pixels into a `Frame`. It may be called from several threads."""

    def __init__(self, cells: CellSettings, pixel_size_um: float, least_noise: float) -> None:
        self.cells, self.pixel, self.least_noise = cells, pixel_size_um, least_noise
        self.width_px = line_width_px(cells, pixel_size_um)
        self.longest_px = cells.length_um[1] / pixel_size_um

    def in_image(self, image: np.ndarray, glow: np.ndarray | None = None) -> Frame:
        """Segment an image in which cells are bright."""
        return self.in_blobs(segment(image, self.width_px, self.cells.min_contrast, self.least_noise, glow))

    def in_blobs(self, blobs: Blobs) -> Frame:
        """Fit blobs that are segmented already."""
        shapes = fit_shapes(blobs, self.longest_px, precise=False)
        return Frame(blobs, shapes, objections(blobs, shapes, self.cells, self.pixel))
