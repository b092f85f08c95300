"""Gathering the finished movies of a study, one at a time."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sporotrack import read_cells
from sporotrack.tables.write import write_table

from ..patterns.settings import PATTERNS
from ..report.explorer import with_patterns
from ..results import Results, checksum
from ..verdict.evidence import Evidence
from .contrasts import weighted_summary
from .movie import EVIDENCE, MEASURED, MODELLED, VIEW
from .sheet import Row

_EXPLORED_CONDITIONS = 4
_CELL_COLUMNS = [
    *("image", "cell_id", "x_um", "y_um", "length_um", "width_um"),
    *("curvature_per_um", "curvature_skeleton_per_um", "accepted", "reason"),
]


@dataclass
class Pool:
    """What is kept of the movies: a few numbers each, one sum for each condition, and a few to explore."""

    measures: list[dict[str, Any]] = field(default_factory=list)
    evidence: dict[str, Evidence] = field(default_factory=dict)
    views: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add(self, row: Row, folder: Path, results: Results) -> None:
        """Take in one movie, appending to the pooled tables."""
        measured, modelled = folder / MEASURED, folder / MODELLED
        summary = pd.read_csv(measured / "track_summary.csv")
        cells = read_cells(measured / "cells.csv") if row.cells else None
        patterns, labels, fractions = (
            pd.read_csv(modelled / f"{n}.csv") if modelled.exists() else None
            for n in ("track_patterns", "labels", "fractions")
        )
        about = {"movie": row.name, "condition": row.condition, "replicate": row.replicate}
        for name, table in (
            ("track_summary", summary),
            ("cells", None if cells is None else cells.reindex(columns=_CELL_COLUMNS)),
            ("movie_fractions", fractions),
        ):
            if table is not None:
                file = results.path / f"{name}.csv"
                write_table(table.assign(**about)[[*about, *table]], file, append=file.exists())
        for measure, values, weights in _cell_values(summary, cells, patterns):
            # Rows that share their flat-glass cells have one sample of curvatures, not one each.
            sample = checksum(row.cells[0])[:12] if row.cells and measure == "curvature_per_um" else row.name
            if found := weighted_summary(np.asarray(values, float), np.asarray(weights, float)):
                self.measures.append({**about, "measure": measure, **found, "sample": sample})
        if (modelled / EVIDENCE).exists():
            evidence = Evidence.load(modelled / EVIDENCE)
            self.evidence[row.condition] = (
                self.evidence[row.condition] + evidence if row.condition in self.evidence else evidence
            )
        if row.condition not in self.views and len(self.views) < _EXPLORED_CONDITIONS:
            view = json.loads((measured / VIEW).read_text(encoding="utf-8"))
            self.views[row.condition] = with_patterns(
                {**view, "name": f"{row.condition}: {row.name}"}, labels
            )


def _cell_values(
    summary: pd.DataFrame, cells: pd.DataFrame | None, patterns: pd.DataFrame | None
) -> Iterator[tuple[str, Any, Any]]:
    """Each measure's values and weights. Tracks count by their length, so a cell in pieces counts once."""
    if cells is None:
        yield "curvature_per_um", summary["body_curvature_per_um"], summary["frames"]
    else:
        yield "curvature_per_um", cells["curvature_per_um"], cells["accepted"]
    yield "speed_um_s", summary["speed_um_s"], summary["frames"] * summary["gliding"]
    yield "motile_share", summary["gliding"], summary["frames"]
    if patterns is not None and len(patterns):
        lengths = patterns.groupby("cell")[[f"{pattern}_um" for pattern in PATTERNS]].sum()
        for pattern in PATTERNS:
            yield pattern, lengths[f"{pattern}_um"] / lengths.sum(axis=1), lengths.sum(axis=1)
