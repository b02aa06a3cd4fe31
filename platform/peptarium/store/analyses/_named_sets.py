"""Filtered views of an analysis or a matching that a project keeps under a name."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store._tables import created_at, identity, metadata, part_of, project, required
from peptarium.store.amt._feature_tables import matching
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.analyses._analysis_tables import analysis

named_set = sa.Table(
    "named_set",
    metadata,
    identity(),
    part_of("project"),
    sa.Column("analysis_id", sa.ForeignKey("analysis.id", ondelete="CASCADE"), index=True),
    sa.Column("matching_id", sa.ForeignKey("matching.id", ondelete="CASCADE"), index=True),
    required("name", sa.Text),
    required("table_name", sa.Text),
    # {name: text}, as in the table's URL.
    required("arguments", JSONB),
    required("actor", sa.Text),
    created_at(),
    sa.UniqueConstraint("project_id", "name"),
    sa.CheckConstraint("num_nonnulls(analysis_id, matching_id) = 1", name="has_one_source"),
)
_OWN = named_set.c


def _outside_bin() -> sa.Select[Any]:
    return (
        sa.select(
            named_set,
            sa.case((_OWN.matching_id.is_(None), "analysis"), else_="matching").label("source"),
            sa.func.coalesce(_OWN.analysis_id, _OWN.matching_id).label("source_id"),
            sa.func.coalesce(analysis.c.simulated, matching.c.simulated).label("simulated"),
        )
        .join_from(named_set, project)
        .outerjoin(analysis, analysis.c.id == _OWN.analysis_id)
        .outerjoin(matching, matching.c.id == _OWN.matching_id)
        .where(*(table.c.binned_at.is_(None) for table in (project, analysis, matching)))
    )


def find_named_set(connection: sa.Connection, set_id: int) -> Row | None:
    if not 0 < set_id <= LARGEST_ID:
        return None
    return connection.execute(_outside_bin().where(_OWN.id == set_id)).one_or_none()


def list_named_sets(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    of_project = _outside_bin().where(_OWN.project_id == project_id)
    return connection.execute(of_project.order_by(_OWN.name)).all()


def holder_of_name(connection: sa.Connection, project_id: int, name: str) -> int | None:
    """Others who name a set of this project then wait until the transaction ends."""
    hold(connection, Lock.SET_NAMES, project_id)
    holder = sa.select(_OWN.id).filter_by(project_id=project_id, name=name)
    return connection.execute(holder).scalar_one_or_none()


def add_named_set(connection: sa.Connection, **values: object) -> int:
    added = connection.execute(named_set.insert().values(values).returning(_OWN.id))
    return int(added.scalar_one())


def set_name(connection: sa.Connection, set_id: int, name: str) -> None:
    connection.execute(named_set.update().where(_OWN.id == set_id).values(name=name))


def delete_named_set(connection: sa.Connection, set_id: int) -> None:
    connection.execute(named_set.delete().where(_OWN.id == set_id))
