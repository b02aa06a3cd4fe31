"""Build a simulated archive through the ordinary import and analysis.

FOLDER is then a PEPTARIUM_HOME. A project has 10 runs of 10,000 PSMs and one analysis, except the
eleventh, which has 100 runs. The first also gets one result of every other kind, so that every
page has something to show. A build that was stopped goes on where it was, and more `--runs` add
to what is there.

Usage: .venv/bin/python benchmarks/scale_archive.py FOLDER [--runs 100]
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from functools import cache, partial
from itertools import count
from multiprocessing import get_context
from pathlib import Path

import sqlalchemy as sa
from scale_runs import FASTA_NAME, Proteome, RunPlan
from timing import PEPTARIUM, process_cost

from peptarium._garbage import collect_rarely
from peptarium.store._archive import Archive
from peptarium.store._home import embedded_server
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.analysis._analyze import analyze_paths
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.facility._sharing import named_project
from peptarium.workflows.importing._facts import set_typed_facts

FULL_PROJECT, LARGE_PROJECT = 1, 11
_USUAL_RUNS, _LARGE_RUNS = 10, 100
# The database's settings for the time of the build. A crash of the machine then ruins the archive.
_HASTY = {
    "fsync": "off",
    "full_page_writes": "off",
    "synchronous_commit": "off",
    "autovacuum": "off",
    "shared_buffers": "2GB",
}
_proteome, _opened = cache(Proteome), cache(Archive)


def project_name(project: int) -> str:
    return f"Simulated study {project}"


def _plans(runs: int) -> Iterator[list[RunPlan]]:
    for project in count(1):
        size = _LARGE_RUNS if project == LARGE_PROJECT else _USUAL_RUNS
        if (runs := runs - size) < 0:
            return
        yield [RunPlan(project, number) for number in range(1, size + 1)]


def _fasta(scratch: Path) -> Path:
    if not (path := scratch / str(os.getpid()) / FASTA_NAME).exists():
        path.parent.mkdir()
        _proteome().write_fasta(path)
    return path


def _first(archive: Archive, query: str, **values: object) -> object:
    with archive.reading() as connection:
        return connection.scalar(sa.text(query), values)


@contextmanager
def _in_haste(home: Path) -> Iterator[None]:
    def restart_after(statements: list[str]) -> None:
        server = embedded_server(home)
        with server.connect() as connection:
            connection.autocommit = True
            for statement in statements:
                connection.execute(statement)
        server.stop()

    restart_after([f"ALTER SYSTEM SET {name} = '{value}'" for name, value in _HASTY.items()])
    try:
        yield
    finally:
        restart_after([f"ALTER SYSTEM RESET {name}" for name in _HASTY])


def _add_project(home: Path, scratch: Path, plans: list[RunPlan]) -> None:
    archive, name = _opened(home), project_name(plans[0].project)
    if _first(archive, "SELECT id FROM project WHERE name = :name", name=name):
        return
    start, fasta = time.process_time(), _fasta(scratch)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        for plan in plans:
            _proteome().write_run(plan, Path(folder))
        settings = AnalysisSettings(method="engine:comet")
        analyze_paths(archive, [Path(folder), fasta], name, settings, Progress())
    print(f"{name}: {time.process_time() - start:.0f} s of CPU, without the server's", flush=True)


def _add_other_results(archive: Archive, scratch: Path) -> None:
    """Each step is a command, with a table that is empty until it has run."""
    project, run = ["--project", project_name(FULL_PROJECT)], RunPlan(FULL_PROJECT, 1)
    first = _first(archive, "SELECT min(id) FROM analysis")
    analysis, one_run = ["--analysis", first], [*project, "--run", run.name]
    features, relatives = scratch / f"{run.name}.features.tsv", scratch / "relatives.fasta"
    sequences = scratch / "sequences.tsv"
    steps = {
        "library": ["library", "create", "blanks", *one_run],
        "filtered_set": ["filter", "background", *project, "--library", "blanks"],
        "filtered_set OFFSET 1": ["filter", "peaks", *project, "--method", "top-n", "--top", 2],
        "filtered_set OFFSET 2": ["filter", "quality", *analysis],
        "clasp": ["clasp", *analysis, "--set", "min_shared_peaks=3"],
        "tag_database": ["amt", "create", "tags", *analysis],
        "feature_set": ["import", features, *project],
        "matching": ["amt", "match", run.name, "--tags", "tags", *project],
        "analysis WHERE method = 'apmf'": ["analyze", *project, "--method", "apmf"],
        "named_set": ["named-sets", "save", "psms", "doubly charged", *analysis, "--charge", 2],
        "discovery": ["discover", *analysis, "--fasta", relatives, "--sequences", sequences],
    }
    for rows, command in steps.items():
        if _first(archive, f"SELECT true FROM {rows}"):
            continue
        if features in command:
            _proteome().write_features(run, features)
        if relatives in command:
            _proteome().write_sequences(run, sequences)
            _proteome().write_fasta(relatives, size=2000)
        cost = process_cost([PEPTARIUM, *command], str(archive.home))
        print(f"{' '.join(map(str, command[:2]))}: {cost.cpu_seconds:.0f} s of CPU", flush=True)


def _set_facts(archive: Archive, plans: list[RunPlan]) -> None:
    def facts(plan: RunPlan) -> dict[str, str]:
        return {"sample": plan.sample, "instrument": plan.instrument, "acquired_at": str(plan.day)}

    with archive.transaction() as transaction:
        project_id = named_project(transaction.connection, project_name(plans[0].project))
        ids = {run.name: run.id for run in _projects.list_runs(transaction.connection, project_id)}
        set_typed_facts(transaction, project_id, {ids[plan.name]: facts(plan) for plan in plans})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=100, help="100 give 1 million PSMs")
    parser.add_argument("--plain", action="store_true", help="only imports and their analyses")
    parser.add_argument("--processes", type=int, default=1, help="each takes up to 4 GB")
    options = parser.parse_args()
    home, projects = options.folder.resolve(), list(_plans(options.runs))
    with (
        closing(Archive(home, as_found=True)) as archive,
        tempfile.TemporaryDirectory() as scratch,
        _in_haste(home),
    ):
        archive.upgrade(back_up=False)
        with ProcessPoolExecutor(options.processes, get_context("spawn"), collect_rarely) as pool:
            list(pool.map(partial(_add_project, home, Path(scratch)), projects))
        if not options.plain:
            _add_other_results(archive, Path(scratch))
        for plans in projects:
            _set_facts(archive, plans)
        # In an archive that grew over years, autovacuum has done this.
        with archive.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.exec_driver_sql("VACUUM ANALYZE")


if __name__ == "__main__":
    main()
