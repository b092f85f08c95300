from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from compare import Experiment, Settings, Workers, compare_with_model, design, fit
from compare.inference.posterior import posterior_shares
from compare.verdict.assay import prepare
from compare.verdict.distance import distance_from
from sporomodel import RodModel
from sporotrack import InputError
from tests.synthetic_tracks import random_walk_experiment, rod_experiment

QUICK = Settings(comparison={"replicates": 39}, fit={"simulations": 500, "beta": (0.7, 0.7)})


def test_small_calibration_true_rods_are_rarely_rejected_and_mostly_named():
    kinds = ["stiff", "flexible"] * 6
    points = ["middle"] * 8 + ["centroid"] * 2 + ["front"] * 2
    verdicts = [
        compare_with_model(rod_experiment(RodModel(kind=kind), seed, point=point), settings=QUICK).verdict
        for seed, (kind, point) in enumerate(zip(kinds, points, strict=True), start=500)
    ]
    assert (
        sum(v["best"] == kind for v, kind in zip(verdicts, kinds, strict=True)) >= 9
    )  # 10.8 are expected at 90%
    assert not any(v["best"] == other for v, other in zip(verdicts, kinds[::-1], strict=True))


def test_p_values_are_uniform_when_the_model_is_true():
    rng = np.random.default_rng(0)
    p = np.array(
        [distance_from(sample[0], sample[1:]).p_value for sample in rng.exponential(size=(1000, 40, 6))]
    )
    assert np.mean(p <= 0.05) == pytest.approx(0.05, abs=0.02)


def test_a_random_walk_fits_neither_and_the_differences_say_where():
    comparison = compare_with_model(random_walk_experiment(0, cells=25, frames=150), settings=QUICK)
    assert comparison.verdict["best"] == "neither" and "Neither fits" in comparison.verdict["answer"]
    assert comparison.differences.query("measure == 'fraction' and detail == 'ARN'").disagrees.tolist() == [
        True,
        True,
    ]


def test_five_short_tracks_are_too_little(notes):
    whole = rod_experiment(RodModel(), 0)
    few = whole.tracks[whole.tracks.frame < 30].groupby("track_id").filter(lambda t: len(t) == 30).head(150)
    verdict = compare_with_model(replace(whole, tracks=few), settings=QUICK).verdict
    assert verdict["best"] == "too little data"
    assert verdict["models"]["stiff"]["p_value"] is None
    with pytest.raises(InputError, match="Too little data"):
        fit(replace(whole, tracks=few))


def test_rods_are_observed_as_the_cells_were():
    judged, assay = prepare(rod_experiment(RodModel(), 1, noise_um=0.2), QUICK.classifier)
    repeat = assay.observer.replicate(RodModel(), assay.population, np.random.default_rng(0))
    assert assay.observer.noise_um == pytest.approx(0.2, rel=0.15)
    assert np.array_equal(np.sort(repeat.observed.times), np.sort(judged.observed.times))
    assert judged.judge(repeat.observed).lengths.sum() == pytest.approx(judged.tally.lengths.sum(), rel=0.03)


def test_stuck_rods_are_replaced_and_counted():
    experiment = rod_experiment(RodModel(), 2, radius_um=7, gap_um=4, cells=15, frames=100)
    models = compare_with_model(experiment, settings=QUICK).verdict["models"]
    assert models["stiff"]["rods_replaced"] > 2 * models["flexible"]["rods_replaced"] + 1


@pytest.mark.parametrize("point", ["middle", "centroid"])
def test_without_flat_cells_the_movies_own_are_used_with_a_warning(notes, point):
    whole = rod_experiment(RodModel(), 3, point=point, gap_um=20)  # room to circle unbent
    population = prepare(Experiment(whole.tracks, whole.pillars), QUICK.classifier)[1].population
    assert np.median(population.curvature_per_um) == pytest.approx(0.2, rel=0.1)
    assert "may have bent" in notes[-1] and ("rough" in notes[0]) == (point == "centroid")


def test_the_posterior_covers_in_a_problem_with_a_known_answer():
    rng = np.random.default_rng(0)
    shares = rng.random((2200, 2))
    measures = np.column_stack([shares[:, 0] + rng.normal(0, 0.05, 2200), rng.normal(size=(2200, 20))])
    limits = np.array(
        [
            np.quantile(posterior_shares(shares[200:], measures[200:], m[None]), [0.05, 0.95], axis=0)
            for m in measures[:200]
        ]
    )
    assert ((limits[:, 0] <= shares[:200]) & (shares[:200] <= limits[:, 1])).mean(axis=0) == pytest.approx(
        0.9, abs=0.06
    )
    assert np.median(limits[:, 1] - limits[:, 0], axis=0) == pytest.approx([2 * 1.645 * 0.05, 0.9], rel=0.12)


def test_a_joint_fit_finds_the_parameters_and_resumes_after_an_interruption(tmp_path):
    truth = RodModel(max_curvature=1.8, tumble_energy=1, beta=0.7)
    experiments = [
        rod_experiment(truth, 4, cells=20, frames=200),
        rod_experiment(truth, 5, cells=20, frames=200, radius_um=6.5),
    ]

    def interrupt(stage, done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(experiments, settings=QUICK, workers=Workers(1, progress=interrupt), checkpoint=tmp_path)
    totals = []
    resumed = fit(
        experiments,
        settings=QUICK,
        workers=Workers(progress=lambda s, d, total: totals.append(total)),
        checkpoint=tmp_path,
    )
    assert totals[0] == 7
    pd.testing.assert_frame_equal(resumed.posterior, fit(experiments, settings=QUICK).posterior)
    assert list(resumed.posterior) == ["max_curvature", "tumble_energy"]
    assert (resumed.intervals.ci_low <= [1.8, 1]).all() and (resumed.intervals.ci_high >= [1.8, 1]).all()
    assert resumed.intervals.ci_low[0] > 0.8  # the prior's own interval starts at 0.6


def test_a_parameter_that_cannot_matter_is_called_unconstrained(notes):
    open_field = rod_experiment(RodModel(), 6, cells=15, frames=60, radius_um=1, gap_um=60)
    intervals = fit(open_field, settings=Settings(fit={"simulations": 1500})).intervals
    assert not intervals.constrained.any() and intervals.statement.str.contains("not constrained").all()


def test_design_prefers_the_array_in_which_rods_must_bend():
    cells = pd.DataFrame({"curvature_per_um": np.linspace(0.18, 0.22, 20), "length_um": 10.0})
    planned = design(cells, radii_um=[6.5], gaps_um=[5, 25], rods=60)
    assert planned.arrays.gap_um.tolist() == [5, 25]
    assert planned.arrays.cells_needed[0] < 15 and np.isnan(planned.arrays.cells_needed[1])
    assert planned.fractions.query("gap == 25 and pattern == 'BTW'").fraction.min() > 0.95
