"""A matching's protein report, from its probabilities or from the paper's hard cuts."""

from dataclasses import dataclass
from typing import Self

import pandas as pd
import sqlalchemy as sa
from pydantic import BaseModel

from peptarium._wording import count
from peptarium.methods.amt._estimates import protein_fdr
from peptarium.methods.proteins._matched import group_tags
from peptarium.store._remembering import Stamp, remembered
from peptarium.store.amt import _matchings
from peptarium.workflows.matchings._summary import MatchingSummary, Rule
from peptarium.workflows.matchings._tables import Table

NO_PROTEINS = (
    "The matched tags name no proteins, so there is nothing to group. Build the database from "
    "analyses, or import a tag table that has a column of proteins."
)
# The paper's AMT matches need four peptides for a protein FDR under 1%.
_MOST_PEPTIDES = 5


class Level(BaseModel):
    """The groups with at least this many peptides of their own, and equation 11's FDR for them."""

    peptides: int
    groups: int
    fdr: float | None


class ProteinCounts(BaseModel):
    matching: int
    rule: Rule
    # The threshold. The hard cuts have none.
    fdr: float | None
    tags: int
    # What equation 11 starts from: the worst accepted q-value, or FDR_A.
    tag_fdr: float | None
    protein_groups: int
    levels: list[Level]
    notes: list[str]
    simulated: bool


def remarks_on(tags: pd.DataFrame) -> list[str]:
    """What the tags' want of proteins or sequences means for their groups."""
    has_proteins = tags["proteins"].map(bool).astype(bool)
    if len(tags) and not has_proteins.any():
        return [NO_PROTEINS]
    notes = []
    if lacking := int((~has_proteins).sum()):
        notes.append(f"Left out of the groups, for want of a protein: {count(lacking, 'tag')}.")
    if unnamed := int((has_proteins & tags["sequence"].isna()).sum()):
        notes.append(
            f"Without a sequence: {count(unnamed, 'tag')}. Each counts as a peptide, so modified "
            "forms of one peptide may make a protein look better supported than it is."
        )
    return notes


@dataclass(frozen=True)
class MatchedProteins:
    counts: ProteinCounts
    # The columns of `group_tags`, with `features`, `best_probability` and `fdr_pn`.
    groups: pd.DataFrame

    @classmethod
    def load(cls, connection: sa.Connection, summary: MatchingSummary) -> Self:
        stored = summary.stored
        matches = _matchings.load_accepted(connection, stored, summary.fdr)
        groups, tags = group_tags(matches.drop_duplicates("tag"))
        own = matches.groupby(matches["tag"].map(tags.set_index("tag")["group"]))
        tag_fdr = summary.estimated_fdr
        grouped, singles = int(tags["label"].count()), int((groups["own_peptides"] == 1).sum())

        def fdr_with(peptides: int) -> float | None:
            # An estimate of 0 says only that no error was seen.
            return protein_fdr(grouped, tag_fdr or None, singles, peptides)

        levels = [
            Level(peptides=n, groups=int((groups["own_peptides"] >= n).sum()), fdr=fdr_with(n))
            for n in range(1, _MOST_PEPTIDES + 1)
        ]
        notes = remarks_on(tags)
        if len(groups) and levels[0].fdr is None:
            why = "the tags' FDR is not known" if singles else "no protein rests on one peptide"
            notes.append(f"Equation 11 gives no protein FDR here, since {why}.")
        counts = ProteinCounts(
            matching=stored.id,
            rule=summary.rule,
            fdr=summary.fdr,
            tags=len(tags),
            tag_fdr=tag_fdr,
            protein_groups=len(groups),
            levels=levels if len(groups) else [],
            notes=notes,
            simulated=stored.simulated,
        )
        described = groups.assign(
            features=groups["group"].map(own["feature_number"].nunique()),
            best_probability=groups["group"].map(own["probability"].max()),
            fdr_pn=groups["own_peptides"].map(fdr_with),
        )
        return cls(counts, described)

    def table(self) -> Table:
        name = f"matching-{self.counts.matching}-proteins"
        return Table(name, self.groups, self.counts.simulated)


@remembered(most=8)
def _at(connection: sa.Connection, matching: Stamp, fdr: float | None) -> MatchedProteins:
    rule: Rule = "tolerances" if fdr is None else "probability"
    return MatchedProteins.load(
        connection, MatchingSummary.load(connection, matching.id, fdr, rule)
    )


def matched_proteins(connection: sa.Connection, summary: MatchingSummary) -> MatchedProteins:
    """As `MatchedProteins.load`, and remembered for the table's further pages."""
    return _at(connection, Stamp.of(summary.stored), summary.fdr)
