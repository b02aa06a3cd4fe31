"""Checking the file store against the database, and putting lost originals back."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from peptarium._errors import ArchiveError, InputError
from peptarium._wording import count
from peptarium.store._archive import Archive
from peptarium.store._file_store import StoredFile
from peptarium.store._originals import Original, list_originals
from peptarium.store.backup._reading import is_backup, open_backup
from peptarium.workflows._progress import Progress
from peptarium.workflows.keeping._findings import Finding, Level, judge_space

_REMEDY = "Run `peptarium doctor --mend PATH` with a backup, the files, or a folder that has them."


def check_writing(archive: Archive) -> Iterator[Finding]:
    archive.files.try_writing()
    yield Finding(Level.OK, f"{archive.files} can be written to.")
    if (free := archive.files.free_bytes()) is not None:
        yield judge_space("The file store", free)


def _originals(archive: Archive) -> dict[str, Original]:
    with archive.reading() as connection:
        return list_originals(connection)


def _find_lost(
    archive: Archive, originals: dict[str, Original], quick: bool, progress: Progress
) -> dict[str, str]:
    """What is wrong, by checksum."""
    lost = {}
    with progress.step("Checking original files", len(originals)) as advance:
        for done, (sha256, original) in enumerate(originals.items(), 1):
            if sha256 not in archive.files:
                lost[sha256] = "missing"
            elif not quick:
                try:
                    for _ in archive.files.checked_chunks(sha256, original.name):
                        pass
                except ArchiveError:
                    lost[sha256] = "damaged or unreadable"
            advance(done)
    return lost


def _spare(files: Sequence[StoredFile], noun: str, advice: str) -> Iterator[Finding]:
    if files:
        size = sum(file.size_bytes for file in files) / 10**6
        message = f"It has {count(len(files), noun)} ({size:,.1f} MB). {advice}"
        yield Finding(Level.NOTE, message, [file.path for file in files])


def check_originals(archive: Archive, quick: bool, progress: Progress) -> Iterator[Finding]:
    stored, checked = list(archive.files.list_stored()), _originals(archive)
    lost = _find_lost(archive, checked, quick, progress)
    # Projects may have been imported or deleted meanwhile.
    current = _originals(archive)
    faults = [
        f"{file.name}, of project {file.project_name}, is {lost[sha256]} (SHA-256 {sha256})"
        for sha256, file in current.items()
        if sha256 in lost
    ]
    total = count(len(checked), "original file")
    if faults:
        message = f"Missing or damaged: {len(faults):,} of {total}. Check PEPTARIUM_FILE_STORE."
        yield Finding(Level.PROBLEM, f"{message} {_REMEDY}", sorted(faults))
    else:
        yield Finding(Level.OK, f"{total}: {'all there' if quick else 'every checksum is right'}.")
    yield from _spare(
        [file for file in stored if file.sha256 is None],
        "unfinished draft",
        "Delete these when no import, upload or restore is under way.",
    )
    known = checked.keys() | current.keys()
    yield from _spare(
        [file for file in stored if file.sha256 and file.sha256 not in known],
        "unreferenced file",
        "These do no harm. If no other archive uses this store, delete them when no import, "
        "upload or restore is under way.",
    )


def _files_in(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        yield from filter(Path.is_file, sorted(path.rglob("*")) if path.is_dir() else [path])


def mend_originals(
    archive: Archive, paths: Sequence[Path], progress: Progress
) -> Iterator[Finding]:
    """Files are recognised by their checksum, whatever they are called now."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Give --mend a backup, a file or a folder.")
    originals = _originals(archive)
    lost = set(_find_lost(archive, originals, False, progress))
    sizes, mended = {originals[sha256].size_bytes for sha256 in lost}, set[str]()
    with archive.transaction() as transaction, progress.step("Looking for lost files"):
        transaction.rely_on_files()
        for path in _files_in(paths):
            if mended == lost:
                break
            if is_backup(path):
                with open_backup(path) as backup:
                    for sha256 in (lost - mended) & backup.manifest.files.keys():
                        backup.put_original(sha256, archive.files)
                        mended.add(sha256)
            elif path.stat().st_size in sizes:
                with path.open("rb") as file:
                    if (sha256 := hashlib.file_digest(file, "sha256").hexdigest()) in lost:
                        file.seek(0)
                        archive.files.put_stream(file, str(path), expected=sha256)
                        mended.add(sha256)
    names = sorted(originals[sha256].name for sha256 in mended)
    yield Finding(Level.OK, f"Put back {count(len(names), 'original file')}.", names)
