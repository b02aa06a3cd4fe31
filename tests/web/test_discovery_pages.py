import csv
import io
import re
from types import SimpleNamespace

import pytest
from support.api import Api
from support.discoveries import a_discovery
from support.studies import Study

from peptarium.chemistry._fragments import fragment_ions
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.workflows.discovery._account import RunAccount
from peptarium.workflows.discovery._viewing import aligned_columns, chance_of

PAGE = "/analyses/1/discovery"
MARKUP = "=<b>x</b>"


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    study = Study.typical(tmp_path_factory.mktemp("study"))
    study.fasta(), study.mgf(), study.pepxml()
    shared_site.json("analyze", study.folder, "--project", "test")
    with shared_site.app() as app:
        browser = shared_site.signed_in(app, "reader", "--admin")
        before = browser.get(PAGE).text
        a_discovery(shared_site, name=MARKUP), a_discovery(shared_site)
        api = Api(shared_site, app, "script", "--admin")
        yield SimpleNamespace(browser=browser, api=api, before=before)


def download(world, table, **arguments):
    text = world.browser.get(f"{PAGE}/{table}.tsv", query_string=arguments).text
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def test_the_empty_tab_leads_to_the_form(world):
    assert "/projects/1/start/discover?analysis=1" in world.before


@pytest.mark.parametrize(
    ("peptides", "routes", "fates"),
    [
        (1, ["homology", "both", "database"], {"new": 2, "known": 1, "one_peptide": 0}),
        (2, ["homology", "database", "database"], {"new": 2, "known": 0, "one_peptide": 1}),
        (3, ["database", "database"], {"new": 0, "known": 0, "one_peptide": 3}),
    ],
)
def test_the_counts_tables_and_downloads_follow_the_peptides(world, peptides, routes, fates):
    asked = {"peptides": peptides}
    found = world.api.get(PAGE, **asked)
    account = found["account"]
    assert account["groups"] == {r: routes.count(r) for r in ("homology", "both", "database")}
    assert fates.items() <= account["fates"].items()
    assert account["runs"][0]["fates"] == account["fates"]
    assert (found["funnel"][0]["spectra"], found["funnel"][-1]["spectra"]) == (130, fates["new"])
    assert [row["route"] for row in world.api.items(f"{PAGE}/groups", **asked)] == routes
    assert [row["route"] for row in download(world, "groups", **asked)] == routes
    assert len(download(world, "hits", **asked)) == fates["new"] + fates["known"]
    assert len(download(world, "proteins", **asked)) == 5 - peptides
    assert download(world, "funnel", **asked)[-1]["spectra"] == str(fates["new"])
    for table in ("spectra", "sequences"):
        listed = [row["fate"] for row in download(world, table, **asked)]
        assert {fate: listed.count(fate) for fate in fates} == fates
    tiles = re.findall(r"<strong>(\d+)</strong>", world.browser.get(PAGE, query_string=asked).text)
    assert list(map(int, tiles)) == list(account["groups"].values())


def test_tables_filter_and_sort(world):
    def numbers(table, **arguments):
        return [row["number"] for row in world.api.items(f"{PAGE}/{table}", **arguments)]

    assert numbers("groups", q="its homologue") == numbers("groups", route="both") == [2]
    assert numbers("hits", sort="score") == [2, 3, 1]
    assert numbers("hits", q="ylyeiar") == [2]
    assert numbers("hits", group=1, order="desc") == [2, 1]
    assert numbers("sequences", fate="unreliable") == [5]
    assert numbers("sequences", run="other") == []
    assert [row["score"] for row in download(world, "hits", sort="score")] == [
        "61.0",
        "62.0",
        "71.0",
    ]


def test_a_gap_keeps_the_ions_beyond_it_in_place(world):
    found = world.api.get(f"{PAGE}/sequences/2", tolerance="2000Da")
    # S and L together have the mass of the gap.
    whole = {(f.series, f.number): f.mz for f in fragment_ions(Peptidoform("SLYLYELAR"), 1)}
    assert len(found["matched_ions"]) == 14
    for ion in found["matched_ions"]:
        number = ion["number"] + (ion["series"] == "b")
        assert ion["mz"] == pytest.approx(whole[ion["series"], number], abs=0.001)


def test_an_alignment_letter_by_letter():
    hit = SimpleNamespace(sequence="AQLEK", probabilities=[0.1, 0.2, 0.3, 0.4, float("nan")])
    vars(hit).update(query="BXAZLXEK", query_start=2, aligned_protein="WAKIGD")
    columns = aligned_columns(hit)
    assert [its.probability for its in columns] == [None, None, 0.1, 0.2, 0.3, None, 0.4, None]
    assert " ".join(its.match for its in columns) == (
        "unaligned open same same same open different unaligned"
    )


def test_the_chance_of_a_score_includes_the_score_itself():
    run = RunAccount(run="", fates={}, random_scores=[1, 2, 3], random_exceedance=[0.9, 0.5, 0.1])
    assert [chance_of(run, score) for score in (1, 2, 3, 99)] == [None, 0.9, 0.5, 0.1]


def test_every_page_opens_and_keeps_names_as_text(world):
    details = [*(f"/groups/{n}" for n in (1, 2, 3)), *(f"/sequences/{n}" for n in (1, 2, 5))]
    for part in ("", "/groups", "/hits", "/sequences", "/thresholds", *details):
        for peptides in (1, 3):
            page = world.browser.get(f"{PAGE}{part}?discovery=1&peptides={peptides}")
            assert page.status_code == 200, part
            assert MARKUP not in page.text
    assert "=&lt;b&gt;x&lt;/b&gt;_NEW" in world.browser.get(f"{PAGE}?discovery=1").text
    assert download(world, "groups", discovery=1)[0]["accession"] == f"'{MARKUP}_NEW"
    assert world.browser.get(f"{PAGE}/msblast.txt").text == "BLVNELTEFAK-BXXYLYELAR-BAEFVEVTK\n"


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("?discovery=9", 404),
        ("?peptides=0", 400),
        ("/groups?sort=x", 400),
        ("/groups/9", 404),
        ("/groups/1?protein=3", 404),
        ("/sequences/9", 404),
        ("/sequences/1?tolerance=5", 400),
        ("/thresholds?run=other", 404),
        ("/msblast.txt?run=other", 404),
    ],
)
def test_a_bad_address_is_refused(world, address, status):
    assert world.browser.get(PAGE + address).status_code == status


def test_a_weak_protein_does_not_count_even_in_a_strong_group(shared_site, world):
    """In discovery 1, the protein with one peptide moves into the group of the one with two."""
    shared_site.sql(
        "UPDATE discovery_protein SET group_number = 1 WHERE discovery_id = 1 AND number = 2"
    )
    asked = {"discovery": 1, "peptides": 2}
    group = world.api.items(f"{PAGE}/groups", **asked)[0]
    assert (group["proteins"], group["spectra"], group["best_score"]) == (1, 2, 71)
    assert [hit["number"] for hit in world.api.items(f"{PAGE}/hits", **asked)] == [1, 2]
    assert world.api.get(PAGE, **asked)["account"]["fates"]["one_peptide"] == 1
