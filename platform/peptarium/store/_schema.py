"""Bringing a database to the schema that this release needs."""

import sys
from importlib.resources import files
from typing import TYPE_CHECKING

import sqlalchemy as sa

from peptarium._errors import ArchiveError

if TYPE_CHECKING:
    from alembic.config import Config

# Kept here so that opening a current archive need not import Alembic. A test checks it.
HEAD_REVISION = "0018"
HOW_TO_UPGRADE = "Stop the archive's web servers and workers, then run `peptarium db upgrade`."
_OLDEST_SERVER = 15
_FIRST_WITH_RUN_DATES = "0013"
_HOW_TO_DATE_RUNS = (
    "Runs that an earlier release imported have no date of acquisition, and may lack their "
    "instrument. To read both from their stored files, run `peptarium qc fill-facts`."
)


def alembic_settings(connection: sa.Connection) -> "Config":
    from alembic.config import Config

    settings = Config(attributes={"connection": connection})
    location = str(files("peptarium_migrations")).replace("%", "%%")
    settings.set_main_option("script_location", location)
    return settings


def known_revisions(connection: sa.Connection) -> set[str]:
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory.from_config(alembic_settings(connection))
    return {script.revision for script in scripts.walk_revisions()}


def stored_revision(connection: sa.Connection) -> str | None:
    """None for a database with no archive yet. A later release's schema is refused."""
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    if revision not in (None, HEAD_REVISION) and revision not in known_revisions(connection):
        raise ArchiveError(
            f"The database has schema {revision}, and this release knows none later than "
            f"{HEAD_REVISION}. Upgrade Peptarium, or name another database."
        )
    return revision


def outdated(revision: str) -> str:
    return f"The database has schema {revision}, and this release needs {HEAD_REVISION}."


def check_server(connection: sa.Connection) -> None:
    if (version := connection.dialect.server_version_info or (0,)) < (_OLDEST_SERVER,):
        raise ArchiveError(f"The server is PostgreSQL {version[0]}. Use {_OLDEST_SERVER} or later.")
    if (encoding := connection.scalar(sa.text("SHOW server_encoding"))) != "UTF8":
        raise ArchiveError(
            f"The database's encoding is {encoding}. Create one with ENCODING 'UTF8'."
        )


def migrate(connection: sa.Connection, revision: str = HEAD_REVISION) -> None:
    """In the caller's transaction, which must hold Lock.SCHEMA."""
    from alembic import command

    check_server(connection)
    command.upgrade(alembic_settings(connection), revision)


def bring_up_to_date(connection: sa.Connection) -> None:
    """Migrate to this release's schema, and fill the derived tables that are new in it."""
    from peptarium.store.summaries._summarising import summarise_all

    previous = stored_revision(connection)
    migrate(connection)
    summarise_all(connection)
    if previous and previous < _FIRST_WITH_RUN_DATES:
        print(_HOW_TO_DATE_RUNS, file=sys.stderr)


def is_in_database(item: sa.schema.SchemaItem, *_: object) -> bool:
    """Alembic's `include_object`, for comparing the tables with a database."""
    return "unchecked" not in item.info
