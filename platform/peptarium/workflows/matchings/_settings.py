"""What a user can choose about a stored matching."""

from typing import ClassVar

from pydantic import Field

from peptarium.methods.amt._settings import MatchConstants
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings


class MatchingSettings(MatchConstants, Settings):
    first_in_form: ClassVar[tuple[str, ...]] = ("tags", "runs", "fdr", "rule")

    tags: str = Field(title="Tag database", json_schema_extra=one_of("tag_versions"))
    runs: tuple[str, ...] = Field(
        default=(),
        description="Each by its newest features, which are found first if it has none",
        json_schema_extra=one_of("lcms_runs"),
    )
    feature_sets: tuple[str, ...] = Field(
        default=(),
        description="To match other features of a run than its newest",
        json_schema_extra=one_of("feature_sets"),
    )
