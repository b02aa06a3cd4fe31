"""The demo: a simulated study that goes through the ordinary import and analysis."""

from filelock import FileLock

from peptarium.store._archive import Archive
from peptarium.workflows._progress import Progress
from peptarium.workflows._simulate import StudyDesign, write_study
from peptarium.workflows.analysis._analyze import Analyzed, analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings

PROJECT = "Simulated demo"


def run_demo(archive: Archive, progress: Progress) -> Analyzed:
    folder = archive.home / "simulated-demo"
    with FileLock(folder.with_suffix(".lock")):
        with progress.step(f"Simulating a study in {folder}"):
            write_study(folder, StudyDesign())
        return analyze_paths(archive, [folder], PROJECT, AnalysisSettings(), progress)
