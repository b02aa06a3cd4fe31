"""Which de novo sequences are searched, by `homology` and by `discover`."""

from pydantic import Field

from peptarium.methods.denovo._reliability import LEAST_RELIABILITY, Rule
from peptarium.workflows._settings import Settings


class ReliabilitySettings(Settings):
    min_reliability: float = Field(
        default=LEAST_RELIABILITY,
        ge=0,
        le=1,
        description="The mean residue probability that a sequence must exceed to be searched",
    )
    reliability_rule: Rule = Field(
        default="mean", description="Average all of a sequence's residues, or only its best four"
    )

    @property
    def reliability_filter(self) -> tuple[float, Rule]:
        return self.min_reliability, self.reliability_rule
