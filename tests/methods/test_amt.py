"""Alignment and matching on simulated runs, and the paper's worked values."""

import runpy

import numpy as np
import pandas as pd
import pytest
from support.needs import ROOT

from peptarium.methods.amt import _alignment, _estimates, _pairs
from peptarium.methods.amt._alignment import UnalignedError
from peptarium.methods.amt._histogram import Histogram
from peptarium.methods.amt._matching import match_features, subset_cuts
from peptarium.methods.amt._settings import MatchConstants

simulate = runpy.run_path(str(ROOT / "benchmarks/simulated_tags.py"))["simulate"]
DEFAULTS = MatchConstants()


def accepted(features, tags, **settings):
    pairs = match_features(features, tags, MatchConstants(**settings)).matches.query("accepted")
    names = features["name"].to_numpy()[pairs["feature_index"]]
    return pairs.assign(feature=names, tag=tags["name"].to_numpy()[pairs["tag_index"]])


@pytest.fixture(scope="module")
def run():
    return simulate(2000, 600, 3000, seed=1)


def test_the_papers_worked_values():
    assert _estimates.fdr_a(14 / 40, 7, 3387) == pytest.approx(7.2e-4, abs=5e-6)
    assert _estimates.fdr_d(144, 5159) == 144 / 5015
    assert _estimates.fdr_d(11, 3507) == pytest.approx(0.0031, abs=5e-5)
    assert _estimates.fdr_d(1, 3337) == pytest.approx(0.0003, abs=5e-6)
    assert _estimates.protein_fdr(3387, 0.00072, 412, 2) == pytest.approx(3.5e-5, abs=5e-7)
    assert _estimates.protein_fdr(5180, 0.02, 403, 2) == pytest.approx(0.066, abs=5e-4)


def test_a_tolerance_is_the_base_of_the_peak_wherever_that_lies():
    flat, peak = np.arange(-30, 30.5, 0.5).repeat(10), np.arange(3, 7.5, 0.5).repeat(190)
    histogram = Histogram.of(np.concatenate([flat, peak]), 30, 0.5)
    assert histogram.peak_base() == (2.25, 7.75)
    assert histogram.background(2.25, 7.75, beyond=10) == 20
    assert histogram.individual_fdr([5, -20], 20).tolist() == [0.05, 1]
    assert Histogram.of(flat, 30, 0.5).peak_base() is None


def test_pairs_are_those_of_a_full_comparison(monkeypatch):
    monkeypatch.setattr(_pairs, "_BATCH", 37)
    random = np.random.default_rng(0)
    features, tags = (
        _pairs.Points(np.sort(random.uniform(low, low + 1, 300)), random.random(300))
        for low in (1011, 1000)
    )
    found = _pairs.find_pairs(features, tags, 20, 0.1, shift_da=11)
    close = np.abs(features.mass[:, None] / (tags.mass + 11) - 1) <= 20e-6
    close &= np.abs(features.net[:, None] - tags.net) <= 0.1
    assert len(found) > 100
    assert np.array_equal([found.feature, found.tag], np.nonzero(close))


def test_the_fdr_holds_and_the_probabilities_are_borne_out():
    made = pd.concat(
        accepted(*simulate(6000, 800, 4000, seed), fdr=0.05).drop_duplicates("tag")
        for seed in range(4)
    )
    is_false = made["feature"] != made["tag"]
    assert 0.02 < is_false.mean() < 0.055
    assert (~is_false).sum() > 0.85 * 4 * 800
    assert is_false.sum() == pytest.approx((1 - made["probability"]).sum(), rel=0.35)


@pytest.mark.parametrize(
    ("tags", "present", "offset_ppm", "seconds_per_unit", "span"),
    [
        (40, 25, 0, 1, (0, 6000)),
        (2000, 600, -25, 0.05, (0, 6000)),
        (2000, 600, 12, 6000, (2500, 3500)),
    ],
)
def test_small_miscalibrated_and_partial_runs(tags, present, offset_ppm, seconds_per_unit, span):
    features, listed = simulate(tags, present, 2000, 2, offset_ppm)
    features = features[features["time"].between(*span)]
    made = accepted(features.assign(time=features["time"] / seconds_per_unit), listed)
    assert (made["feature"] == made["tag"]).sum() >= 0.9 * (features["name"] >= 0).sum()
    assert abs(made["ppm_error"].median()) < 0.3


def test_tags_of_a_narrow_range_do_not_flatten_the_warp():
    features, tags = simulate(20_000, 6000, 9000, seed=3)
    tags = tags[tags["net"].between(0.35, 0.45)]
    made = accepted(features, tags, fdr=0.05)
    assert (made["feature"] == made["tag"]).sum() > 0.8 * features["name"].isin(tags["name"]).sum()


