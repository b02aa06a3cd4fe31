"""The PSMs of an analysis, as a tag database copies them."""

from collections.abc import Iterable

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import read_columns, read_frame
from peptarium.store._tables import peptide, peptidoform, query, run, search, spectrum
from peptarium.store.amt._tag_tables import psm_accuracy
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
)


def list_runs(connection: sa.Connection, analysis_id: int) -> dict[int, str]:
    """The names of the analysis's runs, by id."""
    runs = sa.select(run.c.id, run.c.name).select_from(analysis_search.join(search).join(run))
    of_analysis = runs.where(analysis_search.c.analysis_id == analysis_id).order_by(run.c.name)
    return {row.id: row.name for row in connection.execute(of_analysis)}


def load_psms(connection: sa.Connection, analysis_id: int) -> pd.DataFrame:
    """All of them, best first. A rejected PSM has no proteins."""
    own = analysis_psm.c
    of_query = (query.c.search_id == own.search_id) & (query.c.number == own.query_number)
    psms = (
        sa.select(
            own.number.label("psm_number"),
            *own["score", "q_value", "is_decoy", "peptide_number"],
            search.c.run_id,
            peptide.c.sequence,
            peptidoform.c.proforma,
            peptidoform.c.mass,
            sa.func.coalesce(spectrum.c.retention_seconds, query.c.retention_seconds).label("time"),
            sa.func.coalesce(spectrum.c.scan_number, query.c.scan_number).label("scan_number"),
        )
        .select_from(analysis_psm.join(query, of_query).join(search, search.c.id == own.search_id))
        .outerjoin(spectrum, spectrum.c.id == query.c.spectrum_id)
        .join(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .where(own.analysis_id == analysis_id)
    )
    frame = read_columns(connection, psms).sort_values("psm_number", ignore_index=True)
    peptides = sa.select(*analysis_peptide.c["number", "proteins"]).filter_by(
        analysis_id=analysis_id
    )
    proteins = read_frame(connection, peptides).set_index("number")["proteins"]
    return frame.assign(proteins=frame["peptide_number"].map(proteins))


def load_tagged_psms(
    connection: sa.Connection, analysis_id: int, verdicts: Iterable[str]
) -> pd.DataFrame:
    """Those of a PMTF analysis that have one of the verdicts, and a tag of their own."""
    own, measured = analysis_psm.c, psm_accuracy.c
    of_psm = (measured.analysis_id == own.analysis_id) & (measured.psm_number == own.number)
    used = analysis_search.c
    of_search = (used.analysis_id == own.analysis_id) & (used.search_id == own.search_id)
    psms = (
        sa.select(own.q_value, *measured["tag_name", "net_error"], peptidoform.c.proforma)
        .add_columns(search.c.run_id, used.run_name)
        .select_from(analysis_psm.join(psm_accuracy, of_psm).join(analysis_search, of_search))
        .join(search, search.c.id == own.search_id)
        .join(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .where(own.analysis_id == analysis_id, measured.tag_name.is_not(None))
    )
    return read_columns(connection, psms.where(own.verdict.in_(list(map(str, verdicts)))))
