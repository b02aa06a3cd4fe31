"""Everything that a user can choose about an analysis. docs/settings.md describes each."""

import re
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.accurate_mass._settings import ApmfSettings
from peptarium.methods.learned._settings import LearnedSettings
from peptarium.methods.msplus._settings import MsPlusSettings
from peptarium.methods.scx._settings import ScxSettings
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings

SMALLEST_FDR = 1e-6
# For work on a stored analysis. None stands for its own FDR.
OtherFdr = Annotated[float | None, Field(ge=SMALLEST_FDR, le=1, title="FDR")]


class AnalysisSettings(Settings):
    method: str = Field(
        default="auto",
        description="auto, learned, msplus, apmf, pmtf, or engine:NAME, as engine:comet",
        json_schema_extra=one_of("methods"),
    )
    fdr: float = Field(
        default=0.01, title="FDR", description="The false discovery rate, as a fraction"
    )
    filtered_set: str | None = Field(
        default=None,
        description="Only the spectra that this filtered set keeps compete",
        json_schema_extra=one_of("sets"),
    )
    tags: str | None = Field(
        default=None,
        validate_default=True,
        title="Tag database",
        description="For PMTF: the tags whose elution times hits must fit",
        json_schema_extra=one_of("tag_versions"),
    )
    searches: tuple[int, ...] = Field(
        default=(),
        description="The searches to choose among; by default all",
        json_schema_extra=one_of("searches"),
    )
    prefer: tuple[str, ...] = Field(
        default=(), description="Among rival files, use those with this in their name"
    )
    decoy_pattern: str | None = Field(
        default=None, description="A regular expression for an unusual decoy mark"
    )
    decoy_ratio: float | None = Field(
        default=None, ge=0.01, le=100, description="Decoys per target, if not detected"
    )
    entrapment: str | None = Field(
        default=None, description="A regular expression for proteins that cannot be in the sample"
    )
    entrapment_ratio: float | None = Field(
        default=None,
        ge=1e-4,
        le=1e6,
        description="Entrapment peptides per sample peptide; by default from the FASTA",
    )
    seed: int = Field(default=1, ge=0, lt=2**63, description="Settles ties and folds")
    plus_one: bool = Field(default=True, description="Count one decoy more than is seen")
    target_anywhere: bool = Field(
        default=False,
        description="A peptide inside a target is one, even where trypsin does not cut",
    )
    scores: dict[str, str] = Field(default={}, description="By engine, the score to rank by")
    precursor_tolerance: str | None = Field(
        default=None, description="As 10ppm; by default the searches'"
    )
    fragment_tolerance: str | None = Field(
        default=None, description="As 0.6Da; by default the searches'"
    )
    scx_fractions: dict[str, int] = Field(
        default={}, title="SCX fractions", description="By run, its SCX fraction"
    )
    scx: ScxSettings = Field(
        default=ScxSettings(),
        title="SCX",
        description="SCX rules: basic residues against the fraction",
    )
    learned: LearnedSettings = Field(default=LearnedSettings(), description="The learned method")
    msplus: MsPlusSettings = Field(default=MsPlusSettings(), description="The rules of MSPlus")
    apmf: ApmfSettings = Field(
        default=ApmfSettings(), title="APMF", description="The filters of APMF and PMTF"
    )

    @property
    def filters_by_mass(self) -> bool:
        return self.method in ("apmf", "pmtf")

    def prefers_learning(self, engines: int, revision: int) -> bool:
        """The rule of `auto`, but for its need of decoys. Who sets a rule of MSPlus wants it."""
        if self.method != "auto":
            return self.method == "learned"
        return revision >= 3 and (engines == 1 or self.msplus == MsPlusSettings())

    @field_validator("method")
    @classmethod
    def _known_method(cls, written: str) -> str:
        method = written.strip().lower()
        if not re.fullmatch(r"auto|learned|msplus|apmf|pmtf|engine:.+", method):
            raise ValueError(
                f"{written!r} is no method; use auto, learned, msplus, apmf, pmtf or engine:NAME"
            )
        return method

    @field_validator("tags")
    @classmethod
    def _only_for_pmtf(cls, tags: str | None, info: ValidationInfo) -> str | None:
        if info.data.get("method") == "pmtf" and not tags:
            raise ValueError("PMTF needs a tag database; name one with --tags")
        if info.data.get("method") != "pmtf" and tags:
            raise ValueError("only PMTF uses them; add --method pmtf")
        return tags or None

    @field_validator("fdr")
    @classmethod
    def _fraction(cls, fdr: float) -> float:
        if not SMALLEST_FDR <= fdr <= 1:
            raise ValueError("give a fraction from 0.000001 to 1, such as 0.01 for 1%")
        return fdr

    @field_validator("decoy_pattern", "entrapment")
    @classmethod
    def _regular_expression(cls, pattern: str | None, info: ValidationInfo) -> str | None:
        example = "_SORC5$" if info.field_name == "entrapment" else "^DECOY_"
        try:
            if pattern is not None and re.search(pattern, ""):
                raise ValueError(f"it would mark every protein; try {example}")
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"not a regular expression ({error}); try {example}") from error
        return pattern

    @field_validator("precursor_tolerance", "fragment_tolerance", mode="before")
    @classmethod
    def _has_unit(cls, written: object) -> str | None:
        return None if written is None else str(Tolerance.parse(str(written)))
