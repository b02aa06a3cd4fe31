"""All the hits here are simulated."""

import numpy as np
import pandas as pd
import pytest

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods._posterior import with_posterior_errors
from peptarium.methods.checks._account import EntrapmentDatabase
from peptarium.methods.checks._diagnostics import diagnose
from peptarium.methods.checks._entrapment import EntrapmentTest, distinct_peptides

HALF = EntrapmentDatabase(pattern="TRAP", ratio=1, entrapment_proteins=9, sample_proteins=9)


def hits(true=2000, false=1000, decoys=1000, run="a", seed=0, false_mean=0.0, null_mean=0.0):
    rng = np.random.default_rng(seed)
    kind = np.repeat([0, 1, 2], [true, false, decoys])
    return pd.DataFrame(
        {
            "run": run,
            "score": rng.normal(np.array([4, null_mean + false_mean, null_mean])[kind]),
            "is_decoy": kind == 2,
            "is_entrapment": (kind == 1) & (rng.random(len(kind)) < 0.5),
        }
    )


def diagnosed(*parts, decoy_ratio=1):
    psms = pd.concat(parts, ignore_index=True)
    q_values = FdrEstimator(decoy_ratio).q_values(psms["score"], psms["is_decoy"])
    psms = with_posterior_errors(psms.assign(q_value=q_values, peptide=psms.index), decoy_ratio)
    return diagnose(psms, decoy_ratio, 0.01, 1, HALF)


def warnings_of(*parts, **options):
    findings = diagnosed(*parts, **options).findings
    return {finding.check: finding.text for finding in findings if finding.status == "warning"}


@pytest.mark.parametrize(
    ("true", "false", "decoy_ratio"), [(60, 20, 1), (60, 500, 1), (1000, 25, 1), (2000, 1000, 3)]
)
def test_sound_results_raise_no_alarm(true, false, decoy_ratio):
    for seed in range(4):
        runs = [hits(true, false, false * decoy_ratio, run, [seed, ord(run)]) for run in "ab"]
        assert warnings_of(*runs, decoy_ratio=decoy_ratio) == {}


def test_results_cut_at_a_score_before_import_are_noticed():
    psms = hits()
    assert "may be too low" in warnings_of(psms[psms["score"] > 2])["decoy_balance"]


def test_a_wrong_decoy_ratio_is_noticed_either_way():
    assert "may be too low" in warnings_of(hits(decoys=500))["decoy_balance"]
    assert "decoy_ratio" in warnings_of(hits(decoys=2000))["decoy_balance"]
    assert warnings_of(hits(decoys=2000), decoy_ratio=2) == {}


def test_very_few_decoys_are_a_warning_only_among_many_hits():
    assert "3 of 3,003 spectra" in warnings_of(hits(decoys=3))["decoy_count"]
    assert {f.status for f in diagnosed(hits(80, 3, 3)).findings} == {"unclear"}


@pytest.mark.parametrize(
    ("odd", "told"),
    [
        (hits(300, 300, 10, "odd", 1), "of the lowest-scoring peptides are decoys"),
        (hits(0, 300, 300, "odd", 1, null_mean=1.5), "decoys pass beside"),
    ],
)
def test_the_run_that_is_out_of_line_is_named(odd, told):
    found = diagnosed(hits(), hits(run="b", seed=2), odd)
    assert [run.run for run in found.runs if run.is_out_of_line] == ["odd"]
    assert any("in odd" in text and told in text for text in found.warnings)


def test_decoys_among_the_best_scores_fail_the_calibration():
    misnamed = hits(0, 0, 60, null_mean=8)
    assert "too low" in warnings_of(hits(), misnamed)["calibration"]


def test_only_entrapment_sees_false_targets_that_outscore_the_decoys():
    lucky = hits(0, 300, 0, seed=1, false_mean=3.5)
    assert warnings_of(hits(), lucky).keys() == {"entrapment_calibration"}


def test_the_two_estimates():
    point = EntrapmentTest(share=4 / 5, decoy_ratio=1).point(0.01, 1000, 8)
    assert (point.lower_bound, point.combined) == pytest.approx((0.008, 0.008 * (1 + 1 / 4)))
    assert point.band_low < 0.01 < point.band_high


@pytest.mark.parametrize(
    ("targets", "trapped", "repeats", "verdict", "is_suspect"),
    [
        (10_000, 50, 1, "holds", False),
        (10_000, 90, 1, "inconclusive", True),
        (10_000, 150, 1, "does not hold", True),
        (10_000, 150, 50, "inconclusive", False),
        (100, 0, 1, "inconclusive", False),
        (0, 0, 1, "inconclusive", False),
    ],
)
def test_verdicts(targets, trapped, repeats, verdict, is_suspect):
    test = EntrapmentTest(share=0.5, decoy_ratio=1, repeats=repeats)
    level = test.level(0.01, targets, trapped, is_cut=True)
    assert (level.verdict, level.is_suspect) == (verdict, is_suspect)


def test_the_band_holds_about_95_in_100_honest_estimates():
    test, outside = EntrapmentTest(share=0.5, decoy_ratio=1), 0
    for seed in range(300):
        psms = hits(1000, 500, 500, seed=seed)
        q_values = FdrEstimator().q_values(psms["score"], psms["is_decoy"])
        trapped = psms["is_entrapment"][(q_values <= 0.05) & ~psms["is_decoy"]]
        point = test.point(0.05, len(trapped), trapped.sum())
        outside += not point.band_low <= point.combined <= point.band_high
    assert 5 <= outside <= 25


def test_peptides_are_tryptic_and_counted_once():
    found = distinct_peptides(["AAAAAAKPAARGGKDDDDDDD", "GGKDDDDDDD"])
    assert found == {"AAAAAAKPAAR", "DDDDDDD"}
