"""Simulating and classifying the flexible rod at ρ = 1.3, d = 1, beside the plain compiled version."""

import time
from collections.abc import Callable

import numpy as np

from compare import Workers, sweep
from tests.plain_rod import plain_runs


def seconds_per_run(work: Callable[[int], object], runs: int) -> float:
    """The best of three tries, after one that compiles."""
    work(2)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work(runs)
        times.append(time.perf_counter() - start)
    return min(times) / runs


def main() -> None:
    """Print the ratios."""
    plain = seconds_per_run(
        lambda n: plain_runs(n, np.random.default_rng(0), radius=1.3, gap=1, max_curvature=1), 60
    )
    one, two = (
        seconds_per_run(lambda n, j=jobs: sweep([1.3], [1], runs=n, workers=Workers(j)), 3000)
        for jobs in (1, 2)
    )
    print(f"plain {plain * 1e3:.1f} ms a run, ours {one * 1e3:.2f} ms: {plain / one:.0f} times as fast")
    print(f"two cores: {one / two:.2f} times one")


if __name__ == "__main__":
    main()
