"""From the paths that a user names to the files to import."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _catalogue
from peptarium.formats._bundles import is_bundle
from peptarium.formats._source import Checksums, Source
from peptarium.workflows._progress import Progress


@dataclass(frozen=True)
class FoundFile:
    """`name` is the path below the folder that the user named, or else the bare file name."""

    path: Path
    name: str
    format: str
    simulated: bool
    size_bytes: int
    checksums: Checksums
    companions: tuple[Path, ...] = ()

    def source(self) -> Source:
        return Source(self.path, companions=self.companions)


class SkippedFile(NamedTuple):
    name: str
    reason: str


@dataclass(frozen=True)
class Discovery:
    files: list[FoundFile]
    skipped: list[SkippedFile]
    # Why each file without a format could not be examined.
    damage: Sequence[InputError] = ()


def printable(name: str) -> str:
    """A name from the file system, whose bytes need not be UTF-8."""
    return os.fsencode(name).decode(errors="replace")


def _fail(error: OSError) -> None:
    raise InputError(f"{error.filename}: {error.strerror}. Check the folder's permissions.")


def walk(folder: Path, on_error: Callable[[OSError], None] = _fail) -> Iterator[Path]:
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=on_error, followlinks=True):
        visited.add(Path(parent).resolve())
        # Hidden entries are version control, or the copies that macOS leaves on shared drives.
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and Path(parent, name).resolve() not in visited
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _examine(path: Path, name: str) -> FoundFile:
    if not path.is_file():
        problem = "is not an ordinary file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    source = Source(path)
    detected = _catalogue.detect(source)
    return FoundFile(path, name, *detected, path.stat().st_size, source.checksums())


def _unreadable(path: Path, name: str) -> FoundFile:
    with path.open("rb") as file:
        sha256, size = hashlib.file_digest(file, "sha256").hexdigest(), path.stat().st_size
    return FoundFile(path, name, "", False, size, Checksums(sha256, sha256, size))


def import_order(file: FoundFile) -> tuple[int, int, str]:
    if file.format in _catalogue.PROTEIN_READERS:
        # Projects share databases, so concurrent imports must claim them in one order.
        return 0, 0, file.checksums.content
    if file.format in _catalogue.SPECTRUM_READERS:
        # The fullest file of a run comes first, and is the one whose peaks are kept.
        return (
            1 + list(_catalogue.SPECTRUM_READERS).index(file.format),
            -file.checksums.content_size,
            file.name,
        )
    return 1 + len(_catalogue.SPECTRUM_READERS), 0, file.name


@contextmanager
def discover(paths: Sequence[Path], progress: Progress) -> Iterator[Discovery]:
    """A named file must be readable. In a folder, only a file that is named like ours must be."""
    entries = []
    for path in paths:
        if path.is_dir():
            entries += [(found, str(found.relative_to(path)), False) for found in walk(path)]
        else:
            entries.append((path, path.name, True))
    yield examine_all(entries, ", ".join(map(str, paths)), progress)


def examine_all(
    entries: Sequence[tuple[Path, str, bool]],
    origin: str,
    progress: Progress,
    lenient: bool = False,
) -> Discovery:
    """Each entry is (path, name, whether the user named this very file)."""
    files, skipped, damage = [], [], []
    with progress.step("Checking files", len(entries)) as advance:
        for done, (path, name, was_named) in enumerate(entries, start=1):
            if was_named or (not is_bundle(name) and _catalogue.claims_to_be_input(Source(path))):
                try:
                    files.append(_examine(path, printable(name)))
                except InputError as error:
                    if not lenient:
                        raise
                    files.append(_unreadable(path, printable(name)))
                    damage.append(error)
            else:
                empty = path.is_file() and path.stat().st_size == 0
                reason = "empty" if empty else "not a format that Peptarium reads"
                skipped.append(SkippedFile(printable(name), reason))
            advance(done)
    if origin and not files:
        raise InputError(
            f"{origin}: nothing to import. Peptarium reads MGF, mzML, "
            "pepXML, X!Tandem XML, mzIdentML or FASTA files."
        )
    return Discovery(sorted(files, key=import_order), skipped, damage)
