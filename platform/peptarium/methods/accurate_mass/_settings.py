"""The constants of APMF and PMTF. docs/accurate-mass.md explains them."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from peptarium.chemistry._tolerance import Tolerance

WIDEST_PPM = 200.0


class ApmfSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    use_preset: bool = Field(default=True, description="For SEQUEST, use the paper's score cuts")
    xcorr_thresholds: tuple[float, float, float] = Field(
        default=(1.7, 2.0, 2.8), title="XCorr thresholds", description="For 1+, 2+, and 3+ or more"
    )
    min_delta_cn: float = Field(
        default=0.08, ge=0, le=1, title="Least DelCn", description="SEQUEST's must be above this"
    )
    decoy_share: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="Other engines' score cut lets this share of decoys through; 1 is no cut",
    )
    precursor: Literal["auto", "recorded"] = Field(
        default="auto", description="auto reads the survey scans, where a run has them"
    )
    isotope_errors: tuple[int, ...] = Field(
        default=(0, 1, 2), min_length=1, description="The isotopes that a recorded precursor may be"
    )
    mass_tolerance: str | None = Field(
        default=None, description="As 5ppm, either side of the peak; by default the peak's base"
    )
    passes: int = Field(
        default=3, ge=1, le=10, description="Of the mass filter; 1 is without recalibration"
    )
    histogram_range: str = Field(default="30ppm", description="Either side of zero")
    bin_width: str = Field(default="0.5ppm", description="Of the histogram of mass residuals")
    background_from: str = Field(
        default="10ppm", description="Hits farther than this from the peak measure the background"
    )
    net_tolerance: float | None = Field(
        default=None,
        gt=0,
        le=1,
        title="NET tolerance",
        description="PMTF: either side of the tag; by default the peak's base",
    )
    net_bin_width: float = Field(
        default=0.005, ge=1e-4, le=0.1, title="NET bin width", description="PMTF: of the histogram"
    )
    max_net_sd: float = Field(
        default=0.1,
        gt=0,
        le=1,
        title="Largest NET SD",
        description="PMTF: an alignment with wider residuals is refused",
    )
    min_anchors: int = Field(
        default=8,
        ge=7,
        title="Least anchors",
        description="PMTF: the peptides that a run must share with the tags to be aligned",
    )

    @field_validator("mass_tolerance", "histogram_range", "bin_width", "background_from")
    @classmethod
    def _in_ppm(cls, written: str | None) -> str | None:
        if written is None:
            return None
        tolerance = Tolerance.parse(written)
        if tolerance.unit != "ppm" or not 0.05 <= tolerance.value <= WIDEST_PPM:
            raise ValueError(f"give 0.05ppm to {WIDEST_PPM:g}ppm")
        return str(tolerance)


def ppm(written: str) -> float:
    return Tolerance.parse(written).value
