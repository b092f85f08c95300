"""Do the p-values and intervals mean what they say? All experiments are synthetic: 40 cells, 300 frames.

`python -m benchmarks.calibration tests` or `fits` runs one half.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from compare import Settings, Workers, compare_with_model, fit
from compare.inference.prior import Prior
from sporomodel import RodModel
from tests.synthetic_tracks import filmed_experiment, random_walk_experiment, rod_experiment

EXPERIMENTS = {"middle": 200, "centroid": 50, "front": 50, "filmed": 24, "random walk": 10}
FITS = 100
SETTINGS = Settings(comparison={"replicates": 99}, fit={"simulations": 300})
FIRST_SEED = 1000  # the method was developed on smaller ones


def one_test(task: tuple[str, int]) -> dict[str, object]:
    """The verdict on one experiment; stiff and flexible truths alternate."""
    warnings.simplefilter("ignore")
    source, seed = task
    kind = ("stiff", "flexible")[seed % 2]
    if source == "random walk":
        experiment, kind = random_walk_experiment(seed), "neither"
    elif source == "filmed":
        experiment = filmed_experiment(RodModel(kind=kind), seed)
    else:
        experiment = rod_experiment(RodModel(kind=kind), seed, point=source)
    verdict = compare_with_model(experiment, settings=SETTINGS, seed=seed, workers=Workers(1)).verdict
    p_value = verdict["models"].get(kind, {}).get("p_value") or np.nan
    wrong = verdict["best"] in {"stiff", "flexible"} - {kind}
    return {
        "source": source,
        "truth": kind,
        "rejected": p_value <= 0.05,
        "right": verdict["best"] == kind,
        "wrong rod": wrong,
    }


def true_rod(seed: int) -> RodModel:
    """A rod drawn from the default prior."""
    return Prior(SETTINGS).models(np.random.default_rng([seed, 7]).random((1, 3)))[0]


def one_fit(seed: int) -> pd.DataFrame:
    """Whether each 90% interval covers the truth."""
    warnings.simplefilter("ignore")
    model = true_rod(seed)
    intervals = fit(rod_experiment(model, seed), settings=SETTINGS, seed=seed, workers=Workers(1)).intervals
    truth = [getattr(model, name) for name in intervals["parameter"]]
    return intervals.assign(covered=(intervals["ci_low"] <= truth) & (intervals["ci_high"] >= truth))


def main(parts: list[str]) -> None:
    """Print the rates."""
    with ProcessPoolExecutor() as pool:
        if "tests" in parts:
            tasks = [(source, FIRST_SEED + n) for source, count in EXPERIMENTS.items() for n in range(count)]
            outcomes = pd.DataFrame(pool.map(one_test, tasks))
            for keys in (["source"], ["source", "truth"]):
                print(outcomes.groupby(keys, sort=False).mean(numeric_only=True).round(3), flush=True)
        if "fits" in parts:
            fits = pd.concat(pool.map(one_fit, range(FIRST_SEED, FIRST_SEED + FITS)))
            print(fits.groupby("parameter")[["covered", "constrained"]].mean())


if __name__ == "__main__":
    main(sys.argv[1:] or ["tests", "fits"])
