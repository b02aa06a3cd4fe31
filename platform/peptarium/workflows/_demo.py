"""The demo: a simulated study that goes through the ordinary import, analysis and matching."""

from filelock import FileLock

from peptarium.methods.simulation._proteome import ENTRAPMENT_PREFIX
from peptarium.methods.simulation._study import run_name
from peptarium.store import _matchings, _projects, _tags
from peptarium.store._archive import Archive, Transaction
from peptarium.workflows._progress import Progress
from peptarium.workflows._simulate import StudyDesign, write_study
from peptarium.workflows.analysis._analyze import Analyzed, analyze_stored
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.clasp._clasp import run_clasp
from peptarium.workflows.clasp._settings import ClaspSettings
from peptarium.workflows.facility._sharing import ensure_project
from peptarium.workflows.importing._discovery import discover
from peptarium.workflows.importing._facts import set_typed_facts
from peptarium.workflows.importing._import import import_discovered
from peptarium.workflows.matchings._matching import match_stored
from peptarium.workflows.matchings._settings import MatchingSettings
from peptarium.workflows.tags._adding import add_to_database
from peptarium.workflows.tags._settings import CreateSettings

PROJECT = "Simulated demo"
_TAGS = "Simulated demo tags"
_DESIGN = StudyDesign(genes=400, entrapment_proteins=400, is_fractionated=True)
_FRACTIONS = {run_name(number): str(number) for number in range(1, _DESIGN.runs + 1)}


def _match_runs(
    transaction: Transaction, project_id: int, analysis_id: int, progress: Progress
) -> None:
    connection = transaction.connection
    if _tags.find_database(connection, _TAGS) is None:
        about = "From the demo's simulated runs"
        new = CreateSettings(database=_TAGS, analyses=(analysis_id,), description=about)
        add_to_database(transaction, new, progress)
    if not _matchings.list_matchings(connection, project_id):
        settings = MatchingSettings(tags=f"{_TAGS}@1", runs=tuple(_FRACTIONS))
        match_stored(transaction, project_id, settings, progress)


def run_demo(archive: Archive, progress: Progress) -> Analyzed:
    folder = archive.home / "simulated-demo"
    with FileLock(folder.with_suffix(".lock")):
        with progress.step(f"Simulating a study in {folder}"):
            write_study(folder, _DESIGN)
        with discover([folder], progress) as discovery, archive.transaction() as transaction:
            project_id = ensure_project(transaction, PROJECT)
            imported = import_discovered(transaction, discovery, project_id, progress)
            runs = _projects.list_runs(transaction.connection, project_id)
            facts = {r.id: {"fraction": _FRACTIONS[r.name]} for r in runs if r.name in _FRACTIONS}
            set_typed_facts(transaction, project_id, facts)
            files = {file.file_id for file in imported.files}
            settings = AnalysisSettings(entrapment=f"^{ENTRAPMENT_PREFIX}")
            analysis_id = analyze_stored(transaction, project_id, files, settings, progress)
            run_clasp(transaction, ClaspSettings(analysis=analysis_id), progress)
            _match_runs(transaction, project_id, analysis_id, progress)
    return Analyzed(imported, analysis_id)
