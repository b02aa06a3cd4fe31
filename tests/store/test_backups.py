import json
import random
import threading
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from support.commands import Site
from support.external_server import ExternalServer
from support.keeping import exports, revision_of
from support.studies import Study

from peptarium.store.backup import _writing
from peptarium.workflows._progress import Progress
from peptarium.workflows.facility._bin import delete_for_good, remove_discarded_files
from peptarium.workflows.importing._import import import_paths
from peptarium.workflows.importing._uploads import receive_upload
from peptarium.workflows.keeping._backups import back_up

CONSTRAINTS = "SELECT conname::text, pg_get_constraintdef(oid) FROM pg_constraint ORDER BY 1, 2"


@pytest.fixture(scope="module")
def saved(shared_site, tmp_path_factory):
    """A backup, and the analysis in it."""
    folder = tmp_path_factory.mktemp("saved")
    study = Study.typical(folder)
    result = shared_site.analyze(study.mzml(), study.pepxml(), study.xtandem(), study.fasta())
    shared_site.json("backup", folder / "backup.zip")
    return folder / "backup.zip", result


def test_a_backup_taken_during_an_import_restores_on_other_servers(
    site, study, embedded_site, tmp_path, monkeypatch
):
    result = site.analyze(study.mgf(), study.pepxml(), study.xtandem(), study.fasta())
    expected, (counts, files) = exports(site, result), site.contents()
    late = Study.typical(tmp_path / "late", run="late", seed=1)
    late_files, write_table = [late.mgf(), late.pepxml()], _writing._write_table
    half_imported, go_on = threading.Event(), threading.Event()

    class Paused(Progress):
        def step(self, label, total=None):
            if label == "Storing peptides":
                half_imported.set()
                assert go_on.wait(60)
            return super().step(label, total)

    def commit_import_between_tables(snapshot, backup, name, columns):
        if name == "psm":
            go_on.set()
            assert importing.result(60).psms == 130
        return write_table(snapshot, backup, name, columns)

    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    with site.archive() as archive, ThreadPoolExecutor() as pool, monkeypatch.context() as patch:
        importing = pool.submit(import_paths, archive, late_files, "late", Paused())
        assert half_imported.wait(60)
        patch.setattr(_writing, "_write_table", commit_import_between_tables)
        assert site.json("backup", first)["files"] == 4
        assert importing.done()
    assert first.stat().st_mode & 0o777 == 0o600
    assert site.json("projects", "history")["events"][-1]["action"] == "backed up"

    with ExternalServer() as server:
        external = Site(tmp_path / "external", server.new_database())
        external.json("restore", first)
        assert external.contents() == (counts | {"audit_event": counts["audit_event"] + 1}, files)
        assert exports(external, result) == expected
        # New rows get new numbers.
        later = external.json("analyze", "--project", "late", *late_files)
        expected_later = exports(external, later)
        external.json("backup", second)
    embedded_site.json("restore", second)
    assert exports(embedded_site, result) == expected
    assert exports(embedded_site, later) == expected_later
    assert embedded_site.sql(CONSTRAINTS) == site.sql(CONSTRAINTS)
    assert embedded_site.json("projects", "history")["events"][-1]["action"] == "restored a backup"


def test_deleting_a_project_leaves_its_files_until_the_backup_has_them(site, study, new_site):
    site.store(study.mgf())
    site.json("bin", "add", "--project", "test")
    path = study.folder / "backup.zip"

    class Purging(Progress):
        @contextmanager
        def step(self, label, total=None):
            if label == "Backing up files":
                delete_for_good(archive, "someone", "project", 1)
            yield lambda done: None

    with site.archive() as archive:
        manifest = back_up(archive, path, Purging())
        remove_discarded_files(archive)
    assert (len(manifest.files), manifest.lost, site.contents()[1]) == (1, {}, [])
    with new_site() as other:
        other.json("restore", path)
        assert other.contents()[0]["spectrum"] == 130
        assert other.json("doctor")["ok"]


def test_unfinished_jobs_run_after_a_restore(site, study, new_site):
    site.json("import", study.mgf(), "--project", "test", "--queue")
    site.json("backup", study.folder / "backup.zip")
    with new_site() as other:
        assert other.json("restore", study.folder / "backup.zip")["jobs"] == 1
        assert other.sql("SELECT count(*) FROM procrastinate.procrastinate_jobs") == [(1,)]
        other.spawn_json("worker", "--drain")
        assert other.contents()[0]["spectrum"] == 130


