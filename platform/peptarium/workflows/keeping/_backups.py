"""Backing the archive up to one file, and restoring that into an empty archive."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from peptarium.store import _schema
from peptarium.store._archive import Archive, Transaction
from peptarium.store._originals import list_originals
from peptarium.store.backup._layout import Manifest
from peptarium.store.backup._loading import load_tables
from peptarium.store.backup._reading import open_backup
from peptarium.store.backup._writing import write_backup
from peptarium.store.facility._facility_tables import audit_event
from peptarium.workflows._progress import Progress


def _name(path: Path) -> str:
    """A file's name may hold bytes that are not text."""
    return path.name.encode(errors="replace").decode()


def back_up(archive: Archive, path: Path, progress: Progress) -> Manifest:
    with archive.transaction() as transaction:
        manifest = write_backup(transaction.connection, archive.files, path, progress.step)
        # The first schema has no audit log.
        if sa.inspect(transaction.connection).has_table(audit_event.name):
            transaction.audit("backed up", _name(path))
    return manifest


@contextmanager
def restoring(
    archive: Archive, path: Path, progress: Progress
) -> Iterator[tuple[Transaction, Manifest]]:
    """Yield the restored archive's transaction, before it commits. A failure leaves nothing."""
    with open_backup(path) as backup, archive.changing_schema() as transaction:
        connection, manifest = transaction.connection, backup.manifest
        load_tables(connection, backup, progress.step)
        if list_originals(connection).keys() != manifest.files.keys() | manifest.lost.keys():
            raise backup.damaged("its files are not those that its tables refer to")
        # The store may be one that has some of the files already, and those must stay.
        added = [sha256 for sha256 in manifest.files if sha256 not in archive.files]
        try:
            with progress.step("Restoring files", len(manifest.files)) as advance:
                for done, sha256 in enumerate(manifest.files, 1):
                    backup.put_original(sha256, archive.files)
                    advance(done)
            _schema.bring_up_to_date(connection)
            taken = f"{manifest.created_at:%Y-%m-%d %H:%M:%S%z}"
            transaction.audit("restored a backup", f"{_name(path)}, taken {taken}")
            yield transaction, manifest
        except BaseException:
            for sha256 in added:
                with suppress(OSError):
                    archive.files.remove(sha256)
            raise
