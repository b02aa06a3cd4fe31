"""The choices and constants of the peak filters. The defaults are those of Reiz 2013."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.peaks._residues import parse_modification, residue_table

_MODIFICATIONS = "A Unimod name or a mass, then the residues, as "


class PeakConstants(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Literal["crf", "top-n"] = Field(
        default="crf", description="crf keeps peaks by chemical rules, top-n by intensity alone"
    )
    fragment_tolerance: str = Field(default="0.3Da", description="CRF: as 0.3Da or 20ppm")
    precursor_tolerance: str = Field(default="0.03Da", description="CRF: as 0.03Da or 10ppm")
    fixed: tuple[str, ...] = Field(
        default=(), title="Fixed modifications", description=f"{_MODIFICATIONS}Carbamidomethyl@C"
    )
    variable: tuple[str, ...] = Field(
        default=(), title="Variable modifications", description=f"{_MODIFICATIONS}79.9663@STY"
    )
    top: int = Field(
        default=50, ge=1, le=10**9, title="N", description="Top-N: how many peaks to keep"
    )
    high_percent: float = Field(
        default=50,
        gt=0,
        le=1e6,
        title="High threshold",
        description="CRF: peaks that stay untested, in % of the expected number",
    )
    low_percent: float = Field(
        default=120,
        validate_default=True,
        gt=0,
        le=1e6,
        title="Low threshold",
        description="CRF: peaks up to this % of the expected number are tested",
    )
    ions_per_residue: float = Field(
        default=7, gt=0, le=1000, description="CRF: gives the expected number of peaks"
    )
    mean_residue_mass_da: float | None = Field(
        default=None,
        ge=1,
        title="Mean residue mass",
        description="CRF: by default that of the residues with their modifications",
    )
    max_fragment_charge: int | None = Field(
        default=None,
        ge=1,
        le=1000,
        title="Highest fragment charge",
        description="CRF: by default one below the precursor's",
    )
    rule_1: bool = Field(default=True, description="The peak is its partner's complement")
    rule_2: bool = Field(default=True, description="The peak is a residue from its partner")
    rule_3: bool = Field(
        default=True, description="The peak is a residue from its partner's complement"
    )

    @field_validator("method", mode="before")
    @classmethod
    def _any_case(cls, written: object) -> object:
        return written.strip().lower() if isinstance(written, str) else written

    @field_validator("fragment_tolerance", "precursor_tolerance", mode="before")
    @classmethod
    def _with_unit(cls, written: object) -> str:
        return str(Tolerance.parse(str(written)))

    @field_validator("fixed", "variable")
    @classmethod
    def _known(cls, written: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(str(parse_modification(each)) for each in written))
        residue_table(**{"fixed": info.data.get("fixed", ()), str(info.field_name): names})
        return names

    @field_validator("low_percent")
    @classmethod
    def _not_below_high(cls, percent: float, info: ValidationInfo) -> float:
        if percent < info.data.get("high_percent", 0):
            raise ValueError("it counts from the most intense peak, so give at least high_percent")
        return percent

    def in_use(self) -> dict[str, object]:
        """The values that bear on the result."""
        names = set(PeakConstants.model_fields) - {"top"}
        return self.model_dump(include=names if self.method == "crf" else {"method", "top"})
