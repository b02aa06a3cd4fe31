"""APMF and PMTF on simulated hits, whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods._ranking import rank_psms
from peptarium.methods.accurate_mass._filtering import RunInput, apply_filters
from peptarium.methods.accurate_mass._mass import recorded_errors
from peptarium.methods.accurate_mass._settings import ApmfSettings

LETTERS = np.array(list("ACDEFGHKLMNPQRSTVWY"))


def simulate(seed, right=400, wrong=4000, window_ppm=30, tagged_wrong=0.5):
    """Weak scores, a drifting mass error and a bent gradient. Half the wrong hits are decoys."""
    rng = np.random.default_rng(seed)
    size = right + wrong
    is_right = np.arange(size) < right
    is_decoy = ~is_right & (rng.random(size) < 0.5)
    names = ["".join(row) for row in rng.choice(LETTERS, (size, 10))]
    time, mass = rng.uniform(600, 3600, size), rng.uniform(900, 2500, size)
    drift = 3 + 2 * (time - 2100) / 1500
    score = rng.gumbel(0, 0.43, size) + is_right * rng.exponential(1, size)
    hits = pd.DataFrame(
        {
            **dict.fromkeys(("spectrum", "peptidoform_id", "tie"), np.arange(size)),
            **dict.fromkeys(("folded", "proforma"), names),
            **{"run": "a", "engine": "comet", "charge": 2, "isotope": 0, "delta_cn": np.nan},
            **{"score": score, "main_score": score, "time": time, "mass": mass, "mz": mass / 2},
            **{"is_decoy": is_decoy, "is_right": is_right},
            "raw_ppm": np.where(
                is_right, rng.normal(drift, 0.7), rng.uniform(-window_ppm, window_ppm, size)
            ),
        }
    )
    eluted = np.where(is_right, time, rng.uniform(600, 3600, size))
    tags = pd.DataFrame(
        {
            **dict.fromkeys(("name", "sequence", "proforma"), names),
            **{"mass": mass, "observations": 1, "is_decoy": False},
            "net": (eluted / 3600) ** 1.3 + rng.normal(0, 0.01, size),
        }
    )
    return hits, tags[is_right | (~is_decoy & (rng.random(size) < tagged_wrong))]


def judge(hits, tags=None, reach_ppm=30, **settings):
    inputs = {"a": RunInput("recorded", reach_ppm, tags)}
    return apply_filters(hits, inputs, {"comet"}, 1.0, ApmfSettings(**settings), seed=1)


def error_rates(seed, method, fdr=0.05, **design):
    """What is true and what was estimated, for one simulated run."""
    hits, tags = simulate(seed, **design)
    judged, account = judge(hits, tags if method == "pmtf" else None)
    psms = rank_psms(judged, FdrEstimator(1.0, True))
    passed = psms[psms["passed"] & ~psms["is_decoy"]]
    accepted = passed[passed["q_value"] <= fdr]
    return {
        "accepted": len(accepted),
        "false_accepted": (~accepted["is_right"]).sum() / max(len(accepted), 1),
        "false_passed": (~passed["is_right"]).mean(),
        "fdr_a": account.psms.fdr_a,
        "fdr_d": account.psms.fdr_d,
        "fdr_i": passed["individual_fdr"].mean(),
    }


@pytest.mark.parametrize(("method", "least"), [("apmf", 100), ("pmtf", 300)])
def test_the_estimates_agree_with_the_truth(method, least):
    means = pd.DataFrame([error_rates(seed, method) for seed in range(4)]).mean()
    assert means["accepted"] > least
    assert means["false_accepted"] < 0.065
    for estimate in ("fdr_a", "fdr_d", "fdr_i"):
        assert means[estimate] == pytest.approx(means["false_passed"], rel=0.35, abs=0.005)


def test_recalibration_removes_the_offset_and_the_drift():
    hits, _ = simulate(1, wrong=400)
    judged, account = judge(hits)
    residuals = judged.loc[judged["is_right"], "residual_ppm"]
    assert account.runs[0].offset_ppm == pytest.approx(3, abs=0.3)
    assert residuals.mean() == pytest.approx(0, abs=0.15)
    assert residuals.std() == pytest.approx(0.7, abs=0.1)


def test_a_narrow_search_leaves_no_background_to_measure():
    judged, account = judge(simulate(1, wrong=400, window_ppm=10)[0], reach_ppm=10)
    assert account.psms.fdr_a is None
    assert judged["individual_fdr"].isna().all()
    assert account.psms.fdr_d > 0


def test_errors_without_a_peak_pass_nothing():
    judged, account = judge(simulate(1, right=0)[0])
    assert "no peak" in account.runs[0].flaw
    assert set(judged["verdict"]) == {"low_score", "uncalibrated"}


def test_tags_of_another_gradient_pass_nothing():
    hits, tags = simulate(1, wrong=400)
    judged, account = judge(hits, tags.assign(net=tags["net"].to_numpy()[::-1]))
    assert "order of their tags" in account.runs[0].flaw
    assert not judged["passed"].any()


def test_pmtf_passes_only_what_apmf_does():
    hits, tags = simulate(2, wrong=1000)
    by_mass, by_both = judge(hits)[0]["passed"], judge(hits, tags)[0]["passed"]
    assert by_mass[by_both].all()
    assert by_both.sum() < by_mass.sum()


def test_sequest_has_the_papers_cuts():
    hits = simulate(1, wrong=0)[0].assign(engine="sequest", main_score=2.1, delta_cn=0.1)
    hits.loc[:4, "charge"] = [1, 2, 3, 4, 2]
    hits.loc[:4, "main_score"] = [1.71, 2.0, 2.81, 2.7, 3]
    hits.loc[4, "delta_cn"] = 0.08
    assert judge(hits)[0]["fits_score"][:5].tolist() == [True, False, True, False, False]


def test_a_recorded_precursor_may_be_an_allowed_isotope():
    steps = np.array([0, 1, 2, -1])
    mz = (1000.002 + steps * ISOTOPE_STEP) / 2 + PROTON
    errors = recorded_errors(
        pd.DataFrame({"precursor_mz": mz, "charge": 2, "mass": 1e3}), (0, 1, 2)
    )
    assert errors["raw_ppm"].round().tolist() == [2, 2, 2, -1001]
    assert errors["isotope"].tolist() == [0, 1, 2, 0]
