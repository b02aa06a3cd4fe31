"""The bin, and deleting from it for good."""

from collections.abc import Sequence

import sqlalchemy as sa

from peptarium.store._analysis_tables import analysis
from peptarium.store._facility_tables import upload
from peptarium.store._projects import Row
from peptarium.store._tables import imported_file, project, search, sequence_database

BINNABLE = {"project": project, "analysis": analysis}


def set_binned(connection: sa.Connection, kind: str, row_id: int, binned: bool) -> bool:
    """False if it was there already."""
    table = BINNABLE[kind]
    rows = table.update().where(table.c.id == row_id, table.c.binned_at.is_(None) == binned)
    return (
        connection.execute(rows.values(binned_at=sa.func.now() if binned else None)).rowcount == 1
    )


def is_binned(connection: sa.Connection, kind: str, row_id: int) -> bool:
    """Also keeps it from being restored until the transaction ends."""
    table = BINNABLE[kind]
    row = sa.select(table.c.binned_at).where(table.c.id == row_id).with_for_update(key_share=True)
    return connection.scalar(row) is not None


def list_binned(connection: sa.Connection) -> Sequence[Row]:
    """`kind`, `id`, `project_id`, `project_name` and `binned_at`, newest first."""
    where = (project.c.id.label("project_id"), project.c.name.label("project_name"))
    projects = sa.select(
        sa.literal("project").label("kind"), project.c.id, *where, project.c.binned_at
    )
    analyses = sa.select(sa.literal("analysis"), analysis.c.id, *where, analysis.c.binned_at)
    both = sa.union_all(
        projects.where(project.c.binned_at.is_not(None)),
        analyses.join_from(analysis, project).where(
            analysis.c.binned_at.is_not(None), project.c.binned_at.is_(None)
        ),
    )
    return connection.execute(both.order_by(sa.desc("binned_at"))).all()


def delete_analysis(connection: sa.Connection, analysis_id: int) -> None:
    connection.execute(analysis.delete().where(analysis.c.id == analysis_id))


def delete_project(connection: sa.Connection, project_id: int) -> set[str]:
    """Returns the checksums of its files, which other projects may hold too."""
    files = sa.select(imported_file.c.id).where(imported_file.c.project_id == project_id)
    # In this order, because analyses and queries keep what they refer to from being deleted.
    connection.execute(analysis.delete().where(analysis.c.project_id == project_id))
    connection.execute(search.delete().where(search.c.imported_file_id.in_(files)))
    checksums: set[str] = set()
    for table in (upload, imported_file):
        gone = table.delete().where(table.c.project_id == project_id).returning(table.c.sha256)
        checksums.update(connection.scalars(gone))
    connection.execute(project.delete().where(project.c.id == project_id))
    return checksums


def release_unused(connection: sa.Connection, checksums: set[str]) -> set[str]:
    """Delete the databases that no project has any more, and return the checksums that none has."""
    used = sa.exists().where(imported_file.c.sequence_database_id == sequence_database.c.id)
    connection.execute(sequence_database.delete().where(~used))
    held = sa.union(sa.select(upload.c.sha256), sa.select(imported_file.c.sha256))
    return checksums - set(connection.scalars(held))
