"""Sets of spectra, each a query for ids, and their peaks in the order of their files."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, peptide, query, spectrum
from peptarium.store.analyses._analysis_tables import (
    analysis_hit,
    analysis_input,
    analysis_peptide,
    analysis_psm,
)
from peptarium.store.analyses._cut import Cut

SpectrumIds: TypeAlias = sa.Select[Any]

_FILE_ORDER = (spectrum.c.imported_file_id, spectrum.c.position)
_SPECTRA_AT_ONCE = 200


def with_ids(ids: Iterable[int]) -> SpectrumIds:
    return sa.select(spectrum.c.id).where(among(spectrum.c.id, ids))


def of_run(analysis_id: int, run_id: int) -> SpectrumIds:
    """The fragment spectra that the run had when it was analysed."""
    files = sa.select(imported_file.c.id).join_from(analysis_input, imported_file)
    files = files.where(
        analysis_input.c.analysis_id == analysis_id, imported_file.c.run_id == run_id
    )
    return sa.select(spectrum.c.id).where(
        spectrum.c.imported_file_id.in_(files), spectrum.c.ms_level > 1
    )


def of_psms(ids: SpectrumIds, listing: sa.Select[Any]) -> SpectrumIds:
    """Those of `ids` that a listing of PSMs has."""
    return ids.where(spectrum.c.id.in_(sa.select(listing.order_by(None).subquery().c.spectrum_id)))


def unassigned(ids: SpectrumIds, cut: Cut) -> SpectrumIds:
    """Those of `ids` that are not an accepted target's scan, at whatever assumed charge."""
    top = analysis_hit.c
    assigned = (
        sa.exists()
        .where(query.c.spectrum_id == spectrum.c.id)
        .where(query.c.search_id == top.search_id, query.c.number == top.query_number)
        .where(top.analysis_id == cut.analysis_id, top.psm_number == analysis_psm.c.number)
        .where(analysis_psm.c.analysis_id == cut.analysis_id)
        .where(cut.psm_accepted, ~analysis_psm.c.is_decoy)
    )
    return ids.where(~assigned)


def _in_order(ids: SpectrumIds, *columns: Any) -> sa.Select[Any]:
    chosen = spectrum.c.id.in_(ids.correlate(None))
    return sa.select(*columns).where(chosen).order_by(*_FILE_ORDER)


def list_names(connection: sa.Connection, ids: SpectrumIds) -> Sequence[Row]:
    """In the order of `stream_spectra`."""
    names = spectrum.c["id", "native_id", "title", "scan_number", "precursor_mz"]
    return connection.execute(_in_order(ids, *names)).all()


def stream_spectra(connection: sa.Connection, ids: SpectrumIds, *more: Any) -> Iterator[Row]:
    """`more` are further columns."""
    statement = _in_order(ids, spectrum, *more).execution_options(yield_per=_SPECTRA_AT_ONCE)
    with connection.execute(statement) as rows:
        yield from rows


def assigned_peptides(connection: sa.Connection, cut: Cut) -> dict[int, str]:
    """The sequence of each spectrum that `unassigned` leaves out, by id: that of its best PSM."""
    top, psm = analysis_hit.c, analysis_psm.c
    statement = (
        sa.select(query.c.spectrum_id, peptide.c.sequence)
        .select_from(analysis_psm.join(analysis_peptide).join(peptide))
        .join(analysis_hit, (top.analysis_id == psm.analysis_id) & (top.psm_number == psm.number))
        .join(query, (query.c.search_id == top.search_id) & (query.c.number == top.query_number))
        .where(psm.analysis_id == cut.analysis_id, cut.psm_accepted, ~psm.is_decoy)
        .where(query.c.spectrum_id.is_not(None))
    )
    rows = connection.execute(statement.order_by(psm.number.desc()))
    return {row.spectrum_id: row.sequence for row in rows}
