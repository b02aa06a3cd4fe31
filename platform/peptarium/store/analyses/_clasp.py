"""Storing CLASP's findings, and listing them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, copy_frame, read_frame, refresh_statistics
from peptarium.store._rows import Row, some_rows
from peptarium.store._tables import peptide, peptidoform, psm, query
from peptarium.store.analyses._analysis_tables import analysis_hit, analysis_psm, analysis_search
from peptarium.store.analyses._clasp_tables import clasp, clasp_finding
from peptarium.store.analyses._row_filters import containing


def add_clasp(connection: sa.Connection, findings: pd.DataFrame, **values: object) -> int:
    added = connection.execute(clasp.insert().values(values).returning(clasp.c.id))
    clasp_id: int = added.scalar_one()
    copy_frame(connection, clasp_finding, findings, clasp_id=clasp_id)
    refresh_statistics(connection, {clasp_finding: len(findings)})
    return clasp_id


def list_clasps(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    """Newest first."""
    statement = sa.select(clasp).where(clasp.c.analysis_id == analysis_id)
    return connection.execute(statement.order_by(clasp.c.id.desc())).all()


def load_kinds(connection: sa.Connection, clasp_id: int) -> pd.DataFrame:
    found = clasp_finding.c
    columns = sa.select(found.spectrum_id, found.number, found.kind)
    return read_frame(connection, columns.where(found.clasp_id == clasp_id))


def load_forms(connection: sa.Connection, peptidoform_ids: Sequence[int]) -> pd.DataFrame:
    described = peptidoform.c["id", "mass", "shift_positions", "shift_masses"]
    statement = sa.select(*described, peptide.c.sequence).join_from(peptidoform, peptide)
    return read_frame(connection, statement.where(among(peptidoform.c.id, peptidoform_ids)))


def load_top_sequences(connection: sa.Connection, analysis_id: int) -> pd.DataFrame:
    """`psm_number`, `charge` and `sequence` of each engine's top hit."""
    top = analysis_hit.c
    statement = sa.select(top.psm_number, query.c.charge, peptide.c.sequence).select_from(
        analysis_hit.join(psm).join(query).join(peptidoform).join(peptide)
    )
    return read_frame(connection, statement.where(top.analysis_id == analysis_id))


def finding_listing(stored: Row, kind: str | None = None, text: str = "") -> sa.Select[Any]:
    """`peptidoform` is the accepted one, and `hit` the rejected spectrum's own, if it has one."""
    found = clasp_finding.c
    accepted, own = analysis_psm.alias("accepted"), analysis_psm.alias("own")
    form, own_form = peptidoform.alias("form"), peptidoform.alias("own_form")

    def psm_numbered(table: sa.FromClause, number: sa.Column[int]) -> sa.ColumnElement[bool]:
        return sa.and_(table.c.analysis_id == stored.analysis_id, table.c.number == number)

    statement = (
        sa.select(
            *(column for column in found if column.name != "clasp_id"),
            own_form.c.proforma.label("hit"),
            own.c.is_decoy.label("hit_is_decoy"),
            form.c.proforma.label("peptidoform"),
            form.c.id.label("peptidoform_id"),
            analysis_search.c.run_name.label("accepted_run"),
            accepted.c.spectrum.label("accepted_spectrum"),
            accepted.c.charge.label("accepted_charge"),
            accepted.c.q_value.label("accepted_q_value"),
            query.c.spectrum_id.label("accepted_spectrum_id"),
        )
        .join_from(clasp_finding, accepted, psm_numbered(accepted, found.accepted_psm_number))
        .join(form, form.c.id == accepted.c.peptidoform_id)
        .join(
            query,
            (query.c.search_id == accepted.c.search_id)
            & (query.c.number == accepted.c.query_number),
        )
        .join(
            analysis_search,
            (analysis_search.c.analysis_id == stored.analysis_id)
            & (analysis_search.c.search_id == accepted.c.search_id),
        )
        .outerjoin(own, psm_numbered(own, found.psm_number))
        .outerjoin(own_form, own_form.c.id == own.c.peptidoform_id)
        .where(found.clasp_id == stored.id)
    )
    if text:
        named = (form.c.proforma, own_form.c.proforma, found.spectrum)
        fits = containing(text, None, *named)
        statement = statement.where(sa.or_(found.modification == text, fits))
    return statement if kind is None else statement.where(found.kind == kind)


def finding_of_psm(connection: sa.Connection, stored: Row, psm_number: int) -> Row | None:
    listing = finding_listing(stored).where(clasp_finding.c.psm_number == psm_number)
    return connection.execute(listing).first()


def find_finding(connection: sa.Connection, stored: Row, number: int) -> Row | None:
    listing = finding_listing(stored).where(clasp_finding.c.number == number)
    return next(iter(some_rows(connection, listing, 1)), None)
