"""Writing a backup from one snapshot of the database, while others go on working."""

import glob
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium._wording import count
from peptarium.store._bulk import driver_of
from peptarium.store._file_store import FileStore, LostOriginalError
from peptarium.store._locks import Lock, hold
from peptarium.store._originals import Original, list_originals
from peptarium.store._schema import stored_revision
from peptarium.store.backup import _layout
from peptarium.store.backup._layout import Manifest, Step, TableEntry
from peptarium.store.backup._reading import is_backup

_DRAFT_ENDING = ".part"
_MOST_NAMED = 5


def _unreported(label: str, total: int) -> AbstractContextManager[Any]:
    return nullcontext(lambda done: None)


def write_backup(
    guard: sa.Connection, files: FileStore, path: Path, step: Step = _unreported
) -> Manifest:
    """`guard` takes the locks. A query that waited for them would have too early a snapshot."""
    hold(guard, Lock.SCHEMA, shared=True)
    hold(guard, Lock.FILE_STORE, shared=True)
    if (revision := stored_revision(guard)) is None:
        raise InputError(
            "There is no archive to back up. Check PEPTARIUM_HOME and PEPTARIUM_DATABASE_URL."
        )
    with _whole_file(path) as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as backup:
        with guard.engine.connect() as snapshot:
            snapshot.execution_options(isolation_level="REPEATABLE READ")
            created_at = snapshot.execute(sa.select(sa.func.now())).scalar_one()
            originals, layout = list_originals(snapshot), _layout.stored_columns(snapshot)
            tables = {}
            with step("Backing up tables", len(layout)) as advance:
                for name, columns in layout.items():
                    tables[name] = _write_table(snapshot, backup, name, columns)
                    advance(len(tables))
        lost = _write_originals(files, backup, originals, step)
        manifest = Manifest(
            format="peptarium backup 1",
            version=__version__,
            revision=revision,
            created_at=created_at,
            tables=tables,
            files={key: file.size_bytes for key, file in originals.items() if key not in lost},
            lost=lost,
        )
        backup.writestr(_layout.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def describe_lost(manifest: Manifest) -> str:
    names = sorted(manifest.lost.values())
    named = ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
    return (
        f"The backup lacks {count(len(names), 'original file')} that the file store had lost: "
        f"{named}. It holds all the rest. Run `peptarium doctor`."
    )


def remove_drafts(path: Path) -> None:
    """Of killed attempts. The caller must know that no other is under way."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*{_DRAFT_ENDING}"):
        draft.unlink()


@contextmanager
def _whole_file(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read, and that appears once it is safely on disk."""
    draft = None
    try:
        if path.exists() and not is_backup(path):
            raise InputError(f"{path} exists, and is not a backup. Name another file.")
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(_DRAFT_ENDING, f".{target.name}.", target.parent)
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(target)
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror}. "
            "Free some space or mend the permissions there, and try again."
        ) from error
    finally:
        if draft is not None:
            Path(draft).unlink(missing_ok=True)


def _write_table(
    snapshot: sa.Connection, backup: ZipFile, name: str, columns: list[str]
) -> TableEntry:
    digest, pending = hashlib.sha256(), bytearray()
    with (
        backup.open(_layout.table_member(name), "w", force_zip64=True) as member,
        driver_of(snapshot).cursor() as cursor,
    ):

        def flush() -> None:
            digest.update(pending)
            member.write(pending)
            pending.clear()

        with cursor.copy(_layout.copy_statement(name, columns, "TO STDOUT")) as copy:
            for row in copy:
                pending.extend(row)
                if len(pending) >= _layout.CHUNK_SIZE:
                    flush()
        flush()
        rows = cursor.rowcount
    last_ids = {}
    for column in columns:
        if sequence := _layout.sequence_of(snapshot, name, column):
            used = sa.text(f"SELECT last_value FROM {sequence} WHERE is_called")
            if (last := snapshot.scalar(used)) is not None:
                last_ids[column] = last
    return TableEntry(columns=columns, rows=rows, sha256=digest.hexdigest(), last_ids=last_ids)


def _write_originals(
    files: FileStore, backup: ZipFile, originals: dict[str, Original], step: Step
) -> dict[str, str]:
    """Returns those that are lost. One lost file must not keep all else from being saved."""
    lost, done = {}, 0
    with step("Backing up files", sum(file.size_bytes for file in originals.values())) as advance:
        for sha256, original in sorted(originals.items()):
            try:
                with backup.open(_layout.file_member(sha256), "w", force_zip64=True) as member:
                    for chunk in files.checked_chunks(sha256, original.name):
                        done += member.write(chunk)
                        advance(done)
            except LostOriginalError:
                lost[sha256] = original.name
    return lost
