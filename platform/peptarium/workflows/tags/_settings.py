"""The settings of changes to a tag database."""

from typing import Annotated, ClassVar

from pydantic import BaseModel, Field, StringConstraints

from peptarium.methods.tags._settings import PoolingSettings
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings

Id = Annotated[int, Field(ge=1, le=LARGEST_ID)]
Fdr = Annotated[float, Field(ge=1e-6, le=1)]
_INTO = "The name of a new database to make. Without it, this database gets a new version"


class Exclusion(BaseModel):
    reason: str
    actor: str
    version: int


class Recipe(BaseModel):
    """What a version stores as its settings, and hands on to the next."""

    fdr: float = 0.01
    min_observations: int = 1
    min_confidence: float = 0
    pooling: PoolingSettings = PoolingSettings()
    # By tag, whether or not this version has it.
    exclusions: dict[str, Exclusion] = {}
    # The checksums of the runs whose validation chose among the tags.
    validated_on: list[str] = []

    def reasons(self) -> dict[str, str]:
        return {name: exclusion.reason for name, exclusion in self.exclusions.items()}


class _Change(Settings):
    database: str = Field(json_schema_extra=one_of("tag_databases"))


class _Choice(_Change):
    analyses: tuple[Id, ...] = Field(
        default=(),
        description="Of any project that you may read. A run comes from the first that has it",
        json_schema_extra=one_of("readable_analyses"),
    )
    runs: tuple[str, ...] = Field(default=(), description="Only these runs of those analyses")
    uploads: tuple[int, ...] = Field(default=(), description="The numbers of uploaded tag tables")
    fdr: Fdr | None = Field(
        default=None,
        title="FDR",
        description="Of the whole database, as a fraction; by default as before, or 0.01",
    )
    pooling: PoolingSettings | None = Field(default=None, description="Aligning and pooling")


class AddSettings(_Choice):
    first_in_form: ClassVar[tuple[str, ...]] = ("database", "analyses", "fdr", "replace")

    replace: bool = Field(
        default=False, description="Take a run that is already in from these analyses instead"
    )


class CreateSettings(_Choice):
    first_in_form: ClassVar[tuple[str, ...]] = ("database", "description", "analyses", "fdr")

    database: str = Field(title="Name", description="Every account will see the database")
    description: str = Field(
        default="", max_length=1000, description="Such as the organism and the gradient"
    )


class WithdrawSettings(_Change):
    sources: tuple[Id, ...] = Field(min_length=1, description="As the database lists them")


class ExclusionSettings(_Change):
    tags: tuple[str, ...] = Field(min_length=1, description="By name")
    reason: Annotated[str, StringConstraints(strip_whitespace=True)] = Field(
        min_length=1, max_length=500, description="Every account will see it"
    )


class SubsetSettings(Settings):
    database: str = Field(json_schema_extra=one_of("tag_versions"))
    into: str | None = Field(default=None, description=_INTO)
    min_observations: Id | None = Field(default=None, description="By default as before, or 1")
    min_confidence: float | None = Field(
        default=None, ge=0, le=1, description="A probability; by default as before, or 0"
    )
    fdr: Fdr | None = Field(default=None, title="FDR", description="By default as before")


class MergeSettings(Settings):
    database: str = Field(
        description="Its NET scale and settings hold", json_schema_extra=one_of("tag_versions")
    )
    other: str = Field(
        description="The database to merge into it", json_schema_extra=one_of("tag_versions")
    )
    into: str | None = Field(default=None, description=_INTO)


class ValidateSettings(Settings):
    database: str = Field(json_schema_extra=one_of("tag_versions"))
    analysis: Id = Field(
        description="Its searches are analysed again, by PMTF", json_schema_extra=one_of("analyses")
    )
    fdr: Fdr | None = Field(
        default=None, title="FDR", description="As a fraction; by default the analysis's own"
    )
    exclude: bool = Field(
        default=False, description="Exclude the tags that it contradicts, as a new version"
    )
    into: str | None = Field(
        default=None, description="The name of a new database for the tags that it confirms"
    )
