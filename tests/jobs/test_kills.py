"""Twenty kills at seeded random points. Afterwards, the archive must equal an undisturbed one."""

import os
import random
import signal
import time

import pytest
from support.waiting import wait_until

from peptarium.workflows._simulate import StudyDesign, write_study

RESULT_TABLES = ("imported_file", "spectrum", "query", "psm", "analysis", "analysis_psm")
# Every method stores its result in the same way, and this one starts soonest.
ANALYZE = ("analyze", "--method", "msplus")


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    for seed in range(4):
        write_study(folder / str(seed), StudyDesign(seed, runs=1, spectra_per_run=400, genes=60))
    return sorted(folder.iterdir())


def kill_server(site):
    os.kill(
        int((site.home / "postgres/data/postmaster.pid").read_text().split()[0]), signal.SIGKILL
    )


def results(site):
    tables, files = site.contents()
    return [tables[name] for name in RESULT_TABLES], files


def exports(site):
    analyses = site.sql(
        "SELECT a.id FROM analysis a JOIN project p ON p.id = project_id ORDER BY name"
    )
    return [site.export(t, {"analysis": id_}) for (id_,) in analyses for t in ("psms", "proteins")]


def test_ten_kills_of_the_importer_or_its_database(embedded_site, site, studies):
    rng, rolled_back = random.Random(1), 0
    for kill in range(10):
        arguments = (*ANALYZE, studies[kill % 4], "--project", kill)
        before, _ = results(embedded_site)
        site.json(*arguments)
        with embedded_site.start(*arguments) as importer:
            for _ in range(rng.randint(2, 9)):
                importer.stderr.readline()
            time.sleep(rng.uniform(0, 0.05))
            kill_server(embedded_site) if kill % 2 else importer.kill()
            assert "Traceback" not in importer.communicate(timeout=120)[1]
        after, _ = results(embedded_site)
        assert after in (before, results(site)[0])
        if after == before:
            rolled_back += 1
            embedded_site.json(*arguments)
    assert rolled_back >= 5
    assert results(embedded_site) == results(site)
    assert exports(embedded_site) == exports(site)


def test_ten_kills_of_the_worker_or_its_database(embedded_site, site, studies):
    rng = random.Random(2)

    def queue_one():
        project = len(site.json("projects", "list")["projects"])
        site.json(*ANALYZE, studies[project % 4], "--project", project)
        embedded_site.json(*ANALYZE, studies[project % 4], "--project", project, "--queue")

    worker = embedded_site.start("worker")
    try:
        for kill in range(10):
            ((seen,),) = embedded_site.sql("SELECT coalesce(max(id), 0) FROM job_log")
            queue_one()
            steps = f"SELECT 1 FROM job_log WHERE id >= {seen + rng.randint(2, 12)}"
            with embedded_site.archive() as archive, archive.reading() as connection:
                wait_until(lambda: connection.exec_driver_sql(steps).first())  # noqa: B023
            time.sleep(rng.uniform(0, 0.05))
            if kill % 2:
                kill_server(embedded_site)
            else:
                worker.kill()
                worker.communicate()
                worker = embedded_site.start("worker")
        wait_until(lambda: embedded_site.sql("SELECT DISTINCT status FROM job") == [("done",)], 300)
    finally:
        worker.kill()
        worker.communicate()
    assert embedded_site.sql("SELECT sum(attempts - 1) >= 5 FROM job") == [(True,)]
    assert embedded_site.sql("SELECT count(*) FROM audit_event WHERE action = 'ran'") == [(10,)]
    assert results(embedded_site) == results(site)
    assert exports(embedded_site) == exports(site)
