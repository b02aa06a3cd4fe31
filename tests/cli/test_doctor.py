import gzip
import json
import shutil
from types import SimpleNamespace

import pytest
from support.commands import Site
from support.keeping import exports, revision_of

from peptarium.store._locks import Lock, hold

HEARTBEAT = "INSERT INTO procrastinate.procrastinate_workers (last_heartbeat) VALUES ({})"


def findings(site, level, *options):
    finished = site.run("doctor", "--json", *options)
    checks = json.loads(finished.out)["checks"]
    assert finished.code == any(check["level"] == "problem" for check in checks)
    return "\n".join(
        f"{check['area']}: {check['message']} {check['items']}"
        for check in checks
        if check["level"] == level
    )


def test_an_empty_database_is_no_problem_and_stays_empty(new_site):
    with new_site("template0") as site:
        assert "no archive yet" in findings(site, "note")
        assert site.run("doctor").out.endswith("Found no problem.\n")
        assert "no archive to back up" in site.error("backup", site.home / "backup.zip")
        assert revision_of(site) is None


@pytest.mark.parametrize("source", ["folder", "backup"])
def test_lost_originals_are_named_and_put_back(site, study, tmp_path, source):
    result = site.analyze(study.mgf(), study.pepxml(), study.xtandem(), study.fasta())
    expected = exports(site, result)
    site.json("backup", tmp_path / "backup.zip")
    assert not findings(site, "problem")
    missing, cut, changed, _ = (site.home / "files").glob("*/*")
    missing.unlink()
    cut.write_bytes(cut.read_bytes()[:200])
    changed.write_bytes(gzip.compress(b"other content"))

    problems = findings(site, "problem")
    assert "3 of 4" in problems
    assert f"of project test, is missing (SHA-256 {missing.stem})" in problems
    assert "1 of 4" in findings(site, "problem", "--quick")
    assert "does not exist" in site.error("doctor", "--mend", tmp_path / "absent")
    path = study.folder if source == "folder" else tmp_path / "backup.zip"
    assert "Put back 3 original files" in findings(site, "ok", "--mend", path)
    assert not findings(site, "problem")
    assert exports(site, result) == expected


def test_leftovers_in_the_file_store_are_notes(site, study):
    site.store(study.mgf())
    (stored,) = (site.home / "files").glob("*/*")
    shutil.copy(stored, draft := site.home / "files" / "incoming-1")
    shutil.copy(stored, stray := stored.with_name("0" * 64))
    notes = findings(site, "note")
    assert all(text in notes for text in ("1 unfinished draft", "1 unreferenced file"))
    assert [str(path) in notes for path in (draft, stray, stored)] == [True, True, False]
    assert not findings(site, "problem")


def test_a_full_or_unwritable_file_store_is_a_problem(site, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**7))
    assert "0.01 GB free. Free some space" in findings(site, "problem")
    (site.home / "files").rmdir()
    (site.home / "files").touch()
    assert "mend the permissions" in findings(site, "problem")
    monkeypatch.setenv("PEPTARIUM_FILE_STORE", "unheard-of://store")
    assert "PEPTARIUM_FILE_STORE cannot be used" in findings(site, "problem")


def test_a_server_that_does_not_answer_is_a_problem(tmp_path):
    site = Site(tmp_path / "home", f"postgresql://someone@/archive?host={tmp_path}")
    assert "Check PEPTARIUM_DATABASE_URL" in findings(site, "problem")
    assert "can be written to" in findings(site, "ok")
    assert "not a PostgreSQL URL" in findings(Site(site.home, "nonsense"), "problem")


def test_a_changed_table_is_a_problem(site):
    site.sql("ALTER TABLE run DROP COLUMN sample")
    assert "run.sample" in findings(site, "problem")


def test_jobs_that_nothing_runs_are_a_problem(site, study):
    site.json("import", study.mgf(), "--project", "test", "--queue")
    site.sql(HEARTBEAT.format("now() - interval '1 minute'"))
    assert "1 job queued, and no live worker. Run `peptarium worker`" in findings(site, "problem")
    site.sql(HEARTBEAT.format("now() + interval '1 minute'"))
    assert not findings(site, "problem")

    site.sql("UPDATE job SET status = 'running'")
    assert "1 job stalled" in findings(site, "problem")
    with site.archive() as archive, archive.reading() as runner:
        hold(runner, Lock.JOB, 1)
        assert not findings(site, "problem")

    site.sql("UPDATE job SET status = 'failed'")
    assert "1 job failed. `peptarium jobs show ID`" in findings(site, "note")
