import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sporomodel import HexLattice, stable_patterns, stable_region
from sporomodel.arcs import NEVER, Arc, advance, first_entry
from sporomodel.arrays import grid_of
from sporomodel.collision import bends_of, mark_allowed, rules_of
from sporomodel.grid import clearances
from sporomodel.settings import RodModel

lengths = st.floats(0.1, 2.5)


def free_circles(lattice):
    """By brute force: how well the best unit circle fits between pillars, and centred on each kind."""
    pillars = lattice.pillars((-6, -6, 6 + lattice.field[2], 6 + lattice.field[3]))
    z, radius = pillars[["x_um", "y_um"]].to_numpy() @ [1, 1j], pillars.radius_um.to_numpy()
    u, v = np.meshgrid(*[np.linspace(0, 2 * lattice.spacing, 150)] * 2)
    centres = (u + v * np.exp(1j * np.pi / 3)).reshape(-1, 1)
    room = {"BTW": (abs(centres - z) - radius).min(axis=1).max() - 1}
    for pattern, site in (("ARN", lattice.spacing), ("ARN_b", 0)):
        own = abs(z - site) < 1e-9
        room[pattern] = min(1 - radius[own][0], (abs(z - site) - radius - 1)[~own].min())
    return room


@given(st.floats(0.5, 1.6), st.floats(0.2, 2.5), st.none() | st.floats(0.5, 1.6))
def test_stable_patterns_agree_with_a_search_for_free_circles(radius, gap, radius_b):
    assume(radius_b is None or radius_b < radius + gap)
    room, allowed = (
        free_circles(HexLattice(radius, gap, radius_b)),
        stable_patterns(radius, gap, radius_b=radius_b),
    )
    for pattern in ("ARN", "BTW", "ARN_b")[: 3 if radius_b else 2]:
        if abs(room[pattern]) > 0.05:  # the search's own resolution
            assert (pattern in allowed) == (room[pattern] > 0)


def test_regions_change_at_the_papers_lines():
    assert stable_region([0.7] * 4 + [1.3] * 2, [0.29, 0.31, 1.54, 1.55, 1.38, 1.39]).tolist() == [
        1,
        2,
        2,
        3,
        1,
        4,
    ]


def sampled_entry(x, y, radius, curvature, length):
    s = np.linspace(0, length, 4000)
    depth = radius - abs(
        s * np.sinc(curvature * s / 2 / np.pi) * np.exp(0.5j * curvature * s) - complex(x, y)
    )
    return (s[np.argmax(depth > 0)] if depth.max() > 0 else NEVER), abs(depth.max())


@given(st.floats(-3, 3), st.floats(-3, 3), lengths, lengths, st.sampled_from([-1, 1]))
def test_solved_entry_is_the_first_point_inside(x, y, radius, curvature, sense):
    expected, margin = sampled_entry(x, y, radius, sense * curvature, 2 * np.pi / curvature)
    assume(np.hypot(x, y) > radius + 0.01 and margin > 0.02)
    assert first_entry(np.array([[x, y, radius, 0]]), 1, sense * curvature)[0] == pytest.approx(
        expected, abs=0.02
    )


@given(st.floats(-3, 3), st.floats(-3, 3), lengths, st.floats(1, 4))
def test_allowed_bends_are_those_whose_whole_arc_is_free(x, y, radius, length):
    assume(np.hypot(x, y) > radius + 0.01)
    bends = bends_of(rules_of(RodModel(max_curvature=3, curvature_step=0.25)), 1.0, length)
    mark_allowed(bends, np.array([[x, y, radius, 0]]), 1)
    for curvature, allowed in zip(bends.curvature, bends.weight, strict=True):
        entry, margin = sampled_entry(x, y, radius, curvature, length)
        assert margin < 0.005 or allowed == (entry == NEVER)


def test_a_full_turn_returns_to_the_start():
    assert advance(Arc(1.0, 2.0, 0.3, -0.5), 4 * np.pi)[:2] == pytest.approx((1, 2))


@given(lengths, lengths, st.floats(-50, 50), st.floats(-50, 50))
def test_the_endless_lattice_is_the_listed_one(radius, gap, x, y):
    lattice = HexLattice(radius, gap, 0.6 * radius)
    pillars = lattice.pillars((x - 15, y - 15, x + 15, y + 15))
    expected = (np.hypot(pillars.x_um - x, pillars.y_um - y) - pillars.radius_um).min()
    assert clearances(grid_of(lattice), np.array([[x, y]]), 9.0)[0] == pytest.approx(expected, abs=1e-9)


def test_one_site_in_four_has_the_second_radius():
    lattice = HexLattice(1, 1, 0.5)
    assert (
        lattice.pillars((-0.1, -0.1, *(5 * np.array(lattice.field[2:]) - 0.1))).kind == "b"
    ).mean() == 0.25
