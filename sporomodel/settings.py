"""The parameters of the 2D and the 3D rod."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

ROD_LENGTH = 2 * math.pi / 3
"""The paper's rod length, in units of 1/κ0."""
STEPS_PER_LENGTH = 50
RUN_LENGTHS = 200
"""A full run of the paper, in rod lengths."""


class RodModel(BaseModel):
    """How a 2D rod resolves a collision. The defaults are the paper's flexible rod I(1)."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kind: Literal["stiff", "flexible"] = Field(default="flexible", description="A stiff rod can only flip.")
    max_curvature: float = Field(default=1.0, gt=0, le=10, description="Largest bend, in units of κ0.")
    curvature_step: float = Field(default=0.05, ge=0.001, le=1, description="Grid of bends, in units of κ0.")
    beta: float = Field(default=math.log(2), ge=0, description="Inverse temperature, no unit.")
    barrier: float = Field(default=1.0, description="Energy E_max of changing the sense of turning.")
    tumble_energy: float = Field(
        default=math.inf, gt=-1e6, allow_inf_nan=True, description="E_tmb; inf tumbles only when stuck."
    )
    coated: bool = Field(default=False, description="Half of each pillar triggers tumbles.")
    coat_angle_deg: float = Field(
        default=270.0, description="Where the coated half faces, clockwise on screen from +x; 270 is up."
    )
    tumble: Literal["coil", "pivot"] = Field(
        default="coil", description="A tumbling rod coils about its rear, or pivots on it uncoiled."
    )


class HelixModel(BaseModel):
    """How a 3D rod resolves a collision. The defaults are the paper's."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    flexible: Literal["curvature", "torsion", "both"] = Field(default="both", description="What may change.")
    torsion: float = Field(default=0.5, ge=0, description="Spontaneous torsion, in units of κ0.")
    alpha: float = Field(default=1.0, ge=0, description="Weight of twisting against bending, no unit.")
    step: float = Field(default=0.05, ge=0.01, le=1, description="Grid of bends and twists, in units of κ0.")
