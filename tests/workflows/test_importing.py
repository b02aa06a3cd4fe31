import gzip
import hashlib
import time
from dataclasses import replace

import pytest
from support.studies import Study, hit

from peptarium.chemistry._peptidoform import MassShift
from peptarium.store.imported._spectra import load_peaks
from peptarium.workflows._simulate import StudyDesign, write_study

JOINED = "SELECT count(spectrum_id), count(*) FROM query"
RUNS = "SELECT name, ms2_count FROM run ORDER BY name"


def test_a_folder_is_imported_and_foreign_files_are_listed(site, study):
    study.mgf(), study.pepxml("results/comet.pep.xml"), study.fasta()
    (study.folder / "notes.txt").write_text("not ours")
    (study.folder / "._sample.mgf").write_bytes(b"\0\5\26\7")
    result = site.store(study.folder)
    assert (result["spectra"], result["psms"]) == (130, 130)
    assert [file["file"] for file in result["skipped"]] == ["notes.txt"]
    assert site.sql(JOINED) == [(130, 130)]


def test_peaks_and_originals_are_stored_exactly(site, study):
    path = study.mgf()
    site.store(path)
    with site.archive() as archive, archive.reading() as connection:
        mz, intensity = load_peaks(connection, 1)
        with archive.files.open(hashlib.sha256(path.read_bytes()).hexdigest()) as original:
            assert original.read() == path.read_bytes()
    first = study.spectra()[0]
    assert (mz.tolist(), intensity.tolist()) == (first.mz.tolist(), first.intensity.tolist())


def test_the_same_file_again_stores_nothing_even_renamed_and_gzipped(site, study, tmp_path):
    files = [study.mgf(), study.pepxml(), study.fasta()]
    site.store(*files)
    before = site.contents()
    copies = [tmp_path / f"copy{number}.gz" for number in range(3)]
    for file, copy in zip(files, copies, strict=True):
        copy.write_bytes(gzip.compress(file.read_bytes()))
    result = site.store(*files, *copies)
    assert (result["spectra"], result["psms"]) == (0, 0)
    assert site.contents() == before


@pytest.mark.parametrize("mgf_name", ["sample.mgf", "converted.mgf"])
@pytest.mark.parametrize("mgf_first", [True, False])
def test_one_run_as_mzml_and_mgf_is_stored_once(site, study, mgf_name, mgf_first):
    files = [study.mzml(), study.mgf(mgf_name)]
    stored = [site.store(file)["spectra"] for file in (files[::-1] if mgf_first else files)]
    assert stored == [130, 0]
    site.store(study.pepxml(), study.xtandem(run=mgf_name.removesuffix(".mgf")))
    assert len(site.sql(RUNS)) == 1
    assert site.sql("SELECT count(DISTINCT spectrum_id), count(spectrum_id) FROM query") == [
        (130, 260)
    ]


def test_results_of_a_filtered_mgf_join_the_run_by_its_positions(site, study):
    kept = [replace(s, native_id=None, scan_number=None) for s in study.spectra()[::3]]
    scans = [
        replace(scan, native_id=None, index=at + 1) for at, scan in enumerate(study.scans[::3])
    ]
    site.store(study.mzml(), study.mgf(spectra=kept), study.xtandem(scans=scans))
    found = site.sql(
        "SELECT s.native_id FROM query JOIN spectrum s ON s.id = spectrum_id ORDER BY number"
    )
    assert found == [(scan.native_id,) for scan in study.scans[::3]]


def test_a_full_run_joins_the_filtered_file_that_came_before_it(site, study):
    site.store(study.mgf("kept.mgf", study.spectra()[1::2]), study.pepxml(run="kept"))
    assert site.store(study.mzml())["spectra"] == 65
    assert site.sql(RUNS) == [("kept", 130)]
    assert site.sql(JOINED) == [(130, 130)]


def test_two_runs_with_one_name_stay_apart(site, tmp_path):
    for seed in (1, 2):
        study = Study.typical(tmp_path / "all" / f"day{seed}", seed=seed)
        study.mgf(), study.pepxml()
    result = site.analyze(tmp_path / "all")
    assert site.sql(RUNS) == [("sample", 130), ("sample (2)", 130)]
    assert result["psms"] == 240


def test_replicates_of_a_targeted_method_stay_apart(site, tmp_path):
    study = Study(tmp_path)
    for _ in range(40):
        study.add(hit("AGDEFSTVWYK", "P1", expect=0.1))
    louder = [replace(s, intensity=s.intensity * 1.1) for s in study.spectra()]
    site.store(study.mgf("first.mgf"), study.mgf("second.mgf", louder))
    assert site.sql(RUNS) == [("first", 40), ("second", 40)]


