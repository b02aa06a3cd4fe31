"""The feature finder, on simulated scans whose every compound is known."""

import numpy as np
import pandas as pd
import pytest
from support.lcms import PROTON, Peptide, as_profile, random_peptides, simulated_scans

from peptarium.methods.features._centroiding import centroid, is_profile
from peptarium.methods.features._finding import NoFeaturesError, Scan, find_features
from peptarium.methods.features._settings import FeatureConstants

LIGHT, HEAVY = "LVNELTEFAK", "SHCIAEVEKDAIPENLPPLTADFAEDKDVCK"


def found(scans, **settings):
    return find_features(scans, FeatureConstants(**settings), "The run")


def fits(features, peptides):
    """A row a feature and a column a peptide: within 5 ppm and two scans."""
    ppm = 1e6 * (features[["mass"]].to_numpy() / [p.mass for p in peptides] - 1)
    late = features[["time"]].to_numpy() - [p.apex_seconds for p in peptides]
    return (abs(ppm) < 5) & (abs(late) <= 4)


def assert_finds_just(peptides):
    features = found(simulated_scans(peptides, seconds=80)).features
    matrix = fits(features, peptides)
    assert matrix.sum(0).tolist() == matrix.sum(1).tolist() == [1] * len(peptides)
    assert features["charges"][matrix.argmax(0)].tolist() == [list(p.charges) for p in peptides]


@pytest.fixture(scope="module")
def crowded():
    peptides = random_peptides(600, 120, np.random.default_rng(7))
    return peptides, simulated_scans(peptides, seconds=120, noise_peaks=600)


def test_a_feature_has_the_median_mass_and_the_time_and_abundance_of_its_apex():
    masses, heights = (1000.001, 1000.000, 1000.004, 1000.002, 1000.009), (1, 3, 4, 2, 1)
    scans = [
        Scan(
            n, 10.0 * n, (mass + np.arange(3) * 1.00287) / 2 + PROTON, np.array([100, 54, 17.0]) * h
        )
        for n, (mass, h) in enumerate(zip(masses, heights, strict=True), start=1)
    ]
    (feature,) = found(scans).features.itertuples()
    assert feature.mass == pytest.approx(1000.002, abs=1e-5)
    assert feature.mz == pytest.approx(500.001 + PROTON, abs=1e-5)
    assert (feature.first_time, feature.time, feature.last_time) == (10, 30, 50)
    assert (feature.abundance, feature.charges, feature.scan_count) == (4 * 171, [2], 5)


@pytest.mark.parametrize(
    "peptides",
    [
        pytest.param([Peptide(LIGHT, 30, (2, 1, 3))], id="three charges"),
        pytest.param([Peptide(HEAVY, 30, (4, 5))], id="the first isotope is not the tallest"),
        pytest.param([Peptide(LIGHT, 20), Peptide(LIGHT, 42)], id="isomers"),
        pytest.param([Peptide(LIGHT, 30), Peptide(LIGHT, 32, shift_da=0.3)], id="interleaved"),
        pytest.param([Peptide(LIGHT, 30), Peptide(LIGHT, 30, shift_da=2.006)], id="shared peaks"),
        pytest.param([Peptide(LIGHT, 30), Peptide(LIGHT, 40, shift_da=0.984)], id="deamidated"),
        pytest.param([Peptide(LIGHT, 30), Peptide("NEQTW", 30, (1,))], id="unrelated"),
    ],
)
def test_each_compound_gives_one_feature(peptides):
    assert_finds_just(peptides)


@pytest.mark.parametrize(("shape", "least_true"), [(lambda scan: scan, 0.95), (as_profile, 0.9)])
def test_a_crowded_run_is_found_with_few_errors(crowded, shape, least_true):
    """The profile resolves less than the centroids do, so that more of its peaks merge."""
    peptides, scans = crowded
    features, _, account = found(map(shape, scans))
    matrix = fits(features, peptides)
    neighbours = [p._replace(shift_da=shift) for p in peptides for shift in (-1.003, 1.003)]
    assert account["profile_scans"] == (len(scans) if shape is as_profile else 0)
    assert matrix.any(0).mean() >= 0.97
    assert matrix.any(1).mean() >= least_true
    assert fits(features, neighbours).any(1).mean() <= 0.02


def test_an_isotope_that_has_merged_with_another_peak_does_not_break_the_envelope():
    peptide = Peptide(HEAVY, 30, (4,))
    scans = simulated_scans([peptide])
    for scan in scans:
        scan.mz[abs((scan.mz - PROTON) * 4 - peptide.mass - 2) < 0.1] *= 1 + 18e-6
    assert found(scans).features["mass"].tolist() == [pytest.approx(peptide.mass, rel=1e-6)]


def test_scans_may_come_in_any_order(crowded):
    scans = crowded[1][:20]
    pd.testing.assert_frame_equal(found(scans[::-1]).features, found(scans).features)


def test_a_short_gap_is_bridged_but_single_scans_are_no_feature():
    scans = simulated_scans([Peptide(LIGHT, 30)])

    def without(numbers):
        other = {"mz": np.array([300.0]), "intensity": np.array([2000.0])}
        return [scan._replace(**other) if scan.number in numbers else scan for scan in scans]

    assert len(found(without({15, 16})).features) == 1
    assert len(found(without({15, 16, 17})).features) == 2
    with pytest.raises(NoFeaturesError, match="in 2 consecutive MS1 scans"):
        found(without(range(0, 40, 2)))


def test_scans_without_times_give_features_in_scans():
    scans = simulated_scans([Peptide(LIGHT, 30)])
    apex = max(scans, key=lambda scan: scan.intensity.sum())
    features, unit, account = found(scan._replace(seconds=None) for scan in scans)
    assert (unit, features["time"].tolist()) == ("scans", [apex.number])
    assert "time is in scans" in account["warnings"][0]


def test_ion_trap_scans_are_refused(crowded):
    random = np.random.default_rng(1)
    blurred = [s._replace(mz=s.mz + random.normal(0, 0.05, len(s.mz))) for s in crowded[1][10:30]]
    with pytest.raises(NoFeaturesError, match="low-resolution"):
        found(blurred)


@pytest.mark.parametrize("points_a_width", [2, 4, 12])
def test_centroiding_gives_back_the_peaks(points_a_width):
    scan = Scan(1, 0, np.linspace(400, 1500, 200), np.geomspace(1e4, 1e8, 200))
    profile = as_profile(scan, points_a_width)
    assert is_profile(profile.mz, profile.intensity)
    mz, intensity = centroid(profile.mz, profile.intensity)
    assert mz == pytest.approx(scan.mz, rel=0.2e-6)
    assert intensity == pytest.approx(scan.intensity, rel=0.02)


def test_centroids_between_zeros_are_no_profile():
    mz = (np.arange(400.0, 420)[:, None] + np.arange(-2, 3) * 0.002).ravel()
    assert not is_profile(mz, np.tile([0, 0, 5.0, 0, 0], 20))
