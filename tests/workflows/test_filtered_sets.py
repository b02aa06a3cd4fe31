import csv
import io
import math
import re
import zipfile

import pytest
from lxml import html
from pyteomics import mgf
from support.api import Api
from support.background import AS_IN_THE_PAPER, HALF, SAME, SINGLY_CHARGED, study_with_background
from support.libraries import mgf_file, random_spectra
from support.studies import Study

BACKGROUND = ("filter", "background", "--project", "test", "--library", "blank", *AS_IN_THE_PAPER)
TOP_N = ("filter", "peaks", "--project", "test", "--method", "top-n", "--top")


def prepared(site, folder):
    study, blank = study_with_background(folder)
    site.json("library", "create", "blank", blank)
    site.analyze(study.folder)
    assert site.json(*BACKGROUND, "--name", "<b>clean")["set"] == 1
    return study


@pytest.fixture
def study(site, tmp_path):
    return prepared(site, tmp_path)


@pytest.fixture(scope="module")
def read_only(shared_site, tmp_path_factory):
    return prepared(shared_site, tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def app(shared_site, read_only):
    with shared_site.app() as app:
        yield app


def peaks_in(path):
    with mgf.read(str(path), use_index=False) as spectra:
        return {
            s["params"]["title"]: list(zip(s["m/z array"], s["intensity array"], strict=True))
            for s in spectra
        }


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def names(study, places):
    return [study.scans[at].native_id for at in places]


def test_every_spectrum_is_accounted_for(shared_site, read_only):
    shown = shared_site.json("filter", "show", 1)
    assert [shown[key] for key in ("read", "kept", "removed")] == [132, 126, 6]
    assert (shown["not_screened"], shown["not_screened_reasons"]) == (1, {"singly charged": 1})
    assert (shown["library"], shown["library_version"]) == ("blank", 1)
    assert shown["no_precursor_match"] == shown["account"]["no_precursor_match"] > 120
    assert shown["settings"]["fragment_tolerance"] == "0.6Da"
    assert shared_site.json("filter", "show", 1, "--p-value", 0.001)["removed"] == len(SAME)
    assert "<b>clean" in shared_site.run("filter", "list", "--project", "test").out


@pytest.mark.parametrize("p_value", [0.01, 0.001])
def test_a_set_gives_the_files_that_a_filter_of_files_gives(
    shared_site, read_only, tmp_path, p_value
):
    stored, plain, source = tmp_path / "stored", tmp_path / "plain", read_only.folder / "sample.mgf"
    shared_site.json("filter", "export", 1, "--out", stored, "--p-value", p_value)
    options = ("--library", "blank", "--p-value", p_value, *AS_IN_THE_PAPER)
    shared_site.json("filter", "background", source, "--out", plain, *options)
    assert sorted(p.name for p in stored.iterdir()) == sorted(p.name for p in plain.iterdir())
    for name in ("sample.kept.mgf", "sample.removed.mgf", "sample.matches.tsv"):
        assert (stored / name).read_text() == (plain / name).read_text()
    ours, theirs = (
        {row["setting"]: row["value"] for row in table(folder / "sample.settings.tsv")}
        for folder in (stored, plain)
    )
    assert dict(theirs.items() - ours.items()).keys() == {"query_file", "query_sha256", "ms1_scans"}
    removed = names(read_only, SAME + HALF if p_value == 0.01 else SAME)
    assert peaks_in(stored / "sample.removed.mgf") == {n: peaks_in(source)[n] for n in removed}


def test_the_peptides_and_proteins_that_a_set_would_remove(shared_site, read_only, tmp_path):
    asked = ("filter", "losses", 1, "--analysis", 1)
    found = shared_site.json(*asked, "--fdr", 0.05, "--out", tmp_path / "lost.tsv")
    keys = ("psms_lost", "peptides_lost", "protein_groups_lost", "psms_unseen")
    assert [found[key] for key in keys] == [6, 5, 2, 0]
    sequences = [scan.hits[0].sequence for scan in read_only.scans]
    rows = {r["sequence"]: (r["psms"], r["lost_entirely"]) for r in table(tmp_path / "lost.tsv")}
    expected = {sequences[at]: ("1", "true") for at in SAME + HALF}
    assert rows == expected | {sequences[4]: ("2", "false")}
    groups = {g["accessions"][0]: g["peptides_lost"] for g in found["affected_groups"]}
    assert groups == {"P0_0": 2, "P0_1": 1, "P0_2": 0, "P0_3": 2}
    stricter = shared_site.json(*asked, "--fdr", 0.05, "--p-value", 0.001)
    assert [stricter[key] for key in keys] == [4, 3, 1, 0]


def test_losses_are_not_hidden_by_a_newer_analysis_that_has_none(site, study, tmp_path):
    limited = site.analyze("--filtered-set", "<b>clean")["analysis"]
    site.analyze(Study.typical(tmp_path / "other", "other", seed=5).pepxml())
    with site.app() as app:
        api = Api(site, app, "admin", "--admin")
        found = api.get("/sets/1/losses", fdr=0.05)
        assert (found["analysis"], found["psms_lost"], found["warnings"]) == (1, 6, [])
        found = api.get("/sets/1/losses", fdr=0.05, analysis=limited)
    assert found["psms_lost"] == 0
    assert "is of filtered spectra" in found["warnings"][0]


def test_a_moved_cut_off_is_saved_as_a_search_would_make_it(site, study):
    moved = site.json("filter", "move", 1, "--p-value", 0.001)
    searched = site.json(*BACKGROUND, "--p-value", 0.001)
    assert (moved["name"], moved["removed"]) == ("background 1", len(SAME))
    assert moved["account"] == searched["account"] | {"moved_from": "<b>clean"}
    assert moved["settings"] | {"name": None} == searched["settings"]
    verdicts = "SELECT * FROM filtered_spectrum WHERE filtered_set_id = :id ORDER BY spectrum_id"
    assert [r[1:] for r in site.sql(verdicts, id=2)] == [r[1:] for r in site.sql(verdicts, id=3)]
    assert site.json("filter", "show", 1)["removed"] == 6


def test_a_chain_applies_every_filter(site, study, tmp_path):
    site.json(*TOP_N, 10, "--after", "<b>clean", "--name", "ten")
    last = site.json(*TOP_N, 4, "--after", "ten", "--out", tmp_path / "four")
    assert (last["after"], last["read"]) == (["<b>clean", "ten"], 126)
    assert (last["no_precursor_match"], last["not_screened"]) == (None, 0)
    whole = peaks_in(study.folder / "sample.mgf")
    for name in names(study, SAME + HALF):
        del whole[name]
    assert peaks_in(tmp_path / "four/sample.kept.mgf") == {n: p[16:] for n, p in whole.items()}
    assert peaks_in(tmp_path / "four/sample.removed.mgf") == {n: p[10:16] for n, p in whole.items()}
    assert site.json("filter", "losses", 3, "--analysis", 1, "--fdr", 0.05)["psms_lost"] == 6

    site.json(*TOP_N, 18, "--name", "first")
    site.json(*BACKGROUND, "--after", "first", "--out", tmp_path / "then")
    removed = peaks_in(tmp_path / "then/sample.removed.mgf")
    assert {name: len(peaks) for name, peaks in removed.items()} == dict.fromkeys(
        names(study, SAME + HALF), 18
    )


def test_named_files_are_imported_and_only_their_runs_filtered(site, study, tmp_path):
    other = Study.typical(tmp_path / "other", "second run", seed=5)
    other.mgf(), other.pepxml()
    made = site.json(*BACKGROUND, other.folder)
    assert ([run["run"] for run in made["runs"]], made["imported"]["spectra"]) == (
        ["second run"],
        130,
    )
    found = site.json("filter", "losses", made["set"], "--analysis", 1)
    assert (found["psms_lost"], found["psms_unseen"]) == (0, found["psms"])
    assert "did not see" in found["warnings"][0]

    site.json(*BACKGROUND, "--out", tmp_path / "both.zip")
    with zipfile.ZipFile(tmp_path / "both.zip") as bundle:
        assert bundle.testzip() is None
        assert [name for name in bundle.namelist() if name.endswith("kept.mgf")] == [
            "sample/sample.kept.mgf",
            "second_run/second run.kept.mgf",
        ]


def test_bad_input_is_explained_and_stores_nothing(shared_site, read_only, tmp_path):
    site, before = shared_site, shared_site.contents()
    new = Study.typical(tmp_path, "new", seed=3)
    (tmp_path / "taken").touch()
    for arguments, message in (
        ((*BACKGROUND, "--library", new.mgf()), "library create NAME"),
        ((*BACKGROUND, "--library", "blank@9"), "no version '9'"),
        ((*BACKGROUND, "--run", "absent"), "Use sample"),
        ((*BACKGROUND, "--after", "absent"), "no filtered set 'absent'"),
        ((*BACKGROUND, new.mgf(), "--name", "<b>clean"), "another name"),
        ((*BACKGROUND, new.mgf(), "--out", tmp_path / "taken"), "Name a folder"),
        ((*BACKGROUND, new.fasta()), "no fragment spectra"),
        ((*BACKGROUND, "--queue", "--out", tmp_path), "do not go together"),
        (("filter", "show", 2**40), "no filtered set"),
        (("filter", "move", 1, "--p-value", 0.01), "that cut-off already"),
        (("filter", "move", 1, "--p-value", "nan"), "above 0 and below 1"),
        (("filter", "export", 1, "--out", tmp_path / "out", "--run", "x"), "no run 'x'"),
        (("filter", "losses", 1, "--analysis", 7), "no analysis 7"),
    ):
        assert message in " ".join(site.error(*arguments).split()), arguments
    assert site.contents() == before


def test_a_queued_import_goes_on_to_a_chain_of_filters(site, study, tmp_path):
    for seed in (1, 2):
        Study.typical(tmp_path / "new", f"run{seed}", seed).mgf()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as bundle:
        for path in (tmp_path / "new").iterdir():
            bundle.write(path, path.name)
    with site.app() as app:
        api = Api(site, app, "admin", "--admin")
        upload = api.post("/projects/1/uploads", packed.getvalue(), 201, name="runs.zip")["id"]
        settings = {"uploads": [upload], "peaks": {"method": "top-n", "top": 2}}
        for library, status in (("absent", 400), ("blank", 201)):
            body = {
                "workflow": "import",
                "settings": settings | {"background": {"library": library}},
            }
            job = api.post("/projects/1/jobs", body, status)
        site.run_jobs()
        first, last = api.get(f"/jobs/{job['id']}")["result"]["sets"]
    assert job["title"] == "Import and filter runs.zip"
    assert [run["run"] for run in last["runs"]] == ["run1", "run2"]
    assert (last["after"], last["read"]) == ([first["name"]], first["kept"])

    queued = site.json(*BACKGROUND, "--run", "sample", "--queue")["job"]
    site.run_jobs()
    assert site.json("jobs", "show", queued)["result"]["sets"][0]["removed"] == 6


def test_an_analysis_in_the_job_that_filters_leaves_the_background_out(site, tmp_path):
    study, blank = study_with_background(tmp_path)
    site.json("library", "create", "blank", blank)
    site.json("import", study.folder, "--project", "test")
    with site.app() as app:
        api = Api(site, app, "admin", "--admin")
        uploads = [
            api.post("/projects/1/uploads", path.read_bytes(), 201, name=path.name)["id"]
            for path in study.folder.iterdir()
        ]
        settings = {"uploads": uploads, "background": {"library": "blank"}, "analysis": {}}
        body = {"workflow": "import", "settings": settings | {"peaks": {"method": "top-n"}}}
        job = api.post("/projects/1/jobs", body, 201)
        site.run_jobs()
        result = api.get(f"/jobs/{job['id']}")["result"]
    assert result["filtered_set"] == result["sets"][0]["name"] == "background 1"
    assert result["psms"] < site.analyze()["psms"]


def test_sets_go_to_the_bin_and_are_purged_only_when_nothing_needs_them(site, study):
    site.json(*TOP_N, 5, "--after", "<b>clean", "--name", "thin")
    site.json("bin", "add", "--set", 1)
    assert [(row["kind"], row["id"]) for row in site.json("bin", "list")["bin"]] == [("set", 1)]
    assert "no filtered set 1" in site.error("filter", "show", 1)
    assert site.json("filter", "show", 2)["read"] == 126
    assert "needed by set 2" in site.error("bin", "purge", "--set", 1)
    site.json("bin", "restore", "--set", 1)
    limited = site.analyze("--filtered-set", "thin")["analysis"]
    site.json("bin", "add", "--set", 2)
    assert f"needed by analysis {limited}" in site.error("bin", "purge", "--set", 2)
    spare = site.json(*BACKGROUND)["set"]
    site.json("bin", "add", "--set", spare), site.json("bin", "purge", "--set", spare)
    assert site.sql("SELECT count(*) FROM filtered_spectrum") == [(132 + 126,)]

    site.json("bin", "add", "--project", "test"), site.json("bin", "purge", "--project", "test")
    sizes = site.contents()[0]
    assert [sizes[name] for name in ("filtered_set", "spectrum", "library_spectrum")] == [0, 0, 6]


def test_a_backup_carries_sets(shared_site, read_only, site, tmp_path):
    shared_site.json("backup", tmp_path / "backup.zip")
    site.json("restore", tmp_path / "backup.zip")
    exported = []
    for archive, folder in ((shared_site, tmp_path / "before"), (site, tmp_path / "after")):
        archive.json("filter", "export", 1, "--out", folder)
        exported.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert exported[0] == exported[1]
    assert site.json(*BACKGROUND, "--after", "<b>clean")["read"] == 126


def test_the_api_gives_matches_losses_and_files(shared_site, read_only, app):
    api = Api(shared_site, app, "script", "--admin")
    assert [(s["id"], s["removed"]) for s in api.items("/projects/1/sets")] == [(1, 6)]
    assert api.get("/sets/1", p=0.001)["removed"] == len(SAME)
    rows = api.items("/sets/1/matches", show="removed", sort="distance", order="desc", page_size=2)
    assert sorted(row["match"] for row in rows) == ["blank 6", "blank 7"]
    assert rows[0]["distance"] == pytest.approx(0.5)
    assert rows[0]["p_value"] == pytest.approx(1 - math.exp(-1.2 * 0.5**8.87))
    (row,) = api.items("/sets/1/matches", show="not-screened")
    assert [row["spectrum"]] == names(read_only, [SINGLY_CHARGED])
    assert api.items("/sets/1/matches", page=9) == []
    assert api.get("/sets/1/losses", fdr=0.05)["peptides_lost"] == 5
    assert api.get("/sets/1/export", part="removed", p=0.001).count(b"BEGIN IONS") == len(SAME)
    with zipfile.ZipFile(io.BytesIO(api.get("/sets/1/export"))) as bundle:
        assert bundle.read("sample/sample.kept.mgf").count(b"BEGIN IONS") == 126
    for bad in ({"p": 1}, {"p": "x"}, {"run": "absent"}, {"part": "x"}):
        api.get("/sets/1/export", 400, **bad)
    api.post("/sets/1/move", {"p_value": 0.01}, 400)


def test_a_share_link_reads_every_page_and_changes_nothing(shared_site, read_only, app):
    guest = app.test_client()
    guest.get(shared_site.json("projects", "share", "test")["path"])
    pages = ["/projects/1/sets", "/sets/1", "/sets/1/matches", "/sets/1/losses"]
    for path in (*pages, *(f"/sets/1/matches/{at + 1}" for at in (0, 20, SINGLY_CHARGED))):
        page = guest.get(path, query_string={"p": "0.001"})
        assert page.status_code == 200, path
        assert not re.search('<b>clean|method="post"|/libraries/', page.text), path
    page = html.fromstring(guest.get(f"/sets/1/matches/{HALF[0] + 1}").text)
    assert "Removed as background" in page.get_element_by_id("verdict").text_content()
    assert page.xpath("//table[@id='regions']/tbody/tr[1]/td/text()")[:3] == ["A", "2", "10 of 20"]
    assert guest.get("/sets/1/matches/999").status_code == 404


def test_the_form_offers_what_the_project_has(site, study):
    with site.app() as app:
        client = site.signed_in(app, "admin", "--admin")
        page = client.get("/projects/1/start/background", query_string={"after": "<b>clean"})
        form = html.fromstring(page.text).get_element_by_id("start")
        assert form.inputs["library"].value_options == ["blank"]
        entered = dict(form.form_values()) | {"runs": "sample", "fragment_tolerance": "20ppm"}
        job = client.post("/projects/1/start/background", data=entered).location
        site.run_jobs()
        assert 'href="/sets/2"' in client.get(job).text
    made = site.json("filter", "show", 2)
    assert (made["after"], made["settings"]["runs"]) == (["<b>clean"], ["sample"])
    assert made["settings"]["fragment_tolerance"] == "20ppm"


def test_where_no_peptide_passes_those_of_the_accepted_psms_count(shared_site, read_only):
    """With the + 1, the 122 PSMs reach 1/122, and their 121 peptides only 1/121."""
    found = shared_site.json("filter", "losses", 1, "--analysis", 1, "--fdr", 1 / 121.5)
    keys = ("psms", "peptides_by_psms", "peptides", "peptides_lost")
    assert [found[key] for key in keys] == [122, True, 121, 5]


def test_a_cut_off_moved_beyond_the_calibration_is_warned_of(site, tmp_path):
    library = mgf_file(tmp_path / "library.mgf", random_spectra(100, seed=3, precursors=20))
    true = mgf_file(tmp_path / "true.mgf", random_spectra(600, seed=4, precursors=20))
    site.json("library", "create", "blank", library)
    site.json("library", "calibrate", "blank", true, "--fragment-tolerance", "2Da")
    made = site.json("filter", "background", true, "--project", "test", "--library", "blank")
    assert (made["library_version"], made["settings"]["fragment_tolerance"]) == (2, "2Da")
    assert made["warnings"] == []
    (warning,) = site.json("filter", "move", 1, "--p-value", 0.3)["warnings"]
    assert "holds up to a p-value of 0.05" in warning
    assert site.json("filter", "show", 2, "--p-value", 0.01)["warnings"] == []
