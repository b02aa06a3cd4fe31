import csv
import gzip
import io
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from lxml import etree
from support import exports
from support.studies import Study, hit, peptides

from peptarium.formats._catalogue import SIMULATED_MARK, detect
from peptarium.formats._records import Protein
from peptarium.formats._source import Source
from peptarium.workflows.exporting import _exporter

A, B, C, D = peptides(4, seed=99)


@pytest.fixture(scope="module")
def world(shared_site, tmp_path_factory):
    """Made up. `full` has two runs, two engines and a FASTA; `bare` no spectra, FASTA or decoys."""
    folder = tmp_path_factory.mktemp("study")
    first, second = Study.typical(folder, "liver 1"), Study.typical(folder, "liver_1", 1, 30, 3)
    first.add(hit(A, "PAIR_1", "PAIR_2", "PART", "PSPLIT", expect=1e-12))
    first.add(hit(B, "PAIR_1", "PAIR_2", expect=1e-12))
    first.add(hit(C, "POTHER", "PSPLIT", expect=1e-12))
    first.add(hit(D, "POTHER", expect=1e-12))
    for study in (first, second):
        study.mzml(), study.pepxml(), study.xtandem()
    Study(folder, scans=first.scans + second.scans).fasta(extra=[Protein("UNSEEN", "", "MC")])
    full = shared_site.json("analyze", folder, "--project", "full", "--fdr", 0.05)
    lone = Study.typical(tmp_path_factory.mktemp("bare"), decoys=0, targets=5)
    bare = shared_site.json("analyze", lone.pepxml(), "--project", "bare")
    return SimpleNamespace(site=shared_site, full=full, bare=bare, first=first)


@pytest.fixture
def export(world, tmp_path):
    def run(kind, name, *options, of=world.full, how=world.site.json):
        return how("export", kind, "--analysis", of["analysis"], "--out", tmp_path / name, *options)

    return run


def test_mzidentml_has_the_accepted_psms_and_its_references_resolve(world, export, tmp_path):
    (tmp_path / "liver_1.mgf").write_text("the user's own")
    result = export("mzidentml", "a.mzid")
    names = ["a.mzid", "a.liver_1.mgf", "a.2_liver_1.mgf"]
    assert result["files"] == [str(tmp_path / name) for name in names]
    assert (tmp_path / "liver_1.mgf").read_text() == "the user's own"
    exports.valid_mzidentml(tmp_path / "a.mzid")
    peaks = {name: exports.mgf_spectra(tmp_path / name) for name in names[1:]}
    assert sorted(map(len, peaks.values())) == [33, 134]
    found = set()
    for item in exports.mzid_items(tmp_path / "a.mzid"):
        spectrum = peaks[item["location"]][int(item["spectrumID"].removeprefix("index="))]["params"]
        assert spectrum["pepmass"][0] == pytest.approx(item["calculatedMassToCharge"], abs=1e-4)
        assert item["X!Tandem:expect"] == pytest.approx(item["Comet:expectation value"] / 2)
        found.add((spectrum["title"], item["PeptideSequence"], item["PSM-level q-value"]))
    table = world.site.export("psms", world.full)
    assert found == {(row["spectrum"], row["sequence"], float(row["q_value"])) for row in table}
    assert result["rows"] == len(table) > 150


def test_mzidentml_tells_how_each_protein_stands_in_its_group(export, tmp_path):
    export("mzidentml", "a.mzid")
    root = exports.valid_mzidentml(tmp_path / "a.mzid")
    accessions = {entry.get("id"): entry.get("accession") for entry in root.iter("{*}DBSequence")}
    groups = [
        {
            accessions[member.get("dBSequence_ref")]: " / ".join(
                name for name in exports.terms(member) if name.endswith(("protein", "tive"))
            )
            for member in group.iter("{*}ProteinDetectionHypothesis")
        }
        for group in root.iter("{*}ProteinAmbiguityGroup")
    ]
    assert [group for group in groups if "PAIR_1" in group] == [
        {
            "PAIR_1": "leading protein / group representative",
            "PAIR_2": "leading protein / sequence same-set protein",
            "PART": "non-leading protein / sequence sub-set protein",
            "PSPLIT": "non-leading protein / sequence multiply subsumable protein",
        }
    ]


def test_selecting_all_adds_decoys_that_do_not_pass(world, export, tmp_path):
    export("mzidentml", "a.mzid", "--select", "all")
    exports.valid_mzidentml(tmp_path / "a.mzid")
    items = exports.mzid_items(tmp_path / "a.mzid")
    decoys = [item for item in items if item["PeptideEvidenceRef"][0]["isDecoy"]]
    assert [item["passThreshold"] for item in decoys] == [False] * 13
    assert sum(item["passThreshold"] for item in items) == world.full["psms"]


