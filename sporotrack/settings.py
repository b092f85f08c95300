"""What is being looked for, in physical units. The defaults suit sporozoites."""

import math
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

_PIXEL_BLUR_PX = 1.6  # the least that optics and pixels widen any line


class CellSettings(BaseModel):
    """How cells look."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    length_um: tuple[PositiveFloat, PositiveFloat] = Field(
        default=(5.0, 18.0), description="Shortest and longest cell; sporozoites measure 8 to 14 µm."
    )
    width_um: float = Field(
        default=1.0, gt=0, description="Typical width; up to four times this is accepted."
    )
    dark: bool = Field(default=False, description="Cells are darker than the ground.")
    min_contrast: float = Field(
        default=7.0, ge=3, description="Least height of a cell, in standard deviations of the smoothed noise."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.length_um[0] >= self.length_um[1]:
            raise ValueError("the shortest cell length must be below the longest")
        return self


class TrackSettings(BaseModel):
    """How cells move."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    max_speed_um_s: float = Field(
        default=5.0, gt=0, description="Top speed; sporozoites glide at 1 to 3 µm/s."
    )
    max_gap_frames: int = Field(default=6, ge=0, le=100, description="Longest absence that a track survives.")
    min_frames: int = Field(default=3, ge=1, description="Tracks seen in fewer frames are dropped.")
    correct_drift: bool = Field(default=True, description="Measure stage drift and subtract it.")


class PillarSettings(BaseModel):
    """Optional help for finding pillars."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    radius_um: PositiveFloat | None = Field(default=None, description="Nominal radius; narrows the search.")
    gap_um: PositiveFloat | None = Field(default=None, description="Nominal gap; rules out closer pairs.")
    offset_um: tuple[float, float] = Field(
        default=(0.0, 0.0), description="Added to the pillars' x and y, to register them with the tracks."
    )


def line_width_px(cells: CellSettings, pixel_size_um: float) -> float:
    """The width at half height that a typical cell has in the image."""
    return math.hypot(cells.width_um / pixel_size_um, _PIXEL_BLUR_PX)
