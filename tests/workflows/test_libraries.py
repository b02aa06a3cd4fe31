import csv
import math
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from support.libraries import exported, measured_again, mgf_file, random_spectra, titles
from support.needs import real_data

from peptarium.methods._copies import find_copies, fingerprints
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._settings import Preparation
from peptarium.store.filtering import _library_spectra
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._input_files import discover
from peptarium.workflows.libraries._adding import add_to_library
from peptarium.workflows.libraries._naming import named_version
from peptarium.workflows.libraries._opening import open_index
from peptarium.workflows.libraries._settings import AddSettings

FIRST, SECOND = random_spectra(20, seed=1), random_spectra(10, seed=2)


@pytest.fixture
def first(site, tmp_path):
    """The file that the library `blanks` is made from."""
    path = mgf_file(tmp_path / "first.mgf", FIRST)
    site.json("library", "create", "blanks", path)
    return path


def names(spectra):
    return [spectrum.title for spectrum in spectra]


def index_of(site, library, **settings):
    with site.archive() as archive, archive.reading() as connection:
        return open_index(connection, named_version(connection, library), Preparation(**settings))


def test_each_change_is_a_version_and_earlier_ones_stay(site, first, tmp_path):
    singly = replace(SECOND[0], charges=(1,), title="singly")
    with zipfile.ZipFile(tmp_path / "more.zip", "w") as bundle:
        bundle.write(mgf_file(tmp_path / "second.mgf", [*SECOND, singly]), "inner/second.mgf")
    added = site.json("library", "add", "blanks", tmp_path / "more.zip")
    assert (added["version"], added["spectra"], added["searchable"]) == (2, 31, 30)
    assert site.json("library", "withdraw", "blanks", "--source", 1)["withdrawn"] == 20

    assert titles(site, "blanks@2") == [*names(FIRST + SECOND), "singly"]
    assert titles(site, "blanks") == [*names(SECOND), "singly"]
    assert [index_of(site, f"blanks@{number}").size for number in (1, 2, 3)] == [20, 30, 10]
    for written, spectrum in zip(exported(site, "blanks@1"), FIRST, strict=True):
        assert written["m/z array"].tolist() == spectrum.mz.tolist()
        assert written["intensity array"].tolist() == spectrum.intensity.tolist()
        assert written["params"]["pepmass"][0] == spectrum.precursor_mz
    shown = site.json("library", "show", "blanks")
    assert [version["change"] for version in shown["versions"]] == [
        "Withdrew source 1, with 20 spectra",
        "Added 11 spectra from 1 source",
        "Created with 20 spectra from 1 source",
    ]
    assert [(s["description"], s["withdrawn_in"], s["spectra"]) for s in shown["sources"]] == [
        ("first.mgf", 3, 0),
        ("inner/second.mgf", None, 11),
    ]
    assert "Withdrew source 1" in site.run("library", "show", "blanks").out
    assert site.json("library", "show", "blanks@1")["sources"][0]["withdrawn_in"] is None
    assert site.json("library", "add", "blanks", first)["spectra"] == 31


def test_the_same_spectra_are_not_added_twice_in_any_form(site, first, tmp_path):
    rounded = [replace(s, mz=s.mz.round(2), intensity=s.intensity.round(1)) for s in FIRST]
    site.store(first)
    for again in ([first], ["--project", "test", "--run", "first"]):
        result = site.json("library", "add", "blanks", *again)
        assert (result["changed"], result["version"], result["spectra"]) == (False, 1, 20)
        assert "left out 20 spectra that the library has already" in result["warnings"][0]
    mixed = mgf_file(tmp_path / "mixed.mgf", rounded + SECOND + SECOND)
    (source,) = site.json("library", "add", "blanks", mixed)["sources"]
    assert (source["read"], source["kept"]) == (40, 10)
    assert source["dropped"] == {"a copy of a library spectrum": 30}
    assert titles(site, "blanks") == names(FIRST + SECOND)


def test_only_true_copies_count_as_copies():
    one = FIRST[0]
    others = [
        replace(one, precursor_mz=one.precursor_mz + 0.02),
        replace(one, charges=(3,)),
        replace(one, intensity=one.intensity * 1.01),
        replace(one, intensity=one.intensity[::-1]),
        replace(one, mz=one.mz + 0.02),
        replace(one, mz=one.mz[:0], intensity=one.mz[:0], precursor_mz=None),
    ]
    nearly = replace(one, mz=one.mz - 0.001)
    prints = fingerprints(SpectrumBatch.of([one, *others, nearly, others[1], one]))
    assert find_copies(prints).tolist() == [False] * 7 + [True] * 3