@pytest.mark.parametrize("size", [(40, 25, 1000), (2000, 600, 2000)])
def test_a_run_that_does_not_belong_is_refused(size):
    for seed in range(2):
        features, tags = simulate(*size, seed)
        shuffled = np.random.default_rng(seed).permutation(tags["net"])
        for wrong in (tags.assign(net=shuffled), tags.assign(mass=tags["mass"] + 7)):
            with pytest.raises(UnalignedError, match="belong"):
                match_features(features, wrong, DEFAULTS)


def test_few_tags_that_scatter_widely_are_still_matched():
    features, tags = simulate(60, 50, 1000, seed=0)
    tags = tags.assign(net=tags["net"] + np.random.default_rng(0).normal(0, 0.06, len(tags)))
    matched = match_features(features, tags, DEFAULTS)
    made = matched.matches.query("accepted")
    assert matched.account.alignment.net_sd > DEFAULTS.max_net_sd
    assert (features["name"].to_numpy()[made["feature_index"]] == made["tag_index"]).sum() >= 45


def test_a_sample_of_the_pairs_favours_the_likely_ones(monkeypatch):
    monkeypatch.setattr(_alignment, "_MOST_COARSE_PAIRS", 100)
    points, merit = _pairs.Points(np.full(20, 1000.0), np.zeros(20)), np.arange(20.0)
    found = _alignment._likeliest_pairs(points, merit, points, merit[::-1], 10, seed=1)
    assert set(found.feature) == set(range(11, 20))
    assert set(found.tag) == set(range(9))


def test_too_little_to_align_is_refused(run):
    features, tags = run
    for few, listed in (
        (features[:0], tags),
        (features[594:], tags),
        (features.assign(time=5.0), tags),
        (features, tags[:0]),
        (features, tags.assign(net=0.5)),
        (features, tags.assign(mass=tags["mass"] + 1e5)),
    ):
        with pytest.raises(UnalignedError, match="too few matches"):
            match_features(few, listed, DEFAULTS)


def test_the_order_of_rows_decides_nothing(run):
    shuffled = (frame.sample(frac=1, random_state=0) for frame in run)
    columns = ["feature", "tag", "probability", "q_value"]
    pd.testing.assert_frame_equal(accepted(*run)[columns], accepted(*shuffled)[columns])


def test_twin_tags_share_a_feature_and_one_gets_it(run):
    features, tags = run
    best = accepted(features, tags).iloc[0]
    twins = pd.concat([tags, tags.iloc[[best["tag_index"]]]])
    pairs = match_features(features, twins, DEFAULTS).matches.query("~is_decoy")
    shared = pairs[pairs["feature_index"] == best["feature_index"]]
    assert shared["uniqueness"].tolist() == pytest.approx([0.5, 0.5], abs=0.01)
    assert shared["q_value"].count() == 1


@pytest.mark.parametrize(("strength", "kept"), [(0.5, {-5}), (2, {-5, -80})])
def test_a_second_feature_far_from_its_tag_counts_only_if_strongest(strength, kept):
    features, tags = simulate(40, 30, 1000, seed=0)
    first = features[features["name"] >= 0].sort_values("time").iloc[[15]]
    near = first.assign(time=first["time"] + 5, name=-5)
    far = first.assign(time=first["time"] + 80, name=-80, abundance=strength * first["abundance"])
    made = accepted(pd.concat([features, near, far]), tags, fdr=0.3)
    name = first["name"].item()
    assert set(made.loc[made["tag"] == name, "feature"]) == {name, *kept}


def test_shifts_that_meet_real_tags_are_not_taken_for_chance(run):
    features, tags = run
    mixed = pd.concat([tags, tags.assign(mass=tags["mass"] - 11.0054)])
    account = match_features(features, mixed, MatchConstants(decoy_shift_da=11.0054)).account
    assert 11.0054 not in account.decoy_shifts_da
    assert -11.0054 in account.decoy_shifts_da
    assert set(account.decoy_shifts_da).isdisjoint(account.training_shifts_da)
    assert account.accepted_tags > 550
    assert "FDR_D is too high" in account.warnings[0]


def test_hard_cuts_and_decoy_peptides(run):
    features, tags = run
    tags = tags.assign(is_decoy=tags["name"] % 10 == 0)
    settings = MatchConstants(rule="tolerances", mass_tolerance_ppm=4, net_tolerance=0.03)
    matched = match_features(features, tags, settings)
    cuts, made = matched.account.tolerances, matched.matches.query("accepted")
    assert (cuts.ppm, cuts.net, cuts.matches) == ((-4, 4), (-0.03, 0.03), len(made))
    false_share = (features["name"].to_numpy()[made["feature_index"]] != made["tag_index"]).mean()
    assert [cuts.fdr_a, cuts.fdr_d] == pytest.approx([false_share] * 2, abs=0.025)
    assert not (made["tag_index"] % 10 == 0).any()
    assert matched.account.decoy_peptides > 40
    assert subset_cuts(matched, tags, settings) == cuts
