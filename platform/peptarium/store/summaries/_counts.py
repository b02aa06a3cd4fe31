"""The accepted PSMs of each peptide, and the evidence of each protein group.

The queries that fill the stored counts also answer for other FDRs. There, naming the rows that are
wanted saves counting the whole analysis.
"""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store.analyses._analysis_tables import analysis_peptide, analysis_psm, group_peptide
from peptarium.store.analyses._cut import Cut
from peptarium.store.summaries._summary_tables import group_count, peptide_count

_Select = sa.Select[*tuple[Any, ...]]


def _count_psms(cut: Cut) -> _Select:
    charge = sa.func.abs(analysis_psm.c.charge)
    return (
        sa.select(
            analysis_psm.c.peptide_number,
            sa.func.count().label("psms"),
            sa.func.count().filter(charge == 1).label("psms_1"),
            sa.func.count().filter(charge == 2).label("psms_2"),
            sa.func.count().filter(charge >= 3).label("psms_3"),
        )
        .where(analysis_psm.c.analysis_id == cut.analysis_id, cut.psm_accepted)
        .group_by(analysis_psm.c.peptide_number)
    )


def _count_evidence(cut: Cut, spectra: sa.Subquery) -> _Select:
    psms = sa.func.coalesce(sa.func.sum(spectra.c.psms), 0)
    return (
        sa.select(
            group_peptide.c.group_number,
            sa.func.count().label("peptides"),
            sa.func.count().filter(group_peptide.c.is_own).label("own_peptides"),
            sa.cast(psms, sa.BigInteger).label("psms"),
            sa.func.sum(group_peptide.c.new_residues).label("residues"),
        )
        .join_from(group_peptide, analysis_peptide)
        .outerjoin(spectra, spectra.c.peptide_number == group_peptide.c.peptide_number)
        .where(group_peptide.c.analysis_id == cut.analysis_id, cut.peptide_is_evidence)
        .group_by(group_peptide.c.group_number)
    )


def _stored(table: sa.Table, cut: Cut) -> _Select:
    return sa.select(*table.c[1:]).where(table.c.analysis_id == cut.analysis_id)


def _only(counts: _Select, numbers: Collection[int] | None) -> sa.Subquery:
    if numbers is not None:
        counts = counts.where(among(counts.selected_columns[0], numbers))
    return counts.subquery()


def of_peptides(cut: Cut, numbers: Collection[int] | None = None) -> sa.Subquery:
    """By `peptide_number`: its accepted PSMs, in all and by charge."""
    return _only(_stored(peptide_count, cut) if cut.is_own else _count_psms(cut), numbers)


def of_groups(cut: Cut, numbers: Collection[int] | None = None) -> sa.Subquery:
    """By `group_number`: its `peptides`, `own_peptides`, `psms` and covered `residues`."""
    if cut.is_own:
        return _only(_stored(group_count, cut), numbers)
    spectra = _count_psms(cut)
    if numbers is not None:
        link = group_peptide.c
        linked = sa.select(sa.func.array_agg(link.peptide_number)).where(
            link.analysis_id == cut.analysis_id, among(link.group_number, numbers)
        )
        peptides = sa.cast(linked.scalar_subquery(), sa.ARRAY(sa.Integer))
        spectra = spectra.where(analysis_psm.c.peptide_number == sa.any_(peptides))
    return _only(_count_evidence(cut, spectra.subquery()), numbers)


def add_counts(connection: sa.Connection, own_cut: Cut) -> None:
    for table, counts in (
        (peptide_count, _count_psms(own_cut)),
        (group_count, _count_evidence(own_cut, of_peptides(own_cut))),
    ):
        rows = counts.subquery()
        in_order = sa.select(sa.literal(own_cut.analysis_id), rows).order_by(rows.c[0])
        connection.execute(table.insert().from_select(list(table.c), in_order))
        # Otherwise the planner takes the new analysis to have one row, and picks quadratic plans.
        connection.execute(sa.text(f"ANALYZE {table.name} (analysis_id, {rows.c[0].name})"))
