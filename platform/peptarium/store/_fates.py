"""All of an analysis's spectra, with a hit or not, as frames."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store import _listings
from peptarium.store._analysis_tables import (
    analysis_hit,
    analysis_input,
    analysis_psm,
    analysis_search,
)
from peptarium.store._bulk import among, read_columns
from peptarium.store._cut import Cut
from peptarium.store._tables import imported_file, peptidoform, query, spectrum

_NAMES = ("position", "native_id", "title", "scan_number", "retention_seconds", "precursor_mz")
_OF_QUERY = ("search_id", "number", "spectrum_id", "scan_number", "precursor_mz")


def load_psms(connection: sa.Connection, cut: Cut, search_ids: Iterable[int]) -> pd.DataFrame:
    """Each PSM of these searches with its verdict, and what its search says of its spectrum."""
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
    psms = read_columns(connection, statement.where(among(own.search_id, search_ids)))
    return psms.sort_values("number", ignore_index=True)


def highest_accepted_charge(connection: sa.Connection, cut: Cut) -> int | None:
    own = analysis_psm.c
    highest = sa.select(sa.func.max(sa.func.abs(own.charge)))
    found: int | None = connection.scalar(
        highest.where(own.analysis_id == cut.analysis_id, cut.psm_accepted, ~own.is_decoy)
    )
    return found


def load_competing(
    connection: sa.Connection, analysis_id: int, search_ids: Iterable[int]
) -> pd.DataFrame:
    """Each query of these searches, with `psm_number` if a hit of it competed for a PSM."""
    top, search_ids = analysis_hit.c, list(search_ids)
    its_hit = (top.search_id == query.c.search_id) & (top.query_number == query.c.number)
    statement = sa.select(*query.c[*_OF_QUERY], top.psm_number)
    statement = statement.outerjoin_from(
        query,
        analysis_hit,
        its_hit & (top.analysis_id == analysis_id) & among(top.search_id, search_ids),
    )
    return read_columns(connection, statement.where(among(query.c.search_id, search_ids)))


def _of_runs(analysis_id: int, run_ids: Iterable[int], *columns: Any) -> sa.Select[Any]:
    """The fragment spectra that the runs had when they were analysed."""
    return (
        sa.select(spectrum.c.id, *columns)
        .select_from(analysis_input.join(imported_file).join(spectrum))
        .where(analysis_input.c.analysis_id == analysis_id, spectrum.c.ms_level > 1)
        .where(among(imported_file.c.run_id, run_ids))
    )


def load_spectra(
    connection: sa.Connection, analysis_id: int, run_ids: Iterable[int]
) -> pd.DataFrame:
    """Without their peaks, and with the first of their charges."""
    columns = spectrum.c[*_NAMES, "total_intensity"]
    charge = spectrum.c.charges[1].label("charge")
    statement = _of_runs(analysis_id, run_ids, imported_file.c.run_id, *columns, charge)
    return read_columns(connection, statement).set_index("id").sort_index()


def load_charges(connection: sa.Connection, analysis_id: int, run_ids: Iterable[int]) -> pd.Series:
    """By the id of each of those spectra, every charge that its file states."""
    charge = sa.func.unnest(spectrum.c.charges, type_=sa.Integer).label("charge")
    stated = read_columns(connection, _of_runs(analysis_id, run_ids, charge))
    return stated.set_index("id")["charge"].sort_index(kind="stable")
