"""From import to export: queries that name their spectra awkwardly. The studies are simulated."""

import re
from dataclasses import replace
from itertools import permutations
from urllib.parse import quote_plus

import pytest
from support.studies import Study

SPECTRA_OF_QUERIES = (
    "SELECT s.scan_number FROM query LEFT JOIN spectrum s ON s.id = spectrum_id ORDER BY number"
)


def unnamed(entry, **changes):
    blank = {"native_id": None, "title": None, "scan_number": None, "retention_seconds": None}
    return replace(entry, **blank | changes)


def with_times(study, written):
    """X!Tandem's results, with each time as `written` gives it."""
    path, times = study.xtandem(), (scan.retention_seconds for scan in study.scans)
    text = re.sub('type="model"', lambda m: f'{m[0]} rt="{written(next(times))}"', path.read_text())
    path.write_text(text)
    return path


def exported_times(site, result):
    return sorted(round(float(row["retention_seconds"]), 3) for row in site.export("psms", result))


def test_encoded_titles_with_a_time_appended_join(site, study):
    spectra = [unnamed(s, title=f"Cmpd {s.position}, +MSn") for s in study.spectra()]
    scans = [
        unnamed(scan, title=quote_plus(f"{spectrum.title} RT:12.5 min"), index=0)
        for scan, spectrum in zip(study.scans, spectra, strict=True)
    ]
    result = site.analyze(
        study.mgf(spectra=spectra), study.xtandem(scans=scans), "--method", "engine:xtandem"
    )
    assert [row["spectrum"] for row in site.export("psms", result)] == [
        spectrum.title for spectrum in spectra[:120]
    ]


@pytest.mark.parametrize("order", [*permutations(range(3)), (0, 2), (2, 0)], ids=str)
def test_positions_in_a_filtered_mgf_join_the_run_in_any_order_of_import(site, study, order):
    kept = [at for at in range(130) if at % 3 != 1]
    spectra = study.spectra()
    scans = [unnamed(study.scans[at], index=number) for number, at in enumerate(kept, 1)]
    files = [
        study.mzml(),
        study.mgf("kept.mgf", [unnamed(spectra[at]) for at in kept]),
        study.xtandem(scans=scans, run="kept"),
    ]
    for at in order:
        site.store(files[at])
    assert site.sql("SELECT ms2_count FROM run") == [(130,)]
    joined = (
        "SELECT s.precursor_mz FROM query JOIN spectrum s ON s.id = spectrum_id ORDER BY number"
    )
    assert [mz for (mz,) in site.sql(joined)] == pytest.approx([s.precursor_mz for s in scans])


@pytest.mark.parametrize(
    ("written", "note"),
    [
        (lambda seconds: f"PT{seconds // 60:.0f}M{seconds % 60}S", None),
        (lambda seconds: f"PT{seconds * 60}S", "60 times the spectra's"),
        (lambda seconds: seconds / 60, "a 60th of the spectra's"),
        (lambda seconds: seconds * 1000, "1,000 times the spectra's"),
    ],
)
def test_times_in_another_unit_are_corrected_by_the_spectra(site, study, written, note):
    result = site.analyze(study.mgf(), with_times(study, written))
    true = [scan.retention_seconds for scan in study.scans]
    assert exported_times(site, result) == true[:120]
    stored = site.sql("SELECT retention_seconds FROM query ORDER BY number")
    assert [seconds for (seconds,) in stored] == pytest.approx(true)
    assert [note in text for text in result["notes"]] == ([True] if note else [])


@pytest.fixture
def late_study(tmp_path):
    """Its spectra come about an hour into the run."""
    study = Study.typical(tmp_path / "late")
    study.scans = [replace(s, retention_seconds=s.retention_seconds + 3600) for s in study.scans]
    return study


@pytest.mark.parametrize(("factor", "note"), [(60, "60 times too large"), (1000, "milliseconds")])
def test_without_spectra_impossible_times_are_corrected(site, late_study, factor, note):
    result = site.analyze(with_times(late_study, lambda seconds: f"PT{seconds * factor}S"))
    assert exported_times(site, result) == [3610 + 3 * at for at in range(120)]
    assert note in result["notes"][0]


def test_times_of_no_certain_unit_are_not_shown(site, study):
    result = site.analyze(with_times(study, lambda seconds: 1_000_000 + seconds))
    assert {row["retention_seconds"] for row in site.export("psms", result)} == {""}
    assert "unit cannot be told" in result["notes"][0]


def test_xtandem_times_that_may_be_a_short_runs_get_a_warning(site, study):
    (warning,) = site.store(with_times(study, lambda seconds: f"PT{seconds * 60}S"))["warnings"]
    assert "run to 6.6 hours" in warning


def test_a_spectrum_file_in_milliseconds_is_corrected(site, late_study):
    spectra = [
        replace(s, retention_seconds=s.retention_seconds * 1000) for s in late_study.spectra()
    ]
    result = site.analyze(late_study.mgf(spectra=spectra), late_study.pepxml())
    assert exported_times(site, result) == [3610 + 3 * at for at in range(120)]
    assert any("milliseconds" in warning for warning in result["warnings"])


def test_precursors_rounded_to_one_decimal_join_and_the_import_says_so(site, study):
    scans = [replace(scan, precursor_mz=round(scan.precursor_mz, 1)) for scan in study.scans]
    (note,) = site.store(study.mgf(), study.pepxml(scans=scans))["notes"]
    assert "only roughly" in note
    assert site.sql(SPECTRA_OF_QUERIES) == [(scan.scan_number,) for scan in study.scans]
