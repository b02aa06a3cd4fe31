import contextlib
import json
import signal
import threading
import time

import psycopg
import pytest
import sqlalchemy as sa
from support.studies import Study

from peptarium.jobs._watching import queue_once
from peptarium.workflows.importing._watching import Watch, import_now


@pytest.fixture
def watching(site, study):
    """Starts a watch on a clock of its own. `poll(seconds)` lets time pass, and polls once."""
    study.folder.mkdir()
    with site.archive() as archive:

        def start(take=import_now):
            now = [0.0]
            watch = Watch(archive, study.folder, "test", 60, take, lambda: now[0])

            def poll(seconds=60):
                now[0] += seconds
                return [(event.kind, event.file) for event in watch.poll()]

            return poll

        yield start


def settled(poll):
    return poll() + poll()


@contextlib.contextmanager
def started(site, *arguments):
    # Tests that run in the background ignore Ctrl-C, and their children would inherit that.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = site.start("import", "--project", "test", "--watch", *arguments)
    signal.signal(signal.SIGINT, handler)
    with process:
        limit = threading.Timer(60, process.kill)
        limit.start()
        try:
            assert "Watching" in process.stderr.readline()
            yield process
            process.send_signal(signal.SIGINT)
            assert process.communicate() == ("", "")
            assert process.returncode == 0
        finally:
            limit.cancel()
            process.kill()


def test_a_slowly_written_file_is_taken_whole_after_its_results(site, study, tmp_path):
    # Each piece ends with a spectrum, so the file looks whole at every moment.
    text = Study.typical(tmp_path / "draft").mgf().read_text()
    pieces = [piece + "END IONS\n" for piece in text.split("END IONS\n")[:-1]]
    study.pepxml()
    with started(site, study.folder, "--settle", "1.5", "--json") as process:
        assert json.loads(process.stdout.readline())["psms"] == 130
        (study.folder / "day 1").mkdir()
        with (study.folder / "day 1/sample.mgf").open("w") as file:
            for piece in pieces:
                print(piece, file=file, flush=True)
                time.sleep(0.03)
        event = json.loads(process.stdout.readline())
    assert (event["event"], event["file"]) == ("imported", "day 1/sample.mgf")
    assert event["spectra"] == 130
    before = site.contents()
    with started(site, study.folder, "--settle", "0.1", "--queue") as process:
        assert process.stdout.readline() == "Known, day 1/sample.mgf: stored already\n"
        assert process.stdout.readline() == "Known, sample.Comet.pep.xml: stored already\n"
    assert site.contents() == before
    assert site.analyze(study.folder)["searches"][0]["joined"] == 130


def test_a_file_rests_first_and_the_fullest_of_a_run_goes_first(watching, study):
    poll = watching()
    study.mgf(), study.mzml()
    assert poll() + poll(59) == []
    assert poll(1) == [("imported", "sample.mzML"), ("imported", "sample.mgf")]
    assert settled(poll) == []
    assert settled(watching()) == [("known", "sample.mzML"), ("known", "sample.mgf")]


def test_bad_and_foreign_files_are_reported_once_and_hold_nothing_up(watching, study):
    poll, bad, log = watching(), study.mzml(), study.folder / "pump.log"
    bad.write_text(bad.read_text()[:5000])
    log.write_text("started")
    study.pepxml(), study.mgf("copy.mgf.part")
    assert sorted(settled(poll)) == [
        ("failed", "sample.mzML"),
        ("imported", "sample.Comet.pep.xml"),
        ("skipped", "copy.mgf.part"),
        ("skipped", "pump.log"),
    ]
    log.write_text("started, stopped")
    assert settled(poll) == []
    study.mzml()
    assert settled(poll) == [("imported", "sample.mzML")]


def test_a_file_that_grows_or_goes_while_it_is_read_is_not_stored(watching, site, study):
    disturbances = [study.mgf, lambda: (study.folder / "proteins.fasta").unlink()]

    def take(*arguments):
        event = import_now(*arguments)
        if disturbances:
            disturbances.pop()()
        return event

    poll = watching(take)
    study.fasta(), study.mgf(spectra=study.spectra()[:50])
    assert settled(poll) == []
    assert site.sql("SELECT count(*) FROM imported_file") == [(0,)]
    assert settled(poll) == [("imported", "sample.mgf")]
    assert site.sql("SELECT ms2_count FROM run") == [(130,)]


def test_the_watch_outlasts_its_folder_and_a_binned_project(watching, site, study, tmp_path):
    poll = watching()
    study.mgf()
    assert settled(poll) == [("imported", "sample.mgf")]
    study.folder.rename(tmp_path / "away")
    assert settled(poll) == [("waiting", str(study.folder))]
    (tmp_path / "away").rename(study.folder)
    study.pepxml()
    site.sql("UPDATE project SET binned_at = now()")
    assert settled(poll) + poll() == [("waiting", "sample.Comet.pep.xml")]
    site.sql("UPDATE project SET binned_at = NULL")
    assert poll() == [("imported", "sample.Comet.pep.xml")]


def test_the_watch_outlasts_the_database(watching, site, study):
    name = sa.make_url(site.url).database
    with psycopg.connect(site.url, dbname="postgres", autocommit=True) as admin:
        outages = [
            f"ALTER DATABASE {name} ALLOW_CONNECTIONS false",
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname='{name}'",
        ]

        def take(*arguments):
            while outages:
                admin.execute(outages.pop(0))
            return import_now(*arguments)

        poll = watching(take)
        study.mgf(), study.pepxml()
        names = ["sample.mgf", "sample.Comet.pep.xml"]
        assert settled(poll) + poll() == [("waiting", name) for name in names]
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert poll() == [("imported", name) for name in names]


def test_a_restart_queues_nothing_twice(watching, site, study):
    study.mgf()
    assert settled(watching(queue_once)) == [("queued", "sample.mgf")]
    study.pepxml()
    assert settled(watching(queue_once)) == [
        ("known", "sample.mgf"),
        ("queued", "sample.Comet.pep.xml"),
    ]
    site.spawn_json("worker", "--drain")
    assert site.sql("SELECT status FROM job") == [("done",), ("done",)]
    assert site.sql("SELECT ms2_count, psm_count FROM run, search") == [(130, 130)]


def test_wrong_options_are_refused(site, study):
    command = ("import", "--project", "test")
    assert "is not a folder" in site.error(*command, "--watch", study.mgf())
    assert "one folder" in site.error(*command, "--watch", study.folder, study.folder)
    assert "--settle nan" in site.error(*command, "--watch", study.folder, "--settle", "nan")
    assert "belongs to --watch" in site.error(*command, study.folder, "--settle", "5")
