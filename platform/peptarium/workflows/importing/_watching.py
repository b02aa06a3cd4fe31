"""Watching a folder, and taking each file in by itself once it has stopped changing.

Shared drives send no events, so this polls. It times a file's rest on its own clock, since the file
server's may differ. It keeps nothing between starts: the archive knows what it has by checksum.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium._errors import ArchiveError, InputError, PeptariumError
from peptarium.store._archive import Archive, Transaction
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import ensure_project, named_project
from peptarium.workflows.importing import _discovery
from peptarium.workflows.importing._discovery import Discovery, FoundFile, printable
from peptarium.workflows.importing._import import import_discovered

# What copying programs call a file until it is whole.
_UNFINISHED_ENDINGS = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_LONGEST_POLL_SECONDS = 5
_LONGEST_RETRY_SECONDS = 300

_Stamp = tuple[int, int, int]


class Event(NamedTuple):
    """`kind` is imported, queued, known, skipped, failed or waiting."""

    kind: str
    file: str
    details: dict[str, Any]


Take = Callable[[Transaction, int, FoundFile], Event]


def import_now(transaction: Transaction, project_id: int, file: FoundFile) -> Event:
    report = import_discovered(transaction, Discovery([file], []), project_id, Progress())
    if report.files[0].accounting is None:
        return Event("known", file.name, {"reason": "stored already"})
    return Event("imported", file.name, report.as_json())


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # A copy may set size and modification time before it fills the file, but not the third.
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _may_pass(error: Exception) -> bool:
    """Whether the fault lies with the archive or the drive, and not in the file."""
    if isinstance(error, sa.exc.DBAPIError):
        return error.connection_invalidated
    of_system = (isinstance(e, OSError) and e.errno for e in (error, error.__cause__))
    return isinstance(error, ArchiveError) or any(of_system)


@dataclass
class _Version:
    """A file as it was last seen. `due` is None once it has been dealt with."""

    stamp: _Stamp
    due: float | None
    found: FoundFile | None = None
    failures: int = 0


@dataclass
class Watch:
    archive: Archive
    folder: Path
    project: str
    settle_seconds: float
    take: Take = import_now
    clock: Callable[[], float] = time.monotonic
    _versions: dict[Path, _Version] = field(default_factory=dict)
    _foreign: set[Path] = field(default_factory=set)
    _taken: set[Path] = field(default_factory=set)
    _unreadable: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if not self.folder.is_dir():
            raise InputError(f"{self.folder} is not a folder. Give --watch one that exists.")
        with self.archive.transaction() as transaction:
            ensure_project(transaction, self.project)

    def events(self) -> Iterator[Event]:
        """Never ends."""
        while True:
            yield from self.poll()
            time.sleep(min(self.settle_seconds / 4, _LONGEST_POLL_SECONDS))

    def poll(self) -> Iterator[Event]:
        now = self.clock()
        yield from self._scan()
        ripe = {p: v for p, v in self._versions.items() if v.due is not None and v.due <= now}
        for path, version in ripe.items():
            if version.found is None:
                yield from self._attempt(self._examine, path, version)
        files = [v.found for v in ripe.values() if v.found and v.due is not None]
        for file in sorted(files, key=_discovery.import_order):
            yield from self._attempt(self._store, file.path, ripe[file.path])

    def _scan(self) -> Iterator[Event]:
        errors: list[OSError] = []
        present = {}
        for path in _discovery.walk(self.folder, errors.append):
            if stamp := _stamp(path):
                version = self._versions.get(path)
                if version is None or version.stamp != stamp:
                    version = _Version(stamp, self.clock() + self.settle_seconds)
                present[path] = version
        # A drive that comes back must not have all its files read and reported again.
        done = {path: version for path, version in self._versions.items() if version.due is None}
        self._versions = done | present
        for error in errors:
            if error.filename not in self._unreadable:
                name = printable(str(error.filename))
                yield Event("waiting", name, {"reason": f"{error.strerror}."})
        self._unreadable = {error.filename for error in errors}

    def _attempt(
        self, step: Callable[[Path, _Version], Event | None], path: Path, version: _Version
    ) -> Iterator[Event]:
        """A file that changed or went is passed over in silence: the next scan sees to it."""
        try:
            event = step(path, version) if _stamp(path) == version.stamp else None
        # Not even a file that breaks a reader may end the watch.
        except Exception as error:
            if _stamp(path) != version.stamp:
                return
            text = str(error) if isinstance(error, PeptariumError | OSError) else repr(error)
            details = {"reason": printable(text)}
            if _may_pass(error):
                event = None if version.failures else Event("waiting", self._name(path), details)
                version.due = self.clock() + min(2**version.failures, _LONGEST_RETRY_SECONDS)
                version.failures += 1
            else:
                version.due = None
                event = Event("failed", self._name(path), details)
        if event:
            yield event

    def _name(self, path: Path) -> str:
        return printable(str(path.relative_to(self.folder)))

    def _examine(self, path: Path, version: _Version) -> Event | None:
        reason = "named as an unfinished copy"
        if not path.name.lower().endswith(_UNFINISHED_ENDINGS):
            found = _discovery.examine_all([(path, self._name(path), False)], "", Progress())
            if found.files:
                version.found = found.files[0]
                return None
            reason = found.skipped[0].reason
        # What could not be read only looks foreign.
        if path.is_file():
            path.open("rb").close()
        version.due = None
        if path in self._foreign:
            return None
        self._foreign.add(path)
        return Event("skipped", self._name(path), {"reason": reason})

    def _store(self, path: Path, version: _Version) -> Event:
        assert version.found is not None
        with self.archive.transaction() as transaction:
            try:
                project_id = named_project(transaction.connection, self.project)
            except InputError as error:
                # It is in the bin, which is no fault of the file.
                raise ArchiveError(str(error)) from None
            event = self.take(transaction, project_id, version.found)
            if _stamp(path) != version.stamp:
                raise InputError(f"{path} changed while it was read.")
        version.due = None
        if event.kind != "known" and path in self._taken:
            event.details.setdefault("warnings", []).append(
                f"{event.file} changed after it was taken, and the project keeps both versions. "
                "If the first was unfinished, raise --settle."
            )
        self._taken.add(path)
        return event
