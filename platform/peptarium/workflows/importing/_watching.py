"""Watching a folder, and taking each file in by itself once it has stopped changing.

Shared drives send no events, so this polls. It times a file's rest on its own clock, since the file
server's may differ. It keeps nothing between starts: the archive knows what it has by checksum.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium._errors import ArchiveError, InputError, PeptariumError
from peptarium.formats._bundles import is_bundle
from peptarium.formats._catalogue import FEATURE_FORMATS, RESULT_READERS, is_companion
from peptarium.formats._source import Source
from peptarium.store._archive import Archive, Transaction
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import ensure_project, named_project
from peptarium.workflows.importing import _input_files
from peptarium.workflows.importing._gathering import Entry, SkippedFile, printable, walk
from peptarium.workflows.importing._import import import_discovered
from peptarium.workflows.importing._input_files import Discovery, FoundFile
from peptarium.workflows.importing._run_parts import joined_path
from peptarium.workflows.importing._scratch import Scratch, temporary_scratch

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
    explaining = file.companions if file.format in {*RESULT_READERS, *FEATURE_FORMATS} else ()
    files = [file, *(_input_files.examine(path, printable(path.name)) for path in explaining)]
    report = import_discovered(transaction, Discovery(files, []), project_id, Progress())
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
    """A file, or the DTA or .out files of a run, as last seen. `due` is None once dealt with."""

    stamps: dict[Path, _Stamp]
    due: float | None
    failures: int = 0
    # A companion that comes later may yet explain it.
    refused: bool = False
    # The names of what it holds that need no further try.
    reported: set[str] = field(default_factory=set)
    # What it was found to be, which is kept between tries unless it was unpacked.
    found: Discovery | None = None

    def is_current(self) -> bool:
        return all(_stamp(path) == stamp for path, stamp in self.stamps.items())

    def check(self, path: Path) -> None:
        if not self.is_current():
            raise InputError(f"{path} changed while it was read.")


@dataclass
class Watch:
    archive: Archive
    folder: Path
    project: str
    settle_seconds: float
    take: Take = import_now
    clock: Callable[[], float] = time.monotonic
    companions: Sequence[Path] = ()
    _companions_seen: set[Path] = field(default_factory=set)
    _versions: dict[Path, _Version] = field(default_factory=dict)
    _foreign: set[tuple[Path, str]] = field(default_factory=set)
    _taken: set[tuple[Path, str]] = field(default_factory=set)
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
        bundles = {path: ripe.pop(path) for path in list(ripe) if is_bundle(path.name)}
        self._note_companions(ripe)
        # Archives go one at a time, so that only one is unpacked at once.
        for batch in filter(None, (ripe, *({path: it} for path, it in bundles.items()))):
            with temporary_scratch() as scratch:
                yield from self._take_all(batch, scratch)

    def _note_companions(self, ripe: dict[Path, _Version]) -> None:
        whole = (path for path in ripe if not path.name.lower().endswith(_UNFINISHED_ENDINGS))
        new = {path for path in whole if not ripe[path].failures and is_companion(Source(path))}
        self._companions_seen |= new
        for path, version in self._versions.items() if new else ():
            if version.refused:
                self._versions[path] = _Version(version.stamps, self.clock())

    def _take_all(self, ripe: dict[Path, _Version], scratch: Scratch) -> Iterator[Event]:
        files = []
        for path, version in ripe.items():
            version.due = None
            if version.found is None:
                with self._attempt(self._name(path), version, scratch) as events:
                    examined = self._examine(path, version, scratch)
                    version.found = _input_files.for_a_project(examined, may_be_empty=True)
                    events += self._newly_skipped(path, version.found)
                    version.refused = bool(version.found.skipped)
                yield from events
            found = version.found.files if version.found else []
            files += [(file, path) for file in found if file.name not in version.reported]
            if any(file.path != path for file in found):
                version.found = None
        for file, path in sorted(files, key=lambda pair: _input_files.import_order(pair[0])):
            with self._attempt(file.name, ripe[path], scratch) as events:
                events.append(self._store(path, file, ripe[path]))
            yield from events

    def _scan(self) -> Iterator[Event]:
        errors: list[OSError] = []
        seen: dict[Path, dict[Path, _Stamp]] = defaultdict(dict)
        for path in walk(self.folder, errors.append):
            if stamp := _stamp(path):
                seen[joined_path(path) or path][path] = stamp
        present = {}
        for path, stamps in seen.items():
            version = self._versions.get(path)
            if version is None or version.stamps != stamps:
                version = _Version(stamps, self.clock() + self.settle_seconds)
            present[path] = version
        # A drive that comes back must not have all its files read and reported again.
        done = {path: version for path, version in self._versions.items() if version.due is None}
        self._versions = done | present
        for error in errors:
            if error.filename not in self._unreadable:
                name = printable(str(error.filename))
                yield Event("waiting", name, {"reason": f"{error.strerror}."})
        self._unreadable = {error.filename for error in errors}

    @contextmanager
    def _attempt(self, name: str, version: _Version, scratch: Scratch) -> Iterator[list[Event]]:
        """A file that changed or went is passed over in silence: the next scan sees to it."""
        events: list[Event] = []
        try:
            yield events
        # Not even a file that breaks a reader may end the watch.
        except Exception as error:
            if not version.is_current():
                version.due = self.clock()
                return
            text = str(error) if isinstance(error, PeptariumError | OSError) else repr(error)
            details = {"reason": printable(scratch.in_users_terms(text))}
            if _may_pass(error):
                if not version.failures:
                    events.append(Event("waiting", name, details))
                wait = 2 ** min(version.failures, 10)
                version.due = self.clock() + min(wait, _LONGEST_RETRY_SECONDS)
                version.failures += 1
            else:
                version.refused = True
                version.reported.add(name)
                events.append(Event("failed", name, details))

    def _name(self, path: Path) -> str:
        return printable(str(path.relative_to(self.folder)))

    def _examine(self, path: Path, version: _Version, scratch: Scratch) -> Discovery:
        if path.name.lower().endswith(_UNFINISHED_ENDINGS):
            return Discovery([], [SkippedFile(self._name(path), "named as an unfinished copy")])
        entries = [Entry(part, self._name(part)) for part in version.stamps]
        companions = [*self.companions, *sorted(filter(Path.is_file, self._companions_seen))]
        found = _input_files.examine_all(entries, "", scratch, Progress(), False, companions)
        # What could not be read only looks foreign.
        if not found.files and path.is_file():
            path.open("rb").close()
        version.check(path)
        return found

    def _newly_skipped(self, path: Path, found: Discovery) -> Iterator[Event]:
        for name, reason in found.skipped:
            if (path, name) not in self._foreign:
                self._foreign.add((path, name))
                yield Event("skipped", name, {"reason": reason})

    def _store(self, path: Path, file: FoundFile, version: _Version) -> Event:
        version.check(path)
        with self.archive.transaction() as transaction:
            try:
                project_id = named_project(transaction.connection, self.project)
            except InputError as error:
                # It is in the bin, which is no fault of the file.
                raise ArchiveError(str(error)) from None
            event = self.take(transaction, project_id, file)
            version.check(path)
        version.reported.add(file.name)
        if event.kind != "known" and (path, file.name) in self._taken:
            event.details.setdefault("warnings", []).append(
                f"{event.file} changed after it was taken, and the project keeps both versions. "
                "If the first was unfinished, raise --settle."
            )
        self._taken.add((path, file.name))
        return event
