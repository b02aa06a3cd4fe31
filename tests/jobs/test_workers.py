"""Real workers and concurrent commands, against an external PostgreSQL 15."""

import json

import pytest
from support.commands import Site
from support.external_server import ExternalServer
from support.studies import Study
from support.waiting import wait_until

from peptarium.store._locks import Lock, hold


@pytest.fixture(scope="module")
def server():
    with ExternalServer() as server:
        yield server


@pytest.fixture
def facility(server, tmp_path):
    site = Site(tmp_path / "home", server.new_database())
    site.variables["PEPTARIUM_FILE_STORE"] = str(tmp_path / "shared files")
    return site


def test_two_workers_drain_one_queue(facility, tmp_path):
    assert facility.sql("SHOW server_version_num")[0][0].startswith("15")
    for seed in range(6):
        study = Study.typical(tmp_path / str(seed), seed=seed)
        facility.json("analyze", study.mgf(), study.pepxml(), "--project", seed, "--queue")
    machines = [Site(tmp_path / name, facility.url) for name in ("node 1", "node 2")]
    for machine in machines:
        machine.variables["PEPTARIUM_FILE_STORE"] = facility.variables["PEPTARIUM_FILE_STORE"]
    for worker in [machine.start("worker", "--drain") for machine in machines]:
        _, err = worker.communicate(timeout=200)
        assert worker.returncode == 0, err
    assert (
        facility.sql("SELECT status, attempts, result -> 'psms' FROM job") == [("done", 1, 120)] * 6
    )
    assert facility.sql("SELECT count(DISTINCT worker) FROM job") == [(2,)]
    assert facility.sql("SELECT count(*) FROM analysis") == [(6,)]


def test_cancelling_a_running_job_frees_its_worker(facility, study):
    for project in ("stuck", "next"):
        facility.json("import", study.mgf(), "--project", project, "--queue")
    with facility.archive() as archive, archive.reading() as holder:
        # The first job cannot end while its project is held here.
        hold(holder, Lock.PROJECT, 1)
        with facility.start("worker", "--drain") as worker:
            wait_until(lambda: "Checking files" in facility.json("jobs", "show", 1)["log"])
            facility.json("jobs", "cancel", 1)
            assert worker.wait(timeout=120) == 0
    assert facility.sql("SELECT status FROM job ORDER BY id") == [("cancelled",), ("done",)]
    assert facility.sql("SELECT project_id FROM imported_file") == [(2,)]


def test_a_busy_project_does_not_fill_the_workers(facility, study):
    for project in ("busy", "busy", "other"):
        facility.json("import", study.mgf(), "--project", project, "--queue")
    with facility.archive() as archive, archive.reading() as holder:
        hold(holder, Lock.PROJECT, 1)
        workers = [facility.start("worker", "--drain") for _ in range(2)]
        wait_until(lambda: facility.json("jobs", "show", 3)["status"] == "done", 60)
    assert [worker.wait(timeout=120) for worker in workers] == [0, 0]


def test_four_imports_that_share_peptides_do_not_deadlock(facility, tmp_path):
    study = Study.typical(tmp_path, targets=3000)
    files = []
    for number in range(4):
        # Each meets the same peptides in another order, which is what makes deadlocks.
        scans = (study.scans[number * 700 :] + study.scans[: number * 700])[:: (-1) ** number]
        files.append(study.pepxml(f"{number}.pep.xml", scans=scans))
    fasta = study.fasta()
    with facility.archive() as archive, archive.reading() as gate:
        gate.exec_driver_sql("LOCK TABLE peptide IN SHARE MODE")
        started = [
            facility.start("analyze", file, *[fasta] * (at == 0), "--project", at, "--json")
            for at, file in enumerate(files)
        ]
        waiting = (
            "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'peptide'::regclass"
        )
        wait_until(lambda: gate.exec_driver_sql(waiting).scalar() == 4)
    for process in started:
        out, err = process.communicate(timeout=200)
        assert process.returncode == 0, err
        assert json.loads(out)["imported"]["psms"] == 3010
    assert facility.sql("SELECT count(*) FROM peptide") == [(3010,)]
