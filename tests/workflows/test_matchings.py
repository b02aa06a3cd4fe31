"""Stored matchings of simulated features, through the commands, the job, the pages and the API."""

import io
import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from support.api import Api
from support.matchings import (
    OFFSET_PPM,
    a_matching,
    features_of,
    known_tags,
    match,
    store_features,
    store_tags,
)
from support.studies import Study

TAGS = known_tags()
# The second run has three times the load, and lacks P2's strongest peptide and all of P3.
ABSENT = list(range(14, 20))
SECOND = "=second <b>"


@pytest.fixture(scope="module")
def lab(shared_site):
    """Matching 1 is of the run `first`, and matching 2 of the second."""
    a_matching(shared_site, "lab", "first")
    store_features(shared_site, "lab", SECOND, features_of(TAGS.drop(ABSENT), 3, loading=3))
    store_features(shared_site, "lab", "foreign", features_of(known_tags(seed=9), 4))
    shared_site.job = match(shared_site, "lab", "foreign", SECOND)
    return shared_site


@pytest.fixture(scope="module")
def app(lab):
    with lab.app() as app:
        yield app


@pytest.fixture(scope="module")
def client(lab, app):
    return lab.signed_in(app, "boss", "--admin")


def written(site, *arguments):
    out = site.home.parent / "table.tsv"
    return site.json("amt", *arguments, "--out", out), pd.read_csv(out, sep="\t")


def test_each_stored_match_names_its_own_feature_and_tag(lab):
    result, table = written(lab, "matchings", 1)
    assert result["accepted_tags"] == table["tag"].nunique() > 290
    assert (table["feature"] == "f" + table["tag"]).mean() > 0.98
    assert table["sequence"].tolist() == TAGS.set_index("name")["sequence"][table["tag"]].tolist()
    assert table["q_value"].max() == pytest.approx(result["estimated_fdr"], rel=1e-4)
    assert abs(table["ppm_error"].median()) < 0.3


def test_the_counts_are_the_methods_own_under_either_rule(lab):
    ((account,),) = lab.sql("SELECT account FROM matching WHERE id = 1")
    assert lab.json("amt", "matchings", 1)["accepted_matches"] == account["accepted_matches"]
    hard = lab.json("amt", "matchings", 1, "--rule", "tolerances")
    assert (hard["fdr"], hard["accepted_matches"]) == (None, account["tolerances"]["matches"])


def test_a_match_leads_to_its_tag(lab, client):
    page = client.get("/matchings/1/matches").text
    address, sequence = re.search(r'class="sequence" href="([^"]+)">(\w+)<', page).groups()
    assert sequence in client.get(unescape(address)).text


def test_an_fdr_out_of_reach_offers_one_that_is_not(lab):
    said = lab.run("amt", "matchings", 1, "--fdr", 1e-5).out
    assert "0 of the 300 tags" in said
    offered = float(re.search(r"can be reached is ([\d.]+)%", said)[1]) / 100
    assert lab.json("amt", "matchings", 1, "--fdr", offered)["accepted_tags"] > 0
    assert written(lab, "proteins", 1, "--fdr", 1e-5)[1].empty
    assert written(lab, "abundance", "--project", "lab", "--fdr", 1e-5)[1].empty


def test_a_job_leaves_out_a_foreign_run_and_says_so(lab):
    assert [made["run"] for made in lab.job["matchings"]] == [SECOND]
    assert lab.job["warnings"][0].startswith("foreign was left out")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("match foreign --tags known", "foreign"),
        ("match third --tags known --project lab", "no run or feature set 'third'"),
        ("match first --tags known@7", "no version '7'"),
        ("matchings 99", "no matching 99"),
        ("matchings", "--project NAME"),
        ("matchings 1 --fdr 0", "fdr"),
        ("proteins 1 --fdr 0.1 --rule tolerances", "one or the other"),
        ("abundance --project lab --matching 99", "no matching 99"),
    ],
)
def test_bad_input_is_explained_and_stores_nothing(lab, arguments, message):
    before = lab.contents()
    assert message in lab.error("amt", *arguments.split())
    assert lab.contents() == before


def test_proteins_follow_equation_11(lab):
    result, table = written(lab, "proteins", 1)
    singles = (table["own_peptides"] == 1).sum()
    chance = result["tags"] * result["tag_fdr"] / singles
    assert [level["fdr"] for level in result["levels"]] == pytest.approx(chance ** np.arange(1, 6))
    assert result["levels"][1]["groups"] == 40
    counted = table.set_index("proteins")[["own_peptides", "peptides"]]
    assert counted.loc[["P0", "P1"]].to_numpy().tolist() == [[4, 5], [5, 6]]


