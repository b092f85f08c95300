"""An experiment's measures beside those of its simulated repeats, in a form that adds up over movies."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sporomodel import RodModel

from ..parallel import Workers
from ..patterns.fractions import PathShares
from ..patterns.settings import PATTERNS
from ..settings import Settings
from .assay import Assay
from .measures import Sums
from .repeats import simulate_repeats

MODELS = ("stiff", "flexible")


@dataclass(frozen=True)
class Evidence:
    """All that a verdict rests on."""

    observed: Sums  # (measures,)
    simulated: Sums  # (models, repeats, measures)
    shares: PathShares
    replaced: np.ndarray  # stuck rods of each model, over all repeats
    long_cells: int
    reference: float
    two_radii: bool

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(
            Sums(*map(np.add, self.observed, other.observed)),
            Sums(*map(np.add, self.simulated, other.simulated)),
            self.shares + other.shares,
            self.replaced + other.replaced,
            self.long_cells + other.long_cells,
            float(
                np.average([self.reference, other.reference], weights=[self.shares.cells, other.shares.cells])
            ),
            self.two_radii or other.two_radii,
        )

    def save(self, path: Path) -> None:
        """Write an .npz file."""
        scalars = [
            self.shares.total_squares,
            self.shares.cells,
            self.long_cells,
            self.reference,
            self.two_radii,
        ]
        np.savez(
            path,
            observed=self.observed,
            simulated=self.simulated,
            shares=self.shares.sums,
            replaced=self.replaced,
            scalars=scalars,
        )

    @classmethod
    def load(cls, path: Path) -> "Evidence":
        """Read what `save` wrote."""
        with np.load(path) as saved:
            squares, cells, long_cells, reference, two_radii = saved["scalars"]
            shares = PathShares(saved["shares"], squares, int(cells))
            return cls(
                Sums(*saved["observed"]),
                Sums(*saved["simulated"]),
                shares,
                saved["replaced"],
                int(long_cells),
                reference,
                bool(two_radii),
            )


def of_kind(model: RodModel, kind: str) -> RodModel:
    """The stiff or the flexible rod with the other parameters of `model`."""
    return model.model_copy(update={"kind": kind})


def gather_evidence(assay: Assay, settings: Settings, seed: int, workers: Workers) -> Evidence:
    """Simulate the repeats of both models."""
    count, judge = settings.comparison.replicates, assay.observer.judge
    sums, replaced = zip(
        *(
            simulate_repeats(
                [assay],
                [of_kind(settings.model, kind)] * count,
                [seed, n],
                workers,
                f"Simulating {kind} rods",
            )
            for n, kind in enumerate(MODELS)
        ),
        strict=True,
    )
    return Evidence(
        Sums(*(side.sum(axis=0) for side in assay.sums)),
        Sums(*(np.array(side)[:, :, 0] for side in zip(*sums, strict=True))),
        PathShares.of(assay.sums.above[:, : len(PATTERNS)]),
        np.array(replaced),
        assay.long_cells,
        judge.reference,
        judge.two_radii,
    )
