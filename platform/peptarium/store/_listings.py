"""An analysis's PSMs, peptides and protein groups as filtered, sorted tables."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from peptarium.store._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store._cut import Cut
from peptarium.store._projects import Row
from peptarium.store._row_filters import Filters, kept_groups, kept_peptides, kept_psms
from peptarium.store._tables import peptide, peptidoform, psm, query, spectrum
from peptarium.store._tag_tables import psm_accuracy

_PEPTIDE_OF_PSM = (analysis_peptide.c.analysis_id == analysis_psm.c.analysis_id) & (
    analysis_peptide.c.number == analysis_psm.c.peptide_number
)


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


def psm_listing(cut: Cut, filters: Filters) -> sa.Select[Any]:
    own = analysis_psm.c
    # A rejected hit has no peptide in the analysis, so it shows the engine's proteins.
    proteins = sa.func.coalesce(analysis_peptide.c.proteins, psm.c.proteins)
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
        .select_from(analysis_psm.join(psm).join(query))
        .outerjoin(spectrum, spectrum.c.id == query.c.spectrum_id)
        .join(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .join(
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
        .where(kept_psms(cut, filters))
    )


def _accepted_spectra(cut: Cut) -> sa.Subquery:
    """By peptide number: its accepted PSMs, in all and by charge."""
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
        .subquery()
    )


def peptide_listing(cut: Cut, filters: Filters) -> sa.Select[Any]:
    own, spectra = analysis_peptide.c, _accepted_spectra(cut)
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
        .join_from(analysis_peptide, peptide)
        .outerjoin(spectra, spectra.c.peptide_number == own.number)
        .where(kept_peptides(cut, filters))
    )


def group_listing(cut: Cut, filters: Filters) -> sa.Select[Any]:
    own, spectra = protein_group.c, _accepted_spectra(cut)
    evidence = (
        sa.select(
            group_peptide.c.group_number,
            sa.func.count().label("peptides"),
            sa.func.count().filter(group_peptide.c.is_own).label("own_peptides"),
            sa.cast(sa.func.sum(spectra.c.psms), sa.BigInteger).label("psms"),
            sa.func.sum(group_peptide.c.new_residues).label("residues"),
        )
        .join_from(group_peptide, analysis_peptide)
        .outerjoin(spectra, spectra.c.peptide_number == group_peptide.c.peptide_number)
        .where(group_peptide.c.analysis_id == cut.analysis_id, cut.peptide_is_evidence)
        .group_by(group_peptide.c.group_number)
        .subquery()
    )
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
        .where(kept_groups(cut, filters))
    )


LISTINGS: dict[str, Callable[[Cut, Filters], sa.Select[Any]]] = {
    "psms": psm_listing,
    "peptides": peptide_listing,
    "proteins": group_listing,
}


def ordered(
    listing: sa.Select[Any], column: str = "number", descending: bool = False
) -> sa.Select[Any]:
    key = listing.selected_columns[column]
    first = (key.desc() if descending else key.asc()).nulls_last()
    return listing.order_by(first, listing.selected_columns["number"])


def count_rows(connection: sa.Connection, listing: sa.Select[Any]) -> int:
    return int(
        connection.execute(sa.select(sa.func.count()).select_from(listing.subquery())).scalar_one()
    )


def some_rows(
    connection: sa.Connection, listing: sa.Select[Any], limit: int, skip: int = 0
) -> Sequence[Row]:
    return connection.execute(listing.limit(limit).offset(skip)).all()


def stream_rows(connection: sa.Connection, listing: sa.Select[*tuple[Any, ...]]) -> Iterator[Row]:
    with connection.execute(listing.execution_options(yield_per=5000)) as rows:
        yield from rows
