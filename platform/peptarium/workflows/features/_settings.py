"""Everything that a user can choose about finding features. docs/features.md describes each."""

from typing import ClassVar

from pydantic import Field

from peptarium.methods.features._settings import FeatureConstants
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings


class FeatureSettings(FeatureConstants, Settings):
    first_in_form: ClassVar[tuple[str, ...]] = ("runs", "name", "tolerance")

    runs: tuple[str, ...] = Field(
        default=(),
        description="By default all that have MS1 scans. Each gets a feature set",
        json_schema_extra=one_of("ms1_runs"),
    )
    name: str | None = Field(
        default=None, max_length=200, description="For one run's set; by default the run's name"
    )
