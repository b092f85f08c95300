"""Synthetic track tables of known origin, made without the comparison's observer; shared with the
benchmarks.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from compare.microscope.experiment import SyntheticExperiment, draw_cells, flat_image
from compare.microscope.scene import Scene
from compare.verdict.assay import Experiment
from sporomodel import HexLattice
from sporotrack import Movie, find_pillars, measure_cells, track_movie


def cells_table(scene, rng, count=100):
    cells = draw_cells(scene, count, rng)
    return pd.DataFrame({"curvature_per_um": cells.curvature_per_um, "length_um": cells.length_um})


def rod_experiment(model, seed, *, point="middle", noise_um=0.15, **scene_options):
    """Rods that enter and leave a field, seen with noise; `point` other than the middle has no body shape."""
    scene = Scene(model=model, idle=0, **scene_options)
    truth, rng = SyntheticExperiment(scene, seed=seed), np.random.default_rng([seed, 99])
    tracks = truth.tracks
    if point != "middle":
        rear, middle, front = (tracks[[f"{p}x_um", f"{p}y_um"]].to_numpy() for p in ("rear_", "", "front_"))
        tracks = tracks[["track_id", "frame", "t_s"]].assign(point=point)
        tracks[["x_um", "y_um"]] = (rear + 4 * middle + front) / 6 if point == "centroid" else front
    tracks[["x_um", "y_um"]] += rng.normal(0, noise_um, (len(tracks), 2))
    return Experiment(tracks, truth.pillars, cells_table(scene, rng), (0, 0, *scene.size_um))


def filmed_experiment(model, seed):
    """The same through the virtual microscope: tracks, pillars and cells are all measured from images."""
    truth, rng = SyntheticExperiment(Scene(model=model, idle=0), seed=seed), np.random.default_rng([seed, 99])
    scene, pixel = truth.scene, truth.scene.optics.pixel_size_um
    flat = flat_image(draw_cells(scene, 100, rng), scene.optics, rng)[0]
    cells = measure_cells(Movie.from_array(flat, pixel_size_um=pixel)).table
    pillars = find_pillars(Movie.from_array(truth.pillar_image(), pixel_size_um=pixel))
    return Experiment(track_movie(truth.movie, jobs=1).tracks, pillars, cells, (0, 0, *scene.size_um))


def random_walk_experiment(seed, cells=40, frames=300, persistence_um=15.0):
    """Persistent random walkers that slide along the pillars they meet."""
    rng = np.random.default_rng(seed)
    pillars = HexLattice(5, 6).pillars((-500, -500, 500, 500))
    centres = pillars[["x_um", "y_um"]].to_numpy() @ [1, 1j]
    tree = KDTree(pillars[["x_um", "y_um"]])
    z, heading, seen = rng.uniform(-150, 150, (cells, 2)) @ [1, 1j], rng.uniform(0, 2 * np.pi, cells), []
    for step in range(4 * frames):
        heading += rng.normal(0, np.sqrt(2 * 0.5 / persistence_um), cells)
        moved = z + 0.5 * np.exp(1j * heading)
        centre = centres[tree.query(np.column_stack([moved.real, moved.imag]))[1]]
        moved = centre + (moved - centre) * np.maximum(5 / abs(moved - centre), 1)
        z, heading = moved, np.angle(moved - z)
        if step % 4 == 3:
            seen.append(z)
    z = np.transpose(seen).ravel() + rng.normal(0, 0.15, (cells * frames, 2)) @ [1, 1j]
    track, frame = np.divmod(np.arange(len(z)), frames)
    tracks = pd.DataFrame(
        {"track_id": track, "frame": frame, "t_s": 1.0 * frame, "x_um": z.real, "y_um": z.imag}
    )
    return Experiment(tracks, pillars, cells_table(Scene(), rng))
