from types import SimpleNamespace

import pytest
from support.api import Api
from support.libraries import measured_again, mgf_file, random_spectra

SPECTRA = random_spectra(60, seed=1, precursors=10, name="<b>")


@pytest.fixture
def world(site, tmp_path):
    site.store(mgf_file(tmp_path / "hidden-blank.mgf", SPECTRA))
    site.json("library", "create", "blanks", "--project", "test", "--run", "hidden-blank")
    with site.app() as app:
        yield SimpleNamespace(site=site, app=app, folder=tmp_path)


def editor(world, name, *flags):
    client = world.site.signed_in(world.app, name, *flags)
    world.site.json("projects", "grant", "test", name, "--role", "editor")
    return client


def test_only_curators_start_or_retry_library_jobs(world):
    site, plain, curator = world.site, editor(world, "plain"), editor(world, "keeper", "--curator")
    form = {"library": "blanks", "runs": "hidden-blank"}
    # It will fail, since these are the library's own spectra.
    assert curator.post("/projects/1/start/library-calibrate", data=form).status_code == 302
    site.run_jobs()
    assert "at distance 0" in curator.get("/jobs/1").text
    before = site.contents()
    for workflow in ("library-create", "library-add", "library-calibrate"):
        assert curator.get(f"/projects/1/start/{workflow}").status_code == 200
        assert plain.get(f"/projects/1/start/{workflow}").status_code == 403
        assert plain.post(f"/projects/1/start/{workflow}", data=form).status_code == 403
        job = {"workflow": workflow, "settings": form | {"runs": ["hidden-blank"]}}
        assert plain.post("/api/v1/projects/1/jobs", json=job).status_code == 403
    for retry in ("/jobs/1/retry", "/api/v1/jobs/1/retry"):
        assert plain.post(retry).status_code == 403
    assert "Withdraw" not in plain.get("/libraries/1").text
    assert site.contents() == before
    assert curator.post("/api/v1/jobs/1/retry").json["status"] == "queued"


def test_a_job_uses_only_its_own_projects_spectra(world, study):
    site = world.site
    analysis = site.json("analyze", study.mgf(), study.pepxml(), "--project", "other", "--queue")
    site.run_jobs()
    assert analysis["job"] == 1
    curator = editor(world, "keeper", "--curator")
    for choice, message in (
        ({"analysis": 1, "proteins": "."}, "There is no analysis 1"),
        ({"uploads": "[1]"}, "The project has no upload 1"),
        ({"runs": "sample"}, "no fragment spectra of a run"),
        ({}, "No spectra are chosen"),
    ):
        refused = curator.post("/projects/1/start/library-add", data={"library": "blanks"} | choice)
        assert refused.status_code == 400
        assert message in refused.text


def test_origins_are_hidden_from_outsiders_even_once_the_project_is_gone(world):
    site, true = world.site, random_spectra(100, seed=2, precursors=10)
    path = mgf_file(world.folder / "hidden-sample.mgf", true)
    site.json("library", "calibrate", "blanks", path, "--project", "test", "--queue")
    site.run_jobs()
    member, outsider = editor(world, "member"), site.signed_in(world.app, "outsider", "--curator")
    urls = ("/libraries/1", "/api/v1/libraries/1")
    for page in (member.get(url).text for url in urls):
        assert ("hidden-blank" in page, "hidden-sample" in page) == (True, True)
    for command in (["list"], ["add", "--project", "test"], ["purge", "--project", "test"]):
        site.json("bin", *command)
        for url in urls:
            page = outsider.get(url).text.replace("visually-hidden-", "")
            assert ("hidden-" in page, page.count("not shared with you")) == (False, 2)


def test_curators_prune_withdraw_and_delete(world):
    site, curator = world.site, editor(world, "keeper", "--curator")
    again = mgf_file(world.folder / "again.mgf", measured_again(SPECTRA[:7]))
    site.json("library", "add", "blanks", again)

    def post(action, **form):
        return curator.post(f"/libraries/1/{action}", data=form, follow_redirects=True).text

    assert "Setting distance" in post("prune", distance="2")
    assert "Pruned 7 spectra within 0.05" in post("prune", distance="0.05")
    assert "This version is empty" in post("withdraw", source="1")
    assert site.json("library", "show", "blanks")["actor"] == "keeper"
    assert "This is an earlier version" in curator.get("/libraries/1?version=2").text
    assert curator.get("/libraries/1/spectra.mgf?version=2").text.count("BEGIN IONS") == 67
    assert curator.get("/libraries/1/spectra/1").status_code == 404
    page = curator.get("/libraries/1/spectra/1?version=1").text
    assert ("&lt;b&gt;1.0" in page, "<b>1.0" in page) == (True, False)
    assert "There is no library yet" in post("delete")


def test_the_api_reads_libraries(world):
    true = mgf_file(world.folder / "true.mgf", random_spectra(100, seed=2, precursors=10))
    fit = world.site.json("library", "calibrate", "blanks", true)["calibration"]["fit"]
    api = Api(world.site, world.app, "reader")
    assert [(row["name"], row["version"]) for row in api.items("/libraries")] == [("blanks", 2)]
    assert api.get("/libraries/1")["calibration"]["fit"] == fit
    assert api.get("/libraries/1", version=1)["settings"]["beta"] == 8.87
    api.get("/libraries/1", status=404, version=3)
    page = api.get("/libraries/1/spectra", sort="precursor_mz", order="desc", page_size=25, page=3)
    assert (page["total"], [row["precursor_mz"] for row in page["items"]]) == (
        60,
        [501] * 4 + [500] * 6,
    )
    assert api.items("/libraries/1/spectra", page=3) == []
    (found,) = api.items("/libraries/1/spectra", q="1.59", charge=2)
    assert api.get(f"/libraries/1/spectra/{found['number']}")["mz"] == SPECTRA[59].mz.tolist()
    assert api.get("/libraries/1/mgf").count(b"BEGIN IONS") == 60
