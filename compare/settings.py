"""Every setting in one object, as in a `--config` file."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError, model_validator

from sporomodel import RodModel
from sporotrack import CellSettings, InputError, PillarSettings, TrackSettings
from sporotrack.tables.text import read_text

from .patterns.settings import ClassifierSettings

_KEYWORD = re.compile(  # values that TOML or we spell in lower case
    r"""=\s*(true|false|inf|["'](stiff|flexible|coil|pivot|std|variance|middle|front|rear|centroid|um|px)["'])""",
    re.IGNORECASE,
)
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InputSettings(BaseModel):
    """How to read the input files."""

    model_config = _STRICT

    pixel_size_um: PositiveFloat | None = Field(default=None, description="Overrides the files' own.")
    frame_interval_s: PositiveFloat | None = Field(default=None, description="Overrides the files' own.")
    channel: int | str | None = Field(
        default=None, description="Channel of the cells: number from 0, or name."
    )
    pillar_channel: int | str | None = Field(default=None, description="Channel of the pillars.")
    position: int | str | None = Field(default=None, description="Stage position or series.")
    z: int | str | None = Field(default=None, description='Slice from 0, or "max".')
    frames: str | None = Field(
        default=None, pattern=r"^\d*(:\d*)?$", description="COUNT, or START:STOP from 0."
    )
    point: Literal["middle", "front", "rear", "centroid"] | None = Field(
        default=None, description="What was tracked."
    )
    columns: dict[str, str] = Field(
        default_factory=dict, description="Our column names, to a track table's own."
    )
    pillar_unit: Literal["um", "px"] | None = Field(
        default=None, description="Of a pillar table that states none."
    )


class ComparisonSettings(BaseModel):
    """The Monte Carlo test."""

    model_config = _STRICT

    replicates: int = Field(
        default=199, ge=39, le=100_000, description="Simulated repeats; the least p is 1/(n + 1)."
    )


class FitSettings(BaseModel):
    """Priors, as ranges, and the effort of a fit. A range of one value fixes that parameter."""

    model_config = _STRICT

    max_curvature: tuple[PositiveFloat, PositiveFloat] = Field(
        default=(0.5, 2.5), description="Uniform, in units of κ0."
    )
    beta: tuple[PositiveFloat, PositiveFloat] = Field(
        default=(0.1, 5.0), description="Uniform in its logarithm."
    )
    tumble_energy: tuple[float, float] = Field(default=(-2.0, 15.0), description="Uniform.")
    simulations: int = Field(default=5000, ge=200, le=1_000_000, description="Simulated experiments.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        ranges = (self.max_curvature, self.beta, self.tumble_energy)
        if (
            any(low > high for low, high in ranges)
            or all(low == high for low, high in ranges)
            or self.max_curvature[1] > 10
        ):
            raise ValueError(
                "each prior needs its lower end first, one must be a range, and max_curvature ends by 10"
            )
        return self


class Settings(BaseModel):
    """All settings, by section.

    `Settings(model={"max_curvature": 2})` changes one and keeps the other defaults.
    """

    model_config = _STRICT

    input: InputSettings = InputSettings()
    cells: CellSettings = CellSettings()
    tracking: TrackSettings = TrackSettings()
    pillars: PillarSettings = PillarSettings()
    model: RodModel = RodModel()
    classifier: ClassifierSettings = ClassifierSettings()
    comparison: ComparisonSettings = ComparisonSettings()
    fit: FitSettings = FitSettings()

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read a TOML file whose tables are the sections."""
        path = Path(path)
        text = read_text(path).replace("\u00a0", " ")
        text = re.sub(_KEYWORD, lambda found: found[0].lower(), text)
        try:
            sections = _lower_keys(tomllib.loads(text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{path}: is not valid TOML ({error}). Write lines like `beta = 0.7`, with decimal points."
            ) from None
        return cls().changed(sections, source=str(path))

    def changed(self, sections: Mapping[str, Any], *, source: str = "Settings") -> Self:
        """A copy with some values replaced, given by section."""
        merged = self.model_dump()
        for name, values in sections.items():
            merged[name] = (
                {**merged[name], **values} if name in merged and isinstance(values, Mapping) else values
            )
        try:
            return self.model_validate(merged)
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(str(part) for part in problem["loc"][:2])
            cause = (
                "there is no such setting" if problem["type"] == "extra_forbidden" else problem["msg"].lower()
            )
            raise InputError(
                f"{source}: {name}: {cause}. Correct it; docs/settings.md lists the settings."
            ) from None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key.lower(): _lower_keys(value) if isinstance(value, dict) else value for key, value in table.items()
    }
