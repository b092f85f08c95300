"""The fast engine and classifier against the plain ones, and against a separate implementation's
fractions.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from compare import Settings, sweep
from compare.patterns.settings import ClassifierSettings
from compare.patterns.windows import Scale, label_path, limits_of
from compare.rods.runs import Setup, classify_runs
from sporomodel import HexLattice, PillarList, RodModel
from sporomodel.arrays import grid_of
from tests import plain_rod


def assert_alike(fast, plain):
    """Each pair of (sums above, sums below) gives the same ratio within 4 standard errors."""
    (a, error_a), (b, error_b) = (
        (ratio := above.sum() / below.sum(), np.sqrt(((above - ratio * below) ** 2).sum()) / below.sum())
        for above, below in (fast, plain)
    )
    assert abs(a - b) <= 4 * np.hypot(error_a, error_b) + 0.004 * max(a, b) + 1e-6


@pytest.mark.parametrize(
    "case",
    [
        {"radius": 1.3, "gap": 1.0, "max_curvature": 1},
        {"radius": 1.3, "gap": 0.6, "max_curvature": 2, "tumble_energy": 3},
        {"radius": 1.3, "gap": 1.45},
        {"radius": 1.3, "gap": 0.8, "radius_b": 1.1, "max_curvature": 1},
        {"measured": True, "max_curvature": 1},
    ],
    ids=str,
)
def test_the_fast_engine_agrees_with_the_plain_one(case):
    case, rng = dict(case), np.random.default_rng(0)
    if case.pop("measured", False):
        table = HexLattice(1.2, 1.2).pillars((0, 0, 17, 17))
        table[["x_um", "y_um", "radius_um"]] += rng.uniform(-0.2, 0.2, (len(table), 3))
        array, case["pillars"] = PillarList(table), table[["x_um", "y_um", "radius_um"]].to_numpy().copy()
    else:
        array = HexLattice(case["radius"], case["gap"], case.get("radius_b"))
    kind = "flexible" if "max_curvature" in case else "stiff"
    model = RodModel(
        kind=kind, max_curvature=case.get("max_curvature", 1), tumble_energy=case.get("tumble_energy", np.inf)
    )
    fast = classify_runs(Setup(array, model), 600, rng)
    samples, collisions, tumbles = plain_rod.plain_runs(100, rng, **case)
    fast_total, total = fast.share * plain_rod.STEPS, samples.sum(axis=1)
    pairs = [
        *zip(fast.lengths.T / plain_rod.DS, samples.T, strict=True),
        (fast.collisions, collisions),
        (fast.tumbles, tumbles),
    ]
    for ours, theirs in pairs:
        assert_alike((ours, fast_total), (theirs, total))
    assert_alike((fast_total, np.ones(600)), (total, np.ones(100)))


@pytest.mark.parametrize(
    ("radius", "gap", "second"), [(1.3, 1.0, 0), (1.3, 1.6, 0), (0.7, 2.0, 0), (1.3, 0.8, 1.1), (0.2, 1.3, 0)]
)
def test_the_classifiers_shortcuts_change_no_label(radius, gap, second):
    lattice, rng = HexLattice(radius, gap, second or None), np.random.default_rng(1)
    shape, none, grid = (radius, float(second), lattice.spacing), np.empty((0, 3)), grid_of(lattice)
    limits = limits_of(ClassifierSettings(), grid)
    for _ in range(12):
        path, tumbling, *_ = plain_rod.run(
            shape, none, np.array(lattice.field), np.arange(-30, 31) / 20, 6.0, rng
        )
        labels = label_path(path.copy(), tumbling, Scale(plain_rod.DS, 1.0, plain_rod.L), limits, grid)[0]
        assert np.array_equal(labels, plain_rod.classify(path, tumbling, shape, none, limits.pillar_radius))


def test_every_row_of_the_reference_agrees():
    file = Path(os.environ.get("SPORO_TEST_DATA", "")).parent / "reference/fractions_2d.csv"
    if not file.exists():
        pytest.skip("the separate implementation's fractions are not beside SPORO_TEST_DATA")
    for row in pd.read_csv(file).to_dict("records"):
        model = {
            "kind": row["model"],
            "max_curvature": row["max_curvature"],
            "tumble_energy": row["tumble_energy"],
        }
        second = None if np.isnan(row["radius_b"]) else row["radius_b"]
        ours = sweep(
            [row["radius"]], [row["gap"]], runs=400, radius_b=second, settings=Settings(model=model)
        ).fractions
        for pattern, fraction, low, high in ours[["pattern", "fraction", "ci_low", "ci_high"]].to_numpy():
            assert fraction == pytest.approx(row[pattern], abs=3.5 * 2**0.5 * (high - low) / 3.92 + 0.005), (
                row,
                pattern,
            )
        assert ours.mean_length_share[0] == pytest.approx(row["mean_length_share"], abs=0.09), row


@pytest.mark.parametrize(("coat", "sector"), [(270, 2), (30, 4)])
def test_rods_drift_the_way_the_uncoated_half_faces(coat, sector):
    sectors = (
        sweep([1.3], [1.2], settings=Settings(model={"coated": True, "coat_angle_deg": coat}))
        .sectors.set_index("sector")
        .share
    )
    assert sectors.idxmax() == sector and sectors.max() > 0.3


def test_a_sweep_in_micrometres_is_the_papers_scaled():
    cells = pd.DataFrame({"curvature_per_um": [0.2], "length_um": [5 * plain_rod.L]})
    scaled, plain = sweep([6.5], [5], cells=cells).fractions, sweep([1.3], [1]).fractions
    assert scaled.fraction.to_numpy() == pytest.approx(plain.fraction.to_numpy(), abs=0.03)
