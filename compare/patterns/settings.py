"""The patterns and the classifier's thresholds."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

PATTERNS = ("ARN", "ARN_b", "BTW", "LIN", "MND")
ARN, ARN_B, BTW, LIN, MND = range(5)


class ClassifierSettings(BaseModel):
    """Thresholds of the classifier. Lengths are in units of 1/κ0; the first four are the paper's."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    spread: Literal["std", "variance"] = Field(
        default="std", description="How the scatter of distances from a window's centre is measured."
    )
    around_spread: float = Field(default=0.3, gt=0, description="Largest scatter of an ARN window.")
    between_spread: float = Field(default=0.1, gt=0, description="Largest scatter of a BTW window.")
    straightness: float = Field(
        default=0.8, gt=0, le=1, description="Least end-to-end share of a LIN window."
    )
    min_step: float = Field(
        default=0.2, gt=0, description="Smaller moves are jitter: five times 0.2 µm for a sporozoite."
    )
    tumble_turn_rad: float = Field(
        default=1.5, gt=0, description="A sharper turn between chords of 0.6 is a tumble; I(2) reaches 1.2."
    )
