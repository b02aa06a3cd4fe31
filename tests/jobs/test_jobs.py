import errno
import gzip
import http.client
import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest
from fsspec.implementations.local import LocalFileOpener
from lxml import html
from support.studies import Study

from peptarium.formats import _bundles
from peptarium.jobs._catalogue import WORKFLOWS
from peptarium.jobs._runner import MOST_ATTEMPTS, run_job
from peptarium.workflows.analysis._settings import AnalysisSettings


@pytest.fixture
def owner(site):
    with site.app() as app:
        client = site.signed_in(app, "owner")
        client.post("/projects", data={"name": "test"})
        yield client


@pytest.fixture
def two_runs(tmp_path):
    for seed in (1, 2):
        study = Study.typical(tmp_path / "runs", run=f"run{seed}", seed=seed)
        study.mgf(), study.pepxml()
    (tmp_path / "runs/notes.txt").write_text("not ours")
    return tmp_path / "runs"


def upload(client, name, content):
    return client.post("/api/v1/projects/1/uploads", query_string={"name": name}, data=content)


def import_upload(site, client, name, content):
    uploads = f"[{upload(client, name, content).json['id']}]"
    job_id = client.post("/projects/1/start/import", data={"uploads": uploads}).location.split("/")[
        -1
    ]
    site.run_jobs()
    return site.json("jobs", "show", job_id)


def statuses(site):
    return [status for (status,) in site.sql("SELECT status FROM job ORDER BY id")]


def test_a_queued_analysis_fans_out_and_gives_what_a_direct_one_does(site, two_runs):
    job = site.json("analyze", two_runs, "--project", "queued", "--queue")["job"]
    shutil.move(two_runs, moved := two_runs.with_name("moved"))
    assert site.sql("SELECT count(*) FROM spectrum") == [(0,)]
    site.run_jobs()
    shown = site.json("jobs", "show", job)
    assert (shown["status"], len(shown["parts"])) == ("done", 2)
    assert (shown["result"]["imported"]["spectra"], shown["result"]["psms"]) == (260, 240)
    assert site.export("psms", shown["result"]) == site.export("psms", site.analyze(moved))


@pytest.mark.parametrize(("end", "problem"), [(-30, ", line "), (0, ": the file is empty")])
def test_a_bad_run_fails_alone_and_names_its_file(site, owner, two_runs, end, problem):
    path = two_runs / "run2.mgf"
    path.write_text(path.read_text()[:end])
    import_upload(site, owner, "a.zip", zipped((f.name, f.read_text()) for f in two_runs.iterdir()))
    assert statuses(site) == ["failed", "done", "failed"]
    assert site.json("jobs", "show", 3)["error"].startswith(f"run2.mgf{problem}")
    assert site.sql("SELECT name FROM run") == [("run1",)]


def test_cancel_and_retry_reach_a_jobs_parts(site, two_runs):
    site.json("analyze", two_runs, "--project", "test", "--queue")
    with site.archive() as archive:
        run_job(archive, 1, "test"), run_job(archive, 2, "test")
        assert "unfinished jobs" in site.error("bin", "add", "--project", "test")
        site.json("jobs", "cancel", 1)
        run_job(archive, 3, "test")
        assert statuses(site) == ["cancelled", "done", "cancelled"]
        site.json("jobs", "retry", 1)
        site.run_jobs()
        run_job(archive, 1, "test")
    assert statuses(site) == ["done"] * 3
    assert site.sql("SELECT count(*) FROM analysis") == [(1,)]
    assert "ended already" in site.error("jobs", "cancel", 1)
    assert "not run again" in site.error("jobs", "retry", 1)


def test_a_job_that_keeps_dying_is_given_up(site, study):
    site.json("import", study.mgf(), "--project", "test", "--queue")
    site.sql("UPDATE job SET attempts = :n", n=MOST_ATTEMPTS)
    site.run_jobs()
    assert "interrupted" in site.json("jobs", "show", 1)["error"]


