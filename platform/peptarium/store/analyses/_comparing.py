"""The rows by which analyses are compared, as narrow frames."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import looked_up, read_columns
from peptarium.store._hit_frames import QUERY_KEY, by_id, hits_of, queries_of, searches_of
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, peptide, peptidoform, search
from peptarium.store.analyses._analysis_tables import (
    analysis_peptide,
    analysis_psm,
    analysis_search,
    group_peptide,
    protein_group,
)
from peptarium.store.analyses._cut import Cut

# A curve has a point for each of the first 100 decoys, and then for each further 1%.
_CURVE_STEPS = 100
# Peptides are alike whatever their I, L and modifications. A number is quicker to load and join.
_PEPTIDE_KEY = sa.func.hashtextextended(
    sa.func.replace(peptide.c.sequence, "I", "L"), 0, type_=sa.BigInteger
)


def _is_found(table: sa.Table, accepted: sa.ColumnElement[bool]) -> sa.Label[bool]:
    return sa.func.coalesce(accepted & ~table.c.is_decoy, False).label("found")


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


class Identified(NamedTuple):
    """`psms` and the target `peptides` are by number, each with its `peptide` key."""

    psms: pd.DataFrame
    # `number` and `spectrum_id` of the further stored spectra that competed as a PSM's scan.
    charge_copies: pd.DataFrame
    peptides: pd.DataFrame


def _charge_copies(hits: pd.DataFrame, queries: pd.DataFrame) -> pd.DataFrame:
    rivals = hits[hits["psm_number"].duplicated(keep=False)].merge(queries, on=QUERY_KEY)
    spectra = rivals[["psm_number", "spectrum_id"]].dropna().drop_duplicates().astype("int64")
    copies = spectra[spectra["psm_number"].duplicated(keep=False)]
    return copies.sort_values(copies.columns.tolist()).rename(columns={"psm_number": "number"})


def load_identified(connection: sa.Connection, cut: Cut) -> Identified:
    own, listed = analysis_psm.c, analysis_peptide.c
    of_psms = sa.select(own.peptidoform_id).where(own.analysis_id == cut.analysis_id)
    columns = own["number", "score", "is_decoy", "passed", *QUERY_KEY]
    psms = read_columns(
        connection, of_psms.add_columns(*columns, _is_found(analysis_psm, cut.psm_accepted))
    )
    targets = sa.select(listed.peptide_id).where(
        listed.analysis_id == cut.analysis_id, ~listed.is_decoy
    )
    is_found = _is_found(analysis_peptide, cut.peptide_accepted)
    peptides = read_columns(connection, targets.add_columns(listed.number, is_found))
    queries = queries_of(connection, searches_of(cut.analysis_id), "spectrum_id")

    peptide_of = by_id(connection, peptidoform, of_psms, peptidoform.c.peptide_id)
    of_forms = sa.select(peptidoform.c.peptide_id).where(looked_up(peptidoform.c.id, of_psms))
    ids = sa.select(sa.union_all(of_forms, targets).subquery())
    key_of = by_id(connection, peptide, ids, _PEPTIDE_KEY)
    psms["peptide"] = psms.pop("peptidoform_id").map(peptide_of).map(key_of)
    peptides["peptide"] = peptides.pop("peptide_id").map(key_of)
    return Identified(
        psms.merge(queries, on=QUERY_KEY).set_index("number").sort_index(),
        _charge_copies(read_columns(connection, hits_of(cut.analysis_id)), queries),
        peptides.set_index("number").sort_index(),
    )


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
