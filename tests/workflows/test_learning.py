"""The learned method and the rule of `auto`, from files to stored results."""

import json
from dataclasses import replace

import pytest
from support.studies import Study, hit, peptides


def account_of(site, result):
    return site.sql("SELECT account FROM analysis WHERE id = :id", id=result["analysis"])[0][0]


def test_auto_learns_unless_a_rule_of_msplus_was_set_or_there_are_no_decoys(site, study, tmp_path):
    comet, tandem = study.pepxml(), study.xtandem()
    a_rule = ("--set", "msplus.min_length=7")
    assert site.analyze(comet, tandem)["method"] == "learned"
    assert site.analyze(comet, tandem, *a_rule)["method"] == "msplus"
    assert site.analyze(comet, *a_rule)["method"] == "learned"

    bare = Study.typical(tmp_path / "bare", run="bare", seed=3, decoys=0)
    files = bare.pepxml(), bare.xtandem()
    assert site.analyze(*files)["method"] == "engine:comet"
    result = site.analyze(*files, "--method", "learned")
    assert (result["method"], result["lowest_fdr"], len(result["searches"])) == ("learned", None, 2)
    assert account_of(site, result)["learned"]["fallback_reason"] == "no decoys"


def test_a_small_sample_says_that_the_weights_were_fixed(site, study):
    text = site.run("analyze", study.pepxml(), "--project", "test").out
    assert "too little to learn from (decoy hits: 10, of 20 needed)" in " ".join(text.split())
    unused = " ".join(account_of(site, {"analysis": 1})["learned"]["unused"])
    assert "no spectra are stored" in unused


def test_a_second_rank_wins_where_the_other_engine_and_the_mass_speak_for_it(site, study):
    scan = study.scans[50]
    (right,) = scan.hits
    wrong = hit("WWWWAAAAGGK", "P_OTHER", expect=right.scores["expect"] / 2)
    scans = [
        replace(s, hits=[wrong, replace(right, rank=2)]) if s is scan else s for s in study.scans
    ]
    result = site.analyze(study.pepxml(scans=scans), study.xtandem())
    (row,) = (row for row in site.export("psms", result) if row["spectrum"] == scan.native_id)
    assert (row["sequence"], row["engines"]) == (right.sequence, "comet;xtandem")
    assert site.json("rerun", "--analysis", result["analysis"])["identical"]


def test_a_files_own_estimates_are_withheld(site, tmp_path):
    study = Study.typical(tmp_path, decoys=0)
    for at, sequence in enumerate(peptides(200, seed=4)):
        scores = {"expect": 1 + at / 50, "q-value": at % 2, "mine": at % 2}
        study.add(hit(sequence, f"{'DECOY_' * (at % 2)}Q{at}", **scores))
    result = site.analyze(study.pepxml())
    learned = account_of(site, result)["learned"]
    assert (learned["model"], learned["withheld_scores"]) == (
        "linear",
        ["Comet: mine", "Comet: q-value"],
    )
    assert any("tells decoys from targets" in warning for warning in result["warnings"])
    assert result["psms"] == pytest.approx(120, abs=4)
    assert site.json("rerun", "--analysis", result["analysis"])["identical"]
    named = site.analyze("--set", f"learned.withheld_scores={json.dumps(['mine'])}")
    assert not any("tells decoys" in warning for warning in named["warnings"])


def test_a_run_that_one_engine_alone_searched_loses_nothing(site, study, tmp_path):
    other = Study.typical(tmp_path, run="other", seed=5)
    result = site.analyze(study.pepxml(), study.xtandem(), other.pepxml())
    assert (result["method"], result["psms"]) == ("learned", 240)


def test_an_older_analysis_by_auto_is_repeated_by_the_method_that_it_chose(site, study):
    first = site.analyze(study.pepxml(), study.xtandem(), "--method", "msplus")
    site.sql(
        "UPDATE analysis SET settings = (settings - 'learned') || '{\"method\": \"auto\"}',"
        " account = account || '{\"revision\": 2}' RETURNING id"
    )
    again = site.json("rerun", "--analysis", first["analysis"])["analysis"]
    assert site.sql("SELECT method FROM analysis WHERE id = :id", id=again) == [("msplus",)]
