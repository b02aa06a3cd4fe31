"""What an analysis accepts at one FDR. Summaries, pages and exports all ask here."""

from dataclasses import dataclass
from typing import Self

import sqlalchemy as sa

from peptarium._wording import round_up
from peptarium.store._analysis_tables import analysis, analysis_peptide, analysis_psm, protein_group
from peptarium.store._remembering import Stamp


@dataclass(frozen=True)
class Level:
    """PSMs, peptides or protein groups. `lowest_fdr` is None where the FDR is not estimable."""

    targets: int
    decoys: int
    lowest_score: float | None
    lowest_fdr: float | None
    # The q-value of the weakest target accepted, which is the estimated FDR of them all.
    estimated_fdr: float | None


def _within(table: sa.Table, fdr: float) -> sa.ColumnElement[bool]:
    """An FDR of 1 is no threshold at all, so it admits even rows whose FDR is not estimable."""
    return sa.true() if fdr >= 1 else table.c.q_value <= fdr


def _level(
    connection: sa.Connection, table: sa.Table, analysis_id: int, accepted: sa.ColumnElement[bool]
) -> Level:
    target = ~table.c.is_decoy
    statement = sa.select(
        sa.func.count().filter(accepted, target),
        sa.func.count().filter(accepted, ~target),
        sa.func.min(table.c.score).filter(accepted, target),
        sa.func.min(table.c.q_value).filter(target),
        sa.func.max(table.c.q_value).filter(accepted, target),
    )
    return Level(*connection.execute(statement.where(table.c.analysis_id == analysis_id)).one())


def _psm_accepted(fdr: float) -> sa.ColumnElement[bool]:
    return sa.and_(analysis_psm.c.passed, _within(analysis_psm, fdr))


def _from_score(table: sa.Table, score: float | None) -> sa.ColumnElement[bool]:
    return sa.false() if score is None else table.c.score >= score


def _group_accepted(evidence_score: float | None, fdr: float) -> sa.ColumnElement[bool]:
    counted = protein_group.c.swap_of.is_(None)
    return sa.and_(counted, _from_score(protein_group, evidence_score), _within(protein_group, fdr))


@dataclass(frozen=True)
class Cut:
    """A protein group needs evidence: an accepted peptide or, where too few peptides were found to
    reach the FDR, an accepted PSM. Its own q-value counts only if some group reaches the FDR."""

    analysis_id: int
    fdr: float
    psms: Level
    peptides: Level
    groups: Level
    evidence_score: float | None
    group_fdr_applies: bool
    stamp: Stamp

    @classmethod
    def at(cls, connection: sa.Connection, analysis_id: int, fdr: float) -> Self:
        psms = _level(connection, analysis_psm, analysis_id, _psm_accepted(fdr))
        peptides = _level(connection, analysis_peptide, analysis_id, _within(analysis_peptide, fdr))
        evidence = peptides.lowest_score if peptides.targets else psms.lowest_score
        groups = _level(connection, protein_group, analysis_id, _group_accepted(evidence, fdr))
        if not (applies := groups.targets > 0):
            groups = _level(connection, protein_group, analysis_id, _group_accepted(evidence, 1))
        named = sa.select(analysis.c.id, analysis.c.created_at).where(analysis.c.id == analysis_id)
        stamp = Stamp.of(connection.execute(named).one())
        return cls(analysis_id, fdr, psms, peptides, groups, evidence, applies, stamp)

    @property
    def psm_accepted(self) -> sa.ColumnElement[bool]:
        return _psm_accepted(self.fdr)

    @property
    def peptide_accepted(self) -> sa.ColumnElement[bool]:
        return _within(analysis_peptide, self.fdr)

    @property
    def peptide_is_evidence(self) -> sa.ColumnElement[bool]:
        return _from_score(analysis_peptide, self.evidence_score)

    @property
    def group_has_evidence(self) -> sa.ColumnElement[bool]:
        return _from_score(protein_group, self.evidence_score)

    @property
    def group_accepted(self) -> sa.ColumnElement[bool]:
        return _group_accepted(self.evidence_score, self.fdr if self.group_fdr_applies else 1)

    @property
    def reachable_fdr(self) -> float | None:
        """If nothing passes: the nearest round FDR at which something does."""
        if self.psms.targets:
            return None
        return 1.0 if self.psms.lowest_fdr is None else round_up(self.psms.lowest_fdr)
