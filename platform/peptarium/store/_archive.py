"""The archive: a PostgreSQL database and a file store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import psycopg
import sqlalchemy as sa

from peptarium._errors import ArchiveError, DatabaseError
from peptarium.store import _audit, _home
from peptarium.store._file_store import FileStore
from peptarium.store._locks import Lock, hold
from peptarium.store._schema import ensure_schema

_DRIVER = "postgresql+psycopg"


@dataclass(frozen=True)
class Transaction:
    """`actor` is who the audit log names."""

    connection: sa.Connection
    actor: str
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
    return sa.create_engine(url, pool_pre_ping=True)


class Archive:
    def __init__(self, home: Path, database_url: str | None = None) -> None:
        self.home = home
        self._is_external = database_url is not None
        if database_url is not None:
            self.engine = _external_engine(database_url)
        else:
            # Each new connection checks on the server, so a long `serve` outlives its crash.
            connect = _home.embedded_server(home).connect
            self.engine = sa.create_engine(f"{_DRIVER}://", creator=connect, pool_pre_ping=True)
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.files = FileStore(_home.file_store_location(home))
            with self.transaction() as transaction:
                ensure_schema(transaction.connection)
        except OSError as error:
            raise ArchiveError(
                f"The data folder {home} cannot be used: {error.strerror} ({error.filename}). "
                "Set PEPTARIUM_HOME to a folder that you may write to."
            ) from error
        except sa.exc.ProgrammingError as error:
            raise ArchiveError(
                f"The tables could not be created: {error.orig}. "
                "Set PEPTARIUM_DATABASE_URL to an empty database that its user owns."
            ) from error

    @classmethod
    def from_environment(cls) -> Self:
        return cls(_home.home_folder(), _home.database_url())

    @contextmanager
    def transaction(self, actor: str | None = None) -> Iterator[Transaction]:
        """Commit whole, or store nothing."""
        try:
            with self.engine.begin() as connection:
                transaction = Transaction(connection, actor or _audit.command_line_actor())
                yield transaction
                for path, sha256 in transaction.originals:
                    self.files.put(path, sha256)
        except (sa.exc.OperationalError, psycopg.OperationalError) as error:
            reason = " ".join(str(getattr(error, "orig", error)).split()).rstrip(".")
            remedy = (
                "Check PEPTARIUM_DATABASE_URL and its server, then run"
                if self._is_external
                else "Run"
            )
            raise DatabaseError(
                f"The database failed: {reason}. {remedy} the command again."
            ) from error

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self.transaction() as transaction:
            yield transaction.connection

    def close(self) -> None:
        self.engine.dispose()
