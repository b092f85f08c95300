import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from sporomodel import (
    HelixModel,
    HexLattice,
    ModelError,
    PillarList,
    Population,
    RodModel,
    count_loops,
    simulate,
    simulate_3d,
)
from sporomodel.collision import TUMBLE, bends_of, choose, rules_of
from sporomodel.follow import Schedule, follow_rods
from sporomodel.settings import ROD_LENGTH


@pytest.mark.parametrize(
    "model",
    [
        RodModel(kind="stiff"),
        RodModel(max_curvature=2),
        RodModel(tumble_energy=0),
        RodModel(tumble="pivot", coated=True),
    ],
)
def test_no_part_of_a_rod_is_ever_inside_a_pillar(model):
    rng = np.random.default_rng(0)
    pillars = HexLattice(5, 5, 3).pillars((0, 0, 200, 200))
    pillars[["x_um", "y_um"]] += rng.uniform(-1, 1, (len(pillars), 2))
    cells = Population(rng.uniform(0.05, 0.4, 30), rng.uniform(8, 13, 30))
    schedule = Schedule(
        np.tile(np.arange(1500) * 0.17, 30),
        np.arange(31) * 1500,
        np.tile([50.0, 50, 150, 150], (30, 1)),
        np.arange(30),
    )
    seen = follow_rods(PillarList(pillars), model, cells, schedule, np.linspace(0, 1, 5), rng, refill=True)
    distance, nearest = KDTree(pillars[["x_um", "y_um"]]).query(seen.points[seen.rod >= 0], k=3)
    assert -1e-7 < (distance - pillars.radius_um.to_numpy()[nearest]).min() < 0.01
    assert seen.collisions.sum() > 100


def test_a_free_rod_circles_at_its_own_curvature_and_speed():
    far = PillarList(pd.DataFrame({"x_um": [1e3], "y_um": [1e3], "radius_um": [1.0]}), field=(0, 0, 1, 1))
    tracks = simulate(far, Population.identical(0.25), rods=1, speed_um_s=1.5)
    z = tracks[["x_um", "y_um"]].to_numpy() @ [1, 1j]
    assert abs(np.diff(z)) == pytest.approx(8 * np.sin(1.5 / 8))
    assert abs(np.angle(np.diff(z)[1:] / np.diff(z)[:-1])) == pytest.approx(1.5 / 4)
    assert np.hypot(
        tracks.front_x_um - tracks.rear_x_um, tracks.front_y_um - tracks.rear_y_um
    ).to_numpy() == pytest.approx(4 * 3**0.5)


def test_choices_follow_the_partition_function():
    rules, stream = rules_of(RodModel(curvature_step=0.5, tumble_energy=2)), np.array([1], dtype=np.uint64)
    bends, counts = bends_of(rules, 1.0, ROD_LENGTH), np.zeros(6)
    for _ in range(50000):
        bends.weight[:] = [1, 0, 1, 1, 1]
        counts[choose(bends, rules, 1.0, 2.0, stream)] += 1
    weights = 2.0 ** -np.array([1, np.inf, ROD_LENGTH, ROD_LENGTH * 0.75**2, 0, 2])
    assert counts / 50000 == pytest.approx(weights / weights.sum(), abs=0.008)
    cold = rules_of(RodModel(curvature_step=0.5, beta=1e4))
    bends.weight[:] = [0, 0, 1, 1, 0]
    assert choose(bends, cold, 1.0, cold.tumble_energy, stream) == 3
    bends.weight[:] = 0
    assert choose(bends, cold, 1.0, cold.tumble_energy, stream) == TUMBLE


def test_rods_are_drawn_from_the_accepted_cells():
    cells = pd.DataFrame(
        {"curvature_per_um": [0.2, 0.0, 0.9], "length_um": [9, 11, 3], "accepted": [True, True, False]}
    )
    assert set(simulate(HexLattice(2, 12), Population.from_cells(cells), frames=5).length_um) == {9, 11}


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: HexLattice(1, -0.5), "overlap"),
        (lambda: HexLattice(1, 0.2, 1.5), "overlap"),
        (lambda: PillarList(pd.DataFrame({"x_um": [0, 3], "y_um": 0, "radius_um": 2})), "overlap"),
        (lambda: simulate(HexLattice(0.1, 0.001), Population.identical()), "no room"),
        (lambda: Population.identical(0), "positive"),
    ],
)
def test_impossible_geometry_is_refused(attempt, message):
    with pytest.raises(ModelError, match=message):
        attempt()


def test_a_free_3d_rod_follows_the_papers_helix():
    path = simulate_3d(HexLattice(0.01, 1e5), rng=1)
    s = np.arange(len(path)) * ROD_LENGTH / 50
    helix = np.column_stack([np.cos(s * 1.25**0.5) / 1.25, np.sin(s * 1.25**0.5) / 1.25, s / 5**0.5])
    assert np.linalg.norm(path - path[0], axis=1) == pytest.approx(
        np.linalg.norm(helix - helix[0], axis=1), abs=1e-5
    )
    assert np.linalg.det(np.diff(path[:40:10], axis=0)) > 0  # right-handed


@pytest.mark.parametrize("flexible", ["curvature", "torsion", "both"])
def test_3d_rods_stay_outside_the_cylinders(flexible):
    lattice, rng = HexLattice(0.6, 1), np.random.default_rng(0)
    points = np.concatenate(
        [simulate_3d(lattice, model=HelixModel(flexible=flexible), rng=rng)[:1500] for _ in range(8)]
    )
    distance = KDTree(lattice.pillars((-80, -80, 80, 80))[["x_um", "y_um"]]).query(points[:, :2])[0]
    assert 0.6 - 1e-9 < distance.min() < 0.62


@pytest.mark.parametrize(
    ("centre", "turns", "loops"),
    [(0, 1.05, 1), (0, 0.95, 0), (0, -3, 1), (1.5 + 0.87j, 3, 0), (-7.5 - 2.6j, 2, 1)],
)
def test_a_loop_is_a_full_winding_about_an_axis(centre, turns, loops):
    angle = np.linspace(0, 2 * np.pi * turns, 400)
    z = centre + 0.8 * np.exp(1j * angle)
    assert count_loops(np.column_stack([z.real, z.imag, angle]), HexLattice(0.6, 1.8)) == loops