@pytest.mark.parametrize("name", ["sample.mgf", "renamed.mgf"])
@pytest.mark.parametrize("results_first", [True, False])
def test_results_find_their_spectra_in_either_order_and_under_any_name(
    site, study, name, results_first
):
    files = [study.pepxml(), study.mgf(name)]
    for file in files if results_first else files[::-1]:
        site.store(file)
    assert site.sql(JOINED) == [(130, 130)]
    assert site.sql(RUNS) == [(name.removesuffix(".mgf"), 130)]


def test_failed_joins_are_counted_with_examples_and_left_out(site, study):
    spectra = study.spectra()
    spectra[0].precursor_mz += 7.3
    result = site.analyze(study.mgf(spectra=spectra[:-2]), study.pepxml())
    (warning,) = (text for text in result["warnings"] if "not joined" in text)
    assert "3 of 130" in warning
    assert "1 name a spectrum with another precursor m/z, such as scan=10 " in warning
    assert "2 name no spectrum of the run, such as scan=394 " in warning
    assert result["psms"] == 119


def test_the_wrong_spectra_stop_an_analysis(site, study):
    wrong = Study.typical(study.folder, seed=5).mgf()
    before = site.contents()
    assert "130 of 130" in site.error("analyze", wrong, study.pepxml(), "--project", "p")
    assert site.contents() == before


def test_a_mass_that_is_not_the_engines_is_reported(site, study):
    study.scans[0].hits[0].shifts = (MassShift(2, 100.0),)
    (warning,) = site.store(study.pepxml())["warnings"]
    assert "1 of 130 hits" in warning
    assert "[+100.0000]" in warning


def test_a_fixed_modification_that_hits_leave_out_is_restored(site, tmp_path):
    study = Study(tmp_path)
    study.add(hit("ACDEFGK", "P1", expect=0.1))
    study.scans[0].hits[0].engine_mass += 57.021464
    path = study.pepxml()
    fixed = '<aminoacid_modification aminoacid="C" massdiff="57.0215" mass="160.03" variable="N"/>'
    path.write_text(path.read_text().replace("</search_summary>", f"{fixed}</search_summary>"))
    assert site.store(path)["warnings"] == []
    assert site.sql("SELECT proforma FROM peptidoform") == [("AC[Carbamidomethyl]DEFGK",)]


def test_a_guessed_encoding_is_reported(site, tmp_path):
    (tmp_path / "old.fasta").write_bytes(">P1 5 µg\nMK\n".encode("cp1252"))
    assert "Windows-1252" in site.store(tmp_path / "old.fasta")["warnings"][0]
    assert site.sql("SELECT description FROM protein") == [("5 µg",)]


@pytest.mark.parametrize("kind", ["mgf", "mzml", "pepxml", "xtandem"])
@pytest.mark.parametrize("damage", ["truncated", "empty", "wrong"])
def test_a_bad_file_leaves_the_archive_as_it_was(site, study, tmp_path, kind, damage):
    site.store(Study.typical(tmp_path / "earlier", run="earlier", seed=3).pepxml())
    before = site.contents()
    good = [study.fasta(), study.mgf("good.mgf"), study.pepxml("a good.pep.xml")]
    bad = getattr(study, kind)()
    damaged = {"truncated": bad.read_text()[:-30], "empty": "", "wrong": "Dear colleague,\n"}
    bad.write_text(damaged[damage])
    message = site.error("import", *good, bad, "--project", "new")
    assert str(bad) in message
    assert site.contents() == before


@pytest.mark.parametrize(("kind", "size"), [("mgf", 0), ("xtandem", 0), ("xtandem", 50)])
def test_in_a_folder_a_damaged_file_of_ours_is_an_error(site, study, kind, size):
    study.pepxml()
    path = getattr(study, kind)()
    path.write_text(path.read_text()[:size])
    assert str(path) in site.error("import", study.folder, "--project", "p")


def test_a_killed_import_leaves_the_archive_as_it_was(site, tmp_path):
    write_study(tmp_path / "study", StudyDesign(runs=2, genes=100))
    before = site.contents()
    with site.start("import", tmp_path / "study", "--project", "test") as process:
        # By now the database and the spectra are written, and the results are under way.
        assert any("run_1.xtandem" in line for line in process.stderr)
        time.sleep(0.05)
        process.kill()
    assert process.returncode < 0
    assert site.contents() == before
    assert site.store(tmp_path / "study")["spectra"] > 3000


def test_an_original_keeps_its_peaks_beside_a_filtered_copy_or_warns(site, study):
    original, out = study.mgf(), study.folder / "out"
    site.json("filter", "peaks", original, "--method", "top-n", "--top", 1, "--out", out)
    (filtered,) = out.glob("*.kept.mgf")
    # Padding makes the filtered file the larger, which would otherwise go first.
    filtered.write_text(filtered.read_text() + "\n" * original.stat().st_size)
    assert site.store(filtered, original)["warnings"] == []
    assert site.sql("SELECT min(peak_count) > 1 FROM spectrum") == [(True,)]

    site.json("import", filtered, "--project", "late")
    (warning,) = site.json("import", original, "--project", "late")["warnings"]
    assert "hold more than those stored" in warning
