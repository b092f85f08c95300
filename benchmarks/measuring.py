"""Accuracy of curvature and of pillars on synthetic images."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from compare import Optics
from tests.scoring import curvature_errors, dic_pillar_errors

LOOKS = {
    "typical": Optics(),
    "sharp, even": Optics(blur_um=0.3, taper=0, unevenness=0),
    "blurred": Optics(blur_um=0.8),
    "blurred, wide, tapered, uneven": Optics(blur_um=0.8, taper=0.8, unevenness=0.4, width_um=(1, 1.5)),
}


def main() -> None:
    """Print both tables."""
    warnings.simplefilter("ignore")
    rows = []
    for pixel in (0.16, 0.32, 0.645, 1.29):
        for name, optics in LOOKS.items():
            error, skeleton = curvature_errors(replace(optics, pixel_size_um=pixel), 400, seed=100)
            rows.append(
                [pixel, name, len(error) / 400, error.mean(), np.median(abs(error)), np.median(abs(skeleton))]
            )
    print(
        pd.DataFrame(rows, columns=["µm/px", "cells", "accepted", "bias", "median error", "skeleton"])
        .round(3)
        .to_string()
    )
    rows = []
    for array in ((5, 6), (4, 3), (5, 6, 3.5)):
        errors = np.array([dic_pillar_errors(array, shear, seed=100 + shear) for shear in range(0, 360, 45)])
        rows.append([array, errors[:, 0].min(), *errors[:, 1:].max(axis=0)])
    print(
        pd.DataFrame(rows, columns=["array", "found", "false", "centre (µm)", "radius"]).round(3).to_string()
    )


if __name__ == "__main__":
    main()
