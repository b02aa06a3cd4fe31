"""`amt features` on simulated runs: as a table, as stored sets, as a job, and on its pages."""

import csv
import io

import numpy as np
import pytest
from lxml import html
from support.lcms import random_peptides, simulated_scans, write_run

from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.workflows.importing._amt_files import read_features

FIND = ("amt", "features")
STORE = (*FIND, "--project", "test")
HOSTILE = "<script>alert(1)</script>"
PEPTIDES = random_peptides(70, 60, np.random.default_rng(3))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("features")
    for seed, name in enumerate(("first", "second")):
        write_run(folder / f"{name}.mzML", simulated_scans(PEPTIDES, seed=seed), SIMULATED_MARK)
    (folder / "fragments.mgf").write_text("BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n")
    return folder


@pytest.fixture(scope="module")
def stored(shared_site, folder):
    return shared_site.json(*STORE, folder)


@pytest.fixture(scope="module")
def client(shared_site, stored):
    with shared_site.app() as app:
        yield shared_site.signed_in(app, "boss", "--admin")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def test_each_run_with_ms1_gets_a_set_and_the_other_is_named(stored):
    assert [each["name"] for each in stored["feature_sets"]] == ["first", "second"]
    assert stored["simulated"]
    (warning,) = stored["warnings"]
    assert "Run fragments has no MS1 scans" in warning


def test_a_file_its_stored_run_and_the_download_give_one_table(
    shared_site, client, folder, tmp_path
):
    direct, kept = tmp_path / "direct.tsv", tmp_path / "kept.tsv"
    result = shared_site.json(*FIND, folder / "first.mzML", "--out", direct)
    shared_site.json(*STORE, "--run", "first", "--out", kept)
    download = client.get("/feature-sets/1/features.tsv")
    assert direct.read_text() == kept.read_text() == download.text
    assert "simulated" in download.headers["Content-Disposition"]
    assert {row["data"] for row in rows_of(download.text)} == {"simulated"}
    back = read_features(direct)
    assert (len(back.features), back.time_unit) == (result["features"], "seconds")
    assert back.simulated
    masses = back.features["mass"].to_numpy()
    # Two of the 70 elute with a stronger peptide, 9 ppm and three isotopes away.
    assert sum(abs(masses / peptide.mass - 1).min() < 3e-6 for peptide in PEPTIDES) >= 68


def test_the_same_settings_reuse_a_set_and_others_make_a_new_one(shared_site, stored):
    assert shared_site.json(*STORE)["feature_sets"] == stored["feature_sets"]
    (new,) = shared_site.json(*STORE, "--run", "first", "--set", "min_scans=14")["feature_sets"]
    assert new["name"] == "first-2"
    assert 0 < new["features"] < stored["feature_sets"][0]["features"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--run", "fragments"), "Run fragments has no MS1 scans"),
        (("--run", "fragments", "--queue"), "Run fragments has no MS1 scans"),
        (("--run", "third"), "no run 'third'. Use first, second"),
        (("--name", "both"), "Choose one run"),
        (("--run", "first", "--name", "second"), "has a feature set 'second'"),
        (("--tolerance", "0.5Da"), "isotopes cannot be told apart"),
        (("--set", "min_charge=7"), "give at least min_charge"),
        (("--set", "min_scans=25"), "no isotope envelope is seen in 25"),
    ],
)
def test_a_refusal_stores_nothing(shared_site, stored, arguments, message):
    before = shared_site.contents()
    assert message in shared_site.error(*STORE, *arguments)
    assert shared_site.contents() == before


def test_a_file_without_ms1_gives_a_message_and_no_table(shared_site, folder, tmp_path):
    out, run = tmp_path / "features.tsv", folder / "first.mzML"
    assert "has no MS1 scans" in shared_site.error(*FIND, folder / "fragments.mgf", "--out", out)
    assert "is a folder" in shared_site.error(*FIND, folder, "--out", out)
    assert "would be replaced" in shared_site.error(*FIND, run, "--out", run)
    assert not out.exists()


def test_the_form_queues_a_job_that_leads_to_its_set(shared_site, client):
    form = html.fromstring(client.get("/projects/1/start/features").text)
    values = dict(form.xpath("//main//form")[0].form_values()) | {"runs": "second", "name": HOSTILE}
    job = client.post("/projects/1/start/features", data=values).location
    shared_site.run_jobs()
    (link,) = html.fromstring(client.get(job).text).xpath("//a[.='Open the features']/@href")
    for page in (client.get(url).text for url in (link, "/projects/1/feature-sets")):
        assert HOSTILE not in page
        assert HOSTILE in html.fromstring(page).text_content()


def test_an_imported_set_has_the_same_pages(shared_site, client, tmp_path):
    table = tmp_path / "bare.tsv"
    table.write_text("feature\tmass\tapex_net\nA\t1000.5\t0.25\nB\t1200.5\t0.5\n")
    shared_site.store(table)
    listed = html.fromstring(client.get("/projects/1/feature-sets").text)
    (link,) = listed.xpath("//tr[contains(., 'Imported from bare.tsv')]//a/@href")
    page = html.fromstring(client.get(link).text)
    assert page.xpath("//table[@id='rows']/tbody/tr/td[3]/text()") == ["0.2500", "0.5000"]
    assert rows_of(client.get(f"{link}/features.tsv").text)[1]["apex_net"] == "0.5"


def test_the_page_download_and_api_filter_alike(client):
    everything = rows_of(client.get("/feature-sets/1/features.tsv").text)
    wanted = [
        row["feature"]
        for row in sorted(everything, key=lambda row: -float(row["mass"]))
        if "3" in row["charges"] and float(row["mass"]) > 1500 and float(row["apex_seconds"]) <= 30
    ]
    assert 5 < len(wanted) < 50
    query = "?charge=3&min_mass=1500&max_time=30&sort=mass&order=desc"
    page = html.fromstring(client.get(f"/feature-sets/1{query}").text)
    assert page.xpath("//table[@id='rows']/tbody/tr/td[1]/text()") == wanted
    download = client.get(page.xpath("string(//a[.='Download TSV']/@href)"))
    assert [row["feature"] for row in rows_of(download.text)] == wanted
    items = client.get(f"/api/v1/feature-sets/1/features{query}").json["items"]
    assert [item["name"] for item in items] == wanted
    assert "No feature fits" in client.get("/feature-sets/1?min_mass=1e6").text
    assert client.get("/feature-sets/1?min_mass=heavy").status_code == 400
