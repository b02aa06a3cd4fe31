"""Made-up runs: a, b and c have peptides of 1, 2 and 3 basic residues."""

import io
import json
import re
from html import unescape

import pytest
from support.studies import Study, hit, peptides

STRAY = "HHHADEFGLNPQK"


@pytest.fixture(scope="module")
def site(shared_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fractions")
    for basic, run in enumerate("abc", start=1):
        study = Study(folder, run)
        for at, sequence in enumerate(peptides(110, basic)):
            study.add(hit("H" * (basic - 1) + sequence, f"P{at}", expect=10 ** (at / 40 - 9)))
        for at, sequence in enumerate(peptides(12, 10 + basic)):
            study.add(hit("H" * (at % 3) + sequence, f"DECOY_P{at}", expect=1 + at))
        if run == "a":
            study.add(hit(STRAY, "P0", expect=1e-9))
        study.pepxml(), study.xtandem()
    shared_site.store(folder)
    return shared_site


def set_fractions(site, *fractions):
    for run, fraction in zip("abc", fractions, strict=True):
        site.sql("UPDATE run SET fraction = :f WHERE name = :run", f=fraction, run=run)


def rules_of(site, result):
    report = site.json("scx", "--analysis", result["analysis"])
    return report["source"], [tuple(rule.values())[:4] for rule in report["rules"]]


def methods_of(site, result, tmp_path):
    site.json("export", "methods", "--analysis", result["analysis"], "--out", tmp_path / "m.txt")
    return (tmp_path / "m.txt").read_text()


def test_rules_are_learned_from_stored_fractions_and_can_be_read_back(site, tmp_path):
    # The paper's rules would exclude all of b and c.
    set_fractions(site, 4, 5, 6)
    learned = site.analyze("--method", "msplus")
    expected = [(4, 4, 1, 1), (5, 5, 2, 2), (6, 6, 3, 3)]
    assert (learned["psms"], rules_of(site, learned)) == (330, ("learned", expected))
    assert STRAY not in {row["sequence"] for row in site.export("psms", learned)}
    assert "were learned from peptides" in methods_of(site, learned, tmp_path)

    site.json("scx", "--analysis", learned["analysis"], "--out", tmp_path / "rules.csv")
    given = site.analyze("--method", "msplus", "--scx-rules", tmp_path / "rules.csv")
    assert (given["psms"], rules_of(site, given)) == (330, ("given", expected))
    assert "were given (fraction 4: 1; fraction 5: 2; " in methods_of(site, given, tmp_path)

    set_fractions(site, 6, None, 4)
    for first in (learned, given):
        assert site.json("rerun", "--analysis", first["analysis"])["identical"]
    misfit = site.analyze("--method", "msplus", "--scx-rules", tmp_path / "rules.csv")
    assert misfit["psms"] == 110
    assert any("100% of the confident peptides break" in text for text in misfit["warnings"])


def test_fractions_that_say_nothing_exclude_nothing(site, tmp_path):
    set_fractions(site, 5, 5, 5)
    result = site.analyze("--method", "msplus")
    assert (result["psms"], rules_of(site, result)) == (331, ("learned", []))
    assert any("say nothing about basic residues" in note for note in result["notes"])
    assert "basic residues" not in methods_of(site, result, tmp_path)
    refused = site.error("scx", "--analysis", result["analysis"], "--out", tmp_path / "rules.tsv")
    assert "has no SCX rules" in refused


def test_the_papers_rules_reach_only_the_runs_that_are_declared_scx(site):
    set_fractions(site, 4, 5, 6)
    declared = site.analyze("--method", "msplus", "--set", "scx_fractions.b=5")
    assert declared["psms"] == 221
    assert any("Figure 3" in note and "hold for b." in note for note in declared["notes"])
    assert site.analyze("--method", "msplus", "--set", "scx.mode=paper")["psms"] == 110
    assert site.analyze("--method", "msplus", "--set", "scx.mode=off")["psms"] == 331


def test_the_form_takes_a_table_and_the_page_draws_it(site):
    set_fractions(site, 1, 2, 3)
    with site.app() as app:
        client = site.signed_in(app, "ada", "--admin")

        def start(table):
            form = {"method": "msplus", "plus_one": "1", "scx.rules": (io.BytesIO(table), "r.csv")}
            return client.post("/projects/1/start/analyze", data=form)

        refused = start(b"fractions;basic residues\n1;many\n")
        assert refused.status_code == 400
        assert ">r.csv, line 2: 'many' is not a count" in unescape(refused.text)
        assert start(b"fractions;basic residues\n1-2;1 or 2\n").status_code == 302
        site.run_jobs()
        ((number,),) = site.sql("SELECT max(id) FROM analysis")
        page = client.get(f"/analyses/{number}/scx").text
        allowed, confident, _ = json.loads(re.search("data-figure='(.*?)'", page)[1])["data"]
        assert {y for y in allowed["y"] if y} == {0.5, 2.5}
        points = list(zip(confident["x"], confident["y"], confident["customdata"], strict=True))
        assert points == [(0, 1, 110), (0, 4, 1), (1, 2, 110), (2, 3, 110)]
        rules = client.get(f"/analyses/{number}/scx/rules.tsv").text
        assert rules.splitlines()[1:] == ["1\t2\t1\t2\t"]
        assert "\n\t1\t4\t1\t0\tfalse\n" in client.get(f"/analyses/{number}/scx/counts.tsv").text
