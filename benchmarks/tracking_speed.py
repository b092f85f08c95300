"""Time and memory of tracking a synthetic 1388 x 1040 movie, beside trackpy on the same cores."""

import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import tifffile

from compare import Scene, SyntheticExperiment
from sporotrack import Movie, open_movie, track_movie

from .baselines import trackpy_spots, trackpy_tracks

PIXEL_UM, FRAMES, CELLS = 0.645, 300, 150


def ours(path: Path, frames: int) -> tuple[float, float]:
    """Seconds and peak megabytes. Longer movies play the file forwards and backwards."""
    with open_movie(path, pixel_size_um=PIXEL_UM, frame_interval_s=1) as movie:
        track_movie(movie, frames=slice(3))  # loads the compiled kernels
        period = 2 * (len(movie) - 1)
        times = np.arange(float(frames))
        looped = Movie("looped", PIXEL_UM, times, frames, lambda i: movie[min(i % period, -i % period)])
        start = time.perf_counter()
        track_movie(looped)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    """Print the ratios."""
    scene = Scene(size_um=(1388 * PIXEL_UM, 1040 * PIXEL_UM), cells=CELLS, frames=FRAMES)
    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder) / "movie.tif", []
        tifffile.imwrite(
            path, iter(SyntheticExperiment(scene, seed=100).movie), shape=(FRAMES, 1040, 1388), dtype="uint16"
        )
        for frames in (FRAMES, 10 * FRAMES):
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
                results.append(fresh.submit(ours, path, frames).result())
        pixels = tifffile.imread(path)
        trackpy_tracks(trackpy_spots(pixels[:2], 13, 600), 7, 3, PIXEL_UM)
        start = time.perf_counter()
        trackpy_tracks(trackpy_spots(pixels, 13, 600, os.cpu_count() or 1), 7, 3, PIXEL_UM)
        baseline = time.perf_counter() - start
    (seconds, memory), (long_seconds, long_memory) = results
    print(f"ours {seconds:.1f} s, trackpy {baseline:.1f} s: {baseline / seconds:.1f} times as fast")
    print(
        f"ten times the frames: {long_seconds / seconds:.1f} times the time, "
        f"{long_memory / memory:.2f} times {memory:.0f} MB"
    )


if __name__ == "__main__":
    main()
