"""The constants of feature finding. docs/features.md describes each."""

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from peptarium.chemistry._tolerance import Tolerance

# Isotopes of charge 10 are 0.1 apart, so that a wider window would hold two of them.
_WIDEST_DA_AT_1000 = 0.1


class FeatureConstants(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tolerance: str = Field(
        default="10ppm", description="Between isotopes, scans and charge states, as 10ppm"
    )
    min_charge: int = Field(default=1, ge=1, le=10, title="Lowest charge")
    max_charge: int = Field(default=6, ge=1, le=10, validate_default=True, title="Highest charge")
    min_fit: float = Field(
        default=0.9,
        ge=0,
        le=1,
        title="Least fit",
        description="The cosine between an envelope and the averagine pattern",
    )
    min_scans: int = Field(
        default=2,
        ge=1,
        le=1000,
        title="Consecutive scans",
        description="A feature is seen in at least this many MS1 scans in a row",
    )
    max_gap_scans: int = Field(
        default=2,
        ge=0,
        le=1000,
        title="Longest gap",
        description="A feature may be missing from this many MS1 scans in a row",
    )
    valley_ratio: float = Field(
        default=0.5,
        ge=0,
        lt=1,
        description="Split where the abundance falls below this share of the peaks on both sides",
    )

    @field_validator("tolerance", mode="before")
    @classmethod
    def _with_unit(cls, written: object) -> str:
        tolerance = Tolerance.parse(str(written))
        if tolerance.daltons_at(1000) > _WIDEST_DA_AT_1000:
            raise ValueError("isotopes cannot be told apart beyond 100ppm or 0.1Da, so give less")
        return str(tolerance)

    @field_validator("max_charge")
    @classmethod
    def _not_below_lowest(cls, charge: int, info: ValidationInfo) -> int:
        if charge < info.data.get("min_charge", 1):
            raise ValueError("give at least min_charge")
        return charge
