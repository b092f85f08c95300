"""Pattern fractions with 95% intervals over cells."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats

from .settings import ARN_B, PATTERNS


@dataclass
class PathShares:
    """Running sums from which pooled fractions and their intervals follow, whatever the number of cells."""

    sums: np.ndarray = field(default_factory=lambda: np.zeros((3, len(PATTERNS))))  # of x, x² and x·total
    total_squares: float = 0.0
    cells: int = 0

    @classmethod
    def of(cls, lengths: np.ndarray) -> "PathShares":
        """From each cell's path length in each pattern."""
        total = lengths.sum(axis=1)
        return cls(
            np.array([lengths.sum(axis=0), (lengths**2).sum(axis=0), total @ lengths]),
            total @ total,
            len(lengths),
        )

    def __add__(self, other: "PathShares") -> "PathShares":
        return PathShares(
            self.sums + other.sums, self.total_squares + other.total_squares, self.cells + other.cells
        )

    def table(self, source: str, two_radii: bool) -> pd.DataFrame:
        """Rows of `fractions.csv`.

        The interval is Wilson's, for the number of all-or-nothing cells that would scatter as much as these
        do. Unlike a bootstrap, it does not shrink to nothing when no cell shows a pattern.
        """
        total = self.sums[0].sum()
        if total <= 0:
            return fractions_table(source, np.full((3, len(PATTERNS)), np.nan), two_radii)
        share, weighted_cells = self.sums[0] / total, total**2 / self.total_squares
        scatter = (
            np.maximum(self.sums[1] - 2 * share * self.sums[2] + share**2 * self.total_squares, 0) / total**2
        )
        variance, most = scatter * self.cells / max(self.cells - 1, 1), share * (1 - share)
        # One imagined all-or-nothing cell keeps a few like cells from claiming certainty.
        n = (most + 0.25 / weighted_cells) / (variance + 0.25 / weighted_cells**2)
        z2 = stats.t.ppf(0.975, max(self.cells - 1, 1)) ** 2
        middle, half = (
            (share + z2 / (2 * n)) / (1 + z2 / n),
            np.sqrt(z2 * most / n + (z2 / (2 * n)) ** 2) / (1 + z2 / n),
        )
        return fractions_table(
            source,
            np.array([share, np.clip(middle - half, 0, share), np.clip(middle + half, share, 1)]),
            two_radii,
        )


def fractions_table(source: str, values: np.ndarray, two_radii: bool) -> pd.DataFrame:
    """Rows from (fraction, low, high) of each pattern; ARN_b is listed only for two radii."""
    table = pd.DataFrame(
        {
            "source": source,
            "pattern": PATTERNS,
            "fraction": values[0],
            "ci_low": values[1],
            "ci_high": values[2],
        }
    )
    return table if two_radii else table.drop(index=ARN_B).reset_index(drop=True)
