"""Runs and analyses under one grouping and FDR: the command, the pages and the API."""

import csv
import io
import re
import zipfile
from types import SimpleNamespace

import pytest
from support.api import Api
from support.studies import Study, hit, peptides

from peptarium._errors import InputError
from peptarium._notebook import ArchiveReader, PeptariumWarning
from peptarium.formats._records import Protein
from peptarium.web.joint import _request
from peptarium.workflows.joint._comparing import _error_prone
from peptarium.workflows.joint._settings import JointSettings

OWN, OTHER, SHARED, TWO_FACED = peptides(4, seed=9)
_ONE_ENGINE = ("--method", "engine:comet", "--fdr", 0.05)


def liver_run(folder, run, own, other, shared):
    study = Study.typical(folder, run, targets=60, decoys=6)
    for sequence, proteins, spectra in (
        (OWN, "A", own),
        (OTHER, "B", other),
        (SHARED, "AB", shared),
    ):
        for at in range(spectra):
            study.add(hit(sequence, *(f"P{name}" for name in proteins), expect=10.0 ** -(12 + at)))
    study.add(hit(TWO_FACED, "DECOY_P0_1", expect=5.0 + own))
    return study


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    """Liver: runs 1 and 2 in analysis 1, and run 1 in analysis 2. Kidney: run 3 in analysis 3,
    whose FASTA names protein A otherwise. Bare: run 4 in analysis 4, without decoys."""
    site, folder = shared_site, tmp_path_factory.mktemp("study")
    first, second = liver_run(folder, "f1", 6, 2, 4), Study(folder, "f2")
    # On other scans, or it would be taken for the same run.
    for scan in reversed(liver_run(folder, "f2", 0, 0, 3).scans):
        second.add(*scan.hits, charge=3)
    files = first.pepxml(), second.pepxml(), first.fasta()
    site.json("analyze", *files, "--project", "liver", *_ONE_ENGINE)
    site.json("analyze", "--project", "liver", "--set", "searches=[1]", *_ONE_ENGINE)
    kidney = Study.typical(folder, "=k1", seed=1, targets=60, decoys=6)
    kidney.add(hit(OWN, "alias", expect=1e-12))
    kidney.add(hit(TWO_FACED, "P1_0", expect=1e-12))
    alias = Protein("alias", "", f"MR{OWN}{SHARED}")
    fasta = kidney.fasta("kidney.fasta", lambda name: name != "alias", [alias])
    site.json("analyze", kidney.pepxml(), fasta, "--project", "kidney", *_ONE_ENGINE)
    bare = Study.typical(folder, "bare", seed=2, targets=10, decoys=0)
    site.json("analyze", bare.pepxml(), "--project", "bare")
    with site.app() as app:
        admin = site.signed_in(app, "admin", "--admin")
        yield SimpleNamespace(site=site, app=app, admin=admin, folder=folder)


def rows_of(text):
    return {row["proteins"]: row for row in csv.DictReader(io.StringIO(text), delimiter="\t")}


def table(world, query):
    return rows_of(world.admin.get(f"/compare.tsv?{query}").text)


def report(world, query):
    return world.admin.get(f"/api/v1/compare?{query}").json["comparison"]


def test_one_analysis_alone_gives_its_own_groups(world):
    own = {row["proteins"]: row for row in world.site.export("proteins", {"analysis": 1})}
    joint = table(world, "analyses=1")
    assert len(own) == 32
    assert {
        name: (r["q_value"], r["peptides"], r["total_spectra"]) for name, r in joint.items()
    } == {name: (r["q_value"], r["peptides"], r["psms"]) for name, r in own.items()}


def test_the_command_counts_by_run(world):
    out = world.folder / "table.tsv"
    result = world.site.json("compare-samples", "--analyses", 1, "--out", out)
    assert [(its["name"], its["spectra"]) for its in result["columns"]] == [("f1", 72), ("f2", 63)]
    assert (result["runs"], result["fdr"], result["warnings"]) == ("1-2@1", 0.05, [])
    rows = rows_of(out.read_text())
    names = [f"{m}spectra:{run}" for run in ("f1", "f2") for m in ("", "unique_", "distributed_")]
    assert [float(rows["PA"][name]) for name in names] == [10, 6, 9, 3, 0, 1.5]
    assert (rows["PA"]["seen_in"], rows["PA"]["length"]) == ("1", "24")
    assert float(rows["PA"]["dnsaf:f1"]) == pytest.approx(9 / 72)
    assert float(rows["PA"]["nsaf:f1"]) == pytest.approx(10 / 76)
    named = world.site.json("compare-samples", "--project", "liver", "--run-name", "f2")
    assert named["runs"] == "2@1"


