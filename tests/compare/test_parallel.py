import pandas as pd
import pytest
from distributed import LocalCluster

from compare import Settings, Workers, compare_with_model, sweep
from sporomodel import RodModel
from sporotrack import InputError
from tests.synthetic_tracks import rod_experiment

pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


def tables(workers):
    experiment, settings = (
        rod_experiment(RodModel(), 0, cells=15, frames=80),
        Settings(comparison={"replicates": 39}),
    )
    return [
        sweep([1.3], [0.6, 1], runs=150, seed=3, workers=workers).fractions,
        compare_with_model(experiment, settings=settings, seed=3, workers=workers).differences,
    ]


def test_one_core_two_and_dask_give_identical_numbers_even_if_a_worker_is_lost():
    expected = tables(Workers(1))
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:

        def lose_a_worker(stage, done, total):
            if done == 1 and stage == "Sweeping":
                cluster.workers[0].process.process._process.kill()

        for workers in (Workers(2), Workers(scheduler=cluster.scheduler_address, progress=lose_a_worker)):
            for found, wanted in zip(tables(workers), expected, strict=True):
                pd.testing.assert_frame_equal(found, wanted, check_exact=True)
    assert not sweep([1.3], [0.6, 1], runs=150, seed=4).fractions.equals(expected[0])


def test_an_unusable_scheduler_address_is_a_plain_error():
    with pytest.raises(InputError, match="dask scheduler"):
        sweep([1], [1], workers=Workers(scheduler="nonsense://127.0.0.1"))
