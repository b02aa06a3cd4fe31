import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods._posterior import posterior_errors


def simulated(true, false, decoy_ratio, seed=0):
    """Scores, which are decoys, and the exact posterior errors."""
    rng = np.random.default_rng(seed)
    scores = np.r_[rng.normal(3, 1, true), rng.normal(0, 1, false + int(false * decoy_ratio))]
    wrong, right = false * norm.pdf(scores), true * norm.pdf(scores, 3)
    return scores, np.arange(len(scores)) >= true + false, wrong / (wrong + right)


@pytest.mark.parametrize("decoy_ratio", [0.5, 1, 3])
def test_errors_are_near_the_exact_ones_and_add_up_to_the_q_values(decoy_ratio):
    scores, is_decoy, exact = simulated(20_000, 20_000, decoy_ratio)
    errors = posterior_errors(scores, is_decoy, decoy_ratio)
    assert np.abs(errors - exact)[~is_decoy].mean() < 0.015
    q_values = FdrEstimator(decoy_ratio).q_values(scores, is_decoy)
    for fdr in (0.01, 0.05, 0.2):
        assert errors[(q_values <= fdr) & ~is_decoy].mean() == pytest.approx(fdr, rel=0.12)


def test_on_a_hundred_hits_the_errors_add_up_to_about_the_false_ones():
    totals = []
    for seed in range(10):
        scores, is_decoy, _ = simulated(50, 25, 1, seed)
        errors = posterior_errors(scores, is_decoy, 1)
        assert 0.001 < errors.min() < 0.1
        totals.append(errors[~is_decoy].sum())
    assert np.mean(totals) == pytest.approx(25, rel=0.15)


def test_neither_the_scale_nor_the_order_of_scores_matters():
    scores, is_decoy, _ = simulated(300, 300, 1)
    errors = posterior_errors(scores, is_decoy, 1)
    assert (posterior_errors(np.exp(scores)[::-1], is_decoy[::-1], 1)[::-1] == errors).all()


def test_without_decoys_there_are_no_errors():
    assert np.isnan(posterior_errors([1, 2], [False, False], 0)).all()


@given(
    st.lists(st.tuples(st.integers(0, 9) | st.floats(allow_nan=False), st.booleans()), min_size=1),
    st.sampled_from([0.01, 1, 100]),
)
def test_errors_are_above_zero_and_never_rise_with_the_score(hits, decoy_ratio):
    scores, is_decoy = map(np.array, zip(*sorted(hits), strict=True))
    errors = posterior_errors(scores, is_decoy, decoy_ratio)
    assert ((errors > 0) & (errors <= 1)).all()
    assert (np.diff(errors) <= 0).all()
    assert (np.diff(errors)[scores[1:] == scores[:-1]] == 0).all()