def test_samples_sum_their_runs_and_follow_changed_facts(world):
    assert [its["name"] for its in report(world, "analyses=1&by=sample")["columns"]] == [
        "Run f1",
        "Run f2",
    ]
    world.site.sql("UPDATE run SET sample = 'wt' WHERE id <= 3")
    assert table(world, "analyses=1&by=sample")["PA"]["spectra:wt"] == "13"
    columns = report(world, "analyses=1,3&by=sample")["columns"]
    assert [its["name"] for its in columns] == ["liver / wt", "kidney / wt"]


def test_a_run_counts_once(world):
    assert report(world, "runs=1-2")["runs"] == "2@1,1@2"
    assert report(world, "runs=1&analyses=1")["runs"] == "1-2@1"
    twice = report(world, "analyses=1,2")
    assert [its["spectra"] for its in twice["columns"]] == [72, 63]
    assert "Left out: f1 in analysis 1" in twice["warnings"][0]
    row = table(world, "analyses=1,2&by=analysis")["PA"]
    assert [row[k] for k in ("spectra:Analysis 1", "spectra:Analysis 2", "total_spectra")] == [
        "13",
        "10",
        "",
    ]


def test_different_fasta_files(world):
    rows = table(world, "runs=1,3")
    both = rows["PA;alias"]
    assert (both["spectra:liver / f1"], both["spectra:kidney / =k1"]) == ("10", "1")
    assert (rows["P1_0"]["spectra:liver / f1"], rows["P1_0"]["spectra:kidney / =k1"]) == ("0", "3")
    warnings = " ".join(report(world, "runs=1,3")["warnings"])
    assert "different FASTA files" in warnings
    assert f"a target in another: {TWO_FACED}" in warnings


def test_a_length_on_which_the_files_differ_gives_no_nsaf(world):
    world.site.sql(
        "INSERT INTO protein (sequence_database_id, accession, description, sequence)"
        " SELECT max(id), 'PB', '', 'MK' FROM sequence_database"
    )
    rows = table(world, "runs=1,3&fdr=0.06")
    assert [rows["PB"][f"{name}:liver / f1"] for name in ("spectra", "nsaf")] == ["6", ""]
    assert sum(float(row["nsaf:liver / f1"] or 0) for row in rows.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("analyses=1,4", 400, "no decoys in analysis 4"),
        ("runs=2@2", 404, "no run 2 in analysis 2"),
        ("runs=9-1", 400, "backwards"),
        ("runs=1-999999999", 400, "too large"),
        ("analyses=x", 400, "no number"),
        ("analyses=1&sort=3", 400, "sort must be"),
    ],
)
def test_refusals(world, query, status, words):
    response = world.admin.get(f"/compare?{query}", follow_redirects=True)
    assert (response.status_code, words in response.text) == (status, True)


def test_a_page_leaves_large_pools_to_the_command(world, monkeypatch):
    monkeypatch.setattr(_request, "MOST_QUERIES", 100)
    text = world.admin.get("/compare?analyses=1&fdr=0.1").text
    assert "peptarium compare-samples --analyses 1 --by run --fdr 0.1 --out" in text


def test_pages_and_downloads(world):
    for view, mark in (
        ("proteins", "shared only"),
        ("overlaps", "30 in every run, 2 in one only"),
        ("heat_map", 'id="heat-map"'),
        ("columns", "runs=1-2%401"),
    ):
        assert mark in world.admin.get(f"/compare?analyses=1&view={view}").text
        nothing = world.admin.get(f"/compare?analyses=1,3&fdr=0.0001&measure=nsaf&view={view}")
        assert "No PSM passes" in nothing.text
    assert list(table(world, "analyses=1&q=about+pb")) == ["PB"]
    book = zipfile.ZipFile(io.BytesIO(world.admin.get("/compare.xlsx?analyses=1").data))
    assert book.read("xl/worksheets/sheet7.xml").count(b"<row ") == 33


