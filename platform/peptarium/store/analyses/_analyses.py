"""Storing analyses, and finding them again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import copy_frame, copy_rows, with_plain_columns
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project
from peptarium.store.analyses import _analysis_tables as tables
from peptarium.store.analyses._analysis_tables import analysis

LARGEST_ID = 2**31 - 1
_NAMED = sa.select(analysis, project.c.name.label("project_name")).join_from(analysis, project)


@dataclass(frozen=True)
class AnalysisRows:
    """Each frame has the columns of its table, and may have more."""

    peptides: pd.DataFrame
    psms: pd.DataFrame
    hits: pd.DataFrame
    groups: pd.DataFrame
    members: pd.DataFrame
    links: pd.DataFrame


def add_analysis(
    connection: sa.Connection,
    rows: AnalysisRows,
    searches: Iterable[Row],
    file_ids: Iterable[int],
    **values: object,
) -> int:
    frames = {
        tables.analysis_peptide: rows.peptides,
        tables.analysis_psm: rows.psms,
        tables.analysis_hit: rows.hits,
        tables.protein_group: rows.groups,
        tables.family_protein: rows.members,
        tables.group_peptide: rows.links,
    }
    _check_numbers(frames)
    analysis_id: int = connection.execute(
        analysis.insert().values(values).returning(analysis.c.id)
    ).scalar_one()
    inputs = ((analysis_id, file_id) for file_id in file_ids)
    copy_rows(connection, tables.analysis_input, ("analysis_id", "imported_file_id"), inputs)
    used = ((analysis_id, search.id, search.run_name) for search in searches)
    copy_rows(connection, tables.analysis_search, ("analysis_id", "search_id", "run_name"), used)
    hold(connection, Lock.ANALYSIS_TABLES)
    for table, frame in frames.items():
        copy_frame(connection, table, frame, analysis_id=analysis_id)
        # Otherwise the planner takes the new analysis to have one row, and picks quadratic plans.
        connection.execute(sa.text(f"ANALYZE {with_plain_columns(table)}"))
    return analysis_id


def _check_numbers(frames: Mapping[sa.Table, pd.DataFrame]) -> None:
    """In place of foreign keys: each number by which one row names another must be in use."""
    for table, frame in frames.items():
        for key in table.foreign_keys:
            if key.column.name == "number":
                numbers = frame[key.parent.name].dropna()
                if not numbers.isin(frames[key.column.table]["number"]).all():
                    raise ValueError(f"{key.parent} names a row that {key.column.table} lacks")


def find_analysis(connection: sa.Connection, analysis_id: int) -> Row | None:
    if not 0 < analysis_id <= LARGEST_ID:
        return None
    kept = _NAMED.where(analysis.c.binned_at.is_(None), project.c.binned_at.is_(None))
    return connection.execute(kept.where(analysis.c.id == analysis_id)).one_or_none()


def analysis_listing(project_id: int) -> sa.Select[Any]:
    of_project = _NAMED.where(analysis.c.project_id == project_id, analysis.c.binned_at.is_(None))
    return of_project.order_by(analysis.c.id.desc())


def list_analyses(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    return connection.execute(analysis_listing(project_id)).all()


def list_inputs(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    files = sa.select(imported_file).join_from(tables.analysis_input, imported_file)
    of_analysis = files.where(tables.analysis_input.c.analysis_id == analysis_id)
    return connection.execute(of_analysis.order_by(imported_file.c.name)).all()


def fingerprint(connection: sa.Connection, analysis_id: int) -> list[object]:
    """A digest of each table of results. Any value that differs changes it."""
    digests = []
    for table in (
        tables.analysis_psm,
        tables.analysis_peptide,
        tables.protein_group,
        tables.group_peptide,
    ):
        values = sa.cast(sa.func.row(*(c for c in table.c if c.name != "analysis_id")), sa.Text)
        total = sa.func.sum(sa.func.hashtextextended(values, 0))
        digests.append(
            connection.scalar(sa.select(total).where(table.c.analysis_id == analysis_id))
        )
    return digests
