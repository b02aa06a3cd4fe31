"""Bringing a database to the schema that this release needs."""

from importlib.resources import files
from typing import TYPE_CHECKING

import sqlalchemy as sa

from peptarium._errors import ArchiveError
from peptarium.store._locks import Lock, hold

if TYPE_CHECKING:
    from alembic.config import Config

# Kept here so that opening a current archive need not import Alembic. A test checks it.
HEAD_REVISION = "0003"
_OLDEST_SERVER = 15


def alembic_settings(connection: sa.Connection) -> "Config":
    from alembic.config import Config

    settings = Config(attributes={"connection": connection})
    location = str(files("peptarium_migrations")).replace("%", "%%")
    settings.set_main_option("script_location", location)
    return settings


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


def ensure_schema(connection: sa.Connection) -> None:
    if _revision(connection) == HEAD_REVISION:
        return
    if (version := connection.dialect.server_version_info or (0,)) < (_OLDEST_SERVER,):
        raise ArchiveError(f"The server is PostgreSQL {version[0]}. Use {_OLDEST_SERVER} or later.")
    if (encoding := connection.scalar(sa.text("SHOW server_encoding"))) != "UTF8":
        raise ArchiveError(
            f"The database's encoding is {encoding}. Create one with ENCODING 'UTF8'."
        )
    hold(connection, Lock.SCHEMA)
    revision = _revision(connection)
    if revision not in (None, HEAD_REVISION):
        raise ArchiveError(
            f"The database has schema {revision}, and this release knows only {HEAD_REVISION}. "
            "Upgrade Peptarium, or name another database."
        )
    from alembic import command

    command.upgrade(alembic_settings(connection), "head")
