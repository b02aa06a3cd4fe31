"""How long the comparison page takes, and how large it is, for two analyses of a simulated study.

Usage: .venv/bin/python benchmarks/comparing.py [MS2 SPECTRA]
"""

import sys
import tempfile
import time
from pathlib import Path

from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.web._app import create_app
from peptarium.workflows._progress import Progress
from peptarium.workflows._simulate import StudyDesign, write_study
from peptarium.workflows.analysis._analyze import analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.facility._accounts import local_sign_in_token

_RUNS, _ROUNDS = 10, 3


def time_pages(archive: Archive) -> None:
    with archive.transaction() as transaction:
        token = local_sign_in_token(transaction)
    client = create_app(archive).test_client()
    client.get(f"/sign-in/{token}")
    for path in ("/analyses/1", "/projects/1/comparison"):
        seconds = []
        for _ in range(_ROUNDS):
            start = time.perf_counter()
            page = client.get(path)
            seconds.append(time.perf_counter() - start)
        print(f"{path}: {page.status}, {len(page.data) / 1000:.0f} kB in {min(seconds):.1f} s")


if __name__ == "__main__":
    spectra = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    with tempfile.TemporaryDirectory() as scratch:
        study, home = Path(scratch, "study"), Path(scratch, "home")
        write_study(study, StudyDesign(runs=_RUNS, spectra_per_run=spectra // _RUNS, genes=5000))
        opened = Archive(home)
        try:
            for paths, engine in (([study], "comet"), ([], "xtandem")):
                settings = AnalysisSettings(method=f"engine:{engine}")
                analyze_paths(opened, paths, "simulated", settings, Progress())
            time_pages(opened)
        finally:
            opened.close()
            embedded_server(home).stop()
