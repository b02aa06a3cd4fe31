"""An analysis's PSMs, peptides and protein groups as filtered, sorted tables.

Every join is an outer one on a unique key, though most always match. PostgreSQL drops such a join
where none of its columns is used, so counting and paging read only the tables that they need.
"""

from collections.abc import Callable, Collection
from typing import Any

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._tables import peptide, peptidoform, psm, query, spectrum
from peptarium.store.amt._tag_tables import psm_accuracy
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._row_filters import Filters, kept_groups, kept_peptides, kept_psms
from peptarium.store.summaries import _counts

# The rows that pass some filters, or those with some numbers.
Rows = Filters | Collection[int]
_PEPTIDE_OF_PSM = (analysis_peptide.c.analysis_id == analysis_psm.c.analysis_id) & (
    analysis_peptide.c.number == analysis_psm.c.peptide_number
)


def _numbers(rows: Rows) -> Collection[int] | None:
    return None if isinstance(rows, Filters) else rows


def _chosen(table: sa.Table, cut: Cut, rows: Rows) -> sa.ColumnElement[bool]:
    if not isinstance(rows, Filters):
        return (table.c.analysis_id == cut.analysis_id) & among(table.c.number, rows)
    kept = {analysis_psm: kept_psms, analysis_peptide: kept_peptides, protein_group: kept_groups}
    return kept[table](cut, rows)


def _ranked(table: sa.Table, accepted: sa.ColumnElement[bool]) -> list[sa.ColumnElement[Any]]:
    names = ("number", "score", "q_value", "posterior_error", "is_decoy", "is_entrapment")
    shown = (table.c[name] for name in names if name in table.c)
    return [*shown, sa.func.coalesce(accepted, False).label("accepted")]


def flagged_psms(cut: Cut) -> sa.Select[Any]:
    """Each spectrum's verdict, without the joins of the full listing."""
    columns = sa.select(*_ranked(analysis_psm, cut.psm_accepted), analysis_psm.c.verdict)
    return columns.where(analysis_psm.c.analysis_id == cut.analysis_id)


def _first_group() -> sa.Label[int]:
    """The number of a group that the row's peptide supports, to link to."""
    of_peptide = (group_peptide.c.analysis_id == analysis_peptide.c.analysis_id) & (
        group_peptide.c.peptide_number == analysis_peptide.c.number
    )
    first = sa.select(sa.func.min(group_peptide.c.group_number)).where(of_peptide)
    return first.correlate(analysis_peptide).label("group_number")


def psm_listing(cut: Cut, rows: Rows) -> sa.Select[Any]:
    own = analysis_psm.c
    # A rejected hit has no peptide in the analysis, so it shows the engine's proteins.
    # Unlike a join, the subquery runs for those rows alone.
    listed = sa.select(psm.c.proteins).where(*(key == own[key.name] for key in psm.primary_key))
    proteins = sa.func.coalesce(
        analysis_peptide.c.proteins, listed.correlate(analysis_psm).scalar_subquery()
    )
    return (
        sa.select(
            *_ranked(analysis_psm, cut.psm_accepted),
            analysis_search.c.run_name.label("run"),
            own.spectrum,
            own.charge,
            peptide.c.sequence,
            peptidoform.c.proforma.label("peptidoform"),
            proteins.label("proteins"),
            _first_group(),
            own.passed,
            own.verdict,
            own.engines,
            own.error_da,
            own.error_ppm,
            own.peptide_number,
            *psm_accuracy.c["residual_ppm", "intensity", "tag_name", "net_error", "individual_fdr"],
            query.c.precursor_mz,
            query.c.spectrum_id,
            sa.func.coalesce(spectrum.c.retention_seconds, query.c.retention_seconds).label(
                "retention_seconds"
            ),
        )
        .select_from(analysis_psm)
        .outerjoin(
            query, (query.c.search_id == own.search_id) & (query.c.number == own.query_number)
        )
        .outerjoin(spectrum, spectrum.c.id == query.c.spectrum_id)
        .outerjoin(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .outerjoin(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .outerjoin(
            analysis_search,
            (analysis_search.c.analysis_id == own.analysis_id)
            & (analysis_search.c.search_id == own.search_id),
        )
        .outerjoin(analysis_peptide, _PEPTIDE_OF_PSM)
        .outerjoin(
            psm_accuracy,
            (psm_accuracy.c.analysis_id == own.analysis_id)
            & (psm_accuracy.c.psm_number == own.number),
        )
        .where(_chosen(analysis_psm, cut, rows))
    )


def peptide_listing(cut: Cut, rows: Rows) -> sa.Select[Any]:
    own, spectra = analysis_peptide.c, _counts.of_peptides(cut, _numbers(rows))
    return (
        sa.select(
            *_ranked(analysis_peptide, cut.peptide_accepted),
            _first_group(),
            peptide.c.sequence,
            own.proteins,
            own.label,
            own.family,
            own.is_bridge,
            own.best_scores,
            *(sa.func.coalesce(count, 0).label(count.name) for count in spectra.c[1:]),
        )
        .outerjoin_from(analysis_peptide, peptide)
        .outerjoin(spectra, spectra.c.peptide_number == own.number)
        .where(_chosen(analysis_peptide, cut, rows))
    )


def group_listing(cut: Cut, rows: Rows) -> sa.Select[Any]:
    own, evidence = protein_group.c, _counts.of_groups(cut, _numbers(rows))
    return (
        sa.select(
            *_ranked(protein_group, cut.group_accepted),
            own.mark,
            own.family,
            own.accessions,
            own.description,
            own.length,
            own.swap_of,
            *(sa.func.coalesce(count, 0).label(count.name) for count in evidence.c[1:4]),
            (sa.cast(evidence.c.residues, sa.Double) / own.length).label("coverage"),
        )
        .outerjoin_from(protein_group, evidence, evidence.c.group_number == own.number)
        .where(_chosen(protein_group, cut, rows))
    )


LISTINGS: dict[str, Callable[[Cut, Rows], sa.Select[Any]]] = {
    "psms": psm_listing,
    "peptides": peptide_listing,
    "proteins": group_listing,
}
