import itertools

import numpy as np
import pytest

from peptarium._errors import InputError
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._calibration import Calibration, FitSettings, calibrate
from peptarium.methods.eagleeye._index import LibraryIndex
from peptarium.methods.eagleeye._search import search
from peptarium.methods.eagleeye._settings import EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit

PAPER = EagleEyeSettings()


def weibull_distances(seed, count, alpha=1.2, beta=8.87):
    return np.minimum(
        (np.random.default_rng(seed).exponential(size=count) / alpha) ** (1 / beta), 1
    )


def simulated(random, count):
    """Unrelated spectra of a few common fragments, which the paper's constants do not suit."""
    starts = np.cumsum([0, *random.integers(6, 25, count)])
    mz = 100.0 + random.geometric(0.02, starts[-1]) * 7
    precursor_mz = random.normal(600, 0.3, count)
    charges = np.arange(count + 1), random.choice([2, 2, 3], count)
    return SpectrumBatch(precursor_mz, *charges, starts, mz, random.lognormal(0, 1, starts[-1]))


@pytest.mark.parametrize("seed", range(5))
def test_the_share_of_true_spectra_lost_stays_within_the_p_value(seed):
    random = np.random.default_rng(seed)
    index = LibraryIndex.build([(range(3000), simulated(random, 3000))], PAPER)
    # Enough to confirm the lowest cut-off, which fewer could only extrapolate to.
    known, unseen = simulated(random, 10_000), simulated(random, 30_000)
    distances, before = search(index, known, PAPER).distances, search(index, unseen, PAPER)
    has_candidate = ~np.isnan(before.distances)
    assert before.is_background[has_candidate].mean() > 0.1
    chances = calibrate(distances, index.size, PAPER).curve(before.distances[has_candidate])
    for p_value in (0.001, 0.01, 0.05):
        lost = (chances < p_value).mean()
        # A filter that removed nothing would stay within it too.
        assert p_value / 10 < lost <= p_value


def test_the_least_sample_that_confirms_a_cut_off_keeps_it_as_often_as_the_confidence_says():
    """Of simulated spectra, 60,000 stand for all there are."""
    random = np.random.default_rng(5)
    index = LibraryIndex.build([(range(3000), simulated(random, 3000))], PAPER)
    distances = search(index, simulated(random, 60_000), PAPER).distances
    population = np.sort(distances[~np.isnan(distances)])
    for p_value, count in ((0.05, 100), (0.01, 500), (0.001, 5000)):
        fits = [calibrate(random.choice(population, count), index.size, PAPER) for _ in range(100)]
        assert not any(fit.warnings_at(p_value) for fit in fits)
        limits = [distance_limit(index.size, fit.settings(), p_value) for fit in fits]
        lost = np.searchsorted(population, limits) / len(population)
        assert (lost <= p_value).mean() >= 0.95
        assert np.median(lost) > p_value / 10


def test_the_fit_is_the_most_likely_and_finds_the_true_constants():
    distances = np.sort(weibull_distances(1, 20_000))
    fit = calibrate(distances, 6000, PAPER)

    def log_likelihood(alpha, beta):
        near = distances[:2000]
        densities = alpha * beta * near ** (beta - 1) * np.exp(-alpha * near**beta)
        return np.log(densities).sum() - 18_000 * alpha * near[-1] ** beta

    steps = itertools.product((0.9999, 1, 1.0001), repeat=2)
    assert max(
        steps, key=lambda s: log_likelihood(s[0] * fit.best_fit_alpha, s[1] * fit.best_fit_beta)
    ) == (
        1,
        1,
    )
    # Three standard errors, for 2,000 fitted distances.
    assert fit.best_fit_alpha == pytest.approx(1.2, rel=0.18)
    assert fit.best_fit_beta == pytest.approx(8.87, rel=0.07)
    assert [*fit.warnings, *fit.warnings_at(0.001), *fit.warnings_at(0.05)] == []
    assert "It would take 50,000" in fit.warnings_at(0.0001)[0]
    assert "holds up to a p-value of 0.05" in fit.warnings_at(0.1)[0]
    assert Calibration.model_validate_json(fit.model_dump_json()) == fit
    x, share = np.transpose([point for point in fit.points if point[0] <= fit.tail_end])
    assert fit.curve(x, best_fit=True) == pytest.approx(share, abs=0.003)


@pytest.mark.parametrize("count", [60, 1000])
def test_the_cut_off_is_safe_as_often_as_the_confidence_says(count):
    fits = (calibrate(weibull_distances(seed, count), 6000, PAPER) for seed in range(300))
    limits = np.array([[check.distance_limit for check in fit.checks] for fit in fits])
    true_limits = [distance_limit(6000, PAPER, p_value) for p_value in (0.001, 0.01, 0.05)]
    # 95%, less two standard errors of 300 trials.
    assert (limits <= true_limits).mean(axis=0).min() >= 0.925
    assert (np.median(limits, axis=0) / true_limits).min() > 0.75


def test_distances_of_one_are_censored_and_spectra_without_a_candidate_do_not_count():
    distances = weibull_distances(2, 20_000, alpha=0.05)
    fit = calibrate(distances, 3000, PAPER)
    assert (fit.tail_end, fit.tail_size) == (1, (distances < 1).sum())
    assert (fit.best_fit_alpha, fit.best_fit_beta) == pytest.approx((0.1, 8.87), rel=0.1)
    padded = calibrate([*distances, *[np.nan] * 500], 3000, PAPER)
    assert padded == fit.model_copy(update={"without_candidate": 500})


def test_background_among_the_spectra_shows_as_a_poor_fit():
    distances = [*weibull_distances(3, 3000), *np.linspace(0.1, 0.2, 60)]
    fit = calibrate(distances, 6000, PAPER, FitSettings(confidence=0.5))
    assert fit.tail_gap > fit.allowed_gap
    assert "do not follow a Weibull curve" in fit.warnings[0]
    assert next(check.lost for check in fit.checks if check.p_value == 0.01) <= 30


@pytest.mark.parametrize(
    ("distances", "message"),
    [
        ([], "Only 0 spectra share"),
        ([*np.linspace(0.5, 0.9, 29), *[1, np.nan] * 100], "Only 29 spectra share"),
        ([0, 0, *np.linspace(0.5, 0.9, 100)], "2 spectra are at distance 0"),
        ([0.5] * 100, "nearly all equal"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused(distances, message):
    with pytest.raises(InputError, match=message):
        calibrate(distances, 6000, PAPER)
