"""The bin, and deleting from it for good."""

from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from peptarium.store._locks import Lock, try_to_hold
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, project, search, sequence_database
from peptarium.store.amt._feature_tables import feature_set, matching
from peptarium.store.analyses._analysis_tables import analysis
from peptarium.store.discovery._discovery_tables import discovery
from peptarium.store.facility._facility_tables import discarded_file, upload
from peptarium.store.filtering._filter_tables import analysis_filter, filtered_set

BINNABLE = {"project": project, "analysis": analysis, "set": filtered_set, "matching": matching}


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
    """`kind`, `id`, `project_id`, `project_name`, `binned_at` and `name`, newest first."""
    where = (project.c.id.label("project_id"), project.c.name.label("project_name"))
    projects = sa.select(
        sa.literal("project").label("kind"),
        project.c.id,
        *where,
        project.c.binned_at,
        project.c.name,
    )
    parts = (
        sa.select(sa.literal(kind), table.c.id, *where, table.c.binned_at, name)
        .join_from(table, project)
        .where(table.c.binned_at.is_not(None), project.c.binned_at.is_(None))
        for kind, table, name in (
            ("analysis", analysis, sa.cast(sa.null(), sa.Text)),
            ("set", filtered_set, filtered_set.c.name),
            ("matching", matching, sa.null()),
        )
    )
    everything = sa.union_all(projects.where(project.c.binned_at.is_not(None)), *parts)
    return connection.execute(everything.order_by(sa.desc("binned_at"))).all()


def resting_on_set(connection: sa.Connection, set_id: int) -> list[str]:
    """The sets and analyses that need it, in the bin or not."""
    sets = sa.select(filtered_set.c.id).where(filtered_set.c.parent_id == set_id)
    limited = analysis_filter.c
    analyses = sa.select(limited.analysis_id).where(limited.filtered_set_id == set_id)
    searched = sa.select(discovery.c.analysis_id).where(discovery.c.filtered_set_id == set_id)
    return [
        f"{kind} {row_id}"
        for kind, ids in (("set", sets), ("analysis", sa.union(analyses, searched)))
        for row_id in sorted(connection.scalars(ids))
    ]


def delete_result(connection: sa.Connection, kind: str, row_id: int) -> None:
    """An analysis, a set or a matching."""
    connection.execute(BINNABLE[kind].delete().where(BINNABLE[kind].c.id == row_id))


def delete_project(connection: sa.Connection, project_id: int) -> None:
    files = sa.select(imported_file.c.id).where(imported_file.c.project_id == project_id)
    # In this order, because results and queries keep what they refer to from being deleted.
    for table in (matching, analysis, feature_set, filtered_set):
        connection.execute(table.delete().where(table.c.project_id == project_id))
    connection.execute(search.delete().where(search.c.imported_file_id.in_(files)))
    for table in (upload, imported_file):
        its_own = table.c.project_id == project_id
        checksums = sa.select(table.c.sha256).where(its_own)
        connection.execute(
            insert(discarded_file).from_select(["sha256"], checksums).on_conflict_do_nothing()
        )
        connection.execute(table.delete().where(its_own))
    connection.execute(project.delete().where(project.c.id == project_id))


def release_discarded(connection: sa.Connection) -> set[str]:
    """The checksums of discarded files that no project has; their databases are deleted too.

    Empty while anyone relies on the file store. Waiting for them would hold up every upload.
    """
    if not connection.scalar(sa.select(sa.exists(discarded_file.select()))) or not try_to_hold(
        connection, Lock.FILE_STORE
    ):
        return set()
    checksums = set(connection.scalars(discarded_file.delete().returning(discarded_file.c.sha256)))
    used = sa.exists().where(imported_file.c.sequence_database_id == sequence_database.c.id)
    connection.execute(sequence_database.delete().where(~used))
    held = sa.union(sa.select(upload.c.sha256), sa.select(imported_file.c.sha256))
    return checksums - set(connection.scalars(held))