def test_a_large_file_is_never_held_in_memory(site, new_site, tmp_path):
    site.sql("INSERT INTO project (name) VALUES ('test')")
    with (tmp_path / "large").open("w+b") as large, site.archive() as archive:
        large.truncate(60_000_000)
        receive_upload(archive, "someone", 1, "large", large)
    site.sql(
        "INSERT INTO sign_in_attempt (name, address) "
        "SELECT repeat('x', 100000), '' FROM generate_series(1, 600)"
    )
    with new_site() as other:
        tracemalloc.start()
        try:
            site.json("backup", tmp_path / "backup.zip")
            other.json("restore", tmp_path / "backup.zip")
            assert tracemalloc.get_traced_memory()[1] < 40_000_000
        finally:
            tracemalloc.stop()


def rewritten(backup, path, change):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as target:
        members = {name: source.read(name) for name in source.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(members, manifest, f"files/{list(manifest['files'])[-1]}")
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            target.writestr(name, content)
    return path


def test_a_bad_backup_leaves_nothing_and_a_good_one_can_follow(saved, shared_site, new_site, study):
    backup, result = saved
    content, bad = backup.read_bytes(), study.mgf().with_name("bad.zip")
    changes = {
        "checksum of files/": lambda members, _, last: members.update({last: b"other"}),
        "lacks files/": lambda members, _, last: members.pop(last),
        "checksum of tables/psm": lambda members, *_: members.update({"tables/psm": b""}),
        "Upgrade Peptarium": lambda _, manifest, __: manifest.update(revision="9999"),
        "not those of schema": lambda _, manifest, __: manifest["tables"].pop("psm"),
        "its files are not those": lambda _, manifest, __: manifest["files"].popitem(),
        "not as expected": lambda _, manifest, __: manifest["files"].update({"../escaped": 1}),
    }
    with new_site("template0") as site:
        for message, change in changes.items():
            assert message in site.error("restore", rewritten(backup, bad, change))
        assert "not a backup" in site.error("restore", study.mgf())
        assert "not a file" in site.error("restore", study.folder / "absent.zip")
        bad.write_bytes(content[:-100])
        assert "cut short" in site.error("restore", bad)
        with zipfile.ZipFile(backup) as members:
            large = [member for member in members.infolist() if member.compress_size > 1000]
        for member in random.Random(0).sample(large, 3):
            at = member.header_offset + 500
            bad.write_bytes(content[:at] + bytes(50) + content[at + 50 :])
            assert f"{bad} is damaged" in site.error("restore", bad)
        assert revision_of(site) is None
        assert not [path for path in site.home.parent.rglob("*") if path.is_file()]

        stray = rewritten(backup, bad, lambda members, *_: members.update({"../escaped": b"x"}))
        site.json("restore", stray)
        assert not list(site.home.parent.rglob("escaped"))
        assert exports(site, result) == exports(shared_site, result)


def test_an_archive_in_use_is_not_restored_over(saved, site):
    site.json("users", "add", "someone")
    before = site.contents()
    assert "not empty" in site.error("restore", saved[0])
    assert site.contents() == before


def test_only_a_whole_backup_replaces_a_file_and_only_a_backup(site, study, monkeypatch):
    site.store(mgf := study.mgf())
    assert "is not a backup" in site.error("backup", mgf)
    for _ in range(2):
        site.json("backup", path := study.folder / "backup.zip")
    before = {file: file.read_bytes() for file in (mgf, path)}

    def fill_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_writing, "_write_originals", fill_disk)
    assert "No space left" in site.error("backup", path)
    assert {file: file.read_bytes() for file in study.folder.iterdir()} == before


def test_a_lost_original_is_reported_and_all_else_is_saved(site, study, new_site):
    site.store(study.mgf())
    next((site.home / "files").glob("*/*")).write_bytes(b"rot")
    site.store(study.pepxml())
    finished = site.run("backup", path := study.folder / "backup.zip")
    assert finished.code == 1
    assert "lacks 1 original file that the file store had lost: sample.mgf" in finished.out
    with new_site() as other:
        assert other.json("restore", path)["lost"] == ["sample.mgf"]
        assert other.json("doctor", "--mend", study.folder)["ok"]
