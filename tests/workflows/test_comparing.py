"""Analyses limited to a filtered set, and comparisons, on made-up studies."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from support.api import Api
from support.studies import Study, hit, peptides


def background_set(
    site, study, removed, name="clean", run="sample", is_copy=False, within="0.0001Da"
):
    """A set that removes these scans, by a library of nearly the same spectra or of copies."""
    extra = [] if is_copy else [1.5]
    like = [
        replace(
            s,
            mz=np.append(s.mz, [s.precursor_mz + 90] * len(extra)),
            intensity=np.append(s.intensity, [s.precursor_mz / 10] * len(extra)),
        )
        for at, s in enumerate(study.spectra())
        if at in removed
    ]
    library = study.mgf(f"../{name}.mgf", like)
    site.json("library", "create", name, library)
    arguments = (
        "--library",
        name,
        "--name",
        name,
        "--run",
        run,
        "--precursor-tolerance",
        within,
    )
    return site.json("filter", "background", "--project", "test", *arguments)


def reasons(result):
    return {(o["analysis"], o["level"]): (o["shared"], o["reasons"]) for o in result["overlaps"]}


@pytest.fixture
def limited(site, study):
    """Analysis 1 of everything, and 2 without the best 5 targets and the best 9 decoys."""
    site.analyze(study.mgf(), study.pepxml(), "--fdr", 0.02, "--method", "engine:comet")
    background_set(site, study, {*range(5), *range(120, 129)})
    return site.analyze("--filtered-set", "clean", "--fdr", 0.02, "--method", "engine:comet")


def test_only_kept_spectra_compete(site, study, limited):
    assert (limited["filtered_set"], limited["psms"]) == ("clean", 115)
    assert (limited["filter"]["spectra"], limited["filter"]["kept"]) == (130, 116)
    assert limited["warnings"] == []
    psms = site.export("psms", limited)
    assert [row["spectrum"] for row in psms] == [scan.native_id for scan in study.scans[5:120]]
    assert {float(row["q_value"]) for row in psms} == {1 / 115}

    def exported(kind, *arguments):
        out = study.folder / f"out.{kind}"
        done = site.json("export", kind, "--analysis", 2, "--out", out, *arguments)
        assert "keeps 116 of 130 spectra" in done["warnings"][0]
        return out.read_text()

    assert exported("mgf", "--select", "all").count("BEGIN") == 116
    unassigned = exported("mgf", "--select", "unassigned")
    assert (unassigned.count("BEGIN"), study.scans[-1].native_id in unassigned) == (1, True)
    for kind in ("methods", "mztab", "mzidentml"):
        text = exported(kind)
        assert "version 1 of the library clean (14 spectra" in text
        assert "p_value 0.01" in text
        assert "Only the 116 of 130 spectra" in text


def test_a_rerun_keeps_to_the_set(site, study, limited):
    site.store(study.xtandem())
    assert site.json("rerun", "--analysis", 2)["identical"]
    assert site.sql("SELECT * FROM analysis_filter ORDER BY 1") == [(2, 1), (3, 1)]


def test_other_runs_are_left_out_and_empty_limits_refused(site, study):
    other = Study.typical(study.folder, "other", seed=1)
    site.store(study.mgf(), study.pepxml(), other.mgf(), elsewhere := other.pepxml())
    background_set(site, study, range(3), is_copy=True)
    result = site.analyze("--filtered-set", "clean")
    assert [search["run"] for search in result["searches"]] == ["sample"]
    assert "not in the filtered set" in result["unused"][0]["reason"]
    assert "removed 3 spectra because the library holds" in result["warnings"][0]

    background_set(site, study, range(130), "nothing", within="0.1Da")
    for arguments, message in (
        (["nothing"], "keeps no spectrum of sample"),
        (["clen"], "no filtered set 'clen'"),
        (["clean", elsewhere], "none of the searches"),
        (["clean", "--set", "searches=[99]"], "the project has no 99"),
    ):
        assert message in site.error("analyze", "--project", "test", "--filtered-set", *arguments)


def test_the_raw_search_wins_unless_the_filtered_is_chosen(site, study):
    # By its name and size alone, the filtered search would win.
    raw, kept = (
        study.pepxml("sample.pep.xml", scans=study.scans[1:]),
        study.pepxml("sample.kept.pep.xml"),
    )
    site.store(study.mgf(), raw)
    site.store(kept)
    site.json(
        "filter", "peaks", "--project", "test", "--method", "top-n", "--top", 2, "--name", "top"
    )

    def used(*arguments):
        result = site.analyze("--fdr", 0.05, *arguments)
        return [search["file"] for search in result["searches"]], " ".join(result["warnings"])

    assert used() == ([raw.name], "")
    for choice in ([kept], ["--prefer", ".kept"], ["--set", "searches=[2]"]):
        assert used("--filtered-set", "top", *choice) == ([kept.name], "")
    assert "does not change the engines' scores" in used("--filtered-set", "top")[1]
    assert "mixes searches of filtered spectra" in used(kept, study.xtandem())[1]


def test_a_comparison_blames_the_filter(site, study, limited):
    out = study.folder / "differences.csv"
    result = site.json("compare", 1, 2, "--out", out)
    assert [analysis["psms"] for analysis in result["analyses"]] == [120, 115]
    assert reasons(result) == {
        (1, "psms"): (115, {"removed_by_filter": 5}),
        (1, "peptides"): (115, {"removed_by_filter": 5}),
        # The third protein keeps one of its two peptides.
        (1, "proteins"): (58, {"removed_by_filter": 2}),
        (2, "psms"): (115, {}),
        (2, "peptides"): (115, {}),
        (2, "proteins"): (58, {}),
    }
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [row["proteins"] for row in rows if row["level"] == "proteins"] == ["P0_0", "P0_1"]
    assert "Removed by the filter: 5" in site.run("compare", 1, 2).out


def changed_search(study):
    """Scan 0 has no hit, 1 another peptide, 2 a poor score, and 3 an I for an L."""
    scans = list(study.scans)

    def change(at, sequence, protein, expect):
        scans[at] = replace(scans[at], hits=[hit(sequence, protein, expect=expect)])

    sequences = [scan.hits[0].sequence for scan in scans]
    change(1, sequences[1][-2::-1] + "K", "P_new", 1e-9)
    change(2, sequences[2], "P0_1", 50)
    at = next(at for at in range(3, 120) if "L" in sequences[at])
    change(at, sequences[at].replace("L", "I"), f"P0_{at // 2}", 1e-8)
    return study.pepxml("changed.pep.xml", scans=scans[1:])


@pytest.mark.parametrize("with_spectra", [True, False])
def test_each_difference_has_its_reason(site, study, with_spectra):
    other = Study.typical(study.folder, "other", seed=1, targets=40, decoys=3)
    site.analyze(*[study.mgf()] * with_spectra, study.pepxml(), other.pepxml(), "--fdr", 0.03)
    site.analyze(changed_search(study))
    result = site.json("compare", 1, 2)
    lost = {"below_threshold": 1, "other_peptide": 1, "no_hit": 1, "run_not_analysed": 40}
    assert reasons(result) == {
        (1, "psms"): (117, lost),
        (1, "peptides"): (117, lost),
        (1, "proteins"): (59, {"other_peptide": 1, "run_not_analysed": 20}),
        (2, "psms"): (117, {"other_peptide": 1}),
        (2, "peptides"): (117, {"other_peptide": 1}),
        (2, "proteins"): (59, {"other_peptide": 1}),
    }
    assert "different runs" in result["warnings"][0]


def test_charge_copies_of_a_scan_are_one_spectrum(site, study):
    copy = replace(study.scans[0], charge=3, hits=[hit(peptides(1, 9, 16)[0], "P_3", expect=1e-12)])
    study.scans.append(replace(copy, index=130))
    site.analyze(study.mgf(), study.pepxml("both.pep.xml"), "--fdr", 0.05)
    site.analyze(study.pepxml("doubly.pep.xml", scans=study.scans[:-1]))
    found = reasons(site.json("compare", 1, 2))
    assert found[1, "psms"] == found[2, "psms"] == (119, {"other_peptide": 1})


def test_the_api_and_its_access(site, study, limited):
    site.json("analyze", Study.typical(study.folder, "hidden", 1).pepxml(), "--project", "secret")
    site.analyze(changed_search(study), "--method", "engine:comet")
    assert "different projects" in site.error("compare", 1, 3)
    assert "different analyses" in site.error("compare", 1, 1)
    with site.app() as app:
        api, browser = Api(site, app, "reader"), site.signed_in(app, "viewer")
        for name in ("reader", "viewer"):
            site.json("projects", "grant", "test", name, "--role", "viewer")
        found = api.get("/projects/1/comparison", analyses="1,2,4", against=4)
        assert [(p["decoys"], p["targets"]) for p in found["analyses"][1]["curve"]] == [
            (0, 115),
            (1, 115),
        ]
        curve = [(p["decoys"], p["targets"]) for p in found["analyses"][2]["curve"]]
        assert curve == [*((decoys, 118) for decoys in range(10)), (10, 119)]
        clouds = {cloud["kind"]: cloud for cloud in found["scores"]}
        sizes = {kind: cloud["spectra"] for kind, cloud in clouds.items()}
        assert sizes == {"both": 118, "first": 1, "second": 0, "neither": 0, "decoy": 10}
        assert (clouds["first"]["first"], clouds["first"]["second"]) == ([8.95], [-1.699])
        path = "/projects/1/comparison/differences"
        (row,) = api.items(path, analyses="1,4", reason="other_peptide")
        assert (row["spectrum"], row["other_peptide"]) == ("scan=13", row["peptide"][-2::-1] + "K")

        for analyses, status in (
            ("1,3", 404),
            ("3,1", 404),
            ("1,2,3", 404),
            ("1,99", 404),
            ("x", 400),
        ):
            for page in ("/projects/1/comparison", "/projects/1/comparison.tsv"):
                assert browser.get(page, query_string={"analyses": analyses}).status_code == status
            api.get("/projects/1/comparison", status, analyses=analyses)
            api.get(path, status, analyses=analyses)
        api.get("/projects/1/comparison", 400, analyses="1,2", against=3)
        for level in ("psms", "peptides", "proteins"):
            page = browser.get(f"/projects/1/comparison?analyses=1,2&level={level}").text
            assert "Removed by the filter" in page.partition('id="rows"')[2]
        assert "keeps 116 of 130" in browser.get("/analyses/2").text