def test_each_overlap_leads_to_its_protein_groups(world):
    page = world.admin.get("/compare?analyses=1&view=overlaps").text
    listed = re.findall(r"seen=([\d,]+)[^>]*>(\d+) group", page.replace("%2C", ","))
    assert ("1,2", "30") in listed
    assert sum(int(size) for _, size in listed) == 32
    for seen, size in [*listed, ("all", 30)]:
        assert len(table(world, f"analyses=1&seen={seen}")) == int(size)
    for row in table(world, "analyses=1&seen=1").values():
        own = [int(value) for name, value in row.items() if name.startswith("unique_spectra:")]
        assert own[0] > own[1] == 0
    assert world.admin.get("/compare?analyses=1&seen=3").status_code == 400


def test_the_chooser_keeps_ticks_that_it_does_not_show(world):
    text = world.admin.get("/compare/choose?runs=1@1,3&analyses=2&find=LIVER+f1").text
    assert re.findall(r'type="hidden" name="(runs|analyses)" value="(.*?)"', text) == [
        ("analyses", "2"),
        ("runs", "3"),
    ]
    assert re.findall(r'type="checkbox" name="runs" value="(.*?)" checked', text) == ["1@1"]
    assert world.admin.get("/compare?runs=2&runs=1&find=x").location == "/compare?runs=1-2"


def test_the_api_and_python(world):
    api = Api(world.site, world.app, "script", "--admin")
    page = api.get("/compare/proteins", analyses="1", sort="1", order="desc", page_size=2)
    assert [its["unique_spectra"] for its in page["items"]] == [[6, 0], [2, 0]]
    overlaps = api.get("/compare/overlaps", analyses="1", level="peptides")
    assert overlaps["shared"] == [[63, 61], [61, 61]]
    assert api.get("/compare", runs="3")["comparison"]["protein_groups"]["targets"] == 31
    with world.site.archive() as archive:
        reader = ArchiveReader(archive)
        with pytest.warns(PeptariumWarning, match="counts once"):
            frame = reader.compare_samples(analyses=[1, 2])
        assert frame.loc[0, ["proteins", "spectra:f1"]].tolist() == ["PA", 10]
        with pytest.raises(InputError, match="Choose some"):
            reader.compare_samples()


def test_a_share_link_opens_its_own_project_alone(world):
    guest = world.app.test_client()
    guest.get(world.site.json("projects", "share", "kidney")["path"])
    assert guest.get("/compare?runs=3").status_code == 200
    for listed in ("runs", "analyses"):
        text = guest.get(f"/compare/choose?list={listed}").text
        assert ("kidney" in text, "liver" in text) == (True, False)
    for path in ("/compare.tsv?runs=3,{}", "/api/v1/compare?analyses={}", "/compare?runs={}"):
        theirs, absent = (guest.get(path.format(number)) for number in (1, 777))
        assert (theirs.status_code, absent.status_code) == (404, 404)
        assert ("run 1 in any" in theirs.text) == ("run 777 in any" in absent.text)


def test_what_is_in_the_bin_is_not_compared(world):
    assert report(world, "runs=1")["runs"] == "1@2"
    world.site.sql("UPDATE analysis SET binned_at = now() WHERE id = 2")
    try:
        assert report(world, "runs=1")["runs"] == "1@1"
        assert world.admin.get("/compare?analyses=2").status_code == 404
    finally:
        world.site.sql("UPDATE analysis SET binned_at = NULL")


def test_a_column_with_more_than_its_share_of_decoys_is_named():
    selection = SimpleNamespace(names=["good", "poor", "tiny"], fdr=0.01)
    counts = SimpleNamespace(spectra=[5000, 100, 10], decoy_spectra=[40, 8, 1])
    (warning,) = _error_prone(selection, counts)
    assert "in poor (8 beside 100)." in warning


def test_a_choice_is_written_briefly():
    settings = JointSettings.checked({"analyses": "7, 5,6 1", "runs": "4@2,3@2,9,9"})
    assert settings.choice == {"analyses": "1,5-7", "runs": "9,3-4@2"}
