"""Loading a backup's tables into an empty database, in the caller's transaction."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store import _schema
from peptarium.store._all_tables import QUEUE_SCHEMA
from peptarium.store._bulk import driver_of
from peptarium.store.backup import _layout
from peptarium.store.backup._layout import Step
from peptarium.store.backup._reading import Backup
from peptarium.store.facility._facility_tables import facility

_FOREIGN_KEYS = sa.text(
    "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) "
    "FROM pg_constraint WHERE contype = 'f' AND conrelid = to_regclass(:table)"
)


def load_tables(connection: sa.Connection, backup: Backup, step: Step) -> None:
    """Leaves the database at the backup's revision. The caller holds Lock.SCHEMA."""
    manifest = backup.manifest
    if manifest.revision not in _schema.known_revisions(connection):
        raise InputError(
            f"{backup.path} has schema {manifest.revision!r}, of Peptarium {manifest.version!r}, "
            "which this release does not know. Upgrade Peptarium."
        )
    _drop_empty_archive(connection)
    _schema.migrate(connection, manifest.revision)
    layout = _layout.stored_columns(connection)
    saved = {name: sorted(entry.columns) for name, entry in manifest.tables.items()}
    if saved != {name: sorted(columns) for name, columns in layout.items()}:
        raise backup.damaged(f"its tables are not those of schema {manifest.revision}")
    try:
        with (
            step("Restoring tables", len(layout)) as advance,
            _without_foreign_keys(connection, list(layout)),
        ):
            for done, name in enumerate(layout, 1):
                _load_table(connection, backup, name)
                advance(done)
    except (psycopg.DataError, psycopg.IntegrityError) as error:
        raise backup.damaged(f"its rows were refused ({error.diag.message_primary})") from error


def _drop_empty_archive(connection: sa.Connection) -> None:
    """Any command may have created the tables, and at a later revision than the backup's."""
    if _schema.stored_revision(connection) is None:
        return
    tables = list(_layout.stored_columns(connection))

    def refuse_rows() -> None:
        for name in tables:
            has_rows = sa.select(sa.exists().select_from(sa.table(name)))
            if name != facility.name and connection.scalar(has_rows):
                raise InputError(
                    f"The archive is not empty: its table {name} has rows. Point PEPTARIUM_HOME "
                    "at a new folder, and PEPTARIUM_DATABASE_URL, if set, at an empty database."
                )

    # Before the lock, so as not to stall an archive in use; and after it, to be sure.
    refuse_rows()
    connection.execute(sa.text(f"LOCK {', '.join(tables)}"))
    refuse_rows()
    connection.execute(sa.text(f"DROP TABLE alembic_version, {', '.join(tables)}"))
    connection.execute(sa.text(f"DROP SCHEMA IF EXISTS {QUEUE_SCHEMA} CASCADE"))


@contextmanager
def _without_foreign_keys(connection: sa.Connection, tables: list[str]) -> Iterator[None]:
    """Adding a key afterwards checks all rows in one join, and frees the order of loading."""
    keys = [key for name in tables for key in connection.execute(_FOREIGN_KEYS, {"table": name})]
    driver = driver_of(connection)
    for table, name, _ in keys:
        driver.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    yield
    for table, name, definition in keys:
        driver.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")


def _load_table(connection: sa.Connection, backup: Backup, name: str) -> None:
    entry = backup.manifest.tables[name]
    # Checked first, so that damage is reported as such, not as whatever the server makes of it.
    for _ in backup.table_chunks(name):
        pass
    statement = _layout.copy_statement(name, entry.columns, "FROM STDIN")
    with driver_of(connection).cursor() as cursor:
        with cursor.copy(statement) as copy:
            for chunk in backup.table_chunks(name):
                copy.write(chunk)
        if cursor.rowcount != entry.rows:
            raise backup.damaged(f"{name} has {cursor.rowcount} rows instead of {entry.rows}")
        for column in entry.last_ids.keys() & entry.columns:
            sequence = _layout.sequence_of(connection, name, column)
            cursor.execute("SELECT setval(%s, %s)", [sequence, entry.last_ids[column]])
        cursor.execute(f"ANALYZE {name}")
