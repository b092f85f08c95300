"""The fitted parameters, each mapped to the interval from 0 to 1 on which its prior is uniform."""

import numpy as np
import pandas as pd

from sporomodel import RodModel

from ..settings import Settings

PARAMETERS = ("max_curvature", "beta", "tumble_energy")
LOGARITHMIC = "beta"


class Prior:
    """The free parameters of a fit, and the models that their values stand for."""

    def __init__(self, settings: Settings) -> None:
        self.ranges: dict[str, tuple[float, float]] = {
            name: getattr(settings.fit, name) for name in PARAMETERS
        }
        self.free = [name for name, (low, high) in self.ranges.items() if low < high]
        fixed = {name: low for name, (low, _) in self.ranges.items()}
        self._model = settings.model.model_copy(update={"kind": "flexible", **fixed})

    def values(self, shares: np.ndarray) -> pd.DataFrame:
        """The parameters at these (n, free) shares of their ranges."""
        columns = {}
        for name, share in zip(self.free, shares.T, strict=True):
            low, high = self.ranges[name]
            columns[name] = low * (high / low) ** share if name == LOGARITHMIC else low + (high - low) * share
        return pd.DataFrame(columns)

    def models(self, shares: np.ndarray) -> list[RodModel]:
        """The rods with those parameters."""
        return [self._model.model_copy(update=row) for row in self.values(shares).to_dict("records")]
