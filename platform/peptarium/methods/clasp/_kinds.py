"""What CLASP can find. The values are stored in the archive, so they never change."""

from enum import StrEnum

from pydantic import BaseModel


class Kind(StrEnum):
    FALSE_NEGATIVE = "false_negative"
    DISTRACTED = "distracted"
    MISSED = "missed"
    MODIFIED = "modified"


TITLES = {
    Kind.FALSE_NEGATIVE: "False negative",
    Kind.DISTRACTED: "Distracted",
    Kind.MISSED: "Missed by the search",
    Kind.MODIFIED: "Modified form",
}
MEANINGS = {
    Kind.FALSE_NEGATIVE: "Its hit is the peptide of an accepted spectrum that it resembles.",
    Kind.DISTRACTED: "It resembles an accepted spectrum of its mass, but has another hit.",
    Kind.MISSED: "It resembles an accepted spectrum of its mass, but has no hit.",
    Kind.MODIFIED: "It resembles an accepted spectrum whose mass differs by a modification.",
}


class Tally(BaseModel):
    """`by_chance` is the mean number at the nonsense shifts. It is None for false negatives, as
    no hit names a peptide at a nonsense mass."""

    kind: Kind
    modification: str | None = None
    found: int
    by_chance: float | None

    @property
    def title(self) -> str:
        return TITLES[self.kind] + (f": {self.modification}" if self.modification else "")


class Threshold(BaseModel):
    similarity: float
    known_pairs: int
    # What the known pairs alone would set; None if they are too few.
    of_known_pairs: float | None
