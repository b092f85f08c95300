"""How well what is found matches the truth; shared with the benchmarks."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from compare import Optics, Scene
from compare.microscope.experiment import draw_cells, flat_image
from compare.microscope.render import render_pillars
from sporomodel import HexLattice
from sporotrack import (
    CellSettings,
    Movie,
    TrackSettings,
    find_pillars,
    measure_cells,
    open_movie,
    read_tracks,
    track_movie,
)
from sporotrack.errors import collected_warnings


def close_pairs(truth, found, within_um=3.0):
    """Row numbers of true and found points of one frame that are close."""
    trees = [KDTree(np.column_stack([t.x_um, t.y_um, t.frame * 10 * within_um])) for t in (truth, found)]
    pairs = trees[0].sparse_distance_matrix(trees[1], within_um, output_type="ndarray")
    return pairs["i"], pairs["j"]


def identity_matches(truth, found):
    """The close pairs that remain when each true track gets at most one found track."""
    i, j = close_pairs(truth, found)
    a, b = (np.unique(t.track_id, return_inverse=True)[1][rows] for t, rows in ((truth, i), (found, j)))
    shared = np.zeros((truth.track_id.nunique(), found.track_id.nunique()))
    np.add.at(shared, (a, b), 1)
    kept = np.zeros(shared.shape, dtype=bool)
    kept[linear_sum_assignment(-shared)] = True
    return i[kept[a, b]], j[kept[a, b]]


def identity_f1(truth, found):
    return 2 * len(identity_matches(truth, found)[0]) / (len(truth) + len(found)) if len(found) else 0.0


def rear_accuracy(truth, found):
    """The share of gliding frames in which the found rear is nearer the true rear than the true front."""
    i, j = identity_matches(truth, found)
    step = truth.groupby("track_id")[["x_um", "y_um"]].diff().to_numpy()
    rear = found[["rear_x_um", "rear_y_um"]].to_numpy()[j]
    to_rear, to_front = (
        np.linalg.norm(rear - truth[[f"{end}_x_um", f"{end}_y_um"]].to_numpy()[i], axis=1)
        for end in ("rear", "front")
    )
    return np.mean((to_rear < to_front)[np.hypot(*step.T)[i] > 0.5])


def click_pairs_on_one_midline(clicks, found, midlines_um, within_um=1.0):
    """Of successive clicks, the share for which one track's midline passes close to both."""
    near = []
    for click in clicks.itertuples():
        rows = (found.frame == click.frame).to_numpy()
        distance = np.linalg.norm(midlines_um[rows] - [click.x_um, click.y_um], axis=2).min(axis=1)
        near.append(set(found.track_id[rows][distance <= within_um]))
    return np.mean([bool(near[i] & near[i + 1]) for i in np.flatnonzero(np.diff(clicks.track_id) == 0)])


def click_pairs_kept(clicks, found, within_um=1.0):
    """Of successive clicks on a filament's tip, the share whose nearest found end is in one track."""
    owners = []
    for click in clicks.itertuples():
        rows = found[found.frame == click.frame]
        distance = np.min(
            [
                np.hypot(rows[f"{p}x_um"] - click.x_um, rows[f"{p}y_um"] - click.y_um)
                for p in ("", "rear_", "front_")
            ],
            axis=0,
        )
        owners.append(rows.track_id.iloc[np.argmin(distance)] if distance.min() <= within_um else np.nan)
    successive = np.diff(clicks.track_id) == 0
    return np.mean((np.diff(owners) == 0)[successive])


def pillar_errors(truth, found, size_um):
    """Share of whole pillars found, false finds, and the worst centre (µm) and relative radius errors."""
    centres = truth[["x_um", "y_um"]].to_numpy()
    whole = np.minimum(centres, np.subtract(size_um, 1) - centres).min(axis=1) > truth.radius_um
    distance, nearest = KDTree(found[["x_um", "y_um"]]).query(centres[whole])
    hit = distance < 2
    radius = abs(found.radius_um.to_numpy()[nearest] / truth.radius_um[whole].to_numpy() - 1)
    false = (KDTree(centres).query(found[["x_um", "y_um"]])[0] > 2).sum()
    return hit.mean(), false, distance[hit].max(initial=0), radius[hit].max(initial=0)


def turned_lattice(array, rng, size_um, missing=0.05):
    """A lattice (radius, gap[, second radius]) at a random angle with some pillars missing, a
    little beyond the field.
    """
    pillars = HexLattice(*array).pillars((-2 * size_um, -2 * size_um, 2 * size_um, 2 * size_um))
    z = (pillars[["x_um", "y_um"]].to_numpy() @ [1, 1j]) * np.exp(1j * rng.uniform(0, 1))
    pillars = pillars.assign(x_um=z.real, y_um=z.imag)[rng.random(len(z)) > missing]
    return pillars[pillars.x_um.between(-10, size_um + 10) & pillars.y_um.between(-10, size_um + 10)]


def dic_pillar_errors(array, shear_deg, seed, contrast="dic", size_um=165):
    rng, optics = np.random.default_rng(seed), Optics()
    truth, shape = turned_lattice(array, rng, size_um), (round(size_um / optics.pixel_size_um),) * 2
    image = render_pillars(truth, shape, optics, rng, contrast=contrast, shear_deg=shear_deg)
    return pillar_errors(
        truth, find_pillars(Movie.from_array(image, pixel_size_um=optics.pixel_size_um)), (size_um, size_um)
    )


def curvature_errors(optics, count, seed):
    """Relative errors of the accepted cells, by the midline and by the pixel skeleton; κ = 0.2 ±
    0.06 per µm.
    """
    rng = np.random.default_rng(seed)
    image, truth = flat_image(draw_cells(Scene(curvature_per_um=(0.2, 0.06)), count, rng), optics, rng)
    cells = measure_cells(Movie.from_array(image, pixel_size_um=optics.pixel_size_um)).table.query("accepted")
    true = truth.curvature_per_um.to_numpy()[
        KDTree(truth[["x_um", "y_um"]]).query(cells[["x_um", "y_um"]])[1]
    ]
    return cells.curvature_per_um.to_numpy() / true - 1, cells.curvature_skeleton_per_um.to_numpy() / true - 1


def actin_scores(real_data):
    """Both shares of kept click pairs on the Greenberg lab's gliding filaments."""
    stem, pixel = real_data / "greenberg-actin-gliding/regular-actin-pCa-4", 0.10578
    cells, settings = CellSettings(length_um=(0.8, 20), width_um=0.4), TrackSettings(max_speed_um_s=1.5)
    with open_movie(stem.with_suffix(".mkv"), pixel_size_um=pixel) as movie, collected_warnings():
        found = track_movie(movie, cells=cells, settings=settings)
    clicks = read_tracks(stem.with_suffix(".mdf"), pixel_size_um=pixel, frame_interval_s=1)
    return click_pairs_on_one_midline(clicks, found.tracks, found.midlines_um), click_pairs_kept(
        clicks, found.tracks
    )
