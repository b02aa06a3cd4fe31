"""A real run's quality, against what pyteomics makes of its spectra and its exported PSMs."""

import gzip
import statistics
from collections import Counter

import pytest
from pyteomics import mgf, parser
from support.needs import real_data


def test_the_numbers_agree_with_an_independent_count(site):
    folder = real_data("runs/ecoli")
    spectra = folder / "Ecoli_MS2_small.mgf.gz"
    search = folder / "Ecoli_MS2_small.comet_narrow.pep.xml.gz"
    psms = site.export(
        "psms", site.analyze(spectra, search, "--method", "engine:comet", "--fdr", 0.05)
    )
    report = site.json("qc", "run", "test", "Ecoli_MS2_small")
    quality, shapes = report["quality"], report["distributions"]
    with gzip.open(spectra, "rt") as file:
        scans = [scan["params"] for scan in mgf.MGF(file)]

    assert quality["identification_rate"] == len(psms) / len(scans) > 0.5
    errors = [float(psm["error_ppm"]) for psm in psms]
    low, median, high = statistics.quantiles(errors, method="inclusive")
    assert quality["error_median_ppm"] == pytest.approx(median)
    assert quality["error_spread_ppm"] == pytest.approx((high - low) / 1.349)
    for key, charges in (
        ("acquired", [int(scan["charge"][0]) for scan in scans]),
        ("accepted", [int(psm["charge"]) for psm in psms]),
    ):
        assert Counter({row["charge"]: row[key] for row in shapes["charges"]}) == Counter(charges)
    missed = Counter(parser.num_sites(psm["sequence"], "[KR](?=[^P])") for psm in psms)
    assert Counter(dict(enumerate(shapes["missed_cleavages"]))) == missed
    assert quality["with_missed_cleavage"] == len(psms) - missed[0] > 0
    for stretch in shapes["over_time"]:
        start, end = stretch["from_minutes"], stretch["to_minutes"]
        assert stretch["acquired"] == sum(start <= scan["rtinseconds"] / 60 < end for scan in scans)
