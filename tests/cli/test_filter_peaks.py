"""`filter peaks` on files. pyteomics reads what it writes."""

import csv
import gzip
import zipfile

import pytest
from pyteomics import mgf
from support.commands import Site
from support.needs import ROOT, real_data

from peptarium.formats._source import Source
from peptarium.formats.spectra import _mzml
from peptarium.methods import _spectrum_batch
from peptarium.workflows.filtering._peak_settings import PeakSettings

ECOLI = "runs/ecoli/Ecoli_MS2_small"
HEADER = "BEGIN IONS\nTITLE=a=b\nPEPMASS=600.50 77\nSEQ=PEPTIDE\nUSER01=µ\n"


@pytest.fixture
def site(tmp_path):
    """Filtering files must not make an archive."""
    yield Site(tmp_path / "home")
    assert not (tmp_path / "home").exists()


def read(path):
    with mgf.read(str(path), use_index=False) as spectra:
        return {spectrum["params"]["title"]: spectrum for spectrum in spectra}


def peaks_of(spectrum):
    return list(zip(spectrum["m/z array"], spectrum["intensity array"], strict=True))


def test_kept_and_removed_peaks_make_up_the_input(site, tmp_path, monkeypatch):
    monkeypatch.setattr(_spectrum_batch, "_BATCH_SPECTRA", 50)
    path, plain, out = real_data(f"{ECOLI}.mgf.gz"), tmp_path / "plain.mgf", tmp_path / "out"
    result = site.json("filter", "peaks", path, "--fragment-tolerance", "0.4Da", "--out", out)
    plain.write_bytes(gzip.decompress(path.read_bytes()))
    kept, removed = (read(out / f"Ecoli_MS2_small.{part}.mgf") for part in ("kept", "removed"))
    original = read(plain)
    assert list(kept) == list(original)
    for title, spectrum in original.items():
        parts = [found[title] for found in (kept, removed) if title in found]
        assert all(part["params"] == spectrum["params"] for part in parts)
        assert sorted(peak for part in parts for peak in peaks_of(part)) == peaks_of(spectrum)
    assert sum(len(peaks_of(each)) for each in kept.values()) == result["kept_peaks"] == 11_017
    assert sum(result["peaks_by_fate"].values()) == result["peaks"] == 36_050
    with (out / "Ecoli_MS2_small.settings.tsv").open() as file:
        settings = dict(csv.reader(file, delimiter="\t"))
    assert settings["fragment_tolerance"] == "0.4Da"
    assert float(settings["compression"]) == result["compression"] == 25_033 / 36_050


def test_top_n_of_an_mzml_keeps_exact_values_and_what_a_join_needs(site, tmp_path):
    path = real_data("runs/yeast/SmallCalibratible_Yeast.mzML.gz")
    result = site.json("filter", "peaks", path, "--method", "top-n", "--top", 9, "--out", tmp_path)
    kept, scans = read(result["files"][0]["outputs"][0]), list(_mzml.read_spectra(Source(path)))
    fragments = [scan for scan in scans if scan.ms_level == 2]
    assert (result["read"], result["ms1_scans"]) == (118, len(scans) - 118)
    for scan, spectrum in zip(fragments, kept.values(), strict=True):
        tallest = sorted(zip(scan.mz, scan.intensity, strict=True), key=lambda p: -p[1])[:9]
        assert peaks_of(spectrum) == sorted(tallest)
        assert spectrum["params"] == {
            "title": scan.title,
            "pepmass": (scan.precursor_mz, None),
            "charge": list(scan.charges),
            "scans": str(scan.scan_number),
            "rtinseconds": scan.retention_seconds,
        }


@pytest.mark.parametrize(
    ("lines", "kept", "removed"),
    [
        ("1.50\t9\t2+\n2.50\t1\t1+\n\n", "1.50\t9\t2+\n", "2.50\t1\t1+\n"),
        ("1.50 9\n# a note\n2.50 1\n", "1.5 9.0\n", "2.5 1.0\n"),
        ("1.50 9\n\n2.50 1\n", "1.5 9.0\n", "2.5 1.0\n"),
        ("1.50 9\nSCANS=4\n2.50 1\n", "SCANS=4\n1.5 9.0\n", "SCANS=4\n2.5 1.0\n"),
    ],
)
def test_an_mgf_keeps_its_own_lines(site, tmp_path, lines, kept, removed):
    whole = "BEGIN IONS\nTITLE=whole\n# a note\n3.10 1\nEND IONS\n"
    (path := tmp_path / "a.mgf").write_text(f"CHARGE=2+\n{HEADER}{lines}END IONS\n{whole}", "utf-8")
    site.json("filter", "peaks", path, "--method", "top-n", "--top", 1, "--out", tmp_path)
    written = [(tmp_path / f"a.{part}.mgf").read_text("utf-8") for part in ("kept", "removed")]
    assert written[0] == f"CHARGE=2+\n{HEADER}{kept}END IONS\n{whole}"
    assert written[1] == f"CHARGE=2+\n{HEADER}{removed}END IONS\n"


def test_an_archive_with_spectra_that_cannot_be_screened(site, tmp_path):
    text = HEADER + "".join(f"{100 + n} {n}\n" for n in range(300)) + "END IONS\n"
    with zipfile.ZipFile(bundle := tmp_path / "runs.zip", "w") as zipped:
        zipped.writestr("one/a.mgf", text)
        zipped.writestr("two/a.mgf", f"CHARGE=2+\n{text}")
    result = site.json("filter", "peaks", bundle, "--out", tmp_path / "out")
    assert [file["not_screened_reasons"] for file in result["files"]] == [{"no charge": 1}, {}]
    assert [file["kept_peaks"] for file in result["files"]] == [
        300,
        35 + result["peaks_by_fate"]["rule_2"],
    ]
    assert len(list((tmp_path / "out").iterdir())) == 6
    told = site.run("filter", "peaks", bundle, "--out", tmp_path / "out").out
    assert "not screened, no charge: 1 spectrum" in told


def test_a_damaged_file_leaves_no_output(site, tmp_path):
    (tmp_path / "a.mgf").write_text(f"{HEADER}1 2\nEND IONS\n", "utf-8")
    (tmp_path / "b.mgf").write_text(f"{HEADER}1 2\n3 x\nEND IONS\n", "utf-8")
    assert "b.mgf, line 7" in site.error("filter", "peaks", tmp_path, "--out", tmp_path / "out")
    assert list((tmp_path / "out").glob("*")) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method best", "'crf' or 'top-n'"),
        ("--fragment-tolerance 0.3", "with its unit"),
        ("--fragment-tolerance 1e400Da", "not a tolerance"),
        ("--top 5", "--method top-n"),
        ("--method top-n --top 0", "Setting top"),
        ("--fixed Oxidation", "as Oxidation@M"),
        ("--fixed Rust@M", "Unimod has no 'Rust'"),
        ("--fixed 57@C --fixed 58@C", "Setting fixed: C has two"),
        ("--variable 42@N-term", "on a terminus"),
        ("--variable 42@B", "must name residues"),
        ("--variable -60@G", "leaves G no mass"),
        ("--set high_percent=130", "Setting low_percent"),
        ("--set colour=red", "no setting colour"),
        ("--after earlier", "--project"),
    ],
)
def test_bad_settings(site, tmp_path, options, message):
    assert message in site.error("filter", "peaks", "a.mgf", "--out", tmp_path, *options.split())


def test_every_setting_is_documented():
    text = (ROOT / "docs/peak-filters.md").read_text("utf-8")
    assert [name for name in PeakSettings.model_fields if f"`{name}`" not in text] == []
