"""APMF, PMTF and their comparison with AMT, on the wide Comet search of two BSA digests."""

import csv
import io

import pytest
from lxml import html
from support.api import Api
from support.needs import real_data

AT_5 = ("--fdr", 0.05)
RECORDED = ("--set", "apmf.precursor=recorded")


def search(run):
    return real_data(f"runs/bsa/{run}.comet_wide.pep.xml.gz")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.fixture(scope="module")
def apmf(shared_site):
    spectra = (real_data(f"runs/bsa/{run}.mzML.gz") for run in ("BSA1", "BSA2"))
    return shared_site.analyze(*spectra, search("BSA1"), search("BSA2"), "--method", "apmf", *AT_5)


@pytest.fixture(scope="module")
def compared(shared_site, apmf, tmp_path_factory):
    """The database has both runs, so BSA2 must be judged on what BSA1 gave it."""
    shared_site.json("amt", "create", "bsa", "--analysis", apmf["analysis"], "--fdr", 0.1)
    out = tmp_path_factory.mktemp("compared") / "peptides.tsv"
    result = shared_site.json("amt", "compare", "BSA2", "--tags", "bsa", *AT_5, "--out", out)
    return result | {"rows": rows_of(out.read_text())}


def test_apmf_accepts_hits_where_scores_alone_give_none(shared_site, apmf):
    assert apmf["accepted_alone"] == {"comet": 0}
    assert apmf["psms"] >= 95
    assert {run["source"] for run in apmf["accurate_mass"]["runs"]} == {"survey"}
    psms = shared_site.export("psms", apmf)
    known_false = [p for p in psms if all("_SORC5" in name for name in p["proteins"].split(";"))]
    assert len(known_false) <= 0.05 * len(psms)
    assert all(abs(float(p["residual_ppm"])) < 5 and float(p["intensity"]) > 0 for p in psms)


def test_the_overlap_adds_up_to_each_strategy(compared):
    assert list(compared["strategies"]) == ["amt", "apmf", "pmtf"]
    for name, its in compared["strategies"].items():
        regions = [n for key, n in compared["overlap"].items() if name.upper() in key.split("+")]
        listed = [row for row in compared["rows"] if row[f"{name}_within_tolerances"] == "true"]
        assert sum(regions) == len(listed) == its["peptides"] > 0
    assert compared["overlap"]["PMTF"] == compared["overlap"]["AMT+PMTF"] == 0
    assert (
        sum(compared["intensities"]["peptides"]["AMT"]) == compared["strategies"]["amt"]["peptides"]
    )


def test_pmtf_leaves_the_run_out_and_keeps_its_version(shared_site, compared):
    pmtf = compared["strategies"]["pmtf"]
    ((notes,),) = shared_site.sql(
        "SELECT account->>'notes' FROM analysis WHERE id = :id", id=pmtf["analysis"]
    )
    assert "Its observations were left out" in notes
    tag = shared_site.export("psms", pmtf)[0]["tag"]
    shared_site.json("amt", "exclude", "bsa", tag, "--reason", "a test")
    assert shared_site.json("rerun", "--analysis", pmtf["analysis"])["identical"]


def test_a_tag_table_is_kept_for_the_rerun(shared_site, compared, tmp_path):
    table = tmp_path / "tags.tsv"
    shared_site.json("amt", "export", "bsa@1", "--out", table)
    result = shared_site.analyze(search("BSA2"), "--method", "pmtf", "--tags", table, *RECORDED)
    table.unlink()
    assert result["accurate_mass"]["runs"][0]["source"] == "recorded"
    assert result["accurate_mass"]["tags"]["name"] == "tags.tsv"
    assert shared_site.json("rerun", "--analysis", result["analysis"])["identical"]


def test_the_pages_show_what_the_command_did(shared_site, compared):
    apmf, pmtf = (compared["strategies"][name]["analysis"] for name in ("apmf", "pmtf"))
    with shared_site.app() as app:
        client = shared_site.signed_in(app, "boss", "--admin")
        tree = html.fromstring(client.get(f"/analyses/{apmf}/strategies?with={pmtf}").text)
        shown = tree.xpath("//table[@id='strategies']/tbody/tr[2]/td[position() > 1]/text()")
        assert shown == [str(its["peptides"]) for its in compared["strategies"].values()]
        reply = Api(shared_site, app, "caller", "--admin").get(f"/analyses/{pmtf}/strategies")
        assert reply["overlap"] == compared["overlap"]
        for name, its in compared["strategies"].items():
            assert reply["strategies"][name]["peptides"] == its["peptides"]
        download = client.get(f"/analyses/{pmtf}/strategies/peptides.tsv")
        assert rows_of(download.text) == compared["rows"]
        assert client.get(f"/analyses/{apmf}/strategies?with={apmf}").status_code == 404
        assert "NET residual" in client.get(f"/analyses/{pmtf}/accuracy").text
        assert "stand-in tags" in client.get(f"/analyses/{pmtf}").text
        assert "NET error" in client.get(f"/analyses/{pmtf}/psms/1").text
        levels = rows_of(client.get(f"/analyses/{pmtf}/accuracy/estimates.tsv").text)
        assert int(levels[1]["targets"]) == compared["strategies"]["pmtf"]["peptides"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--method", "pmtf"), "name one with --tags"),
        (("--tags", "bsa"), "add --method pmtf"),
        (("--method", "pmtf", "--tags", "other"), "no tag database 'other'"),
        (("--method", "apmf", "--set", "apmf.mass_tolerance=1Da"), "give 0.05ppm to 200ppm"),
    ],
)
def test_wrong_choices_are_refused(shared_site, apmf, arguments, message):
    assert message in shared_site.error("analyze", "--project", "test", *arguments)
