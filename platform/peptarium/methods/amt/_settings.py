"""What a user can choose about AMT matching. docs/matching.md describes each."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

_Shift = Annotated[float, Field(ge=-200, le=200)]


class MatchConstants(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    fdr: float = Field(
        default=0.02, gt=0, le=1, title="FDR", description="Among distinct tags, as a fraction"
    )
    rule: Literal["probability", "tolerances"] = Field(
        default="probability",
        description="Accept by each match's q-value, or by the paper's hard tolerances",
    )
    mass_tolerance_ppm: float | None = Field(
        default=None,
        gt=0,
        le=100,
        title="Mass tolerance (ppm)",
        description="The hard cut, to either side; by default the base of the histogram's peak",
    )
    net_tolerance: float | None = Field(
        default=None,
        gt=0,
        le=0.5,
        title="NET tolerance",
        description="The hard cut, to either side; by default the base of the histogram's peak",
    )
    max_offset_ppm: float = Field(
        default=40.0,
        ge=1,
        le=200,
        title="Largest mass offset (ppm)",
        description="How far off the run's calibration may be",
    )
    histogram_ppm: float = Field(
        default=30.0, ge=5, le=200, description="The mass histogram's reach, to either side"
    )
    bin_ppm: float = Field(default=0.5, ge=0.05, le=5, description="The mass histogram's bins")
    background_beyond_ppm: float = Field(
        default=10.0, ge=0, le=200, description="The background is measured this far from the peak"
    )
    histogram_net: float = Field(
        default=0.15, ge=0.02, le=1, description="The NET histogram's reach, to either side"
    )
    bin_net: float = Field(default=0.005, ge=5e-4, le=0.02, description="The NET histogram's bins")
    decoy_shift_da: _Shift = Field(default=11.0, description="What is added to make a decoy tag")
    min_anchors: int = Field(
        default=8, ge=5, le=10**6, description="Tags beyond chance that an alignment needs"
    )
    max_net_sd: float = Field(
        default=0.04,
        gt=0,
        le=1,
        description="Wider residuals need more evidence that the run belongs",
    )
    seed: int = Field(default=1, ge=0, lt=2**31, description="Decides the folds and samples")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(self.decoy_shift_da) < 3:
            raise ValueError("decoy_shift_da must be 3 Da or more from zero, to clear the isotopes")
        if (self.mass_tolerance_ppm or 0) > self.histogram_ppm:
            raise ValueError("mass_tolerance_ppm must not exceed histogram_ppm")
        if (self.net_tolerance or 0) > self.histogram_net:
            raise ValueError("net_tolerance must not exceed histogram_net")
        return self
