"""The constants of CLASP. The defaults are those of Resing 2004, where it gives one."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from peptarium.methods.eagleeye._settings import WrittenTolerance

# A bare number gets the message that asks for its unit.
_Tolerance = Annotated[WrittenTolerance, BeforeValidator(lambda written: str(written))]
_Mass = Annotated[float, Field(ge=-5000, le=5000)]
_Charge = Annotated[int, Field(ge=1, le=20)]


class Shift(BaseModel):
    """A modification. Its range is for low-resolution precursors, and its mass for the others."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    mass_da: _Mass
    low_da: _Mass
    high_da: _Mass
    # The peptide needs one of these, not yet modified.
    residues: str = Field(pattern="^[A-Z]+$")

    @model_validator(mode="after")
    def _in_its_range(self) -> Self:
        if not self.low_da <= self.mass_da <= self.high_da:
            raise ValueError("mass_da must lie from low_da to high_da")
        return self


_SHIFTS = {
    "dehydrated": (-18.010565, -20, -14, "DEST"),
    "deammoniated": (-17.026549, -20, -14, "KNQR"),
    "oxidised": (15.994915, 15, 17, "MW"),
    "dioxidised": (31.989829, 31, 33, "MW"),
    "Met side chain lost": (-48.003371, -50, -46, "M"),
}


class Constants(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    min_similarity: float | None = Field(
        default=None,
        gt=0,
        le=1,
        title="Least similarity",
        description="The share of fragments in common; by default set from known pairs",
    )
    min_shared_peaks: int = Field(
        default=4,
        ge=1,
        le=1000,
        title="Least shared peaks",
        description="A pair needs this many, however similar it is",
    )
    precursor_tolerance: _Tolerance | None = Field(
        default=None, description="As 9Da or 20ppm; by default by the data's resolution"
    )
    fragment_tolerance: _Tolerance | None = Field(
        default=None, description="As 2Da or 20ppm; by default by the data's resolution"
    )
    elution: Literal["either", "scans", "time"] = Field(
        default="either", description="Whether a pair must be close in scans, in time, or in either"
    )
    max_scans: int = Field(default=90, ge=0, le=10**9, description="The most scans between a pair")
    max_time: float = Field(
        default=0.05, ge=0, le=1, description="The most time between a pair, as a share of the run"
    )
    max_fractions: int = Field(
        default=2,
        ge=0,
        le=10**6,
        description="The most SCX fractions between a pair, where both have one",
    )
    across_runs: bool = Field(default=True, description="Pair spectra of different runs too")
    modified_elute_anywhere: bool = Field(
        default=False, description="Seek modified forms whatever their scan or time"
    )
    noise_sd: float = Field(
        default=0.5,
        ge=-10,
        le=10,
        title="Noise SD",
        description="A peak counts above the mean intensity plus this many standard deviations",
    )
    low_resolution_precursor: _Tolerance = Field(
        default="9Da", description="The precursor tolerance for low-resolution data"
    )
    low_resolution_fragment: _Tolerance = Field(
        default="2Da", description="The fragment tolerance for low-resolution data"
    )
    high_resolution_precursor: _Tolerance = Field(
        default="20ppm", description="Used if most accepted precursors are within it"
    )
    high_resolution_fragment: _Tolerance = Field(
        default="0.02Da", description="Used if most of the accepted b and y ions are within it"
    )
    precursor_spread: float = Field(
        default=3.0,
        ge=1,
        le=1000,
        description="High-resolution precursors get this many times the error of 90% of accepted",
    )
    tightest_precursor_ppm: float = Field(
        default=5.0,
        gt=0,
        le=1000,
        description="The least tolerance that the precursor spread can set",
    )
    isotope_errors: tuple[Annotated[int, Field(ge=-5, le=5)], ...] = Field(
        default=(0, 1, 2),
        min_length=1,
        description="Isotope steps that a high-resolution precursor may be off",
    )
    assumed_charges: tuple[_Charge, ...] = Field(
        default=(1, 2, 3), min_length=1, description="Tried for a spectrum that has none"
    )
    shifts: dict[str, Shift] = Field(
        default={
            name: dict(zip(Shift.model_fields, values, strict=True))
            for name, values in _SHIFTS.items()
        },
        validate_default=True,
        description="The modified forms to look for, by name",
    )
    known_pair_quantile: float = Field(
        default=0.1, ge=0, le=1, description="The share of known pairs below the threshold"
    )
    min_known_pairs: int = Field(
        default=20,
        ge=1,
        le=10**9,
        description="With fewer known pairs, the usual similarity applies",
    )
    usual_similarity: float = Field(
        default=0.5, gt=0, le=1, description="The threshold where known pairs are too few"
    )
    lowest_similarity: float = Field(
        default=0.4, gt=0, le=1, description="The lowest threshold that known pairs can set"
    )
    nonsense_shifts_da: tuple[_Mass, ...] = Field(
        default=(-91, -83, -77, -67, -61, 61, 67, 77, 83, 91),
        min_length=1,
        title="Nonsense shifts",
        description="Nominal masses in Da, at which chance is measured",
    )
    chance_sample: int = Field(
        default=20_000, ge=1, le=10**9, description="Rejected spectra to measure chance on, at most"
    )
