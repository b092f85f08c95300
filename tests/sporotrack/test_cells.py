import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.measure import label

from compare import Optics, Scene
from compare.microscope.experiment import draw_cells, flat_image
from compare.microscope.render import BODY_POINTS, draw_looks, expose, render_cells
from sporotrack import CellSettings, DataWarning, Movie, circumcircle_curvature, measure_cells, open_movie
from tests.scoring import curvature_errors

FINE = Optics(pixel_size_um=0.32)
S = np.linspace(-0.5, 0.5, BODY_POINTS)


def measured(image, pixel=0.32, **options):
    return measure_cells(Movie.from_array(image, pixel_size_um=pixel), **options).table


def drawn(*bodies):
    rng, z = np.random.default_rng(0), np.array(bodies)
    looks = draw_looks(len(z), FINE, rng)
    return expose(60 + render_cells(np.stack([z.real, z.imag], axis=-1), looks, (128, 128), FINE), FINE, rng)


@given(st.floats(0.01, 2), st.floats(0.1, 5), st.floats(0, 7), st.floats(-100, 100))
def test_circumcircle_curvature_of_any_arc_is_its_own(curvature, turn, start, shift):
    z = shift + np.exp(1j * (start + np.linspace(0, turn, 9))) / curvature
    assert circumcircle_curvature(np.column_stack([z.real, z.imag])) == pytest.approx(curvature, rel=1e-6)


def test_it_is_the_inverse_of_the_mean_radius_and_zero_with_a_point_in_line():
    assert circumcircle_curvature([[-1, 0], [0, 1], [0, 0.5], [1, 0]]) == pytest.approx(2 / (1 + 1.25))
    assert circumcircle_curvature([[-1, 0], [-0.5, 1], [0, 0], [1, 0]]) == 0


@pytest.mark.parametrize(("pixel", "limit"), [(0.645, 0.04), (0.32, 0.015)])
def test_curvature_is_unbiased_and_better_than_the_pixel_skeleton(pixel, limit):
    error, skeleton = curvature_errors(Optics(pixel_size_um=pixel), 100, seed=0)
    assert len(error) >= 95
    assert abs(error.mean()) < 0.015
    assert np.median(abs(error)) < limit
    assert np.median(abs(error)) < np.median(abs(skeleton)) < 0.15


def test_turning_mirroring_or_inverting_the_image_changes_nothing():
    rng = np.random.default_rng(1)
    image = flat_image(draw_cells(Scene(), 16, rng), FINE, rng)[0][:-3]
    plain = measured(image).sort_values("curvature_per_um")
    for other in (
        measured(np.rot90(image)),
        measured(image[::-1]),
        measured(1000 - image, settings=CellSettings(dark=True)),
    ):
        other = other.sort_values("curvature_per_um")
        assert other.curvature_per_um.to_numpy() == pytest.approx(plain.curvature_per_um.to_numpy(), rel=2e-3)
        assert other.curvature_skeleton_per_um.to_numpy() == pytest.approx(
            plain.curvature_skeleton_per_um.to_numpy(), rel=0.03
        )


def test_a_straight_cell_has_no_curvature():
    (cell,) = measured(drawn(20 + 20j + 10 * S * np.exp(0.8j))).itertuples()
    assert cell.accepted
    assert cell.curvature_per_um < 0.005
    assert (cell.x_um, cell.y_um, cell.length_um) == pytest.approx((20, 20, 10), abs=0.5)


@pytest.mark.parametrize(
    ("bodies", "reason"),
    [
        ([20 + 20j + 12 * S + 1.2j * np.sin(2 * np.pi * S)], "S-shaped"),
        ([2 + 20j + 10 * S], "edge"),
        ([20 + 20j + 10 * S, 20 + 20j + 10j * S], "touching"),
        ([20 + 20j + 3 * S], "too short"),
        ([20 + 20j + 26 * S], "too long"),
    ],
)
def test_each_rejected_object_has_its_reason(bodies, reason):
    with pytest.warns(DataWarning, match="no cell could be measured"):
        (cell,) = measured(drawn(*bodies)).itertuples()
    assert not cell.accepted
    assert reason in cell.reason


def test_cells_that_are_too_small_in_the_image_are_said_to_be(notes):
    curvature_errors(Optics(pixel_size_um=1.29), 16, seed=0)
    assert "too small" in notes[0]


@pytest.mark.parametrize(
    "image",
    [np.zeros((64, 64), np.uint8), np.random.default_rng(0).poisson(60, (300, 300)), np.full((9, 1), np.nan)],
)
def test_nothing_is_found_in_nothing(image, notes):
    assert measured(image).empty
    assert "Nothing stands out" in notes[0]


def test_masks_replace_the_segmentation():
    rng = np.random.default_rng(2)
    image, truth = flat_image(draw_cells(Scene(), 9, rng), Optics(pixel_size_um=0.32, peak=(3000, 3000)), rng)
    for mask in (label(image > 1000), 1 + (image > 1000)):  # Cellpose's labels, and ilastik's classes
        cells = measured(np.zeros_like(image), masks=Movie.from_array(mask))
        assert np.sort(cells.curvature_per_um) == pytest.approx(np.sort(truth.curvature_per_um), rel=0.1)


def real(path, pixel, **cells):
    with open_movie(path, pixel_size_um=pixel) as image:
        table = measure_cells(image, settings=CellSettings(**cells)).table
    return table.assign(x=table.x_um / pixel, y=table.y_um / pixel)


def near(cells, x, y, reach):
    return cells[np.hypot(cells.x - x, cells.y - y) < reach]


def test_real_crescents(real_data):
    cells = real(real_data / "lettermann-sporozoites/DERIVED_crescents.tif", 0.16)
    assert cells.accepted.sum() == 5
    assert cells[cells.accepted].curvature_per_um.between(0.15, 0.3).all()
    assert (cells.reason == "cut by the edge").sum() == 2


def test_real_touching_bacteria_are_rejected_and_separate_ones_measured(real_data):
    cells = real(
        real_data / "caulobacter-schabdach/sample-02.png", 0.05, dark=True, length_um=(1.5, 6), width_um=0.6
    )
    for x, y in ((220, 500), (335, 405), (885, 452), (790, 200), (200, 950)):  # places are model-labelled
        assert near(cells, x, y, 25).accepted.tolist() == [True]
    for x, y in ((435, 460), (515, 570), (675, 520), (620, 780)):
        assert not near(cells, x, y, 30).accepted.any()


def test_real_debris_is_no_cell_and_hides_none(real_data):
    cells = real(real_data / "sporozoites-with-debris/histeq.png", 0.4)
    whole = cells[cells.accepted | cells.reason.str.contains("too small")]
    assert near(whole, 1045, 200, 130).empty and near(whole, 40, 620, 130).empty
    assert 12 <= len(whole) <= 15
    assert len(near(whole, 1203, 240, 15)) == 1  # in the glow of the large patch
