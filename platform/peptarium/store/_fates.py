"""All of an analysis's spectra, with a hit or not, as frames."""

from collections.abc import Iterable

import pandas as pd
import sqlalchemy as sa

from peptarium.store import _listings, _spectrum_sets
from peptarium.store._analysis_tables import analysis_hit, analysis_psm, analysis_search
from peptarium.store._bulk import among, read_frame
from peptarium.store._cut import Cut
from peptarium.store._tables import peptidoform, query, spectrum

_NAMES = ("position", "native_id", "title", "scan_number", "retention_seconds", "precursor_mz")
_OF_QUERY = ("search_id", "number", "spectrum_id", "scan_number", "precursor_mz")


def load_psms(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """Each PSM with its verdict, and what its search says of its spectrum."""
    own = analysis_psm.c
    statement = (
        _listings.flagged_psms(cut)
        .add_columns(
            analysis_search.c.run_name.label("run"),
            *own["spectrum", "charge", "peptidoform_id", "error_da"],
            peptidoform.c.proforma.label("peptidoform"),
            *query.c["spectrum_id", "precursor_mz", "retention_seconds"],
        )
        .join_from(analysis_psm, peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(query, (query.c.search_id == own.search_id) & (query.c.number == own.query_number))
        .join(
            analysis_search,
            (analysis_search.c.analysis_id == own.analysis_id)
            & (analysis_search.c.search_id == own.search_id),
        )
    )
    return read_frame(connection, statement.order_by(own.number))


def load_competing(
    connection: sa.Connection, analysis_id: int, search_ids: Iterable[int]
) -> pd.DataFrame:
    """Each query of these searches, with `psm_number` if a hit of it competed for a PSM."""
    top = analysis_hit.c
    its_hit = (top.search_id == query.c.search_id) & (top.query_number == query.c.number)
    statement = sa.select(*query.c[*_OF_QUERY], top.psm_number)
    statement = statement.outerjoin_from(
        query, analysis_hit, its_hit & (top.analysis_id == analysis_id)
    )
    return read_frame(connection, statement.where(among(query.c.search_id, search_ids)))


def load_spectra(connection: sa.Connection, analysis_id: int, run_id: int) -> pd.DataFrame:
    """The fragment spectra that the run had when it was analysed, without their peaks."""
    statement = _spectrum_sets.of_run(analysis_id, run_id).add_columns(
        *spectrum.c[*_NAMES, "total_intensity", "charges"], spectrum.c.charges[1].label("charge")
    )
    return read_frame(connection, statement.order_by(spectrum.c.id))


def with_ids(ids: Iterable[int]) -> _spectrum_sets.SpectrumIds:
    return sa.select(spectrum.c.id).where(among(spectrum.c.id, ids))
