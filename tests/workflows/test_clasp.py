"""CLASP and the fates of spectra, from files to pages."""

import csv
import io
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.libraries import mgf_file
from support.needs import ROOT, real_data
from support.studies import Study, hit, peptides

from peptarium.chemistry._fragments import fragment_ions
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.store.analyses._analyses import fingerprint
from peptarium.workflows.clasp._settings import ClaspSettings

KNOWN, OTHER, OXYGEN = "ADEFMGLNPQK", "GWYTSVDDEFK", 15.994915


def with_peaks(spectrum, form):
    """Its b and y ions, over as many weak peaks."""
    ions = np.array(sorted(ion.mz for ion in fragment_ions(form, 1)))
    heights = np.repeat([100.0, 1.0], len(ions))
    return replace(spectrum, mz=np.concatenate([ions, ions + 7.3]), intensity=heights)


def write_study(folder):
    """121 good targets and 10 decoys. The last of them, KNOWN, is then fragmented four more times:
    with a poor hit, a decoy's, none, and oxidised. One more scan has no hit, and two charges."""
    study = Study.typical(folder)
    study.add(hit(KNOWN, "P_known", expect=1e-12))
    study.add(hit(KNOWN, "P_known", expect=40))
    study.add(hit(OTHER, "DECOY_other", expect=50))
    study.scans[-1] = replace(study.scans[-1], precursor_mz=study.scans[-2].precursor_mz)
    results = study.pepxml()
    for sequence in (KNOWN, KNOWN, *peptides(1, seed=9)):
        study.add(hit(sequence))
    forms = [Peptidoform(scan.hits[0].sequence) for scan in study.scans]
    forms[-4], forms[-2] = (
        Peptidoform(KNOWN),
        Peptidoform.from_shifts(KNOWN, [MassShift(5, OXYGEN)]),
    )
    spectra = list(map(with_peaks, study.spectra(), forms))
    spectra[-2] = replace(spectra[-2], precursor_mz=spectra[-2].precursor_mz + OXYGEN / 2)
    spectra[-1] = replace(spectra[-1], intensity=spectra[-1].intensity / 10)
    copies = [replace(spectra[at], charges=(3,), native_id=f"copy {at}") for at in (0, -1)]
    return study, results, study.mgf(spectra=spectra + copies), spectra


def by_name(parts):
    return {part["name"]: part["spectra"] for part in parts if part["spectra"]}


@pytest.fixture(scope="module")
def done(shared_site, tmp_path_factory):
    site = shared_site
    study, results, mgf, spectra = write_study(tmp_path_factory.mktemp("study"))
    site.analyze(results, mgf, "--method", "engine:comet")
    with site.archive() as archive, archive.reading() as connection:
        digest = fingerprint(connection, 1)
    before = site.json("fates", "--analysis", 1)
    out = study.folder.parent / "findings.csv"
    result = site.json("clasp", "--analysis", 1, "--out", out)
    with site.app() as app:
        reader = app.test_client()
        reader.get(site.json("projects", "share", "test")["path"])
        yield SimpleNamespace(**locals())


def test_each_kind_is_found_and_the_analysis_stays_as_it_was(done):
    with done.out.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(r["spectrum"], r["kind"], r["modification"], r["hit"]) for r in rows] == [
        ("scan=403", "false_negative", "", KNOWN),
        ("scan=406", "distracted", "", OTHER),
        ("scan=409", "missed", "", ""),
        ("scan=412", "modified", "oxidised", ""),
    ]
    assert {(r["peptidoform"], r["accepted_spectrum"], r["similarity"]) for r in rows} == {
        (KNOWN, "scan=400", "1.0")
    }
    assert float(rows[-1]["shift_da"]) == pytest.approx(OXYGEN, abs=1e-4)
    assert [done.result[key] for key in ("accepted", "rejected", "by_chance")] == [121, 15, 0]
    with done.site.archive() as archive, archive.reading() as connection:
        assert fingerprint(connection, 1) == done.digest
    assert done.site.json("fates", "--analysis", 1)["fates"][0] == done.before["fates"][0]


