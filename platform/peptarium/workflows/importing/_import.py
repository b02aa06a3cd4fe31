"""The import workflow: every file is stored, or none is."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from peptarium.formats._catalogue import (
    FEATURE_FORMATS,
    FORMATS,
    PROTEIN_READERS,
    RESULT_READERS,
    SPECTRUM_READERS,
)
from peptarium.formats._source import Source
from peptarium.store._archive import Archive, Transaction
from peptarium.store._bulk import UNSTORABLE_VALUE
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.imported import _projects, _proteins
from peptarium.store.imported._searches import PsmStaging
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import ensure_project
from peptarium.workflows.importing._corrections import correct_spectrum_times, describe_corrections
from peptarium.workflows.importing._feature_files import import_features
from peptarium.workflows.importing._input_files import Discovery, FoundFile, discover, for_a_project
from peptarium.workflows.importing._linking import link_waiting_searches
from peptarium.workflows.importing._links import describe_failures
from peptarium.workflows.importing._outcome import Accounting, FileOutcome, ImportReport
from peptarium.workflows.importing._reading import Part, Remarks, take_remarks
from peptarium.workflows.importing._reading_ahead import ReadingAhead
from peptarium.workflows.importing._result_files import describe_wrong_masses, import_results
from peptarium.workflows.importing._spectrum_files import import_spectra


def search_warnings(search: Row) -> list[str]:
    return list(filter(None, (describe_failures(search), describe_wrong_masses(search))))


def import_paths(
    archive: Archive, paths: Sequence[Path], project: str, progress: Progress
) -> ImportReport:
    with discover(paths, progress) as discovery, archive.transaction() as transaction:
        return import_discovered(
            transaction, discovery, ensure_project(transaction, project), progress
        )


def _to_read(files: Iterable[FoundFile], stored: Container[str]) -> list[FoundFile]:
    """The new files of spectra and results. Of several copies, the first."""
    new: dict[str, FoundFile] = {}
    for file in files:
        is_read_whole = file.format in PROTEIN_READERS or file.format in FEATURE_FORMATS
        if file.checksums.content not in stored and not is_read_whole:
            new.setdefault(file.checksums.content, file)
    return list(new.values())


@contextmanager
def _storable(file: FoundFile) -> Iterator[None]:
    """The last guard against a value that a reader let through, such as an encoded NUL."""
    try:
        yield
    except UNSTORABLE_VALUE as error:
        reason = str(getattr(error, "orig", error)).partition("\n")[0]
        raise file.source().damaged("contents", f"a value cannot be stored ({reason})") from error


def import_discovered(
    transaction: Transaction, discovery: Discovery, project_id: int, progress: Progress
) -> ImportReport:
    connection, discovery = transaction.connection, for_a_project(discovery)
    transaction.rely_on_files()
    hold(connection, Lock.PROJECT, project_id)
    importer = _Importer(transaction, ImportReport.before(project_id, discovery))
    known = _projects.list_files(connection, project_id)
    stored = {file.content_sha256: (file.id, file.name) for file in known}
    originals = {file.sha256 for file in known}
    with ReadingAhead(_to_read(discovery.files, stored)) as reading:
        for file in discovery.files:
            accounting = None
            if file.checksums.content not in stored or file.checksums.original in originals:
                # For a known file this does nothing, unless the file store has lost it.
                transaction.keep_original(file.path, file.checksums.original)
            if file.checksums.content not in stored:
                with progress.step(file.name, file.size_bytes) as advance, _storable(file):
                    file_id, accounting = importer.add(file, reading, advance)
                stored[file.checksums.content] = (file_id, file.name)
                transaction.audit("imported", file.name, project_id)
            file_id, stored_name = stored[file.checksums.content]
            outcome = FileOutcome(file_id, file.name, stored_name, file.format, accounting)
            importer.report.files.append(outcome)
    with progress.step("Storing peptides"):
        return importer.finish()


class _Importer:
    def __init__(self, transaction: Transaction, report: ImportReport) -> None:
        self.report = report
        self._connection, self._actor = transaction.connection, transaction.actor
        self._staging = PsmStaging(self._connection)
        self._joined_searches: set[int] = set()
        self._claimed_runs: dict[int, str] = {}

    def add(
        self, file: FoundFile, reading: ReadingAhead, on_progress: Callable[[int], None]
    ) -> tuple[int, Accounting]:
        file_id = _projects.add_file(
            self._connection,
            project_id=self.report.project_id,
            name=file.name,
            format=file.format,
            size_bytes=file.size_bytes,
            sha256=file.checksums.original,
            content_sha256=file.checksums.content,
            simulated=file.simulated,
        )
        if file.format in PROTEIN_READERS:
            source = replace(file.source(), on_progress=on_progress)
            accounting = self._add_proteins(file_id, file, source)
            remarks = Remarks.of(source)
        elif file.format in FEATURE_FORMATS:
            source = replace(file.source(), on_progress=on_progress)
            accounting = import_features(
                self._connection,
                self.report.project_id,
                file_id,
                file,
                source,
                self._actor,
                self.report.notes,
            )
            self.report.features += accounting.kept
            remarks = Remarks.of(source)
        else:
            parts, accounting = reading.parts(file, on_progress), Accounting()
            if file.format in SPECTRUM_READERS:
                accounting = self._add_spectra(file_id, file, parts)
            if file.format in RESULT_READERS:
                accounting = self._add_results(file_id, file, parts)
            remarks = take_remarks(parts)
        accounting.read += remarks.dropped.total()
        accounting.dropped += remarks.dropped
        self._warn(file, remarks.warnings)
        if remarks.guessed_encoding:
            self.report.warnings.append(
                f"{file.name} is not UTF-8, and was read as Windows-1252. If its titles or "
                "descriptions look garbled, save it as UTF-8 and import it into a new project."
            )
        _projects.update_file(self._connection, file_id, accounting=accounting.as_json())
        return file_id, accounting

    def _warn(self, file: FoundFile, warnings: Iterable[str]) -> None:
        self.report.warnings += (f"{file.name}: {warning}" for warning in warnings)

    def _add_proteins(self, file_id: int, file: FoundFile, source: Source) -> Accounting:
        entries = (entry[:3] for entry in PROTEIN_READERS[file.format](source))
        database_id, size = _proteins.add_database(
            self._connection, file.checksums.content, entries
        )
        _projects.update_file(self._connection, file_id, sequence_database_id=database_id)
        self.report.proteins += size
        return Accounting(read=size)

    def _add_spectra(self, file_id: int, file: FoundFile, parts: Iterator[Part]) -> Accounting:
        connection, project_id = self._connection, self.report.project_id
        run_id, accounting, warnings = import_spectra(connection, project_id, file_id, file, parts)
        self._warn(file, [*warnings, *correct_spectrum_times(connection, file_id)])
        self._joined_searches |= link_waiting_searches(connection, project_id, run_id)
        # Only now, so that what a person said of the waiting results comes before the file's word.
        if read := FORMATS[file.format].read_acquisition:
            _projects.fill_facts(connection, run_id, **read(file.source())._asdict())
        self.report.spectra += accounting.kept
        return accounting

    def _add_results(self, file_id: int, file: FoundFile, parts: Iterator[Part]) -> Accounting:
        project_id = self.report.project_id
        searches = import_results(self._connection, project_id, file_id, parts, self._staging)
        self._claimed_runs |= {id_: read.search.run_name for id_, read in searches.items()}
        self._joined_searches |= searches.keys()
        if not searches:
            self.report.warnings.append(f"{file.name} holds no hits.")
        accounting = Accounting(read=sum(read.psm_count for read in searches.values()))
        self.report.psms += accounting.kept
        return accounting

    def finish(self) -> ImportReport:
        self._staging.finish()
        for search in _projects.list_searches(self._connection, self.report.project_id):
            if search.id not in self._joined_searches:
                continue
            self.report.warnings += search_warnings(search)
            self.report.notes += describe_corrections(search)
            claimed = self._claimed_runs.get(search.id, search.run_name)
            if claimed.casefold() != search.run_name.casefold():
                self.report.notes.append(
                    f"{search.file_name} calls its run {claimed}; "
                    f"it is stored with run {search.run_name}."
                )
        return self.report
