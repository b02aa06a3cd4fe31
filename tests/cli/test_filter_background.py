import csv
import gzip
import json
import zipfile

import numpy as np
import pytest
from pyteomics import mgf
from support.commands import Site
from support.needs import ROOT, real_data

from peptarium._errors import InputError
from peptarium.formats._catalogue import SIMULATED_MARK, SPECTRUM_READERS
from peptarium.formats._source import Source
from peptarium.methods.eagleeye._calibration import calibrate
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.filtering._background_tables import MATCH_COLUMNS


def entry(*lines):
    return "".join(f"{line}\n" for line in ("BEGIN IONS", *lines, "END IONS"))


LIBRARY = entry("TITLE=blank", "PEPMASS=500", "CHARGE=2+", "200.3 10", "350 5", "600.5 10", "800 2")
PEAKS = ("200.00 100", "300 4", "470 50", "600 80", "700 20")
PREAMBLE = "COM=a study\nCHARGE=2+\n"
BACKGROUND = entry("TITLE==keratin", "PEPMASS=500.001 1234.5", "SEQ=PEPTIDE", "SCANS=7", *PEAKS)
OTHERS = (
    entry("TITLE=unlike", "PEPMASS=500", "123 1")
    + entry("TITLE=elsewhere", "PEPMASS=600", *PEAKS)
    + entry("TITLE=single", "PEPMASS=500", "CHARGE=1+", *PEAKS)
    + entry("TITLE=nothing", "PEPMASS=500")
)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """With a library and a query file, and no archive."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "blank.mgf").write_text(LIBRARY)
    (tmp_path / "my run.mgf").write_text(PREAMBLE + BACKGROUND + OTHERS)
    yield Site(tmp_path / "home")
    assert not (tmp_path / "home").exists()


def command(*paths, library="blank.mgf", out="out"):
    return "filter", "background", *(paths or ["my run.mgf"]), "--library", library, "--out", out


def test_the_four_files_hold_the_spectra_as_they_were(here, tmp_path):
    result, out = here.json(*command("my run.mgf", tmp_path / "my run.mgf")), tmp_path / "out"
    assert (result["read"], result["kept"], result["removed"]) == (5, 4, 1)
    assert result["not_screened_reasons"] == {"empty": 1, "singly charged": 1}
    assert "up to a distance of 1.00" in result["warnings"][0]
    assert (out / "my run.removed.mgf").read_text() == PREAMBLE + BACKGROUND
    assert (out / "my run.kept.mgf").read_text() == PREAMBLE + OTHERS
    rows = table(out / "my run.matches.tsv")
    assert [(row["spectrum"], row["verdict"], row["reason"]) for row in rows] == [
        ("'=keratin", "removed", "background"),
        ("unlike", "kept", "dissimilar"),
        ("elsewhere", "kept", "no precursor match"),
        ("single", "kept", "singly charged"),
        ("nothing", "kept", "empty"),
    ]
    assert rows[0]["library_spectrum"] == "blank"
    assert float(rows[0]["distance"]) == pytest.approx(3.1 / 14.3)
    assert float(rows[0]["p_value"]) == pytest.approx(1.2 / 6000 * (3.1 / 14.3) ** 8.87)
    settings = {row["setting"]: row["value"] for row in table(out / "my run.settings.tsv")}
    assert set(EagleEyeSettings.model_fields) < set(settings)
    assert (settings["fragment_tolerance"], settings["removed"]) == ("0.6Da", "1")


@pytest.mark.parametrize(
    "options",
    [
        ("--p-value", "1e-10"),
        ("--precursor-tolerance", "1ppm"),
        ("--fragment-tolerance", "0.2Da"),
        ("--set", "alpha=1e9"),
    ],
)
def test_each_option_counts(here, options):
    assert here.json(*command(), *options)["removed"] == 0


def test_an_archives_files_of_one_name_do_not_collide(here, tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as bundle:
        bundle.writestr("a/run.mgf", PREAMBLE + BACKGROUND)
        bundle.writestr("b/run.mgf.gz", gzip.compress((PREAMBLE + OTHERS).encode()))
        bundle.writestr("proteins.fasta", ">P1\nPEPTIDE\n")
    result = here.json(*command("runs.zip"))
    assert [(file["read"], file["removed"]) for file in result["files"]] == [(1, 1), (4, 0)]
    assert len(list((tmp_path / "out").iterdir())) == 8
    assert [file["reason"] for file in result["skipped"]] == ["without spectra"]


def test_files_of_one_name_from_different_paths_are_told_apart(here, tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/run.mgf").write_text(PREAMBLE + BACKGROUND)
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as bundle:
        bundle.writestr("run.mgf", PREAMBLE + OTHERS)
    files = here.json(*command("b.zip", "a/run.mgf"))["files"]
    assert [(file["file"], file["stem"], file["read"]) for file in files] == [
        ("a/run.mgf", "a_run.mgf", 1),
        ("b.zip/run.mgf", "b.zip_run.mgf", 4),
    ]


def test_the_next_filter_takes_only_what_was_kept(here, tmp_path):
    here.json(*command())
    result = here.json("filter", "peaks", "out", "--method", "top-n", "--out", "next")
    assert [(file["stem"], file["read"]) for file in result["files"]] == [("my run.kept", 4)]
    assert "my run.removed.mgf" in [file["file"] for file in result["skipped"]]
    assert here.json(*command("out/my run.removed.mgf", out="again"))["removed"] == 1
    assert here.json(*command(library="out", out="again"))["library_size"] == 3
    assert "one of the inputs" in here.error(*command(library="out"))


@pytest.mark.parametrize("preamble", ["", f"# a comment\n{PREAMBLE}"])
def test_an_output_without_spectra_is_skipped_unless_it_is_named(here, tmp_path, preamble):
    (tmp_path / "a.mgf").write_text(preamble + OTHERS)
    here.json(*command("a.mgf"))
    result = here.json(*command("out", out="next"))
    assert result["read"] == 4
    assert {"file": "a.removed.mgf", "reason": "empty"} in result["skipped"]
    assert "a.kept.mgf" in here.run("inspect", "out").out
    assert "the file is empty" in here.error(*command("out/a.removed.mgf", out="next"))
    (tmp_path / "out/a.removed.mgf").write_text(preamble + "BEGIN IO")
    assert "a.removed.mgf" in here.error(*command("out", out="next"))


def test_a_folder_that_holds_its_own_output_can_be_filtered_again(here):
    first, second = (here.json(*command(".")) for _ in range(2))
    assert first["files"] == second["files"]
    assert "one of the inputs" in here.error(*command(".", "out/my run.kept.mgf"))


def test_an_untitled_spectrum_is_named_by_its_place_and_simulated_data_stays_labelled(
    here, tmp_path
):
    untitled = entry("PEPMASS=700", *PEAKS)
    (tmp_path / "a.mgf").write_text(f"# {SIMULATED_MARK}\n{PREAMBLE}{BACKGROUND}{untitled}")
    here.json(*command("a.mgf"))
    expected = f"# {SIMULATED_MARK}\n{PREAMBLE}" + entry("TITLE=index=1", "PEPMASS=700", *PEAKS)
    assert (tmp_path / "out/a.kept.mgf").read_text() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "bad.mgf: the file is empty"),
        (LIBRARY.replace("2+", "1+"), "The library bad.mgf is empty"),
        (LIBRARY[:-12], "the file ends inside a spectrum"),
        (">P1\nPEPTIDE\n", "bad.mgf: there are no spectra"),
        (None, "The library bad.mgf does not exist"),
    ],
)
def test_a_library_of_no_use_is_refused(here, tmp_path, content, message):
    if content is not None:
        (tmp_path / "bad.mgf").write_text(content)
    assert message in here.error(*command(library="bad.mgf"))
    assert not list(tmp_path.glob("out/*"))


def test_a_folder_without_spectra_says_what_it_holds(here, tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw/a.removed.mgf").touch()
    assert "no spectra to use. a.removed.mgf is empty." in here.error(*command(library="raw"))


def test_bad_input_leaves_the_folder_as_it_was(here, tmp_path):
    here.json(*command())
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    (tmp_path / "z.mgf").write_text(BACKGROUND + entry("PEPMASS=500", "200 many"))
    assert "z.mgf, line 14" in here.error(*command("my run.mgf", "z.mgf"), "--p-value", "1e-10")
    assert "one of the inputs" in here.error(*command(library="out/my run.removed.mgf"))
    assert "is a file" in here.error(*command(out="z.mgf"))
    assert "with its unit" in here.error(*command(), "--fragment-tolerance", "0.6")
    assert "p_value" in here.error(*command(), "--p-value", "1")
    assert "no setting gamma" in here.error(*command(), "--set", "gamma=1")
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_the_worked_counts_of_the_real_runs(here, tmp_path):
    library, run = real_data("runs/bsa/BSA1.mzML.gz"), real_data("runs/bsa/BSA2.mzML.gz")
    ecoli = real_data("runs/ecoli/Ecoli_MS2_small.mgf.gz")
    files = here.json(*command(run, ecoli, library=library))["files"]
    counts = [(file["read"], file["removed"], file["ms1_scans"]) for file in files]
    assert counts == [(1166, 434, 524), (139, 0, 0)]
    rows = table(tmp_path / "out/BSA2.matches.tsv")
    assert sum(float(row["p_value"] or 1) < 0.001 for row in rows) == 304
    originals = {s.native_id: s for s in SPECTRUM_READERS["mzml"](Source(run)) if s.ms_level == 2}
    for verdict in ("kept", "removed"):
        with mgf.MGF(str(tmp_path / f"out/BSA2.{verdict}.mgf")) as reader:
            written = {spectrum["params"]["title"]: spectrum for spectrum in reader}
        assert list(written) == [row["spectrum"] for row in rows if row["verdict"] == verdict]
        for title, spectrum in written.items():
            original, stated = originals[title], spectrum["params"]
            assert np.array_equal(spectrum["m/z array"], original.mz)
            assert np.array_equal(spectrum["intensity array"], original.intensity)
            assert stated["pepmass"][0] == original.precursor_mz
            assert stated["rtinseconds"] == original.retention_seconds
            assert tuple(stated["charge"]) == original.charges


def test_a_calibration_brings_its_settings_and_refuses_others():
    fitted = EagleEyeSettings(fragment_tolerance="20ppm", min_intensity=0.1, reference_size=100)
    calibration = calibrate(np.linspace(0.5, 0.9, 50), 1000, fitted)

    def resolved(**values):
        return BackgroundSettings.checked(values).resolved(calibration)

    assert resolved() == resolved(fragment_tolerance="20.0 PPM") == calibration.settings()
    assert resolved(p_value=0.05) == calibration.settings().model_copy(update={"p_value": 0.05})
    assert resolved(use_calibration=False) == EagleEyeSettings()
    assert resolved(alpha=2, beta=3) == EagleEyeSettings(alpha=2, beta=3)
    for other in ({"fragment_tolerance": "0.6Da"}, {"min_intensity": 0.2}, {"beta": 3}):
        with pytest.raises(InputError, match=r"was calibrated with|Set both"):
            resolved(**other)


def test_every_setting_and_column_is_documented():
    text = (ROOT / "docs/background-filter.md").read_text()
    defaults = BackgroundSettings().model_dump() | EagleEyeSettings().model_dump(mode="json")
    for name, default in defaults.items():
        written = json.dumps(default, separators=(",", ":")).strip('"').replace(".0,", ",")
        assert f"| `{name}` | `{written.replace('.0]', ']')}` |" in text
    assert [column for column in MATCH_COLUMNS if f"`{column}`" not in text] == []


def test_a_stored_library_filters_as_its_file_does_until_it_is_calibrated(site, tmp_path):
    blank = real_data("runs/ecoli/Ecoli_MS2_small.mgf.gz")
    known = real_data("runs/neospora_3engines/55merge.mgf.gz")
    site.json("library", "create", "blanks", blank)
    tolerance = "--precursor-tolerance", "50Da"
    fit = site.json("library", "calibrate", "blanks", known, *tolerance)["calibration"]["fit"]

    def filtered(library, *options):
        result = site.json(*command(known, library=library, out=tmp_path), *options)
        return result, (tmp_path / "55merge.matches.tsv").read_text()

    assert filtered("blanks@1", *tolerance)[1] == filtered(blank, *tolerance)[1]
    result, _ = filtered("blanks")
    assert (result["library"], result["calibrated"]) == ("blanks@2", True)
    assert (result["settings"]["alpha"], result["settings"]["beta"]) == (fit["alpha"], fit["beta"])
    assert result["dissimilar"] + result["removed"] == fit["sample_size"]
    assert "cannot confirm a loss of 1%" in result["warnings"][0]
    other = *command(known, library="blanks", out=tmp_path), "--precursor-tolerance", "1Da"
    assert "calibrated with precursor_tolerance 50Da" in site.error(*other)
    assert "no library 'other'" in site.error(*command(known, library="other", out=tmp_path))
