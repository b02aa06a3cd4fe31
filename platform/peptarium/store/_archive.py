"""The archive: a PostgreSQL database and a file store."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import psycopg
import sqlalchemy as sa
from psycopg.errors import QueryCanceled

from peptarium._errors import ArchiveError, DatabaseError, InputError, TimeLimitError
from peptarium.store import _home, _schema
from peptarium.store._file_store import FileStore
from peptarium.store._locks import Lock, hold
from peptarium.store.facility import _audit

_DRIVER = "postgresql+psycopg"
# There are enough for all of the web server's threads, so that no reader waits for another.
MOST_CONNECTIONS, _KEPT_CONNECTIONS = 40, 8
_POOL = {
    "pool_size": _KEPT_CONNECTIONS,
    "max_overflow": MOST_CONNECTIONS - _KEPT_CONNECTIONS,
    "pool_pre_ping": True,
    "pool_use_lifo": True,
}
# For each query under `Archive.reading` in this thread. 0 means no limit.
query_limit_seconds: ContextVar[float] = ContextVar("query_limit_seconds", default=0)


@dataclass(frozen=True)
class Transaction:
    """`actor` is who the audit log names."""

    connection: sa.Connection
    actor: str
    files: FileStore
    originals: list[tuple[Path, str]] = field(default_factory=list)

    def audit(self, action: str, detail: str, project_id: int | None = None) -> None:
        _audit.record(self.connection, self.actor, action, detail, project_id)

    def rely_on_files(self) -> None:
        """Keep any file from being removed from the file store until this transaction ends."""
        hold(self.connection, Lock.FILE_STORE, shared=True)

    def keep_original(self, path: Path, sha256: str) -> None:
        """Store the file if, and just before, this transaction commits."""
        self.rely_on_files()
        self.originals.append((path, sha256))


def _external_engine(written: str) -> sa.Engine:
    try:
        url = sa.make_url(written)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise ArchiveError(
            "PEPTARIUM_DATABASE_URL is not a PostgreSQL URL. Write it as "
            "postgresql://USER:PASSWORD@HOST/DATABASE, or unset it to use the embedded server."
        )
    url = url.set(drivername=_DRIVER, query={"connect_timeout": "10", **url.query})
    return sa.create_engine(url, **_POOL)


class Upgrade(NamedTuple):
    previous_revision: str | None
    backup: Path | None = None


class Archive:
    def __init__(self, home: Path, database_url: str | None = None, as_found: bool = False) -> None:
        """With `as_found`, the schema is neither checked, created nor migrated."""
        self.home = home
        self.is_external = database_url is not None
        if database_url is not None:
            self.engine = _external_engine(database_url)
        else:
            # Each new connection checks on the server, so a long `serve` outlives its crash.
            connect = _home.embedded_server(home).connect
            self.engine = sa.create_engine(f"{_DRIVER}://", creator=connect, **_POOL)
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.files = FileStore(_home.file_store_location(home))
            if not as_found:
                self._ensure_schema()
        except OSError as error:
            raise ArchiveError(
                f"The data folder {home} cannot be used: {error.strerror} ({error.filename}). "
                "Set PEPTARIUM_HOME to a folder that you may write to."
            ) from error

    @classmethod
    def from_environment(cls, as_found: bool = False) -> Self:
        return cls(_home.home_folder(), _home.database_url(), as_found)

    def _ensure_schema(self) -> None:
        with self.reading() as connection:
            revision = _schema.stored_revision(connection)
        if revision == _schema.HEAD_REVISION:
            return
        if revision is not None and self.is_external:
            # Other machines may still run the older release against it.
            raise ArchiveError(f"{_schema.outdated(revision)} {_schema.HOW_TO_UPGRADE}")
        self.upgrade()

    def upgrade(self, back_up: bool = True) -> Upgrade:
        """Create or migrate the tables. Of several commands at once, the first does it."""
        with self.changing_schema() as transaction:
            revision = _schema.stored_revision(transaction.connection)
            if revision == _schema.HEAD_REVISION:
                return Upgrade(revision)
            backup = self._back_up(transaction, revision) if revision and back_up else None
            _schema.bring_up_to_date(transaction.connection)
            if revision is not None:
                after = f"after the backup {backup.name}" if backup else "with no backup"
                detail = f"schema {revision} to {_schema.HEAD_REVISION}, {after}"
                transaction.audit("migrated", detail)
        return Upgrade(revision, backup)

    def _back_up(self, transaction: Transaction, revision: str) -> Path:
        from peptarium.store.backup._writing import describe_lost, remove_drafts, write_backup

        path = _home.backup_before_upgrade(self.home, revision)
        print(f"{_schema.outdated(revision)} Backing up to {path}, to migrate.", file=sys.stderr)
        path.parent.mkdir(mode=0o700, exist_ok=True)
        remove_drafts(path)
        try:
            manifest = write_backup(transaction.connection, self.files, path)
        except InputError as error:
            raise ArchiveError(
                f"Nothing was migrated, because the backup failed. {error} To do without it, run "
                "`peptarium backup FILE` to another disk, then `peptarium db upgrade --no-backup`."
            ) from error
        if manifest.lost:
            print(f"Warning: {describe_lost(manifest)}", file=sys.stderr)
        return path

    @contextmanager
    def changing_schema(self) -> Iterator[Transaction]:
        try:
            with self.transaction() as transaction:
                hold(transaction.connection, Lock.SCHEMA)
                yield transaction
        except (sa.exc.ProgrammingError, psycopg.ProgrammingError) as error:
            raise ArchiveError(
                f"The tables could not be created: {getattr(error, 'orig', error)}. Set "
                "PEPTARIUM_DATABASE_URL to a database that its user owns, and that has no "
                "other tables."
            ) from error

    @contextmanager
    def transaction(self, actor: str | None = None) -> Iterator[Transaction]:
        """Commit whole, or store nothing."""
        try:
            with self.engine.begin() as connection:
                transaction = Transaction(
                    connection, actor or _audit.command_line_actor(), self.files
                )
                yield transaction
                self.files.put_all({sha256: path for path, sha256 in transaction.originals})
        except (sa.exc.OperationalError, psycopg.OperationalError) as error:
            reason = " ".join(str(getattr(error, "orig", error)).split()).rstrip(".")
            remedy = (
                "Check PEPTARIUM_DATABASE_URL and its server, then run"
                if self.is_external
                else "Run"
            )
            raise DatabaseError(
                f"The database failed: {reason}. {remedy} the command again."
            ) from error
        except (sa.exc.ProgrammingError, psycopg.ProgrammingError) as error:
            cause = getattr(error, "orig", error)
            if not isinstance(cause, psycopg.errors.InsufficientPrivilege):
                raise
            raise ArchiveError(
                f"The database refused: {cause.diag.message_primary}. "
                "Set PEPTARIUM_DATABASE_URL to a database that its user owns."
            ) from error

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self.transaction() as transaction:
            if seconds := query_limit_seconds.get():
                limit = f"SET LOCAL statement_timeout = {math.ceil(1000 * seconds)}"
                transaction.connection.exec_driver_sql(limit)
            try:
                yield transaction.connection
            except (sa.exc.OperationalError, psycopg.OperationalError) as error:
                if seconds and isinstance(getattr(error, "orig", error), QueryCanceled):
                    raise TimeLimitError(f"A query took longer than {seconds:g} s.") from error
                raise

    def close(self) -> None:
        self.engine.dispose()