def test_a_group_whose_peptide_passes_without_its_psms_still_cites_one(site, tmp_path):
    study = Study.typical(tmp_path / "study", targets=40, decoys=0)
    for _ in range(10):
        study.add(hit(A, "DECOY_P", expect=1e-3))
    study.add(hit(B, "PLAST", expect=1e-2))
    result = site.analyze(study.pepxml(), "--fdr", 0.05)
    assert (result["psms"], result["peptides"]) == (40, 41)
    site.json("export", "mzidentml", "--analysis", 1, "--out", tmp_path / "a.mzid")
    exports.valid_mzidentml(tmp_path / "a.mzid")
    items = exports.mzid_items(tmp_path / "a.mzid")
    assert [item["PeptideSequence"] for item in items if not item["passThreshold"]] == [B]


def test_a_submission_holds_all_that_its_results_refer_to(world, export, tmp_path):
    export("pride", "folder"), export("pride", "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as bundle:
        zipped = {name: bundle.read(name) for name in bundle.namelist()}
    assert zipped == {path.name: path.read_bytes() for path in (tmp_path / "folder").iterdir()}
    assert zipped["proteins.fasta"] == (world.first.folder / "proteins.fasta").read_bytes()
    metadata, proteins, psms = exports.mztab_tables(tmp_path / "folder/analysis-1.mzTab")
    assert {metadata[f"ms_run[{n}]-location"].rpartition("/")[2] for n in (1, 2)} < zipped.keys()
    assert len({row["PSM_ID"] for row in psms}) == world.full["psms"]
    assert [
        (
            ";".join(filter(None, (p["accession"], p["ambiguity_members"]))),
            p["best_search_engine_score[1]"],
            p["num_psms_ms_run[1]"] + p["num_psms_ms_run[2]"],
        )
        for p in proteins
    ] == [
        (row["proteins"], float(row["q_value"]), int(row["psms"]))
        for row in world.site.export("proteins", world.full)
    ]
    assert "exists already" in export("pride", "folder", how=world.site.error)


def test_a_bare_analysis_is_exported_honestly_or_not_at_all(world, export, tmp_path):
    def refusal(kind):
        return export(
            kind, "no.zip" if kind == "pride" else "no.x", of=world.bare, how=world.site.error
        )

    assert "needs the spectra of sample" in refusal("pride")
    assert "no spectra of sample" in refusal("mgf")
    assert "needs decoys" in refusal("pin")
    assert list(tmp_path.iterdir()) == []
    for fdr, passes in ((0.01, False), (1, True)):
        result = export("mzidentml", "a.mzid", "--fdr", fdr, of=world.bare)
        assert result["files"] == [str(tmp_path / "a.mzid")]
        for words in ("not estimable", "no spectra of sample", "No position is given for 5 links"):
            assert words in " ".join(result["warnings"])
        root = exports.valid_mzidentml(tmp_path / "a.mzid")
        assert ("no threshold" in exports.terms(root.find(".//{*}Threshold"))) == passes
        assert [
            (item["spectrumID"], item["passThreshold"], item.get("PSM-level q-value"))
            for item in exports.mzid_items(tmp_path / "a.mzid")
        ] == [(f"scan={scan}", passes, None) for scan in range(10, 25, 3)]
    export("methods", "a.txt", of=world.bare)
    assert (
        (tmp_path / "a.txt").read_text().endswith("(Resing et al. 2004). Nothing was accepted.\n")
    )


def test_spectra_that_share_a_name_get_references_that_differ(site, study, tmp_path):
    study.scans = [replace(scan, native_id="same", scan_number=1) for scan in study.scans]
    site.analyze(study.pepxml(), "--method", "engine:comet")
    site.json("export", "mzidentml", "--analysis", 1, "--out", tmp_path / "a.mzid")
    references = [item["spectrumID"] for item in exports.mzid_items(tmp_path / "a.mzid")]
    assert references == [f"same psm={number}" for number in range(1, 121)]


def test_psms_whose_results_give_no_charge_are_exported_with_the_inferred_one(
    site, study, tmp_path
):
    table = tmp_path / "sample.tsv"
    rows = [
        (s.scan_number, s.precursor_mz, h.sequence, h.proteins[0].accession, h.scores["expect"])
        for s in study.scans
        for h in s.hits
    ]
    header = ("scan", "precursor_mz", "peptide", "proteins", "score")
    table.write_text("".join("\t".join(map(str, row)) + "\n" for row in [header, *rows]))
    columns = tmp_path / "columns.toml"
    names = "".join(f'{name} = "{name}"\n' for name in header)
    columns.write_text(f'engine = "Mine"\nbetter = "lower"\n[columns]\n{names}')
    assert site.analyze(table, "--columns", columns)["psms"] == 120
    site.json("export", "mzidentml", "--analysis", 1, "--out", tmp_path / "a.mzid")
    assert [item["chargeState"] for item in exports.mzid_items(tmp_path / "a.mzid")] == [2] * 120
    site.json("export", "mztab", "--analysis", 1, "--out", tmp_path / "a.mztab")
    lines = [line.split("\t") for line in (tmp_path / "a.mztab").read_text().splitlines()]
    column = next(line for line in lines if line[0] == "PSH").index("charge")
    assert [line[column] for line in lines if line[0] == "PSM"] == ["2"] * 120


def test_the_workbook_has_the_tables(world, export, tmp_path):
    export("excel", "a.xlsx"), export("psms", "psms.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Summary", "Proteins", "Peptides", "PSMs"]
    summary = dict(book["Summary"].values)
    assert (summary["PSMs"], summary["Setting: msplus.min_length"]) == (world.full["psms"], 8)
    header, *rows = book["PSMs"].values
    table = world.site.export("psms", world.full)
    assert header == tuple(table[0])
    assert [row[4] for row in rows] == [row["peptidoform"] for row in table]
    assert [row[6] for row in rows] == pytest.approx([float(row["q_value"]) for row in table])
    assert list(openpyxl.load_workbook(tmp_path / "psms.xlsx").active.values) == [header, *rows]


def test_pin_has_every_spectrum_once(export, tmp_path):
    export("pin", "a.pin.gz")
    with gzip.open(tmp_path / "a.pin.gz", "rt") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len({row["ScanNr"] for row in rows}) == len({row["SpecId"] for row in rows}) == 167
    assert sum(row["Label"] == "-1" for row in rows) == 13


def test_accepted_and_unassigned_spectra_make_up_the_run(world, export, tmp_path):
    titles = {}
    for select in ("accepted", "unassigned", "all"):
        export("mgf", "a.mgf", "--select", select, "--run", "liver 1")
        titles[select] = [s["params"]["title"] for s in exports.mgf_spectra(tmp_path / "a.mgf")]
    table = world.site.export("psms", world.full)
    assert set(titles["accepted"]) == {row["spectrum"] for row in table if row["run"] == "liver 1"}
    assert sorted(titles["accepted"] + titles["unassigned"]) == sorted(titles["all"])
    assert titles["all"] == [scan.native_id for scan in world.first.scans]
    assert "mixes 2 runs" in export("mgf", "both.mgf")["warnings"][0]
    assert len(export("mgf", "each")["files"]) == 2
    assert "It has liver 1 and" in export("mgf", "a.mgf", "--run", "x", how=world.site.error)


@pytest.mark.parametrize("named", [True, False])
def test_results_of_an_exported_mgf_join_the_stored_run(site, tmp_path, named):
    study, rng = Study.typical(tmp_path / "study"), np.random.default_rng(1)
    nameless = {"native_id": None, "scan_number": None, "retention_seconds": None}
    spectra = [
        replace(
            s, mz=rng.uniform(100, 2000, 3), title=f"a+b %20 é={at}" if named else None, **nameless
        )
        for at, s in enumerate(study.spectra())
    ]
    site.analyze(study.mgf(spectra=spectra), study.pepxml())
    out = tmp_path / "rest.mgf"
    site.json("export", "mgf", "--analysis", 1, "--select", "unassigned", "--out", out)
    rest = exports.mgf_spectra(out)
    assert [s["m/z array"].tolist() for s in rest] == [s.mz.tolist() for s in spectra[120:]]
    again = [
        replace(
            scan,
            **nameless | {"native_id": spectrum["params"]["title"], "scan_number": at + 1},
            index=at,
        )
        for at, (scan, spectrum) in enumerate(zip(study.scans[120:], rest, strict=True))
    ]
    site.store(study.pepxml("rest.pep.xml", "MSFragger", again, run="rest"))
    joined = site.sql(
        "SELECT position FROM query LEFT JOIN spectrum ON spectrum.id = spectrum_id"
        " WHERE search_id = 2 ORDER BY number"
    )
    assert joined == [(position,) for position in range(120, 130)]


def test_the_methods_follow_the_settings(site, study, tmp_path):
    path = study.pepxml(peptide_mass_tolerance="7", peptide_mass_units="2", enzyme="Lys-C")
    settings = "--set", "plus_one=false", "--set", "decoy_ratio=2"
    result = site.analyze(path, "--method", "engine:comet", "--fdr", 0.02, *settings)
    site.sql("""UPDATE search SET fixed_modifications = '[["C", 57.0215], ["K", 3.21]]'""")
    site.json("export", "methods", "--analysis", 1, "--out", tmp_path / "a.txt")
    text = (tmp_path / "a.txt").read_text()
    for words in (
        "a precursor tolerance of 7 ppm, cleavage by Lys-C",
        "fixed Carbamidomethyl (C) and +3.2100 Da (K).",
        "ranked by -log10 expect (Comet)",
        "as decoys / (2 x targets)",
        f"At 2% FDR on each level, {result['psms']} PSMs, {result['peptides']} peptides and "
        f"{result['protein_groups']} protein groups",
    ):
        assert words in text
    assert "MSPlus" not in text


def test_the_methods_tell_of_a_separate_decoy_search(site, study, tmp_path):
    decoys = [
        replace(scan, hits=[hit(scan.hits[0].sequence[-2::-1] + "K", f"DECOY_{at}", expect=1e-7)])
        for at, scan in enumerate(study.scans[:120])
    ]
    site.analyze(
        study.pepxml("t.pep.xml", scans=study.scans[:120]), study.pepxml("d.pep.xml", scans=decoys)
    )
    site.json("export", "methods", "--analysis", 1, "--out", tmp_path / "a.txt")
    assert "d.pep.xml is a separate decoy search" in (tmp_path / "a.txt").read_text()


def test_a_pin_of_several_runs_keeps_each_spectrums_run_and_scan(world, export, tmp_path):
    export("pin", "a.pin")
    queries = exports.own_queries(tmp_path / "a.pin")
    assert sorted((q.search.run_name, q.scan_number) for q in queries) == [
        *(("liver_1", scan) for scan in range(10, 412, 3)),
        *(("liver_1_", scan) for scan in range(10, 109, 3)),
    ]


def test_every_export_of_a_simulated_analysis_says_so(site, study, tmp_path):
    site.analyze(study.mgf(), study.pepxml())
    site.sql("UPDATE analysis SET simulated = true")
    for kind in ("mzidentml", "mztab", "pin", "mgf"):
        site.json("export", kind, "--analysis", 1, "--out", tmp_path / f"out.{kind}")
    written = list(tmp_path.glob("out.*"))
    assert [detect(Source(path)).simulated for path in written] == [True] * 5
    site.json("export", "excel", "--analysis", 1, "--out", tmp_path / "a.xlsx")
    assert dict(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)["Data"] == SIMULATED_MARK


@pytest.mark.parametrize(
    ("kind", "name"), [("mzidentml", "old"), ("pride", "a.zip"), ("pride", "a")]
)
def test_a_full_disk_leaves_nothing_behind(world, export, tmp_path, monkeypatch, kind, name):
    def fail(file, *arguments):
        file.write(b"BEGIN IONS")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_exporter, "write_mgf", fail)
    (tmp_path / "old").write_text("as it was")
    assert "No space left" in export(kind, name, how=world.site.error)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "as it was"}


