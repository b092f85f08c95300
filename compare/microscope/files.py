"""A synthetic experiment as the files that a microscope would save, with its truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import tifffile

from sporotrack.tables.write import write_table

from .experiment import SyntheticExperiment, draw_cells, flat_image
from .scene import Scene

_FLAT_IMAGES, _FLAT_CELLS = 2, 49


def write_experiment(folder: str | Path, scene: Scene | None = None, seed: int = 0) -> None:
    """Write a synthetic movie.tif, dic.tif and flat_*.tif, and true_tracks.csv, true_pillars.csv
    and true_cells.csv.
    """
    folder, experiment, rng = (
        Path(folder),
        SyntheticExperiment(scene, seed=seed),
        np.random.default_rng([seed, 5]),
    )
    folder.mkdir(parents=True, exist_ok=True)
    scene, movie, cells = experiment.scene, experiment.movie, []
    options = {"imagej": True, "resolution": (1 / scene.optics.pixel_size_um,) * 2, "compression": "zlib"}
    metadata = {"unit": "um", "Info": "Synthetic data from sporotrack's virtual microscope"}
    dic = experiment.pillar_image()
    tifffile.imwrite(folder / "dic.tif", dic, metadata=metadata, **options)
    timed = {**metadata, "axes": "TYX", "finterval": scene.frame_interval_s}
    tifffile.imwrite(
        folder / "movie.tif",
        iter(movie),
        shape=(len(movie), *dic.shape),
        dtype=dic.dtype,
        metadata=timed,
        **options,
    )
    for number in range(1, _FLAT_IMAGES + 1):
        image, truth = flat_image(draw_cells(scene, _FLAT_CELLS, rng), scene.optics, rng)
        tifffile.imwrite(folder / f"flat_{number}.tif", image, metadata=metadata, **options)
        cells.append(truth.assign(image=f"flat_{number}.tif"))
    for name, table in (
        ("tracks", experiment.tracks),
        ("pillars", experiment.pillars),
        ("cells", pd.concat(cells)),
    ):
        write_table(table.round(4), folder / f"true_{name}.csv")