def test_abundance_keeps_missing_apart_from_zero_and_counts_nothing_twice(lab):
    columns = ["abundance first", f"abundance {SECOND}"]
    _, peptides = written(lab, "abundance", "--project", "lab")
    by_tag = peptides.set_index("tag")
    assert by_tag.loc["t9", columns].tolist() == [10, 30]
    assert by_tag.loc[[f"t{n}" for n in ABSENT], columns[1]].isna().all()
    assert pd.isna(by_tag.loc["t4", "group"])
    _, proteins = written(lab, "abundance", "--project", "lab", "--level", "proteins")
    by_protein = proteins.set_index("proteins")[columns]
    assert by_protein.loc["P0"].tolist() == pytest.approx([10, 30])
    assert by_protein.loc["P2"].iloc[1] / by_protein.loc["P2"].iloc[0] == pytest.approx(3)
    assert by_protein.loc["P3"].isna().tolist() == [False, True]
    own = peptides.dropna(subset="group")[columns].sum().sum()
    assert by_protein.sum().sum() == pytest.approx(own)


def test_normalising_undoes_the_loading(lab):
    result, table = written(lab, "abundance", "--project", "lab", "--normalise", "median")
    divisors = {run["run"]: run["divisor"] for run in result["runs"]}
    assert divisors == pytest.approx({"first": 3**-0.5, SECOND: 3**0.5})
    assert (table["abundance first"] / table[f"abundance {SECOND}"]).median() == pytest.approx(1)


@pytest.mark.parametrize("cut", ["", "fdr=0.00001", "rule=tolerances"])
def test_every_page_opens_and_keeps_names_as_text(client, cut):
    tabs = ("", "/alignment", "/matches", "/proteins")
    paths = [
        *(f"/matchings/2{tab}" for tab in tabs),
        "/projects/1/abundance",
        "/projects/1/matchings",
    ]
    for path in paths:
        page = client.get(f"{path}?{cut}")
        assert page.status_code == 200, path
        assert "=second &lt;b&gt;" in page.text
        assert SECOND not in page.text


def test_the_plots_show_the_errors_before_they_were_removed(client):
    page = client.get("/matchings/1/alignment").text
    found = re.findall(r"data-filename=\"([\w-]+)\" data-figure='(.*?)'", page)
    accepted = {name: json.loads(unescape(text))["data"][2] for name, text in found}
    assert np.median(accepted["ppm-by-time"]["y"]) == pytest.approx(OFFSET_PPM, abs=0.3)
    assert np.isin(np.round(accepted["warp"]["y"], 5), TAGS["net"].round(5)).mean() > 0.95


def test_downloads_and_the_api_agree_with_the_commands(lab, app, client):
    api = Api(lab, app, "script", "--admin")
    for path, command in (
        ("/matchings/1/matches", ("matchings", 1)),
        ("/matchings/1/proteins", ("proteins", 1)),
        ("/projects/1/abundance", ("abundance", "--project", "lab")),
    ):
        _, table = written(lab, *command)
        downloaded = pd.read_csv(io.BytesIO(client.get(f"{path}.tsv").data), sep="\t")
        pd.testing.assert_frame_equal(downloaded, table)
        assert api.get(path)["total"] == len(table)
        assert api.items(path, page=99) == []
    (row,) = api.items("/projects/1/abundance", q=TAGS["sequence"][15], matchings="1,2")
    assert row["abundances"] == [16, None]
    assert api.get("/matchings/1")["account"]["alignment"]["offset_ppm"] > 3
    assert not any(row["accepted"] for row in api.items("/matchings/1/matches", show="decoys"))


def test_an_old_matching_keeps_its_version_and_versions_are_not_mixed(site):
    before = a_matching(site, "lab", "first")
    site.json("amt", "exclude", "known", "t9", "--reason", "carry-over")
    store_features(site, "lab", "later", features_of(TAGS, 5))
    after, table = written(site, "match", "later", "--tags", "known")
    assert (after["version"], after["tags"]) == (2, 299)
    assert "t9" not in set(table["tag"])
    assert (table["feature"] == "f" + table["tag"]).mean() > 0.98
    again, table = written(site, "matchings", 1)
    assert again | {"file": None} == before
    assert "t9" in set(table["tag"])
    assert "other tags only: first" in site.json("amt", "abundance", "--project", "lab")["notes"][0]
    both = ("--matching", 1, "--matching", 2)
    assert "different tags" in site.error("amt", "abundance", "--project", "lab", *both)
    site.json("bin", "add", "--matching", 2)
    assert len(site.json("amt", "matchings", "--project", "lab")["matchings"]) == 1


def test_a_run_without_ms1_and_a_name_in_two_projects_are_explained(site, tmp_path):
    store_tags(site, "known", TAGS)
    spectra = Study.typical(tmp_path).mgf()
    site.store(spectra)
    assert "MS1" in site.error("amt", "match", "sample", "--tags", "known")
    site.json("import", spectra, "--project", "other")
    assert "Choose one with --project" in site.error("amt", "match", "sample", "--tags", "known")


def test_a_stored_run_matches_a_tag_file_as_it_does_the_database(lab, tmp_path):
    lab.json("amt", "export", "known@1", "--out", tmp_path / "tags.tsv")
    stored, matches = written(lab, "matchings", 1)
    of_file, others = written(lab, "match", "first", "--tags", tmp_path / "tags.tsv")
    assert set(others["tag"]) == set(matches["tag"])
    assert of_file["estimated_fdr"] == pytest.approx(stored["estimated_fdr"], rel=0.5)
    own_keys = {"time_unit", "matching", "project", "feature_set", "left_out_sources"}
    assert stored.keys() ^ of_file.keys() == own_keys