def test_every_scan_has_one_fate_and_one_class(done):
    after = done.site.json("fates", "--analysis", 1)
    assert (after["spectra"], after["charge_copies"]) == (136, 2)
    fates = {"top_hit": 121, "below_cut": 1, "rejected_decoy": 11, "no_hit": 3}
    assert by_name(after["fates"]) == by_name(done.before["fates"]) == fates
    assert by_name(done.before["classes"]) == {"accepted": 121, "weak": 1, "unknown": 14}
    kinds = dict.fromkeys(("false_negative", "distracted", "missed", "modified"), 1)
    assert by_name(after["classes"]) == {"accepted": 121, **kinds, "weak": 1, "unknown": 10}
    elsewhere = done.site.json("fates", "--analysis", 1, "--fdr", 0.5)
    assert (elsewhere["clasp"], by_name(elsewhere["fates"])["passing_decoy"]) == (None, 11)


def test_a_share_link_reads_the_pages_and_their_data(done):
    get = done.reader.get
    assert "4 of 15 rejected spectra explained" in get("/analyses/1/clasp").text
    assert "Run with other settings" not in get("/analyses/1/clasp").text
    assert "Modified form: oxidised" in get("/analyses/1/clasp/4").text
    peaks = get("/api/v1/analyses/1/clasp/findings/4").json["peaks"]
    assert (sum(peaks["is_shared"]), sum(peaks["is_shifted"])) == (20, 10)
    assert {"y6", "y7*", "b4", "b5*"} <= set(peaks["labels"])
    page = get("/api/v1/analyses/1/clasp/findings?sort=shift_da&order=desc&page_size=1").json
    assert (page["total"], page["items"][0]["kind"]) == (4, "modified")
    assert get("/analyses/1/clasp.tsv?kind=missed").text.count("\n") == 2
    table = get("/analyses/1/spectra.tsv?fate=no_hit").text
    rows = list(csv.DictReader(io.StringIO(table), delimiter="\t"))
    assert [row["spectrum_class"] for row in rows] == ["missed", "modified", "weak"]
    link = f"/analyses/1/spectra/{rows[-1]['spectrum_id']}"
    assert link in get("/analyses/1/spectra?class=weak").text
    assert "Weaker than any accepted" in get(link).text
    assert get("/api/v1/analyses/1/spectra?q=mgLn").json["total"] == 2
    for path, status in (("clasp/5", 404), ("clasp?clasp=99", 404), ("spectra?fate=x", 400)):
        assert get(f"/analyses/1/{path}").status_code == status


def test_the_page_of_a_rejected_psm_leads_to_its_finding(done):
    get = done.reader.get
    (row,) = get("/api/v1/analyses/1/spectra?class=distracted").json["items"]
    path = f"/analyses/1/psms/{row['psm_number']}"
    assert "CLASP: distracted." in get(path).text
    assert f"/analyses/1/clasp/{row['finding_number']}?" in get(path).text
    assert "CLASP:" not in get(f"{path}?fdr=0.5").text
    assert "CLASP:" not in get("/analyses/1/psms/1").text


def test_a_small_share_is_not_shown_as_none(done):
    with done.site.app() as app, app.test_request_context():
        bar = app.jinja_env.get_template("parts.html").module.coverage_bar
        assert [bar(share).striptags() for share in (0, 0.002, 0.006)] == ["0%", "<1%", "1%"]


def test_the_terminal_tells_what_the_fates_leave_open(done):
    assert "peptarium clasp" not in done.site.run("fates", "--analysis", 1).out
    strict = done.site.run("fates", "--analysis", 1, "--fdr", 0.001).out
    assert "Nothing passes at 0.1% FDR" in strict
    loose = done.site.run("fates", "--analysis", 1, "--fdr", 0.5).out
    assert "`peptarium clasp --analysis 1 --fdr 0.5`" in loose


def test_bad_input_stores_nothing(done, tmp_path):
    site, before = done.site, done.site.contents()
    for arguments, words in (
        (["--set", "max_scans=-1"], "max_scans"),
        (["--set", "precursor_tolerance=9"], "with its unit"),
        (["--set", "precursor_tolerance=70Da"], "nonsense_shifts_da"),
        (["--fdr", 0.001], "Set fdr to 0.0083"),
        (["--out", tmp_path], "is a folder"),
        (["--out", tmp_path / "x.xlsx"], "End the name with .tsv"),
        (["--out", tmp_path / "x.tsv", "--queue"], "do not go together"),
    ):
        assert words in site.error("clasp", "--analysis", 1, *arguments)
    assert "no analysis 99" in site.error("fates", "--analysis", 99)
    assert site.contents() == before


