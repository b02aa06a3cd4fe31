"""The accepted results of an analysis that rest on spectra which a chain of filters removes."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import aggregate_order_by

from peptarium.store._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    group_peptide,
    protein_group,
)
from peptarium.store._bulk import among
from peptarium.store._cut import Cut
from peptarium.store._filter_tables import filtered_spectrum
from peptarium.store._projects import Row
from peptarium.store._set_listings import SetCut
from peptarium.store._tables import imported_file, peptide, query, spectrum

_psm, _peptide = analysis_psm.c, analysis_peptide.c


def _judged(chain: Sequence[SetCut], run_ids: Collection[int]) -> sa.Subquery:
    """Each spectrum of these runs that the chain has read, and the set that removes it, if any."""
    removed = sa.or_(*(sa.and_(link.is_member, ~link.is_kept) for link in chain))
    spectrum_id = filtered_spectrum.c.spectrum_id
    remover = sa.func.min(filtered_spectrum.c.filtered_set_id).filter(removed)
    return (
        sa.select(spectrum_id, remover.label("removed_by"))
        .select_from(filtered_spectrum.join(spectrum).join(imported_file))
        .where(sa.or_(*(link.is_member for link in chain)), among(imported_file.c.run_id, run_ids))
        .group_by(spectrum_id)
        .subquery()
    )


def peptide_losses(
    connection: sa.Connection, cut: Cut, chain: Sequence[SetCut], run_ids: Collection[int]
) -> Sequence[Row]:
    """Each target peptide that is accepted or has an accepted PSM, best first.

    `spectrum_id` and `removed_by` are of its best PSM that is removed, if any.
    """
    judged = _judged(chain, run_ids)
    is_removed, is_accepted = judged.c.removed_by.is_not(None), cut.psm_accepted
    # A peptide can pass its own threshold on a PSM that does not pass that of PSMs.
    supports = is_accepted | (cut.peptide_accepted & (_psm.score >= _peptide.score))

    def of_best_removed(column: sa.ColumnElement[int]) -> sa.Label[Any]:
        in_order = sa.func.array_agg(aggregate_order_by(column, _psm.number)).filter(is_removed)
        return sa.Label(column.name, in_order[1])

    statement = (
        sa.select(
            _peptide.number,
            peptide.c.sequence,
            _peptide.proteins,
            sa.func.coalesce(cut.peptide_accepted, False).label("accepted"),
            sa.func.count().filter(is_accepted).label("psms"),
            sa.func.count().filter(is_accepted, is_removed).label("psms_lost"),
            sa.func.count()
            .filter(is_accepted, judged.c.spectrum_id.is_(None))
            .label("psms_unseen"),
            sa.func.bool_and(is_removed).label("lost_entirely"),
            *map(of_best_removed, judged.c),
        )
        .select_from(analysis_psm.join(analysis_peptide).join(peptide))
        .join(query, (query.c.search_id == _psm.search_id) & (query.c.number == _psm.query_number))
        .outerjoin(judged, judged.c.spectrum_id == query.c.spectrum_id)
        .where(_psm.analysis_id == cut.analysis_id, ~_psm.is_decoy, supports)
        .group_by(_peptide.analysis_id, _peptide.number, peptide.c.id)
    )
    return connection.execute(statement.order_by(_peptide.number)).all()


def group_losses(
    connection: sa.Connection, cut: Cut, touched: Collection[int], lost: Collection[int]
) -> Sequence[Row]:
    """The accepted protein groups of the `touched` peptides, of which some are `lost` entirely."""
    statement = (
        sa.select(
            *protein_group.c["number", "accessions", "description"],
            sa.func.count().label("peptides"),
            sa.func.count().filter(among(_peptide.number, lost)).label("peptides_lost"),
        )
        .select_from(protein_group.join(group_peptide).join(analysis_peptide))
        .where(protein_group.c.analysis_id == cut.analysis_id, ~protein_group.c.is_decoy)
        .where(cut.group_accepted, cut.peptide_is_evidence)
        .group_by(protein_group.c.analysis_id, protein_group.c.number)
        .having(sa.func.bool_or(among(_peptide.number, touched)))
    )
    return connection.execute(statement.order_by(protein_group.c.number)).all()
