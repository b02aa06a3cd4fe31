"""The constants of EagleEye. The defaults are those of Junqueira 2008."""

import math
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from peptarium.chemistry._tolerance import Tolerance

_WIDEST_PPM = 100_000


def _usable(written: str) -> str:
    tolerance = Tolerance.parse(written)
    if tolerance.value > _WIDEST_PPM or not math.isfinite(tolerance.value):
        raise ValueError(f"{written!r} is too wide for a tolerance")
    return f"{tolerance.value:.15g}{tolerance.unit}"


# In one spelling, so that equal tolerances are equal text.
WrittenTolerance = Annotated[str, AfterValidator(_usable)]
CutOff = Annotated[float, Field(gt=0, lt=1)]
Alpha = Annotated[float, Field(gt=0)]
Beta = Annotated[float, Field(ge=0.01, le=1000)]
_Weight = Annotated[float, Field(ge=1e-6, le=1e6)]


class Preparation(BaseModel):
    """What is done to each spectrum alone. An index holds its result."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    min_intensity: float = Field(
        default=0.05,
        ge=0,
        le=1,
        title="Least intensity",
        description="Peaks under this share of the base peak are pruned",
    )
    region_b_start: float = Field(
        default=0.9,
        gt=0,
        le=1,
        title="Start of region B",
        description="As a share of the precursor's m/z",
    )
    weights: tuple[_Weight, _Weight, _Weight] = Field(
        default=(2.0, 1.0, 4.0), description="Of regions A, B and C"
    )

    def preparation(self) -> "Preparation":
        return Preparation(**self.model_dump(include=set(Preparation.model_fields)))


class Comparison(Preparation):
    """All that a nearest distance depends on, and so all that a calibration holds for."""

    precursor_tolerance: WrittenTolerance = Field(default="0.01Da", description="In Da or ppm")
    fragment_tolerance: WrittenTolerance = Field(default="0.6Da", description="In Da or ppm")

    def comparison(self) -> "Comparison":
        return Comparison(**self.model_dump(include=set(Comparison.model_fields)))


class EagleEyeSettings(Comparison):
    p_value: CutOff = Field(
        default=0.01, title="p-value", description="A spectrum below this is background"
    )
    alpha: Alpha = Field(default=1.20, description="Weibull scale, at the reference size")
    beta: Beta = Field(default=8.87, description="Weibull shape")
    reference_size: int = Field(
        default=6000, ge=1, le=10**12, description="The library size that alpha is given for"
    )


def width_of(written: str) -> tuple[float, float]:
    """A tolerance as Da and as a share of the larger m/z. One of the two is 0."""
    return Tolerance.parse(written).as_daltons_and_share()
