"""What an analysis accepts at one FDR. Summaries, pages and exports all ask here."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import sqlalchemy as sa
from pydantic import ConfigDict, TypeAdapter

from peptarium._wording import round_up
from peptarium.store._bulk import among
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_peptide,
    analysis_psm,
    protein_group,
)
from peptarium.store.summaries._fdr_steps import Level, count_level, level_at
from peptarium.store.summaries._summary_tables import analysis_cut

# JSON has no number for an infinite score.
STORED_AS_JSON = ConfigDict(ser_json_inf_nan="strings")
# A `Cut`'s fields from `psms` to `group_fdr_applies`.
_Accepted = tuple[Level, Level, Level, float | None, bool]
_ACCEPTED = TypeAdapter(_Accepted, config=STORED_AS_JSON)
_STORED = sa.select(
    *analysis.c["id", "created_at"],
    *analysis_cut.c["fdr", "accepted"],
    (analysis_cut.c.fdr == analysis.c.fdr).label("is_own"),
).join_from(analysis_cut, analysis)


def _within(table: sa.Table, fdr: float) -> sa.ColumnElement[bool]:
    """An FDR of 1 is no threshold at all, so it admits even rows whose FDR is not estimable."""
    return sa.true() if fdr >= 1 else table.c.q_value <= fdr


def _psm_accepted(fdr: float) -> sa.ColumnElement[bool]:
    return sa.and_(analysis_psm.c.passed, _within(analysis_psm, fdr))


def _from_score(table: sa.Table, score: float | None) -> sa.ColumnElement[bool]:
    return sa.false() if score is None else table.c.score >= score


def _group_accepted(evidence_score: float | None, fdr: float) -> sa.ColumnElement[bool]:
    counted = protein_group.c.swap_of.is_(None)
    return sa.and_(counted, _from_score(protein_group, evidence_score), _within(protein_group, fdr))


def _count(connection: sa.Connection, analysis_id: int, fdr: float) -> _Accepted:
    """Groups are counted from their rows, as they depend on the peptides' cut too. A FASTA bounds
    their number, however many PSMs there are."""
    psms = level_at(connection, "psms", analysis_id, fdr)
    peptides = level_at(connection, "peptides", analysis_id, fdr)
    evidence = peptides.lowest_score if peptides.targets else psms.lowest_score
    groups = count_level(connection, protein_group, analysis_id, _group_accepted(evidence, fdr))
    if not (applies := groups.targets > 0):
        groups = count_level(connection, protein_group, analysis_id, _group_accepted(evidence, 1))
    return psms, peptides, groups, evidence, applies


@remembered(most=256)
def _counted(connection: sa.Connection, stamp: Stamp, fdr: float) -> _Accepted:
    return _count(connection, stamp.id, fdr)


def add_cut(connection: sa.Connection, analysis_id: int, fdr: float) -> None:
    accepted = _ACCEPTED.dump_python(_count(connection, analysis_id, fdr), mode="json")
    connection.execute(
        analysis_cut.insert().values(analysis_id=analysis_id, fdr=fdr, accepted=accepted)
    )


@dataclass(frozen=True)
class Cut:
    """A protein group needs evidence: an accepted peptide or, where too few peptides were found to
    reach the FDR, an accepted PSM. Its own q-value counts only if some group reaches the FDR."""

    stamp: Stamp
    fdr: float
    # Whether this is the analysis's own FDR, for which further counts are stored.
    is_own: bool
    psms: Level
    peptides: Level
    groups: Level
    evidence_score: float | None
    group_fdr_applies: bool

    @classmethod
    def at(cls, connection: sa.Connection, analysis_id: int, fdr: float) -> Self:
        nearest = _STORED.where(analysis.c.id == analysis_id).order_by(analysis_cut.c.fdr != fdr)
        stored = connection.execute(nearest.limit(1)).one()
        if stored.fdr == fdr:
            return cls._of(stored)
        stamp = Stamp.of(stored)
        return cls(stamp, fdr, False, *_counted(connection, stamp, fdr))

    @classmethod
    def stored(
        cls, connection: sa.Connection, analysis_ids: Iterable[int]
    ) -> dict[int, dict[float, Self]]:
        """By analysis and FDR: each one's own cut, and that at its `reachable_fdr`."""
        cuts: dict[int, dict[float, Self]] = {}
        for row in connection.execute(_STORED.where(among(analysis.c.id, analysis_ids))):
            cuts.setdefault(row.id, {})[row.fdr] = cls._of(row)
        return cuts

    @classmethod
    def _of(cls, row: Row) -> Self:
        return cls(Stamp.of(row), row.fdr, row.is_own, *_ACCEPTED.validate_python(row.accepted))

    @property
    def analysis_id(self) -> int:
        return self.stamp.id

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
