"""What a user can choose about CLASP, and its account of itself. docs/clasp.md describes each."""

from typing import ClassVar

from pydantic import BaseModel, Field

from peptarium.methods.clasp._kinds import Tally, Threshold
from peptarium.methods.clasp._settings import Constants
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.workflows._choices import one_of
from peptarium.workflows._settings import Settings
from peptarium.workflows.analysis._settings import OtherFdr


class ClaspSettings(Settings, Constants):
    first_in_form: ClassVar[tuple[str, ...]] = ("analysis", "fdr", "min_similarity")

    analysis: int = Field(
        ge=1,
        le=LARGEST_ID,
        description="The analysis whose rejected spectra to explain",
        json_schema_extra=one_of("analyses"),
    )
    fdr: OtherFdr = Field(
        default=None,
        description="What counts as accepted, as a fraction; by default the analysis's own",
    )


class ClaspAccount(BaseModel):
    """Stored as JSON. A field added later needs a default."""

    accepted: int
    rejected: int
    precursor_tolerance: str
    fragment_tolerance: str
    threshold: Threshold
    tallies: list[Tally]
    # What one finding at one nonsense shift counts for.
    least_measurable: float
    # By run, where it has one.
    fractions: dict[str, float] = {}
    warnings: list[str] = []

    @property
    def found(self) -> int:
        return sum(tally.found for tally in self.tallies)

    @property
    def by_chance(self) -> float:
        return sum(tally.by_chance or 0 for tally in self.tallies)

    def written_chance(self, expected: float | None) -> str:
        """Where no nonsense shift gave a finding, chance is still not known to be nil."""
        if expected is None:
            return "not measured"
        return f"about {expected:,.1f}" if expected else f"under {self.least_measurable:.2g}"

    def tally_of(self, kind: str, modification: str | None) -> Tally:
        return next(t for t in self.tallies if (t.kind, t.modification) == (kind, modification))