def test_non_redundant_when_adding_or_afterwards(site, first, tmp_path):
    more = mgf_file(tmp_path / "more.mgf", measured_again(FIRST[:5] + SECOND[:3]) + SECOND)
    expected = names(FIRST + measured_again(SECOND[:3]) + SECOND[3:])
    site.json("library", "create", "whole", first, more)
    (source,) = site.json("library", "add", "blanks", more, "--non-redundant", 0.1)["sources"]
    assert source["dropped"] == {"redundant": 8}
    assert titles(site, "blanks") == expected
    assert site.json("library", "prune", "whole", "--distance", 0.1)["withdrawn"] == 8
    assert titles(site, "whole") == expected
    assert len(titles(site, "whole@1")) == 38
    assert not site.json("library", "prune", "whole", "--distance", 0.1)["changed"]


def test_a_version_opens_from_its_index_unless_that_does_not_suit(site, first):
    with mock.patch.object(_library_spectra, "stream_version", side_effect=AssertionError):
        stored = index_of(site, "blanks")
    strong = sum(int((s.intensity >= 0.5 * s.intensity.max()).sum()) for s in FIRST)
    assert len(index_of(site, "blanks", min_intensity=0.5).peaks.mz) == strong < 500
    site.sql("UPDATE library_index SET content = 'an older format' WHERE part = 0")
    assert list(index_of(site, "blanks").to_parts()) == list(stored.to_parts())


def test_chosen_proteins_of_an_analysis(site, study, tmp_path):
    peptides = [scan.hits[0].sequence for scan in study.scans]
    described = {0: "Keratin, type II", 1: "Trypsin", 2: "Alpha-1-antitrypsin"}
    entries = (
        f">P0_{n} {described.get(n, 'Other')}\n{peptides[2 * n]}{peptides[2 * n + 1]}\n"
        for n in range(60)
    )
    (fasta := tmp_path / "proteins.fasta").write_text("".join(entries))
    peaks = zip(study.spectra(), random_spectra(len(peptides), seed=6), strict=True)
    spectra = [replace(scan, mz=its.mz, intensity=its.intensity) for scan, its in peaks]
    run = mgf_file(tmp_path / "sample.mgf", spectra)
    analysis = site.analyze(run, study.pepxml(), fasta)["analysis"]
    chosen = "library", "create", "known", "--analysis", analysis
    assert "None of the 120 PSMs" in site.error(*chosen, "--proteins", "casein")
    refusal = site.error(*chosen, "--proteins", ".", "--fdr", 0.001)
    assert "Nothing passes at 0.1% FDR" in refusal
    assert "as the FDR (--fdr)" in refusal
    assert "Say which proteins" in site.error(*chosen)
    result = site.json(*chosen, "--proteins", r"\btrypsin|keratin|P0_59$")
    assert titles(site, "known") == [study.scans[at].native_id for at in (0, 1, 2, 3, 118, 119)]
    assert "3 proteins: P0_0 Keratin, type II; P0_1 Trypsin; P0_59 Other" in result["notes"][0]
    calibrate = "library", "calibrate", "known", *chosen[3:], "--precursor-tolerance", "500Da"
    assert "Each of the 120 PSMs" in site.error(*calibrate, "--proteins", "P0_")
    assert "at distance 0" in site.error(*calibrate)
    others = site.json(*calibrate, "--proteins", "trypsin|keratin|P0_59")
    assert others["calibration"]["read"] == 120 - 8


def test_what_a_filtered_set_removed_or_kept(site, first, tmp_path):
    background = measured_again(FIRST[:4])
    true = [replace(s, precursor_mz=s.precursor_mz + 0.5) for s in SECOND]
    site.store(mgf_file(tmp_path / "sample.mgf", true + background))
    project = "--project", "test"
    site.json("filter", "background", *project, "--library", "blanks", "--name", "clean")
    site.json("library", "create", "removed", *project, "--removed-by", "clean")
    site.json("library", "create", "kept", *project, "--kept-by", "clean")
    assert (titles(site, "removed"), titles(site, "kept")) == (names(background), names(true))

    assert "1 filtered set" in site.error("library", "delete", "blanks")
    site.json("bin", "add", *project)
    site.json("bin", "purge", *project)
    assert titles(site, "removed") == names(background)
    assert site.json("library", "show", "kept")["sources"][0]["project_name"] is None
    site.json("library", "delete", "blanks")
    assert [row["name"] for row in site.json("library", "list")["libraries"]] == ["kept", "removed"]
    assert site.sql("SELECT count(*) FROM library_spectrum") == [(14,)]


