"""Everything that a user can choose about an analysis. docs/settings.md describes each."""

import re
from collections.abc import Mapping
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from peptarium._errors import InputError
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.msplus._settings import MsPlusSettings

SMALLEST_FDR = 1e-6


class AnalysisSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: str = "auto"
    fdr: float = 0.01
    prefer: tuple[str, ...] = ()
    seed: int = Field(default=1, ge=0, lt=2**63)
    plus_one: bool = True
    decoy_pattern: str | None = None
    decoy_ratio: float | None = Field(default=None, ge=0.01, le=100)
    target_anywhere: bool = False
    scores: dict[str, str] = {}
    precursor_tolerance: str | None = None
    fragment_tolerance: str | None = None
    scx_fractions: dict[str, int] = {}
    msplus: MsPlusSettings = MsPlusSettings()

    @field_validator("method")
    @classmethod
    def _known_method(cls, written: str) -> str:
        if not re.fullmatch(r"auto|msplus|engine:.+", method := written.strip().lower()):
            raise ValueError(f"{written!r} is no method; use auto, msplus or engine:NAME")
        return method

    @field_validator("fdr")
    @classmethod
    def _fraction(cls, fdr: float) -> float:
        if not SMALLEST_FDR <= fdr <= 1:
            raise ValueError("give a fraction from 0.000001 to 1, such as 0.01 for 1%")
        return fdr

    @field_validator("decoy_pattern")
    @classmethod
    def _regular_expression(cls, pattern: str | None) -> str | None:
        try:
            if pattern is not None and re.search(pattern, ""):
                raise ValueError("it would mark every protein; try ^DECOY_")
        except re.error as error:
            raise ValueError(f"not a regular expression ({error}); try ^DECOY_") from error
        return pattern

    @field_validator("precursor_tolerance", "fragment_tolerance", mode="before")
    @classmethod
    def _has_unit(cls, written: object) -> str | None:
        return None if written is None else str(Tolerance.parse(str(written)))

    @classmethod
    def checked(cls, values: Mapping[str, object]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                known = [*cls.model_fields, *(f"msplus.{n}" for n in MsPlusSettings.model_fields)]
                raise InputError(f"There is no setting {name}. Use {', '.join(known)}.") from error
            if problem["type"] == "missing":
                raise InputError(f"Setting {name.rpartition('.')[0]}: too few values.") from error
            reason = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"Setting {name}: {reason}.") from error