def test_a_refused_job_leaves_nothing_on_the_queue(site, owner):
    response = owner.post("/projects/1/start/analyze", data={"fdr": "5", "method": "engine:comet"})
    assert "0.01 for 1%" in response.text
    assert 'value="engine:comet"' in response.text
    assert site.sql("SELECT count(*) FROM procrastinate.procrastinate_jobs") == [(0,)]


def test_a_failed_upload_can_be_started_with_other_settings(site, owner, study):
    upload(owner, "a.pep.xml", study.pepxml().read_bytes())
    wrong = {"uploads": "[1]", "analysis": "1", "analysis.method": "msplus"}
    owner.post("/projects/1/start/import", data=wrong)
    site.run_jobs()
    (url,) = html.fromstring(owner.get("/jobs/1").text).xpath(
        "//a[contains(., 'other settings')]/@href"
    )
    form = html.fromstring(owner.get(url).text).get_element_by_id("start")
    owner.post(url, data=dict(form.form_values(), analysis="1"))
    site.run_jobs()
    assert statuses(site) == ["failed", "done"]
    assert site.json("jobs", "show", 2)["result"]["psms"] == 120


def test_an_untouched_form_gives_the_default_settings(site, owner):
    for name, workflow in WORKFLOWS.items():
        status = 403 if workflow.needs_curator else 200
        assert owner.get(f"/projects/1/start/{name}").status_code == status
    form = html.fromstring(owner.get("/projects/1/start/analyze").text).get_element_by_id("start")
    assert {"fdr", "msplus.scx_rules", "plus_one"} <= set(form.fields)
    owner.post("/projects/1/start/analyze", data=dict(form.form_values()))
    assert site.sql("SELECT settings FROM job") == [(AnalysisSettings().model_dump(mode="json"),)]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar"])
