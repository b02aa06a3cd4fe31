"""The settings of changes to a library."""

import re
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from peptarium._errors import InputError
from peptarium.methods.eagleeye._calibration import FitSettings
from peptarium.methods.eagleeye._settings import (
    CutOff,
    EagleEyeSettings,
    Preparation,
    WrittenTolerance,
)
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings
from peptarium.workflows.analysis._settings import OtherFdr

_OWN_OR = "In Da or ppm. By default that of the library's calibration, or else "


def _compilable(pattern: str) -> str:
    try:
        matches_all = re.search(pattern, "")
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"{pattern!r} is not a regular expression ({error})") from None
    if matches_all:
        raise ValueError(f"{pattern!r} matches any protein. Write it as trypsin|keratin")
    return pattern


Distance = Annotated[float, Field(ge=0, lt=1)]
Pattern = Annotated[str, Field(max_length=2000), AfterValidator(_compilable)]


class Tolerances(Settings):
    precursor_tolerance: WrittenTolerance | None = Field(
        default=None, description=_OWN_OR + EagleEyeSettings().precursor_tolerance
    )
    fragment_tolerance: WrittenTolerance | None = Field(
        default=None, description=_OWN_OR + EagleEyeSettings().fragment_tolerance
    )

    def over(self, own: EagleEyeSettings) -> EagleEyeSettings:
        """The library's own settings, with the tolerances that were given."""
        given = self.model_dump(include=set(Tolerances.model_fields), exclude_none=True)
        return own.model_copy(update=given)


class PruneSettings(Tolerances):
    distance: Distance = Field(description="A spectrum stays if it is farther from all before it")


class _Choice(Settings):
    """The fields that a form shows first."""

    library: str = Field(json_schema_extra=one_of("libraries"))
    uploads: tuple[int, ...] = Field(default=(), description="The numbers of the uploaded files")
    runs: tuple[str, ...] = Field(
        default=(), description="All their fragment spectra", json_schema_extra=one_of("runs")
    )
    analysis: int | None = Field(
        default=None,
        ge=1,
        le=LARGEST_ID,
        description="The spectra of its accepted PSMs",
        json_schema_extra=one_of("analyses"),
    )
    proteins: Pattern | None = None
    fdr: OtherFdr = Field(default=None, description="As a fraction; by default the analysis's own")


class ChoiceSettings(Tolerances, _Choice):
    """Spectra from the files that go with these settings, and from a project."""

    @model_validator(mode="after")
    def _analysis_is_named(self) -> Self:
        if self.analysis is None and (self.proteins, self.fdr) != (None, None):
            raise InputError("Proteins and an FDR choose among PSMs. Name their analysis too.")
        return self

    @property
    def names_stored_spectra(self) -> bool:
        return bool(self.runs or self.analysis)


class AddSettings(ChoiceSettings):
    first_in_form: ClassVar[tuple[str, ...]] = (
        *("library", "runs", "analysis", "proteins"),
        *("fdr", "removed_by", "kept_by", "non_redundant"),
    )

    proteins: Pattern | None = Field(
        default=None,
        description="Only the analysis's PSMs of these: a regular expression for accessions or "
        "descriptions, such as \\btrypsin|keratin",
    )
    removed_by: str | None = Field(
        default=None,
        description="The spectra that this filtered set removed",
        json_schema_extra=one_of("sets"),
    )
    kept_by: str | None = Field(
        default=None,
        description="The spectra that this filtered set kept",
        json_schema_extra=one_of("sets"),
    )
    non_redundant: Distance | None = Field(
        default=None,
        title="Non-redundant",
        description="Take a spectrum only if it is farther than this distance from all others",
    )

    @model_validator(mode="after")
    def _says_what_it_means(self) -> Self:
        # All that an analysis accepts is mostly the sample, which filters would then remove.
        if self.analysis is not None and self.proteins is None:
            raise InputError(
                "Say which proteins of the analysis are background, as trypsin|keratin, or "
                "give a full stop for all."
            )
        if self.non_redundant is None and (self.precursor_tolerance or self.fragment_tolerance):
            raise InputError(
                "Tolerances serve here only to make the library non-redundant. Give that "
                "distance too, or leave them out."
            )
        return self

    @property
    def names_stored_spectra(self) -> bool:
        return bool(super().names_stored_spectra or self.removed_by or self.kept_by)


class CreateSettings(AddSettings):
    first_in_form: ClassVar = ("library", "description", "runs", "non_redundant")

    library: str = Field(title="Name", description="Every account will see the library")
    description: str = Field(
        default="", max_length=1000, description="Such as the instrument and the preparation"
    )


class CalibrateSettings(ChoiceSettings):
    proteins: Pattern | None = Field(
        default=None,
        title="Background proteins",
        description="Leave out the analysis's PSMs of these: a regular expression for accessions "
        "or descriptions, such as \\btrypsin|keratin",
    )
    p_value: CutOff | None = Field(
        default=None,
        title="p-value",
        description="The cut-off that the fit must keep to; by default the library's, or 0.01",
    )
    fit: FitSettings = Field(default=FitSettings(), description="The fit")
    preparation: Preparation | None = Field(
        default=None, description="Prune and weigh peaks otherwise than the library does"
    )

    def over(self, own: EagleEyeSettings) -> EagleEyeSettings:
        given = self.preparation.model_dump() if self.preparation else {}
        return super().over(own).model_copy(update=given | {"p_value": self.p_value or own.p_value})
