"""Recording the peptides that an analysis accepts, so that they can be found across the archive."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by

from peptarium.store._bulk import refresh_statistics
from peptarium.store._tables import folded, peptide, peptidoform
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_peptide,
    analysis_psm,
    analysis_search,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._exports import reported
from peptarium.store.sightings._peptide_tables import peptide_sighting, seen_peptidoform

TRIPLET = 3


def triplets_of(sequence: sa.ColumnElement[str]) -> sa.ColumnElement[Any]:
    """Five bits tell the capital letters apart, so three of them fit a small integer."""
    starts = sa.func.generate_series(1, sa.func.length(sequence) - TRIPLET + 1)
    start = starts.column_valued("start")
    first, second, third = (
        sa.func.ascii(sa.func.substr(sequence, start + offset, 1), type_=sa.Integer) % 32
        for offset in range(TRIPLET)
    )
    code = sa.cast(first * 1024 + second * 32 + third, sa.SmallInteger)
    return sa.func.array(sa.select(code).correlate_except(start.table).scalar_subquery())


def _sightings(cut: Cut) -> sa.Select[*tuple[Any, ...]]:
    own, used = analysis_psm.c, analysis_search.c
    return (
        sa.select(
            own.peptidoform_id,
            sa.literal(cut.analysis_id),
            sa.func.min(own.search_id),
            own.charge,
            sa.func.min(own.q_value),
            sa.func.min(own.posterior_error),
            sa.func.array_agg(aggregate_order_by(own.number, own.number)),
        )
        .join_from(analysis_psm, analysis_peptide)
        .join(analysis_search, used.search_id == own.search_id)
        .where(own.analysis_id == cut.analysis_id, used.analysis_id == cut.analysis_id)
        .where(reported(cut))
        .group_by(own.peptidoform_id, own.charge, used.run_name.collate("C"))
    )


def _newly_seen(analysis_id: int) -> sa.Select[*tuple[Any, ...]]:
    own = peptide_sighting.c
    known = sa.exists().where(seen_peptidoform.c.peptidoform_id == own.peptidoform_id)
    new = sa.select(own.peptidoform_id).where(own.analysis_id == analysis_id, ~known)
    forms = (
        sa.select(peptidoform.c.id, folded(peptide.c.sequence).label("folded"), peptidoform.c.mass)
        .join_from(peptidoform, peptide)
        .where(peptidoform.c.id.in_(new))
        .cte()
        .prefix_with("MATERIALIZED")
    )
    return sa.select(forms, triplets_of(forms.c.folded))


def record_peptides(connection: sa.Connection, analysis_id: int) -> None:
    """The caller holds Lock.ANALYSIS_TABLES, so nobody else adds the same peptidoforms."""
    fdr = connection.execute(sa.select(analysis.c.fdr).filter_by(id=analysis_id)).scalar_one()
    for table, rows in (
        (peptide_sighting, _sightings(Cut.at(connection, analysis_id, fdr))),
        (seen_peptidoform, _newly_seen(analysis_id)),
    ):
        filling = table.insert().from_select(table.c, rows)
        added = connection.execute(filling.execution_options(preserve_rowcount=True)).rowcount
        refresh_statistics(connection, {table: added})
    # Otherwise every search would read through the entries that the index has not yet sorted in.
    pending = sa.func.gin_clean_pending_list(sa.text("'seen_peptidoform_triplets_idx'"))
    connection.execute(sa.select(pending))