def test_an_uploaded_archive_is_read_like_a_folder(site, owner, two_runs, kind):
    path = two_runs.with_name(
        shutil.make_archive(two_runs, kind, two_runs.parent, "runs").split("/")[-1]
    )
    imported = import_upload(site, owner, path.name, path.read_bytes())["result"]["imported"]
    assert (imported["spectra"], imported["psms"]) == (260, 260)
    assert [file["file"] for file in imported["skipped"]] == ["runs/notes.txt"]
    cut = import_upload(site, owner, path.name, path.read_bytes()[: path.stat().st_size // 2])
    assert cut["error"].startswith(f"{path.name}, contents: the archive cannot be read")


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as bundle:
        for name, data in members:
            bundle.writestr(name, data)
    return content.getvalue()


def tarred(name, kind=tarfile.REGTYPE, target=""):
    content, member = io.BytesIO(), tarfile.TarInfo(name)
    member.type, member.linkname = kind, target
    with tarfile.open(fileobj=content, mode="w") as bundle:
        bundle.addfile(member)
    return content.getvalue()


def test_a_tar_whose_gzip_checksum_is_wrong_is_refused(site, owner, study):
    study.mgf()
    plain = Path(shutil.make_archive(study.folder, "tar", study.folder)).read_bytes()
    damaged = gzip.compress(plain, 0).replace(b"300.25", b"300.26", 1)
    assert "cannot be read" in import_upload(site, owner, "a.tar.gz", damaged)["error"]


def test_names_as_people_write_them_survive_an_archive(site, owner, study):
    # A name in UTF-8 that the archive does not flag as such, as macOS writes it.
    content = zipped([("1:10 M__ller.mgf", study.mgf().read_text()), ("__MACOSX/._x.mgf", "\0")])
    import_upload(site, owner, "a.zip", content.replace(b"M__ller", "Müller".encode()))
    assert site.sql("SELECT name FROM run") == [("1:10 Müller",)]


def test_a_fan_out_keeps_the_mzml_as_a_direct_import_does(site, study):
    study.mgf("a_export.mgf"), study.mzml(), study.pepxml()
    site.json("import", study.folder, "--project", "test", "--queue")
    site.run_jobs()
    assert site.sql("SELECT name, ms2_count FROM run") == [("sample", 130)]


def test_a_full_database_fails_the_job_with_that_reason(site, study):
    site.sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'"
    )
    site.sql("CREATE TRIGGER refuse BEFORE INSERT ON run EXECUTE FUNCTION refuse()")
    site.json("import", study.mgf(), "--project", "test", "--queue")
    site.run_jobs()
    assert "disk_full" in site.json("jobs", "show", 1)["error"]
    site.json("bin", "add", "--project", "test")
    assert "in the bin" in site.error("jobs", "retry", 1)


def test_members_cannot_leave_their_folder(site, owner, tmp_path):
    outside = tmp_path / "escaped.mgf"
    climbing = "../" * 20 + str(outside)[1:]
    bundles = [("a.zip", zipped([(name, "x")])) for name in (climbing, climbing.replace("/", "\\"))]
    bundles += [("a.tar", tarred(name)) for name in (climbing, str(outside))]
    bundles += [
        ("a.tar", tarred("run.mgf", kind=kind, target=str(outside)))
        for kind in (tarfile.SYMTYPE, tarfile.LNKTYPE)
    ]
    for name, content in bundles:
        assert "leads out of the archive" in import_upload(site, owner, name, content)["error"]
    assert upload(owner, climbing, b"x").status_code == 400
    assert not outside.exists()


def test_uploads_past_the_limits_of_members_and_expansion_are_refused(site, owner, monkeypatch):
    monkeypatch.setattr(_bundles, "MOST_MEMBERS", 10_000)
    filler = b">a\nMK\n" + b"A" * 101_000_000
    crowded = zipped((f"{number}.mgf", "") for number in range(10_001))
    assert "more than 10,000 members" in import_upload(site, owner, "a.zip", crowded)["error"]
    for name, content in (
        ("a.zip", zipped([("a.fasta", filler)])),
        ("a.fasta.gz", gzip.compress(filler)),
    ):
        assert "expands to more than" in import_upload(site, owner, name, content)["error"]


def test_a_browser_may_upload_more_than_a_form_holds(site, owner):
    assert upload(owner, "large.mgf", b"x" * 12_000_000).status_code == 201
    assert upload(owner, "form.mgf", {"file": (io.BytesIO(b"x"), "form.mgf")}).status_code == 415
    assert site.sql("SELECT size_bytes FROM upload") == [(12_000_000,)]


def test_an_upload_past_the_size_limit_is_refused_before_it_is_sent(site, owner, monkeypatch):
    monkeypatch.setenv("PEPTARIUM_UPLOAD_LIMIT_GB", "0.001")
    assert "at most 1,000,000 bytes" in upload(owner, "a.mgf", b"x" * 1_000_001).json["error"]
    with site.serving("serve", "--no-worker") as served:
        connection = http.client.HTTPConnection(
            served["address"].removeprefix("http://"), timeout=30
        )
        connection.request(
            "POST", "/api/v1/projects/1/uploads", headers={"Content-Length": "2000000"}
        )
        assert connection.getresponse().status == 413
        connection.close()


def test_a_full_file_store_is_reported_and_nothing_is_half_stored(site, owner, study, monkeypatch):
    def no_space(self, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    content = zipped([("sample.mgf", study.mgf().read_text())])
    waiting = upload(owner, "a.zip", content).json["id"]
    owner.post("/projects/1/start/import", data={"uploads": f"[{waiting}]"})
    files = site.contents()[1]
    with monkeypatch.context() as patched:
        patched.setattr(LocalFileOpener, "write", no_space)
        site.run_jobs()
        messages = [
            upload(owner, "b.mgf", b"more").json["error"],
            site.run("import", study.mgf(), "--project", "test").err,
            site.json("jobs", "show", 1)["error"],
        ]
    assert all("file store" in message and "is full" in message for message in messages)
    tables, files_after = site.contents()
    assert (tables["spectrum"], tables["imported_file"], files_after) == (0, 0, files)
    owner.post("/jobs/1/retry")
    site.run_jobs()
    assert site.contents()[0]["spectrum"] == 130
