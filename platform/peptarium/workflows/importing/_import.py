"""The import workflow: every file is stored, or none is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from peptarium.formats._catalogue import PROTEIN_READERS, RESULT_READERS, SPECTRUM_READERS
from peptarium.formats._source import Source
from peptarium.store import _projects, _proteins
from peptarium.store._archive import Archive, Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store._searches import PsmStaging
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._sharing import ensure_project
from peptarium.workflows.importing._discovery import Discovery, FoundFile, discover
from peptarium.workflows.importing._linking import describe_failures, link_waiting_searches
from peptarium.workflows.importing._outcome import Accounting, FileOutcome, ImportReport
from peptarium.workflows.importing._result_files import describe_wrong_masses, import_results
from peptarium.workflows.importing._spectrum_files import import_spectra


def search_warnings(search: _projects.Row) -> list[str]:
    return list(filter(None, (describe_failures(search), describe_wrong_masses(search))))


def import_paths(
    archive: Archive, paths: Sequence[Path], project: str, progress: Progress
) -> ImportReport:
    with discover(paths, progress) as discovery, archive.transaction() as transaction:
        return import_discovered(
            transaction, discovery, ensure_project(transaction, project), progress
        )


def import_discovered(
    transaction: Transaction, discovery: Discovery, project_id: int, progress: Progress
) -> ImportReport:
    connection = transaction.connection
    transaction.rely_on_files()
    hold(connection, Lock.PROJECT, project_id)
    importer = _Importer(connection, ImportReport(project_id, skipped=discovery.skipped))
    known = _projects.list_files(connection, project_id)
    stored = {file.content_sha256: (file.id, file.name) for file in known}
    originals = {file.sha256 for file in known}
    for file in discovery.files:
        accounting = None
        if file.checksums.content not in stored or file.checksums.original in originals:
            # For a known file this does nothing, unless the file store has lost it.
            transaction.keep_original(file.path, file.checksums.original)
        if file.checksums.content not in stored:
            with progress.step(file.name, file.size_bytes) as advance:
                file_id, accounting = importer.add(
                    file, replace(file.source(), on_progress=advance)
                )
            stored[file.checksums.content] = (file_id, file.name)
            transaction.audit("imported", file.name, project_id)
        file_id, stored_name = stored[file.checksums.content]
        outcome = FileOutcome(file_id, file.name, stored_name, file.format, accounting)
        importer.report.files.append(outcome)
    with progress.step("Storing peptides"):
        return importer.finish()


class _Importer:
    def __init__(self, connection: sa.Connection, report: ImportReport) -> None:
        self.report = report
        self._connection = connection
        self._staging = PsmStaging(connection)
        self._joined_searches: set[int] = set()
        self._claimed_runs: dict[int, str] = {}

    def add(self, file: FoundFile, source: Source) -> tuple[int, Accounting]:
        connection, project_id = self._connection, self.report.project_id
        file_id = _projects.add_file(
            connection,
            project_id=project_id,
            name=file.name,
            format=file.format,
            size_bytes=file.size_bytes,
            sha256=file.checksums.original,
            content_sha256=file.checksums.content,
            simulated=file.simulated,
        )
        accounting = Accounting()
        if file.format in PROTEIN_READERS:
            entries = (entry[:3] for entry in PROTEIN_READERS[file.format](source))
            database_id, size = _proteins.add_database(connection, file.checksums.content, entries)
            _projects.update_file(connection, file_id, sequence_database_id=database_id)
            accounting = Accounting(read=size)
            self.report.proteins += size
        if file.format in SPECTRUM_READERS:
            run_id, accounting = import_spectra(connection, project_id, file_id, file, source)
            self._joined_searches |= link_waiting_searches(connection, project_id, run_id)
            self.report.spectra += accounting.kept
        if file.format in RESULT_READERS:
            claimed_runs, accounting = import_results(
                connection, project_id, file_id, file, source, self._staging
            )
            self._claimed_runs |= claimed_runs
            self._joined_searches |= claimed_runs.keys()
            self.report.psms += accounting.kept
            if not claimed_runs:
                self.report.warnings.append(f"{file.name} holds no hits.")
        self.report.warnings += (f"{file.name}: {warning}" for warning in source.warnings)
        if source.guessed_encoding:
            self.report.warnings.append(
                f"{file.name} is not UTF-8, and was read as Windows-1252. If its titles or "
                "descriptions look garbled, save it as UTF-8 and import it into a new project."
            )
        _projects.update_file(connection, file_id, accounting=accounting.as_json())
        return file_id, accounting

    def finish(self) -> ImportReport:
        self._staging.finish()
        for search in _projects.list_searches(self._connection, self.report.project_id):
            if search.id not in self._joined_searches:
                continue
            self.report.warnings += search_warnings(search)
            claimed = self._claimed_runs.get(search.id, search.run_name)
            if claimed.casefold() != search.run_name.casefold():
                self.report.notes.append(
                    f"{search.file_name} calls its run {claimed}; "
                    f"it is stored with run {search.run_name}."
                )
        return self.report
