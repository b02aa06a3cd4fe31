"""How import and analysis grow with the input: a simulated study, then one ten times as large.

Usage: .venv/bin/python benchmarks/scaling.py [MS2 SPECTRA IN THE SMALLER STUDY]
"""

import sys
import tempfile
import time
from pathlib import Path

from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.workflows._progress import Progress
from peptarium.workflows._simulate import StudyDesign, write_study
from peptarium.workflows.analysis._analyze import analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.importing._import import import_paths


def seconds_for(design: StudyDesign) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        study, home = Path(scratch, "study"), Path(scratch, "home")
        write_study(study, design)
        archive = Archive(home)
        try:
            start = time.perf_counter()
            import_paths(archive, [study], "simulated", Progress())
            imported = time.perf_counter()
            analyze_paths(archive, [], "simulated", AnalysisSettings(), Progress())
            return imported - start, time.perf_counter() - imported
        finally:
            archive.close()
            embedded_server(home).stop()


if __name__ == "__main__":
    spectra = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    small, large = (
        seconds_for(StudyDesign(runs=runs, spectra_per_run=spectra, genes=5000)) for runs in (1, 10)
    )
    for step, first, second in zip(("import", "analysis"), small, large, strict=True):
        print(f"{step}: {first:.1f} s, then {second:.1f} s; ratio {second / first:.1f}")
