"""The choices of the quality filter."""

from pydantic import BaseModel, ConfigDict, Field, field_validator

from peptarium.chemistry._tolerance import Tolerance

_WIDEST_DA = 1.0


class QualityConstants(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    fragment_tolerance: str | None = Field(
        default=None, description="As 0.4Da or 20ppm; by default chosen from the spectra"
    )
    keep: float = Field(
        default=0.95,
        ge=0.5,
        le=0.999,
        description="The share of held-out assigned spectra that should score above 0",
    )
    seed: int = Field(default=1, ge=0, lt=2**32, description="Deals the spectra into folds")

    @field_validator("fragment_tolerance", mode="before")
    @classmethod
    def _with_unit(cls, written: object) -> str | None:
        if written is None:
            return None
        if (tolerance := Tolerance.parse(str(written))).daltons_at(1000) > _WIDEST_DA:
            raise ValueError(f"at {tolerance} every gap is a residue; give 1Da or less")
        return str(tolerance)
