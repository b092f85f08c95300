"""A synthetic study of 12 movies with and without a planted difference, and its memory against 4 movies."""

import resource
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from compare import Job, Scene, Settings, run_study, write_experiment


def analyse(sheet: Path) -> tuple[pd.DataFrame, float]:
    """The comparisons, and the peak memory in megabytes."""
    warnings.simplefilter("ignore")
    study = run_study(sheet, Job(sheet.with_suffix(""), Settings(comparison={"replicates": 39})))
    return study.comparisons, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    """Print the curvature comparison and the memory of each study."""
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for seed, (group, day, _) in enumerate(np.ndindex(3, 3, 2), start=100):
            curvature = (0.24 if group == 2 else 0.2, 0.04)
            write_experiment(
                folder / str(seed),
                Scene(size_um=(130, 130), cells=10, frames=60, curvature_per_um=curvature),
                seed,
            )
            rows.append([f"{seed}/movie.tif", f"{seed}/dic.tif", f"{seed}/flat*.tif", group, day])
        sheet = pd.DataFrame(rows, columns=["movie", "pillars", "cells", "condition", "replicate"])
        planted = sheet.query("condition != 1")
        for title, table in (
            ("four", planted[::3]),
            ("planted", planted),
            ("null", sheet.query("condition != 2")),
        ):
            table.to_csv(folder / f"{title}.csv", index=False)
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
                comparisons, memory = fresh.submit(analyse, folder / f"{title}.csv").result()
            curvature = (
                comparisons.iloc[0][["difference", "ci_low", "ci_high"]].astype(float).round(4).tolist()
            )
            print(
                f"{title}: {memory:.0f} MB, curvature {curvature}, differs: "
                f"{comparisons.query('differs')['measure'].tolist()}"
            )


if __name__ == "__main__":
    main()
