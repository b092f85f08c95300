"""One small random stream for each trajectory (SplitMix64), so threads cannot change a result."""

import numpy as np

from ._jit import kernel


def stream_seeds(rng: np.random.Generator, count: int) -> np.ndarray:
    """Starting states for `count` streams."""
    return rng.integers(0, 2**64, size=count, dtype=np.uint64)


@kernel
def uniform(stream: np.ndarray) -> float:
    """The next number in [0, 1) of `stream`, an array that holds one uint64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
