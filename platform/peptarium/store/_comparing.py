"""The rows by which analyses are compared, as narrow frames."""

from collections.abc import Sequence

import pandas as pd
import sqlalchemy as sa

from peptarium.store._analysis_tables import (
    analysis_hit,
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store._bulk import read_columns
from peptarium.store._cut import Cut
from peptarium.store._projects import Row
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._tables import imported_file, peptide, peptidoform, query, search

# A curve has a point for each of the first 100 decoys, and then for each further 1%.
_CURVE_STEPS = 100
# Peptides are alike whatever their I, L and modifications. A number is quicker to load and join.
_PEPTIDE_KEY = sa.func.hashtextextended(
    sa.func.replace(peptide.c.sequence, "I", "L"), 0, type_=sa.BigInteger
).label("peptide")


def _is_found(table: sa.Table, accepted: sa.ColumnElement[bool]) -> sa.Label[bool]:
    return sa.func.coalesce(accepted & ~table.c.is_decoy, False).label("found")


def _query_of(table: sa.Table) -> sa.ColumnElement[bool]:
    return (query.c.search_id == table.c.search_id) & (query.c.number == table.c.query_number)


@remembered(most=32)
def targets_by_decoys(connection: sa.Connection, stamp: Stamp) -> Sequence[Row]:
    """(decoys, the most targets that a threshold admits with that many). Ties go in together."""
    own = analysis_psm.c
    running = (
        sa.select(
            sa.func.count().filter(own.is_decoy).over(order_by=own.score.desc()).label("decoys"),
            sa.func.count().filter(~own.is_decoy).over(order_by=own.score.desc()).label("targets"),
        )
        .where(own.analysis_id == stamp.id, own.passed)
        .subquery()
    )
    step = sa.func.floor(sa.func.ln(sa.cast(running.c.decoys + 1, sa.Double)) * _CURVE_STEPS)
    points = sa.select(sa.func.max(running.c.decoys), sa.func.max(running.c.targets))
    return connection.execute(points.group_by(step).order_by(sa.func.max(running.c.decoys))).all()


def import_state(connection: sa.Connection, project_id: int) -> tuple[object, ...]:
    """It changes with each import, which alone can join queries to spectra or move a search."""
    own = imported_file.c
    state = sa.select(sa.func.count(), sa.func.max(own.id), sa.func.max(own.created_at))
    return tuple(connection.execute(state.where(own.project_id == project_id)).one())


def search_runs(connection: sa.Connection, analysis_id: int) -> dict[int, int]:
    """By search: the run that it now belongs to."""
    used = sa.select(search.c.id, search.c.run_id).join_from(analysis_search, search)
    rows = connection.execute(used.where(analysis_search.c.analysis_id == analysis_id))
    return {row.id: row.run_id for row in rows}


def load_psms(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    own = analysis_psm.c
    statement = (
        sa.select(
            *own["number", "score", "is_decoy", "passed", "search_id", "query_number"],
            _is_found(analysis_psm, cut.psm_accepted),
            query.c.spectrum_id,
            _PEPTIDE_KEY,
        )
        .join_from(analysis_psm, query, _query_of(analysis_psm))
        .join(peptidoform, peptidoform.c.id == own.peptidoform_id)
        .join(peptide, peptide.c.id == peptidoform.c.peptide_id)
        .where(own.analysis_id == cut.analysis_id)
    )
    return read_columns(connection, statement).set_index("number").sort_index()


def load_charge_copies(connection: sa.Connection, analysis_id: int) -> pd.DataFrame:
    """`number` and `spectrum_id` of the further stored spectra that competed as a PSM's scan."""
    hit = analysis_hit.c
    spectra = sa.func.array_agg(query.c.spectrum_id)
    statement = (
        sa.select(
            hit.psm_number.label("number"),
            sa.func.unnest(spectra, type_=sa.BigInteger).label("spectrum_id"),
        )
        .join_from(analysis_hit, query, _query_of(analysis_hit))
        .where(hit.analysis_id == analysis_id, query.c.spectrum_id.is_not(None))
        .group_by(hit.psm_number)
        .having(sa.func.min(query.c.spectrum_id) != sa.func.max(query.c.spectrum_id))
    )
    return read_columns(connection, statement)


def load_peptides(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    own = analysis_peptide.c
    statement = sa.select(
        own.number, _PEPTIDE_KEY, _is_found(analysis_peptide, cut.peptide_accepted)
    ).join_from(analysis_peptide, peptide)
    targets = statement.where(own.analysis_id == cut.analysis_id, ~own.is_decoy)
    return read_columns(connection, targets).set_index("number").sort_index()


def load_group_members(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """A row for each accession of each target group."""
    own = protein_group.c
    statement = sa.select(
        own.number,
        sa.func.unnest(own.accessions, type_=sa.Text).label("accession"),
        _is_found(protein_group, cut.group_accepted),
        own.swap_of.is_not(None).label("is_set_apart"),
    )
    return read_columns(
        connection, statement.where(own.analysis_id == cut.analysis_id, ~own.is_decoy)
    )


def load_group_evidence(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    link = group_peptide.c
    statement = sa.select(link.group_number, link.peptide_number, link.is_own).join_from(
        group_peptide, analysis_peptide
    )
    return read_columns(
        connection, statement.where(link.analysis_id == cut.analysis_id, cut.peptide_is_evidence)
    )
