import numpy as np
import pandas as pd
import pytest

from compare import Optics
from compare.microscope.render import render_pillars
from sporomodel import HexLattice
from sporotrack import (
    InputError,
    Movie,
    PillarSettings,
    describe_pillars,
    find_pillars,
    open_movie,
    pillar_drift,
)
from sporotrack.pillars.layout import continued, with_kinds
from sporotrack.pillars.registration import check_registration
from tests.scoring import dic_pillar_errors, pillar_errors


@pytest.mark.parametrize(
    ("array", "shear", "contrast"),
    [
        ((5, 6), 0, "dic"),
        ((4, 3), 110, "dic"),
        ((5, 5, 3.5), 225, "dic"),
        ((5, 6), 0, "brightfield"),
        ((5, 3), 0, "fluorescence"),
    ],
)
def test_pillars_are_found_under_any_contrast(array, shear, contrast):
    found, false, centre_um, radius = dic_pillar_errors(array, shear, seed=shear, contrast=contrast)
    assert found >= 0.99 and false <= 1
    assert centre_um < 0.3 and radius < 0.05


def test_a_square_array_with_nominal_help():
    z = (np.add.outer(np.arange(-9, 15), 1j * np.arange(-9, 15)).ravel()) * 13 * np.exp(1j * np.radians(20))
    truth = pd.DataFrame({"x_um": z.real, "y_um": z.imag, "radius_um": 4.0})
    image = Movie.from_array(
        render_pillars(truth, (200, 200), Optics(), np.random.default_rng(0)), pixel_size_um=0.645
    )
    found = find_pillars(image, settings=PillarSettings(radius_um=4.4, gap_um=5))
    layout = describe_pillars(found)
    assert pillar_errors(truth, found, (129, 129))[:2] == (1, 0)
    assert (layout.lattice, layout.radius_b_um) == ("square", None)
    assert (layout.radius_um, layout.gap_um, layout.angle_deg) == pytest.approx((4, 5, 20), abs=0.15)


def test_noise_has_no_pillars():
    with pytest.raises(InputError, match="no pillars"):
        find_pillars(Movie.from_array(np.random.default_rng(0).poisson(100, (150, 150)), pixel_size_um=1))


def test_layouts_and_kinds():
    rng = np.random.default_rng(0)
    scattered = pd.DataFrame(
        {
            "x_um": rng.uniform(0, 500, 200),
            "y_um": rng.uniform(0, 500, 200),
            "radius_um": rng.normal(4, 0.3, 200),
        }
    )
    assert describe_pillars(scattered).lattice == "irregular"
    assert set(with_kinds(scattered).kind) == {"a"}
    for second in (3, 6):
        truth = HexLattice(5, 4, second).pillars((0, 0, 150, 150))
        assert with_kinds(truth.drop(columns="kind")).kind.tolist() == truth.kind.tolist()


def test_a_lattice_is_continued_beyond_the_field_but_its_holes_stay():
    lattice, field = HexLattice(5, 4, 3), (1, 1, 150, 150)
    seen = lattice.pillars(field).drop(index=50)
    places = {tuple(row) for row in continued(seen, field).round(3).to_numpy()}
    assert {tuple(row) for row in lattice.pillars((-10, -10, 160, 160)).round(3).to_numpy()} - places == {
        tuple(lattice.pillars(field).round(3).iloc[50])
    }


def test_drift_between_two_pillar_images():
    before = HexLattice(5, 6).pillars((0, 0, 200, 200))
    assert pillar_drift(
        before, before.assign(x_um=before.x_um + 3, y_um=before.y_um - 2)[5:]
    ) == pytest.approx((3, -2))


def test_shifted_pillars_get_a_warning_with_the_shift(notes):
    pillars, angle = HexLattice(4, 8).pillars((-50, -50, 50, 50)), np.arange(200) * 0.4
    tracks = pd.DataFrame({"x_um": 4.6 * np.cos(angle), "y_um": 4.6 * np.sin(angle)})
    check_registration(tracks, pillars)
    assert not notes
    check_registration(tracks, pillars.assign(x_um=pillars.x_um + 3.2))
    assert "add -3.2 0.0 to --pillar-offset" in notes[0].replace("-0.0", "0.0")


def test_real_arrays(real_data, notes):
    with open_movie(real_data / "cellogram-hex-dots/DERIVED_crop.png", pixel_size_um=1) as image:
        dots = describe_pillars(find_pillars(image))
    assert dots.lattice == "hexagonal" and 270 < dots.pillars < 300
    assert 2 * dots.radius_um + dots.gap_um == pytest.approx(22.3, abs=1)
    with open_movie(real_data / "metasurface-sem-pillars/sample02tif.tif", pixel_size_um=1) as image:
        posts = find_pillars(image)
    assert (describe_pillars(posts).lattice, posts.whole.sum(), (posts.kind == "b").sum()) == ("square", 9, 3)
