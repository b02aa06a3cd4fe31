"""What forms offer of tag databases, feature sets, and the analyses of several projects."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row
from peptarium.store._tables import project
from peptarium.store.amt._feature_tables import feature_set
from peptarium.store.amt._tag_tables import tag_database, tag_version
from peptarium.store.analyses._analysis_tables import analysis


def latest_tag_versions(connection: sa.Connection) -> dict[str, int]:
    """By the database's name."""
    latest = sa.select(tag_database.c.name, sa.func.max(tag_version.c.number))
    latest = latest.join_from(tag_database, tag_version).group_by(tag_database.c.name)
    return {row[0]: row[1] for row in connection.execute(latest.order_by(tag_database.c.name))}


def _within(table: sa.Table, projects: Collection[int] | None) -> sa.Select[Any]:
    rows = sa.select(table, project.c.name.label("project_name")).join_from(table, project)
    if projects is not None:
        rows = rows.where(among(project.c.id, projects))
    return rows.where(project.c.binned_at.is_(None)).order_by(project.c.name, table.c.id.desc())


def analyses_in(connection: sa.Connection, projects: Collection[int] | None) -> Sequence[Row]:
    """Of these projects, or of all for None, less those in the bin."""
    rows = _within(analysis, projects).with_only_columns(
        analysis.c.id, analysis.c.method, project.c.name.label("project_name")
    )
    return connection.execute(rows.where(analysis.c.binned_at.is_(None))).all()


def feature_sets_in(connection: sa.Connection, projects: Collection[int] | None) -> Sequence[Row]:
    return connection.execute(_within(feature_set, projects)).all()
