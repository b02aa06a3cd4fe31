"""The audit log: who did what. An event commits with the change that it describes."""

import os
import pwd
from collections.abc import Sequence

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store._tables import project
from peptarium.store.facility._facility_tables import audit_event

PAGE_SIZE = 100


def command_line_actor() -> str:
    """Account names have no spaces, so this cannot be mistaken for one."""
    try:
        return f"{pwd.getpwuid(os.geteuid()).pw_name} (command line)"
    except KeyError:
        return f"user {os.geteuid()} (command line)"


def is_command_line(actor: str) -> bool:
    return actor.endswith(" (command line)")


def record(
    connection: sa.Connection, actor: str, action: str, detail: str, project_id: int | None
) -> None:
    name = sa.select(project.c.name).where(project.c.id == project_id).scalar_subquery()
    values = {"actor": actor, "action": action, "detail": detail, "project_id": project_id}
    connection.execute(audit_event.insert().values(project_name=name, **values))


def list_events(
    connection: sa.Connection,
    project_id: int | None = None,
    before: int | None = None,
    limit: int | None = PAGE_SIZE,
) -> Sequence[Row]:
    """Newest first. `before` is an event's id."""
    events = sa.select(audit_event).order_by(audit_event.c.id.desc()).limit(limit)
    if project_id is not None:
        events = events.where(audit_event.c.project_id == project_id)
    if before is not None:
        events = events.where(audit_event.c.id < before)
    return connection.execute(events).all()
