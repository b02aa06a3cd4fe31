"""Real Mascot, SEQUEST, idXML and mzTab files, against counts made without our readers."""

import gzip
import re

import pytest
from support.needs import real_data
from support.result_files import forms_of, queries_of

from peptarium.formats._source import Source
from peptarium.formats.results._mascot import expect_value

BSA_SPECTRA = "runs/bsa/BSA1.mzML.gz"


def text_of(path):
    return gzip.decompress(path.read_bytes()).decode("latin-1").replace("\r", "")


def accepted_by_competition(best, fdr):
    """`best` has each spectrum's highest score, and whether that is a decoy's."""
    ordered = sorted(best, reverse=True)
    targets = decoys = accepted = 0
    for at, (score, is_decoy) in enumerate(ordered, start=1):
        targets, decoys = targets + (not is_decoy), decoys + is_decoy
        if (at == len(ordered) or ordered[at][0] < score) and decoys + 1 <= fdr * targets:
            accepted = targets
    return accepted


@pytest.mark.parametrize(
    "name",
    [
        "mascot_dat/F000003.dat.gz",
        "mascot_dat/F001326.dat.gz",
        "sqt/seq_test.sqt.gz",
        "sqt/small2.sqt",
        "mztab/PRIDE_Exp_Complete_Ac_16649.xml-mztab.txt.gz",
    ],
)
def test_every_mass_is_the_engines(name):
    forms = forms_of(queries_of(Source(real_data(f"formats/{name}"))))
    assert any("[" in form for form in forms)
    assert [form for form in forms if form.endswith("?")] == []


def test_mascots_own_expect_values_come_from_whole_numbers_of_candidates():
    exported = text_of(real_data("formats/mzid/Mascot_MSMS_example_v1.0.mzid.gz"))
    pairs = re.findall(r'mascot:score".*value="(.*)".*\n.*expectation.*value="(.*)"', exported)
    assert len(pairs) >= 30
    for score, expect in pairs:
        candidates = 1000 * float(expect) / expect_value(float(score), 1000)
        assert candidates == pytest.approx(round(candidates), abs=1e-4)


def test_mascots_decoy_section_competes(site):
    path = real_data("formats/mascot_dat/F001281.dat.gz")
    sections = dict(re.findall(r'name="(\w+)"\n(.*?)\n--gc0', text_of(path), re.DOTALL))
    best = {}
    for prefix in ("", "decoy_"):
        candidates = dict(re.findall(r"qmatch(\d+)=(\d+)", sections[f"{prefix}summary"]))
        for query, hit in re.findall(r"q(\d+)_p1=(\d.*)", sections[f"{prefix}peptides"]):
            odds = 10 ** (float(hit.split(",")[7]) / 10) / int(candidates[query])
            best[query] = max(best.get(query, (0, False)), (odds, bool(prefix)))
    expected = accepted_by_competition(best.values(), 0.05)
    assert site.analyze(path, "--fdr", 0.05, "--method", "engine:mascot")["psms"] == expected > 25


def test_separate_sqt_searches_compete_for_each_scan(site):
    paths = [real_data(f"formats/sqt/yeast_{half}.sqt.gz") for half in ("target", "decoy")]
    best = {}
    for is_decoy, path in enumerate(paths):
        for scan, hit in re.findall(r"^S\t(\d+).*\n(M.*)", text_of(path), re.MULTILINE):
            best[scan] = max(best.get(scan, (-9, 0)), (float(hit.split()[5]), is_decoy))
    result = site.analyze(*paths, "--method", "engine:sequest")
    assert result["psms"] == accepted_by_competition(best.values(), 0.01) > 100
    assert site.sql("SELECT sum((mass_report->>'count')::int) FROM search") == [(0,)]


def test_comets_sqt_says_what_its_pepxml_says():
    stem = "runs/ecoli/Ecoli_MS2_small.comet_narrow"
    ours, theirs = (
        {q.scan_number: q for q in queries_of(Source(real_data(f"{stem}.{ending}.gz")))}
        for ending in ("sqt", "pep.xml")
    )
    assert ours.keys() == theirs.keys()
    for scan, query in ours.items():
        assert forms_of([query]) == forms_of([theirs[scan]])
        assert query.precursor_mz == pytest.approx(theirs[scan].precursor_mz, abs=1e-5)
    for setting in ("engine", "database_name", "precursor_tolerance", "fragment_tolerance"):
        assert getattr(query.search, setting) == getattr(theirs[scan].search, setting)


def test_results_of_one_run_all_join_its_mzml(site):
    results = [
        "formats/mascot_dat/BSA1_mascot_2_6_2.dat.gz",
        "runs/bsa/BSA1.comet_narrow.sqt.gz",
        "runs/bsa/BSA1_OMSSA.idXML.gz",
    ]
    stored = site.store(*map(real_data, [BSA_SPECTRA, *results]))
    assert (stored["spectra"], stored["warnings"]) == (1684, [])
    assert site.sql("SELECT name FROM run") == [("BSA1",)]
    joined = dict(site.sql("SELECT engine, join_report->'counts' FROM search"))
    assert joined["omssa"] == {"time": 44}
    assert sum(joined["mascot"].values()) == 78