def test_findings_come_from_a_job_and_follow_their_analysis(site, new_site, tmp_path):
    _, results, mgf, _ = write_study(tmp_path / "study")
    site.analyze(results, mgf, "--method", "engine:comet")
    with site.app() as app:
        client = site.signed_in(app, "boss", "--admin")
        assert "Run CLASP at 1% FDR" in client.get("/analyses/1/clasp").text
        assert "Met side chain lost" in client.get("/projects/1/start/clasp").text
        job = client.post("/projects/1/start/clasp", data={"analysis": 1, "shifts": "{}"}).location
        site.run_jobs()
        assert "CLASP explains 3 of 15" in client.get(job).text
        site.json("backup", tmp_path / "backup.zip")
        client.post("/analyses/1/delete")
        assert client.get("/analyses/1/clasp").status_code == 404
    with new_site() as restored:
        restored.json("restore", tmp_path / "backup.zip")
        everything = "SELECT * FROM clasp_finding ORDER BY number"
        assert len(site.sql(everything)) == 3
        assert restored.sql(everything) == site.sql(everything)
    site.json("bin", "purge", "--analysis", 1)
    assert site.sql("SELECT count(*) FROM clasp") == [(0,)]


def test_fates_without_spectra_with_a_filter_and_with_a_failed_join(site, tmp_path):
    study, results, _, spectra = write_study(tmp_path / "study")
    site.analyze(results, "--method", "engine:comet")
    spectra[5] = replace(spectra[5], precursor_mz=spectra[5].precursor_mz + 200)
    site.store(study.mgf(spectra=spectra))
    # Its spectra came later, and are none of its own.
    bare = site.json("fates", "--analysis", 1)
    assert by_name(bare["fates"]) == {"top_hit": 121, "below_cut": 1, "rejected_decoy": 11}
    assert "has no spectra" in site.error("clasp", "--analysis", 1)

    site.json("library", "create", "blanks", mgf_file(tmp_path / "b.mgf", spectra[:2]))
    made = site.json("filter", "background", "--project", "test", "--library", "blanks")
    site.analyze("--method", "engine:comet", "--filtered-set", made["name"])
    assert by_name(site.json("fates", "--analysis", 2)["fates"]) == {
        **{"top_hit": 118, "below_cut": 1, "rejected_decoy": 11},
        **{"no_hit": 3, "not_joined": 1, "filtered": 2},
    }


def test_spectra_without_charges_or_times_and_nothing_rejected(site, tmp_path):
    study, results, _, spectra = write_study(tmp_path / "study")
    bare = [replace(spectrum, charges=(), retention_seconds=None) for spectrum in spectra]
    site.analyze(results, study.mgf(spectra=bare))
    result = site.json("clasp", "--analysis", 1)
    assert [tally["found"] for tally in result["tallies"]] == [1, 1, 1, 0, 0, 1, 0, 0]

    clean = Study.typical(tmp_path / "clean", run="clean", seed=3, decoys=0)
    site.json("analyze", clean.pepxml(), clean.mgf(), "--project", "clean")
    assert by_name(site.json("fates", "--analysis", 2)["fates"]) == {"below_cut": 120}
    result = site.json("clasp", "--analysis", 2, "--fdr", 1)
    assert [result[key] for key in ("accepted", "rejected", "findings")] == [120, 0, 0]


def test_findings_on_bsa_exceed_chance(site, tmp_path):
    folder, out = real_data("runs/bsa"), tmp_path / "findings.tsv"
    files = (folder / f"BSA1.{name}.gz" for name in ("mzML", "comet_narrow.txt"))
    site.analyze(*files, "--method", "engine:comet", "--fdr", 0.05)
    result = site.json("clasp", "--analysis", 1, "--out", out)
    assert result["fragment_tolerance"] == "2Da"
    assert result["precursor_tolerance"].endswith("ppm")
    assert result["findings"] >= 3 > 1 > result["by_chance"]
    counts = site.json("fates", "--analysis", 1)
    assert (
        sum(by_name(counts["fates"]).values()) == sum(by_name(counts["classes"]).values()) == 1120
    )


def test_every_setting_is_documented_with_its_default():
    lines = (ROOT / "docs/clasp.md").read_text().splitlines()
    for name, field in ClaspSettings.model_fields.items():
        (row,) = (line for line in lines if line.startswith(f"| `{name}` |"))
        if name not in ("analysis", "shifts") and field.default is not None:
            assert f"`{json.dumps(field.default, separators=(',', ':')).strip(chr(34))}`" in row
