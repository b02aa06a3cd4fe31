"""Making each part of the demo that the archive lacks."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from peptarium.methods.simulation._proteome import ENTRAPMENT_PREFIX
from peptarium.store._archive import Archive, Transaction
from peptarium.store.amt import _matchings, _tags
from peptarium.store.analyses import _analyses
from peptarium.store.discovery import _discoveries
from peptarium.store.filtering import _filtered_sets, _libraries
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.analysis._analyze import Analyzed, analyze_stored
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.clasp._clasp import run_clasp
from peptarium.workflows.clasp._settings import ClaspSettings
from peptarium.workflows.demo._files import DemoFiles
from peptarium.workflows.discovery._discover import run_discovery
from peptarium.workflows.discovery._inputs import read_inputs
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.facility._sharing import ensure_project
from peptarium.workflows.filtering._background_sets import (
    BackgroundSetSettings,
    filter_stored_background,
)
from peptarium.workflows.filtering._peak_sets import PeakSetSettings, filter_stored_peaks
from peptarium.workflows.importing._facts import set_typed_facts
from peptarium.workflows.importing._import import import_discovered
from peptarium.workflows.importing._input_files import discover
from peptarium.workflows.libraries import _adding as libraries
from peptarium.workflows.libraries._settings import CreateSettings as NewLibrary
from peptarium.workflows.matchings._matching import match_stored
from peptarium.workflows.matchings._settings import MatchingSettings
from peptarium.workflows.tags._adding import add_to_database
from peptarium.workflows.tags._settings import CreateSettings as NewTagDatabase

_PROJECT, _STANDARDS = "Simulated demo", "Simulated QC standard"
_TAGS, _LIBRARY = "Simulated demo tags", "Simulated blank"
_WITHOUT_BACKGROUND = "Without background"


class _Project(NamedTuple):
    transaction: Transaction
    id: int
    analyzed: Analyzed
    progress: Progress


def _analysed_project(
    transaction: Transaction,
    name: str,
    folder: Path,
    facts_of_run: Callable[[int], dict[str, str]],
    settings: AnalysisSettings,
    progress: Progress,
) -> _Project:
    connection, project_id = transaction.connection, ensure_project(transaction, name)
    with discover([folder], progress) as discovery:
        imported = import_discovered(transaction, discovery, project_id, progress)
    own = {file.stem for file in folder.glob("*.mzML")}
    runs = [run for run in _projects.list_runs(connection, project_id) if run.name in own]
    facts = {run.id: facts_of_run(number) for number, run in enumerate(runs, 1)}
    set_typed_facts(transaction, project_id, facts)
    if earlier := _analyses.list_analyses(connection, project_id):
        analysis_id = earlier[-1].id
    else:
        files = {file.file_id for file in imported.files}
        analysis_id = analyze_stored(transaction, project_id, files, settings, progress)
        run_clasp(transaction, ClaspSettings(analysis=analysis_id), progress)
    return _Project(transaction, project_id, Analyzed(imported, analysis_id), progress)


def _filter_and_combine(project: _Project, blank: Path) -> None:
    """EagleEye against the blank, CRF after it, and the MSPlus consensus on what is left."""
    transaction, project_id, analyzed, progress = project
    if _libraries.find_library(transaction.connection, _LIBRARY) is None:
        new = NewLibrary(library=_LIBRARY, description="A simulated run of the contaminants alone")
        with discover([blank], progress) as found:
            libraries.add_to_library(transaction, None, new, found, progress)
    if _filtered_sets.list_sets(transaction.connection, project_id):
        return
    background = BackgroundSetSettings(library=_LIBRARY, name=_WITHOUT_BACKGROUND)
    filter_stored_background(transaction, project_id, background, progress)
    peaks = PeakSetSettings(after=_WITHOUT_BACKGROUND, name="Peaks cleaned by CRF")
    filter_stored_peaks(transaction, project_id, peaks, progress)
    files = {file.file_id for file in analyzed.imported.files}
    consensus = AnalysisSettings(method="msplus", filtered_set=_WITHOUT_BACKGROUND)
    analyze_stored(transaction, project_id, files, consensus, progress)


def _match_tags(project: _Project) -> None:
    transaction, project_id, analyzed, progress = project
    connection = transaction.connection
    if _tags.find_database(connection, _TAGS) is None:
        about = "From the demo's simulated runs"
        new = NewTagDatabase(database=_TAGS, analyses=(analyzed.analysis_id,), description=about)
        add_to_database(transaction, new, progress)
    if not _matchings.list_matchings(connection, project_id):
        runs = tuple(r.name for r in _projects.list_runs(connection, project_id) if r.ms1_count)
        match_stored(
            transaction, project_id, MatchingSettings(tags=f"{_TAGS}@1", runs=runs), progress
        )


def _search_homologues(project: _Project, relative: Path) -> None:
    transaction, _, analyzed, progress = project
    if not _discoveries.list_discoveries(transaction.connection, analyzed.analysis_id):
        settings = DiscoverySettings(analysis=analyzed.analysis_id)
        run_discovery(
            transaction, read_inputs(relative, [], settings, progress), settings, progress
        )


def _fraction(number: int) -> dict[str, str]:
    when = f"2025-09-{number:02d} 09:00"
    return {"fraction": str(number), "instrument": "Simulated instrument B", "acquired_at": when}


def _monthly(number: int) -> dict[str, str]:
    sample, when = f"Standard {number}", f"2025-{number:02d}-15 08:00"
    return {"sample": sample, "instrument": "Simulated instrument A", "acquired_at": when}


def run_demo(archive: Archive, progress: Progress) -> Analyzed:
    files = DemoFiles.beside(archive.home / "simulated-demo")
    learned = AnalysisSettings(entrapment=f"^{ENTRAPMENT_PREFIX}")
    routine = AnalysisSettings(method="engine:comet")
    with FileLock(files.study.with_suffix(".lock")):
        with progress.step(f"Simulating a study in {files.study}"):
            files.write()
        with archive.transaction() as made:
            study = _analysed_project(made, _PROJECT, files.study, _fraction, learned, progress)
            _filter_and_combine(study, files.blank)
            _match_tags(study)
            _search_homologues(study, files.relative)
        with archive.transaction() as made:
            _analysed_project(made, _STANDARDS, files.standard, _monthly, routine, progress)
    return study.analyzed
