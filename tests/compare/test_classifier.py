import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compare import classify
from compare.patterns.fractions import PathShares
from sporomodel import HexLattice
from sporotrack.errors import collected_warnings

LATTICE = HexLattice(3.5, 12, 2.5)
HOLE = LATTICE.spacing * (0.5 + 0.5j / 3**0.5)
PATHS = {
    "ARN": lambda s: LATTICE.spacing + 5 * np.exp(1j * s / 5),
    "ARN_b": lambda s: 4.2 * np.exp(-1j * s / 4.2),
    "BTW": lambda s: HOLE + 5.6 * np.exp(1j * s / 5.6),
    "LIN": lambda s: s - 150 + 8.2j,
    "MND": lambda s: 8.2j + np.cumsum(np.diff(s, prepend=0) * np.exp(1.5j * np.sin(s / 7))),
}


def table(paths):
    return pd.concat(
        pd.DataFrame(
            {
                "track_id": i,
                "frame": range(len(z)),
                "t_s": np.arange(len(z), dtype=float),
                "x_um": z.real,
                "y_um": z.imag,
            }
        )
        for i, z in enumerate(paths)
    )


def pillars(turn=1):
    listed = LATTICE.pillars((-200, -100, 250, 100))
    z = (listed[["x_um", "y_um"]].to_numpy() @ [1, 1j]) * turn
    return pd.DataFrame({"x_um": z.real, "y_um": z.imag, "radius_um": listed.radius_um * abs(turn)})


@settings(max_examples=25)
@given(st.floats(0.7, 20), st.floats(0, 7), st.floats(1, 3), st.booleans(), st.integers(0, 1000))
def test_known_patterns_at_any_scale_and_angle_with_jitter_and_pauses(scale, angle, speed, told, seed):
    rng, turn = np.random.default_rng(seed), scale * np.exp(1j * angle)
    steps = np.insert(np.full(round(300 / speed), speed), [20] * 25 + [70] * 8, 0)
    paths = [
        turn * path(np.cumsum(steps)) + rng.normal(0, 0.2, (len(steps), 2)) @ [1, 1j]
        for path in PATHS.values()
    ]
    with collected_warnings():
        found = classify(table(paths), pillars(turn), curvature_per_um=0.2 / scale if told else None)
    for track, pattern in enumerate(PATHS):
        if not (told and pattern == "BTW"):  # that circle is 12% wider than the told one
            assert (found.labels.pattern[found.labels.track_id == track] == pattern).mean() > 0.93, pattern
    assert found.by_track.filter(regex="^[A-Z].*_um").sum(axis=1).to_numpy() == pytest.approx(
        300 * scale, rel=0.05
    )


def test_fractions_are_shares_of_path_and_resting_cells_are_left_out():
    rng = np.random.default_rng(0)
    resting = 8j + rng.normal(0, 0.2, (300, 2)) @ [1, 1j]
    found = classify(
        table([PATHS["ARN"](np.arange(301.0)), PATHS["LIN"](2 * np.arange(51.0)), resting]), pillars()
    )
    assert found.fractions.set_index("pattern").fraction[["ARN", "LIN"]].tolist() == pytest.approx(
        [0.75, 0.25], abs=0.01
    )
    assert (found.not_gliding, set(found.labels.track_id)) == (1, {0, 1})


def test_no_window_spans_a_tumble_or_a_long_gap(notes):
    s = np.arange(0, 71, 2.0)
    reversing = PATHS["ARN"](35 - abs(35 - s))
    assert classify(table([reversing]), pillars(), curvature_per_um=0.2).by_track[
        ["tumbles", "ARN_um"]
    ].to_numpy().tolist() == [[1, 0]]
    gapped = table([PATHS["ARN"](s)]).drop(index=range(15, 20))
    assert set(classify(gapped, pillars(), curvature_per_um=0.2).labels.pattern) == {"MND"}
    assert set(classify(table([PATHS["ARN"](s)]), pillars(), curvature_per_um=0.2).labels.pattern) == {"ARN"}


def test_pieces_of_one_cell_count_as_one():
    z = PATHS["ARN"](2 * np.arange(200.0))
    tracks = table([z]).assign(track_id=np.arange(200) // 50)
    assert classify(
        pd.concat([tracks, table([z - LATTICE.spacing]).assign(track_id=9)]), pillars()
    ).by_track.cell.tolist() == [0, 0, 0, 0, 1]


@pytest.mark.parametrize("shape", [(0.2, 0.4), (3, 6)], ids=["all or nothing", "mixed"])
def test_intervals_cover_the_true_fraction(shape):
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        share, total = rng.beta(*shape, 30), rng.uniform(100, 600, 30)
        row = (
            PathShares.of(
                np.column_stack([share, 0 * share, 0 * share, 0 * share, 1 - share]) * total[:, None]
            )
            .table("", False)
            .iloc[0]
        )
        covered.append(row.ci_low <= 1 / 3 <= row.ci_high)
    assert 0.92 <= np.mean(covered) < 0.995
