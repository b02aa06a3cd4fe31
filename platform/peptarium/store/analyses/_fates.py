"""All of an analysis's spectra, with a hit or not, as frames."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, read_columns
from peptarium.store._hit_frames import QUERY_KEY, by_id, hits_of, queries_of, searches_of
from peptarium.store._tables import imported_file, peptidoform, spectrum
from peptarium.store.analyses import _listings
from peptarium.store.analyses._analysis_tables import (
    analysis_hit,
    analysis_input,
    analysis_psm,
    analysis_search,
)
from peptarium.store.analyses._cut import Cut

_NAMES = ("position", "native_id", "title", "scan_number", "retention_seconds", "precursor_mz")
_OF_QUERY = ("spectrum_id", "precursor_mz", "retention_seconds")


def load_hits(
    connection: sa.Connection, cut: Cut, search_ids: Iterable[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each PSM of these searches with its verdict, and what its search says of its spectrum; and
    each of their queries, with `psm_number` if a hit of it competed for a PSM."""
    own, used, search_ids = analysis_psm.c, analysis_search.c, list(search_ids)
    searches = searches_of(cut.analysis_id).where(among(used.search_id, search_ids))
    queries = queries_of(connection, searches, "scan_number", *_OF_QUERY)
    hits = hits_of(cut.analysis_id).where(among(analysis_hit.c.search_id, search_ids))
    competing = queries.merge(read_columns(connection, hits), how="left", on=QUERY_KEY)

    chosen = _listings.flagged_psms(cut).where(among(own.search_id, search_ids))
    columns = own[*QUERY_KEY, "spectrum", "charge", "peptidoform_id", "error_da"]
    psms = read_columns(connection, chosen.add_columns(*columns))
    psms = psms.merge(queries[[*QUERY_KEY, *_OF_QUERY]], on=QUERY_KEY)
    if psms["spectrum_id"].notna().all():
        psms["spectrum_id"] = psms["spectrum_id"].astype("int64")
    forms = chosen.with_only_columns(own.peptidoform_id)
    written = by_id(connection, peptidoform, forms, peptidoform.c.proforma)
    named = connection.execute(searches.add_columns(used.run_name))
    run_names = {row.search_id: row.run_name for row in named}
    psms["peptidoform"] = written.reindex(psms["peptidoform_id"]).set_axis(psms.index)
    psms["run"] = psms["search_id"].map(run_names).astype(object)
    return (
        psms.drop(columns=QUERY_KEY).sort_values("number", ignore_index=True),
        competing.rename(columns={"query_number": "number"}),
    )


def highest_accepted_charge(connection: sa.Connection, cut: Cut) -> int | None:
    own = analysis_psm.c
    highest = sa.select(sa.func.max(sa.func.abs(own.charge)))
    found: int | None = connection.scalar(
        highest.where(own.analysis_id == cut.analysis_id, cut.psm_accepted, ~own.is_decoy)
    )
    return found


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
