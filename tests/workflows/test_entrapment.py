import pytest
from support.api import Api
from support.studies import Study, hit, peptides

from peptarium.formats._records import Protein

METHOD = ("--method", "engine:comet")


def trapped_study(folder, trapped):
    """200 true hits, one shared with a trap, `trapped` good hits to traps alone, and a null."""
    study = Study(folder)
    sequences = iter(peptides(400))
    for at in range(200):
        proteins = [f"P{at // 2}", *["P0_TRAP"] * (at == 0)]
        study.add(hit(next(sequences), *proteins, expect=10 ** (-9 + at / 100)))
    for at in range(trapped):
        study.add(hit(next(sequences), f"P{at + 1}_TRAP", expect=1e-5))
    for at in range(60):
        study.add(hit(next(sequences), f"{'DECOY_' * (at % 2 == 0)}P{at + 500}", expect=1 + at))
    return study


@pytest.fixture(scope="module")
def analyzed(shared_site, tmp_path_factory):
    study = trapped_study(tmp_path_factory.mktemp("study"), 20)
    isoform = Protein("P1_TRAP-2", "", "MR" + study.scans[200].hits[0].sequence)
    files = study.pepxml(), study.fasta(extra=[isoform])
    ratio = ("--set", "decoy_ratio=1")
    return shared_site.analyze(*files, *METHOD, *ratio, "--fdr", 0.005, "--entrapment", "_TRAP")


def test_hits_to_entrapment_proteins_alone_refute_the_claim(analyzed):
    entrapment = analyzed["entrapment"]
    # Neither the shared peptide nor the isoform adds to the entrapment's side.
    assert entrapment["database"]["entrapment_peptides"] == 20
    ratio = 20 / entrapment["database"]["sample_peptides"]
    psms = entrapment["psms"]
    assert (psms["targets"], psms["entrapment_hits"], psms["verdict"]) == (220, 20, "does not hold")
    assert psms["lower_bound"] == pytest.approx(20 / 220)
    assert psms["combined"] == pytest.approx(min(20 * (1 + 1 / ratio) / 220, 1))
    assert entrapment["protein_groups"]["entrapment_hits"] == 20
    assert any("The FDR of 0.5% does not hold" in text for text in analyzed["warnings"])


def test_the_verdict_follows_the_threshold_in_the_terminal_the_api_and_the_pages(
    shared_site, analyzed
):
    number = analyzed["analysis"]
    assert "20 of 220" in shared_site.run("check", "--analysis", number).out
    looser = shared_site.json("check", "--analysis", number, "--fdr", 0.1)
    assert looser["entrapment"]["psms"]["verdict"] == "inconclusive"
    with shared_site.app() as app:
        api = Api(shared_site, app, "reader", "--admin")
        assert api.get(f"/analyses/{number}/checks", fdr=0.1) == looser
        marked = api.items(f"/analyses/{number}/peptides", show="entrapment")
        assert [row["is_entrapment"] for row in marked] == [True] * 20
        rows = api.items(
            f"/analyses/{number}/psms",
            show="all",
            sort="posterior_error",
            order="desc",
            page_size=999,
        )
        assert rows[0]["posterior_error"] > 0.5 > rows[-1]["posterior_error"] > 0
        client = shared_site.signed_in(app, "viewer", "--admin")
        for page in ("", "/checks"):
            assert "0.5% does not hold" in client.get(f"/analyses/{number}{page}").text
        assert "known to be false" in client.get(f"/analyses/{number}/psms/201").text


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--entrapment", "_NONE"], "matches none of"),
        (["--entrapment", "DECOY_"], "matches none of"),
        (["--entrapment", "^P"], "matches all of"),
        (["--entrapment", "("], "not a regular expression"),
        (["--set", "entrapment_ratio=2"], "needs --entrapment"),
    ],
)
def test_a_useless_pattern_is_refused(shared_site, analyzed, arguments, told):
    before = shared_site.contents()
    assert told in shared_site.error("analyze", "--project", "test", *METHOD, *arguments)
    assert shared_site.contents() == before


def test_without_a_fasta_the_ratio_must_be_given(site, tmp_path):
    arguments = [trapped_study(tmp_path, 1).pepxml(), *METHOD, "--entrapment", "_TRAP$"]
    assert "entrapment_ratio" in site.error("analyze", "--project", "test", *arguments)
    result = site.analyze(*arguments, "--set", "entrapment_ratio=0.5", "--fdr", 0.005)
    assert result["entrapment"]["psms"]["combined"] == pytest.approx(3 / 201)


def test_filtered_results_warn_and_an_older_analysis_is_diagnosed_when_asked(site, tmp_path):
    result = site.analyze(Study.typical(tmp_path, targets=800, decoys=2).pepxml(), *METHOD)
    warned = [finding for finding in result["checks"] if finding["status"] == "warning"]
    assert [finding["check"] for finding in warned] == ["decoy_count", "decoy_balance"]
    assert result["warnings"] == [finding["text"] for finding in warned]

    site.sql("""UPDATE analysis SET account = account - 'diagnostics' || '{"revision": 2}'""")
    assert site.json("check", "--analysis", 1)["diagnostics"]["findings"] == warned
    with site.app() as app:
        page = site.signed_in(app, "viewer", "--admin").get("/analyses/1/checks").text
    assert "older than posterior errors" in page


def test_without_decoys_entrapment_still_gives_an_estimate_but_tests_no_claim(site, tmp_path):
    study = trapped_study(tmp_path, 5)
    results = study.pepxml(scans=study.scans[:205])
    site.analyze(results, "--entrapment", "_TRAP", "--set", "entrapment_ratio=1")
    report = site.json("check", "--analysis", 1, "--fdr", 1)
    psms = report["entrapment"]["psms"]
    assert (psms["combined"], psms["verdict"]) == (pytest.approx(10 / 205), "inconclusive")
    assert report["diagnostics"]["findings"] == []
    with site.app() as app:
        client = site.signed_in(app, "viewer", "--admin")
        for fdr in (0.01, 1):
            assert "no claim to plot" in client.get(f"/analyses/1/checks?fdr={fdr}").text
