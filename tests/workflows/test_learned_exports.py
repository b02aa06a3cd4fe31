"""Exports of a made-up learned analysis, in which one spectrum goes to Comet's second hit."""

import openpyxl
import pytest
from support import exports
from support.studies import Study, hit, peptides

import peptarium

FIRST, SECOND, TRAPPED = peptides(3, seed=99)


@pytest.fixture(scope="module")
def site(shared_site, tmp_path_factory):
    study = Study.typical(tmp_path_factory.mktemp("learned"))
    study.add(hit(TRAPPED, "P_TRAP", expect=1e-9))
    study.add(hit(SECOND, "PSECOND", expect=1e-9))
    study.xtandem()
    study.scans[-1].hits[:] = [
        hit(FIRST, "PFIRST", expect=0.4),
        hit(SECOND, "PSECOND", rank=2, expect=0.5),
    ]
    study.pepxml(), study.mgf(), study.fasta()
    options = "--method", "learned", "--fdr", 0.05, "--entrapment", "_TRAP$"
    shared_site.analyze(study.folder, *options)
    return shared_site


def written(site, kind, out):
    site.json("export", kind, "--analysis", 1, "--out", out)
    return out


def test_each_format_has_the_stored_posterior_errors_and_marks(site, tmp_path, monkeypatch):
    stored = site.sql(
        "SELECT sequence, p.posterior_error, e.posterior_error FROM analysis_psm p "
        "JOIN analysis_peptide e ON (e.analysis_id, e.number) = (p.analysis_id, peptide_number) "
        "JOIN peptide ON peptide.id = peptide_id "
        "WHERE p.analysis_id = 1 AND p.q_value <= 0.05 AND NOT p.is_decoy"
    )
    of_psms = {sequence: error for sequence, error, _ in stored}
    assert len(set(of_psms.values())) > 5

    rows = site.export("psms", {"analysis": 1})
    assert {row["sequence"]: float(row["posterior_error"]) for row in rows} == of_psms
    assert [row["sequence"] for row in rows if row["is_entrapment"] == "true"] == [TRAPPED]

    exports.valid_mzidentml(written(site, "mzidentml", tmp_path / "a.mzid"))
    items = exports.mzid_items(tmp_path / "a.mzid")
    names = "PeptideSequence", "PSM-level local FDR", "peptide sequence-level local FDR"
    assert {tuple(item[name] for name in names) for item in items} == set(stored)
    assert [i[names[0]] for i in items if i["Peptarium:is entrapment"] == "true"] == [TRAPPED]

    _, groups, psms = exports.mztab_tables(written(site, "mztab", tmp_path / "a.mzTab"))
    column = "opt_global_cv_MS:1002351_PSM-level_local_FDR"
    assert {row["sequence"]: row[column] for row in psms} == of_psms
    assert [row["accession"] for row in groups if row["opt_global_is_entrapment"]] == ["P_TRAP"]
    # Only targets have the mark, so it must not come back as a score to learn from.
    scores = exports.own_queries(tmp_path / "a.mzTab")[0].hits[0].scores
    assert not [name for name in scores if "entrap" in name]

    workbook = openpyxl.load_workbook(written(site, "excel", tmp_path / "a.xlsx"))
    assert next(workbook["Peptides"].values)[-2:] == ("posterior_error", "is_entrapment")
    assert dict(workbook["Summary"].values)["Setting: scx.mode"] == "auto"

    for name, value in site.variables.items():
        monkeypatch.setenv(name, value)
    with peptarium.open_archive() as archive:
        frame = archive.psms(1).set_index("sequence")
    assert frame.loc[TRAPPED, ["posterior_error", "is_entrapment"]].tolist() == [
        of_psms[TRAPPED],
        True,
    ]


def test_a_winner_of_lower_rank_has_its_own_scores(site, tmp_path):
    items = exports.mzid_items(written(site, "mzidentml", tmp_path / "a.mzid"))
    (item,) = (item for item in items if item["PeptideSequence"] in (FIRST, SECOND))
    assert (item["PeptideSequence"], item["Comet:expectation value"]) == (SECOND, 0.5)
    assert item["Peptarium:engine ranks"] == "comet=2;xtandem=1"
    assert f"-.{SECOND}.-\tPSECOND" in written(site, "pin", tmp_path / "a.pin").read_text()

    alone = site.analyze("--method", "engine:comet", "--fdr", 0.05)
    psms = site.json("compare", 1, alone["analysis"])["overlaps"][0]
    assert psms["reasons"]["other_peptide"] == 1


def test_the_methods_paragraph_says_what_was_done(site, tmp_path):
    text = written(site, "methods", tmp_path / "methods.txt").read_text()
    assert "fixed weights" in text
    assert "matches _TRAP$ cannot be in the sample" in text
    assert "Posterior error probabilities were estimated" in text
    assert [word for word in ("MSPlus", "ranked by", "SCX", "trained") if word in text] == []
