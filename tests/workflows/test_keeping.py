"""Provenance, the audit log and the bin."""

import gzip
from pathlib import Path

import pytest
from support.studies import Study

from peptarium.workflows.facility._bin import remove_discarded_files


def test_originals_come_back_byte_for_byte(site, study, tmp_path):
    files = [study.mgf('ü; "x".mgf'), study.pepxml(), study.fasta()]
    files[0].write_bytes(b"\xef\xbb\xbf" + files[0].read_bytes().replace(b"\n", b"\r\n"))
    files[1].write_bytes(gzip.compress(files[1].read_bytes()))
    site.analyze(*files)
    arguments = ("export", "originals", "--analysis", 1, "--out", tmp_path / "back")
    written = map(Path, site.json(*arguments)["files"])
    expected = {path.name: path.read_bytes() for path in files}
    assert {path.name: path.read_bytes() for path in written} == expected
    assert "exists already" in site.error(*arguments)
    with site.app() as app:
        admin = site.signed_in(app, "admin", "--admin")
        downloads = [admin.get(f"/files/{number}") for number in (1, 2, 3)]
    assert {response.data for response in downloads} == set(expected.values())
    assert downloads[1].headers["Content-Disposition"].endswith("%C3%BC%3B%20%22x%22.mgf")


def test_a_damaged_original_is_not_given_out(site, study, tmp_path):
    site.analyze(study.pepxml())
    (stored,) = (site.home / "files").rglob("*.gz")
    stored.write_bytes(gzip.compress(b"something else"))
    finished = site.run("export", "originals", "--analysis", 1, "--out", tmp_path / "back")
    assert (finished.code, list((tmp_path / "back").iterdir())) == (1, [])
    assert "damaged" in finished.err


def test_a_repeat_ignores_what_the_project_gained_since(site, study, tmp_path):
    first = site.analyze(study.mgf(), study.pepxml(), study.xtandem(), "--set", "seed=7")
    site.store(study.fasta(), Study.typical(tmp_path, run="later", seed=2).pepxml())
    again = site.json("rerun", "--analysis", 1)
    assert again["identical"]
    for table in ("psms", "peptides", "proteins"):
        assert site.export(table, again) == site.export(table, first)
    site.sql("UPDATE analysis_psm SET score = score + 1e-9 WHERE analysis_id = 1 AND number = 5")
    assert not site.json("rerun", "--analysis", 1)["identical"]


@pytest.mark.parametrize("earlier", [False, True])
def test_a_repeat_ignores_spectra_that_came_later(site, study, earlier):
    spectra = study.spectra()
    first = [study.mgf("first.mgf", spectra[:70])] if earlier else []
    site.analyze(study.pepxml(), study.xtandem(), *first, "--fdr", 0.05)
    site.store(study.mgf("later.mgf", spectra[:100]))
    assert site.sql("SELECT count(spectrum_id) FROM query") == [(200,)]
    assert site.json("rerun", "--analysis", 1)["identical"]


def test_files_are_removed_once_nothing_relies_on_the_store(site, study):
    site.store(study.mgf())
    site.json("bin", "add", "--project", "test")
    with site.archive() as archive:
        with archive.transaction() as running_import:
            running_import.rely_on_files()
            site.json("bin", "purge", "--project", "test")
            assert len(site.contents()[1]) == 1
        remove_discarded_files(archive)
    assert site.contents()[1] == []


def test_the_audit_log_says_who_did_what(site, study):
    with site.app() as app:
        owner = site.signed_in(app, "owner")
        owner.post("/projects", data={"name": "test"})
        owner.post("/api/v1/projects/1/uploads?name=a.pep.xml", data=study.pepxml().read_bytes())
        owner.post("/projects/1/start/import", data={"uploads": "[1]", "analysis": "1"})
        site.run_jobs()
        owner.post("/projects/1/links", data={"label": "customer", "days": 7})
        for action in ("delete", "restore", "delete", "purge"):
            owner.post(f"/analyses/1/{action}")
        site.error("analyze", "--project", "test", "--method", "engine:absent")
        assert "a.pep.xml" in owner.get("/projects/1/history").text
    events = site.json("projects", "history", "test")["events"]
    assert {event["actor"] for event in events} == {"owner"}
    assert [event["action"] for event in events] == [
        *("created project", "uploaded", "queued", "imported", "ran", "shared"),
        *("moved to bin", "restored", "moved to bin", "deleted for good"),
    ]


def test_what_is_in_the_bin_is_hidden_and_comes_back_whole(site, study, tmp_path):
    result = site.analyze(study.mgf(), study.pepxml())
    before = site.export("psms", result)
    assert "not in the bin" in site.error("bin", "purge", "--project", "test")
    site.json("bin", "add", "--project", "test")
    assert "in the bin" in site.error("import", study.fasta(), "--project", "test")
    assert "in the bin" in site.error("export", "psms", "--analysis", 1, "--out", tmp_path / "x")
    with site.app() as app:
        admin = site.signed_in(app, "admin", "--admin")
        urls = ("/projects/1", "/analyses/1", "/files/1")
        assert [admin.get(url).status_code for url in urls] == [404] * 3
        admin.post("/projects/1/restore")
    assert site.export("psms", result) == before


def test_deleting_for_good_keeps_what_another_project_shares(site, study):
    shared = [study.fasta(), study.pepxml()]
    kept = site.json("analyze", *shared, "--project", "kept")
    tables, files = site.contents()
    before = site.export("proteins", kept)
    site.analyze(
        *shared,
        study.mgf(),
        study.mzml(),
        study.xtandem(),
        study.fasta("own.fasta", lambda a: "1" in a),
    )
    for action in ("add", "purge"):
        site.json("bin", action, "--project", "test")
    tables_after, files_after = site.contents()
    assert (tables_after | {"audit_event": 0}, files_after) == (tables | {"audit_event": 0}, files)
    assert site.export("proteins", kept) == before
    assert site.json("projects", "history")["events"][-1]["project_name"] == "test"
