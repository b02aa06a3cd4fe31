"""A subset's FDR against the truth, over many simulated searches."""

import numpy as np
import pytest

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.checks._counting import repeats_of
from peptarium.store.analyses._filtered_counts import FilteredCounts
from peptarium.workflows.views._set_fdr import SetFdr


def simulated_subset(rng, estimator):
    """The estimate and the true error of a class that holds 3% of true and 30% of false peptides,
    among PSMs accepted at 2%. A peptide has two spectra on average."""
    false = int(1500 * (1 + estimator.decoy_ratio))
    is_true = np.arange(4000 + false) < 4000
    is_decoy = ~is_true & (rng.random(len(is_true)) > 1500 / false)
    is_rare = rng.random(len(is_true)) < np.where(is_true, 0.03, 0.3)
    scores, spectra = rng.normal(3.0 * is_true), rng.geometric(0.5, len(is_true))
    q_values = estimator.q_values(scores.repeat(spectra), is_decoy.repeat(spectra))
    kept = is_rare & (q_values[spectra.cumsum() - 1] <= 0.02)
    targets, decoys = spectra[kept & ~is_decoy].sum(), spectra[kept & is_decoy]
    tally = FilteredCounts(targets, decoys.sum(), decoys.sum(), repeats_of(decoys))
    return SetFdr.of("PSM", tally, estimator), spectra[kept & ~is_decoy & ~is_true].sum() / targets


@pytest.mark.parametrize("decoy_ratio", [1, 3])
def test_the_estimate_is_right_on_average_and_its_interval_holds(decoy_ratio):
    rng, estimator = np.random.default_rng(0), FdrEstimator(decoy_ratio)
    told, errors = zip(*(simulated_subset(rng, estimator) for _ in range(100)), strict=True)
    error = np.mean(errors)
    assert error > 5 * 0.02
    assert np.mean([each.estimate for each in told]) == pytest.approx(error, rel=0.1)
    limits = np.array([each.interval for each in told])
    assert np.mean((limits[:, 0] <= errors) & (errors <= limits[:, 1])) >= 0.93
    assert np.mean(limits[:, 0]) > 0.02


def test_the_estimate_can_be_worked_out_from_the_numbers_beside_it():
    told = SetFdr.of("PSM", FilteredCounts(27, 9, 7), FdrEstimator())
    assert told.estimate == (7 + 1) / 27
    assert told.grounds.startswith("27 target PSMs, 9 decoys with 7 counted; ")
