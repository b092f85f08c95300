"""Parameters to trajectories: the self-propelled bent rod of Battista, Frischknecht and Schwarz.

Any one unit of length will do: µm with measured cells, 1/κ0 with `Population.identical()`.
"""

from .arrays import HexLattice, PillarList
from .errors import ModelError
from .geometry import stable_patterns, stable_region
from .helix import simulate_3d
from .loops import count_loops
from .population import Population
from .settings import HelixModel, RodModel
from .trajectories import simulate

__all__ = [
    "HelixModel",
    "HexLattice",
    "ModelError",
    "PillarList",
    "Population",
    "RodModel",
    "count_loops",
    "simulate",
    "simulate_3d",
    "stable_patterns",
    "stable_region",
]