def test_the_pages_give_the_same_files(world, export, tmp_path):
    export("pride", "folder")
    with world.site.app() as app:
        client = world.site.signed_in(app, "reader", "--admin")
        download = client.get("/analyses/1/export/pride")
        assert "no-store" in download.headers["Cache-Control"]
        with zipfile.ZipFile(io.BytesIO(download.data)) as bundle:
            mzid = bundle.read("analysis-1.mzid")
        assert mzid == (tmp_path / "folder/analysis-1.mzid").read_bytes()
        assert mzid == client.get("/api/v1/analyses/1/export/mzidentml").data
        filtered = client.get(
            "/analyses/1/psms.mgf", query_string={"q": "PAIR_1", "run": "liver 1"}
        )
        titles = [line for line in filtered.text.splitlines() if line.startswith("TITLE=")]
        assert titles == ["TITLE=scan=400", "TITLE=scan=403"]
        assert "At 5% FDR on each level" in client.get("/analyses/1").text
        assert "/export/pride" not in client.get("/analyses/2").text
        assert client.get("/analyses/2/export/pride").status_code == 400


def test_an_open_searchs_settings_are_given_as_they_were_set(site, study, tmp_path):
    settings = {
        "peptide_mass_tolerance_lower": "-150",
        "peptide_mass_tolerance_upper": "500",
        "peptide_mass_units": "0",
        "fragment_bin_tol": "1.000500",
        "isotope_error": "0",
        "decoy_search": "1",
    }
    site.analyze(study.pepxml(**settings))
    for kind in ("methods", "mzidentml", "mztab"):
        site.json("export", kind, "--analysis", 1, "--out", tmp_path / kind)
    assert (
        "with a precursor tolerance of -150 to +500 Da, a fragment bin width of 1.0005 Da and "
        "decoys made by the engine."
    ) in (tmp_path / "methods").read_text()
    assert "precursor window = -150 to +500 Da" in (tmp_path / "mztab").read_text()
    exports.valid_mzidentml(tmp_path / "mzidentml")
    sides = etree.parse(tmp_path / "mzidentml").findall(".//{*}ParentTolerance/*")
    assert {side.get("name"): float(side.get("value")) for side in sides} == {
        "search tolerance plus value": 500,
        "search tolerance minus value": 150,
    }
