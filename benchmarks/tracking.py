"""Identity F1 on synthetic scenes of graded difficulty, and on real gliding filaments.

Each baseline gets the best of a grid of settings for every scene, chosen with the truth of a separate movie.
Ours runs with its defaults, which were developed on seeds below 100.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from compare import Dirt, Optics, Scene, SyntheticExperiment
from sporomodel import RodModel
from sporotrack import Movie, track_movie
from tests.scoring import actin_scores, identity_f1, rear_accuracy

from .baselines import laptrack_tracks, threshold_spots, trackpy_spots, trackpy_tracks

SEEDS = (100, 101, 102)
SCENES = {
    "25 cells": Scene(cells=25, frames=150),
    "100 cells": Scene(cells=100, frames=150),
    "100, blurred, tapered, uneven": Scene(
        cells=100, frames=150, optics=Optics(blur_um=0.8, taper=0.8, unevenness=0.4, width_um=(0.8, 1.5))
    ),
    "100 stiff rods": Scene(cells=100, frames=150, model=RodModel(kind="stiff")),
    "50, 1.0 µm/px": Scene(cells=50, frames=150, optics=Optics(pixel_size_um=1.0)),
    "50, debris, hot pixels, flicker, drift": Scene(
        cells=50, frames=150, dirt=Dirt(0.5, 0.01, 200, 12, 0.5, 0, (4, -3))
    ),
}
LINKING = list(product((3.5, 5.0), (2, 6)))  # search range in µm, and memory in frames


def score(name: str) -> list[object]:
    """One row of the table."""
    warnings.simplefilter("ignore")
    scene, pixel = SCENES[name], SCENES[name].optics.pixel_size_um
    methods = {
        "trackpy": (
            lambda f, o: trackpy_spots(f, 2 * round(o[0] / pixel / 2) + 1, o[1]),
            trackpy_tracks,
            list(product((7, 11), (300, 800))),
        ),
        "laptrack": (threshold_spots, laptrack_tracks, [3, 5]),
    }
    trial = SyntheticExperiment(Scene(**{**vars(scene), "frames": 50}), seed=99)
    frames, best = np.array(list(trial.movie)), {}
    for method, (detect, link, options) in methods.items():
        spots = {option: detect(frames, option) for option in options}
        best[method] = max(
            product(options, LINKING),
            key=lambda c: identity_f1(trial.tracks, link(spots[c[0]], c[1][0] / pixel, c[1][1], pixel)),
        )
    rows = []
    for seed in SEEDS:
        experiment = SyntheticExperiment(scene, seed=seed)
        frames, truth = np.array(list(experiment.movie)), experiment.tracks
        ours = track_movie(Movie.from_array(frames, pixel_size_um=pixel, frame_interval_s=1), jobs=1).tracks
        rows.append([identity_f1(truth, ours), rear_accuracy(truth, ours)])
        for method, (detect, link, _) in methods.items():
            option, (search, memory) = best[method]
            rows[-1].append(identity_f1(truth, link(detect(frames, option), search / pixel, memory, pixel)))
    return [name, np.min(rows, axis=0)[0], *np.mean(rows, axis=0)]


def main() -> None:
    """Print the table; the real movie needs SPORO_TEST_DATA."""
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(
            pool.map(score, SCENES), columns=["scene", "worst", "ours", "rear", "trackpy", "laptrack"]
        )
    print(table.round(3).to_string())
    if data := os.environ.get("SPORO_TEST_DATA"):
        print("actin: on one midline {:.3f}, by nearest end {:.3f}".format(*actin_scores(Path(data))))


if __name__ == "__main__":
    main()
