"""The entrapment check of Wen et al. 2025.

Of N accepted targets, E lie only in proteins that cannot be in the sample. With r times as much
entrapment as sample in the database, E / N is a lower bound of the FDR, and E (1 + 1/r) / N, the
combined estimate, errs on the high side.
"""

import re
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel

from peptarium._wording import percent
from peptarium.methods.checks._account import EntrapmentDatabase
from peptarium.methods.checks._counting import share_limits, usual_range

Outcome = Literal["holds", "inconclusive", "does not hold"]

_BAND_TAIL = 0.025
_LIMIT_TAIL = 0.05
# A claim holds only if there are enough hits to rule out this multiple of it.
_RULED_OUT = 2
_TRYPTIC_PEPTIDE = re.compile(r"(?:[^KR]+|[KR](?=P))*[KR]?")
_PEPTIDE_LENGTHS = range(7, 36)


def distinct_peptides(folded_sequences: Iterable[str]) -> set[str]:
    """What a false hit is drawn from. Counted so, isoforms and copies add only what is new."""
    return {
        peptide
        for sequence in folded_sequences
        for peptide in _TRYPTIC_PEPTIDE.findall(sequence)
        if len(peptide) in _PEPTIDE_LENGTHS
    }


class EntrapmentPoint(BaseModel):
    """If the claim is exact, the combined estimate lies in the band 95 times in 100."""

    claimed_fdr: float
    # Accepted, with the entrapment hits among them.
    targets: int
    entrapment_hits: int
    lower_bound: float | None
    combined: float | None
    band_low: float | None
    band_high: float | None


class EntrapmentLevel(EntrapmentPoint):
    verdict: Outcome
    reason: str
    # The combined estimate is above the band.
    is_suspect: bool = False


class Entrapment(BaseModel):
    database: EntrapmentDatabase
    psms: EntrapmentLevel
    peptides: EntrapmentLevel
    protein_groups: EntrapmentLevel

    @property
    def levels(self) -> dict[str, EntrapmentLevel]:
        return {"PSMs": self.psms, "Peptides": self.peptides, "Protein groups": self.protein_groups}


class EntrapmentTest(BaseModel):
    """`repeats` is the design effect of the level's false hits."""

    share: float
    decoy_ratio: float
    repeats: float = 1.0

    def _band(self, false_hits: float, share: float) -> tuple[float, float]:
        return usual_range(false_hits * share, share / self.decoy_ratio, self.repeats, _BAND_TAIL)

    def point(self, fdr: float, targets: int, trapped: int) -> EntrapmentPoint:
        low = high = None
        if targets and self.decoy_ratio:
            band = self._band(fdr * targets, self.share)
            low, high = (min(hits / self.share / targets, 1) for hits in band)
        return EntrapmentPoint(
            claimed_fdr=fdr,
            targets=targets,
            entrapment_hits=trapped,
            lower_bound=trapped / targets if targets else None,
            combined=min(trapped / self.share / targets, 1) if targets else None,
            band_low=low,
            band_high=high,
        )

    def level(self, fdr: float, targets: int, trapped: int, is_cut: bool) -> EntrapmentLevel:
        """`is_cut`: whether the hits were accepted at `fdr`, so that there is a claim to test."""
        point = self.point(fdr, targets, trapped)

        def judged(verdict: Outcome, reason: str, is_suspect: bool = False) -> EntrapmentLevel:
            return EntrapmentLevel(
                **dict(point), verdict=verdict, reason=reason, is_suspect=is_suspect
            )

        if not targets:
            return judged("inconclusive", "Nothing is accepted.")
        if not is_cut:
            return judged("inconclusive", "No FDR cut was made, so there is no claim to test.")
        # As if every false hit fell on an entrapment protein.
        if trapped > self._band(fdr * targets, 1)[1]:
            reason = "Even the lower bound is above the claim by more than sampling error."
            return judged("does not hold", reason, True)
        if trapped > self._band(fdr * targets, self.share)[1]:
            reason = (
                "The combined estimate is above the claim by more than sampling error, but the "
                "lower bound is not. A larger entrapment database would settle it."
            )
            return judged("inconclusive", reason, True)
        _, most = share_limits(trapped / self.repeats, targets / self.repeats, _LIMIT_TAIL)
        limit = min(most / self.share, 1)
        if limit > _RULED_OUT * fdr:
            reason = (
                f"Nothing speaks against it, but so few hits leave up to {percent(limit)} open."
            )
            return judged("inconclusive", reason)
        return judged(
            "holds", f"The estimate fits it, and more than {percent(limit)} is ruled out."
        )