def test_a_calibration_is_stored_scaled_and_used(site, tmp_path):
    library = mgf_file(tmp_path / "library.mgf", random_spectra(100, seed=3, precursors=20))
    true = mgf_file(tmp_path / "true.mgf", random_spectra(600, seed=4, precursors=20))
    twice = mgf_file(tmp_path / "twice.mgf", random_spectra(50, seed=4, precursors=20))
    site.json("library", "create", "blanks", library)
    command = "library", "calibrate", "blanks", true, twice, "--fragment-tolerance", "2Da"
    assert "distance limit" in site.run(*command, "--dry-run").out
    result = site.json(*command)
    calibration, fit = result["calibration"], result["calibration"]["fit"]
    assert (result["version"], calibration["copies"], fit["sample_size"]) == (2, 50, 600)

    def removed(name, *options):
        out = tmp_path / name
        site.json("filter", "background", true, "--library", name, "--out", out, *options)
        with (out / "true.settings.tsv").open() as file:
            assert ["fragment_tolerance", "2Da"] in list(csv.reader(file, delimiter="\t"))
        return (out / "true.removed.mgf").read_text().count("BEGIN IONS")

    assert removed("blanks") <= 6 < removed("blanks@1", "--fragment-tolerance", "2Da")
    other = "filter", "background", true, "--library", "blanks", "--out", tmp_path / "other"
    assert "2Da" in site.error(*other, "--fragment-tolerance", "0.6Da")

    site.json("library", "add", "blanks", mgf_file(library, random_spectra(100, seed=5)))
    shown = site.json("library", "show", "blanks")
    assert shown["scaled_alpha"] == pytest.approx(fit["alpha"] * 200 / 6000)
    limit = (-math.log(0.99) / shown["scaled_alpha"]) ** (1 / fit["beta"])
    assert shown["distance_limit"] == pytest.approx(limit)
    assert site.json("library", "show", "blanks@1")["calibration"] is None


def test_bad_input_stores_nothing(site, first, tmp_path):
    singly = mgf_file(tmp_path / "singly.mgf", [replace(s, charges=(1,)) for s in SECOND])
    good = mgf_file(tmp_path / "good.mgf", SECOND)
    (cut := tmp_path / "cut.mgf").write_text(good.read_text()[:-200])
    (fasta := tmp_path / "proteins.fasta").write_text(">P1\nPEPTIDEK\n")
    before = site.contents()
    for message, *arguments in [
        ("singly.mgf: the library would be empty", "create", "new", singly),
        ("No spectra are chosen", "create", "new"),
        ("There is a library 'blanks' already", "create", "blanks", good),
        ("without @", "create", "new@2", good),
        ("cut.mgf", "add", "blanks", good, cut),
        ("proteins.fasta holds no spectra", "add", "blanks", fasta),
        ("Use one of blanks", "add", "blank", good),
        ("A version never changes", "add", "blanks@1", good),
        ("Give --project NAME", "add", "blanks", "--run", "first"),
        ("Give --project NAME with --queue", "add", "blanks", good, "--queue"),
        ("not a regular expression", "add", "blanks", "--analysis", 1, "--proteins", "("),
        ("matches any protein", "add", "blanks", "--analysis", 1, "--proteins", "keratin|"),
        ("with a version from 1 to 1", "show", "blanks@2"),
        ("has no source 7", "withdraw", "blanks", "--source", 7),
        ("Setting distance", "prune", "blanks", "--distance", 1),
        ("a fit needs 30", "calibrate", "blanks", good),
    ]:
        assert message in site.error("library", *arguments)
    assert site.contents() == before

    assert "now empty" in site.json("library", "withdraw", "blanks", "--source", 1)["warnings"][0]
    search = "filter", "background", good, "--library", "blanks", "--out", tmp_path / "out"
    assert "blanks@2 is empty" in site.error(*search)


def test_changes_at_once_take_turns(site, first, tmp_path):
    files = [mgf_file(tmp_path / f"{n}.mgf", random_spectra(10, seed=5 + n % 3)) for n in range(4)]

    def add(path):
        with discover([path], Progress()) as found, archive.transaction() as transaction:
            settings = AddSettings(library="blanks")
            return add_to_library(transaction, None, settings, found, Progress()).changed

    with site.archive() as archive, ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(add, files)) == [False, True, True, True]
    versions = site.json("library", "show", "blanks")["versions"]
    assert [(v["version"], v["searchable"]) for v in versions] == [
        (4, 50),
        (3, 40),
        (2, 30),
        (1, 20),
    ]


def test_a_backup_carries_libraries(site, new_site, first, tmp_path):
    site.json("library", "add", "blanks", mgf_file(tmp_path / "second.mgf", SECOND))
    site.json("backup", tmp_path / "archive.backup")
    with new_site() as restored:
        restored.json("restore", tmp_path / "archive.backup")
        assert restored.json("library", "show", "blanks") == site.json("library", "show", "blanks")
        assert titles(restored, "blanks@1") == names(FIRST)
        indexes = "SELECT * FROM library_index ORDER BY 1, 2"
        assert restored.sql(indexes) == site.sql(indexes)
        third = mgf_file(tmp_path / "third.mgf", random_spectra(5, seed=9))
        assert restored.json("library", "add", "blanks", third)["spectra"] == 35


def test_a_real_run_is_known_again_as_mgf(site):
    folder = real_data("runs/yeast")
    (mzml,), (converted,) = folder.glob("*.mzML.gz"), folder.glob("*.mgf.gz")
    size = site.json("library", "create", "yeast", mzml)["spectra"]
    assert size == site.json("inspect", converted)["spectra"]
    assert not site.json("library", "add", "yeast", converted)["changed"]
    assert np.all(np.diff(index_of(site, "yeast").ids) == 1)
