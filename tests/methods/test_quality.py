from dataclasses import replace

import numpy as np
import pytest
from support.quality import peptides_and_noise

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.quality._discriminant import groups_of, held_out_scores
from peptarium.methods.quality._features import RESIDUES, StrongPeaks, quality_features
from peptarium.methods.quality._scoring import QualityScorer
from peptarium.methods.quality._settings import QualityConstants


def judged(spectra, peptides=None, sources=None, **constants):
    scorer = QualityScorer(QualityConstants(**constants))
    scorer.add(SpectrumBatch.of(spectra), sources)
    return scorer.judge(peptides)


def test_gaps_and_complements_are_those_of_a_search_of_all_pairs():
    spectra, _ = peptides_and_noise(5, 5, error_da=0.15)
    batch, tolerance = SpectrumBatch.of(spectra), Tolerance(0.4, "Da")
    strong = StrongPeaks.of(batch)
    weights, longest, _ = strong.steps(RESIDUES, tolerance)
    complements = strong.complements(2 * batch.precursor_mz, 1, tolerance)
    for row, is_peak in enumerate(strong.weight > 0):
        mz, weight = strong.mz[row, is_peak], strong.weight[row, is_peak]
        is_gap = (np.abs((mz - mz[:, None])[..., None] - RESIDUES) <= 0.4).any(axis=2)
        assert weights[row] == pytest.approx(weight @ is_gap @ weight)
        paths = (np.linalg.matrix_power(is_gap, steps).any() for steps in range(1, 30))
        assert longest[row] == sum(paths)
        is_pair = np.abs(mz + mz[:, None] - 2 * batch.precursor_mz[row]) <= 0.4
        # A peak with two partners counts once.
        assert (row < 5) * 0.8 * (weight @ is_pair @ weight) <= complements[row]
        assert complements[row] <= weight @ is_pair @ weight + 1e-9


def test_the_order_of_peaks_and_their_unit_do_not_matter_to_the_built_in_model():
    spectra, _ = peptides_and_noise(10, 10)
    others = [replace(s, mz=s.mz[::-1], intensity=1e4 * s.intensity[::-1]) for s in spectra]
    assert judged(others).scores == pytest.approx(judged(spectra).scores)


@pytest.mark.parametrize(
    ("error_da", "resolution"), [(0.002, "high-resolution"), (0.1, "ion-trap")]
)
def test_the_built_in_model_of_the_right_resolution_tells_peptides_from_noise(error_da, resolution):
    spectra, peptides = peptides_and_noise(19, 100, error_da)
    account = judged(spectra, peptides).account
    assert (account["model"], account["resolution"]) == ("built-in", resolution)
    assert "19 assigned peptides, where training needs 20" in account["summary"]
    assert account["assigned_kept"] == 19
    assert account["unassigned_removed"] >= 70


def test_training_repeats_with_its_seed():
    spectra, peptides = peptides_and_noise(60, 150)
    first, again, other = (judged(spectra, peptides, seed=seed) for seed in (1, 1, 2))
    assert first.account["model"] == "trained"
    assert first.account["assigned_kept"] >= 54
    assert first.account["unassigned_removed"] >= 145
    assert first.scores.tolist() == again.scores.tolist() != other.scores.tolist()


@pytest.mark.parametrize("keep", [0.8, 0.95])
def test_the_cut_keeps_its_share_of_held_out_spectra(keep):
    is_assigned = np.arange(3000) < 1000
    features = np.random.default_rng(0).normal(0.5 * is_assigned[:, None], 1, (3000, 10))
    scores = held_out_scores(features, is_assigned, np.arange(3000), keep, 1)
    assert (scores[is_assigned] > 0).mean() == pytest.approx(keep, abs=0.015)


def test_no_repeat_teaches_its_own_label():
    """The labels are random, and each spectrum is there five times."""
    features = np.repeat(np.random.default_rng(0).normal(size=(100, 60)), 5, axis=0)
    is_assigned, rows = np.arange(500) < 250, np.arange(500)

    def separation(groups):
        scores = held_out_scores(features, is_assigned, groups, 0.95, 1)
        return (scores[is_assigned, None] > scores[~is_assigned]).mean()

    assert separation(rows // 5) < 0.65 < 0.8 < separation(rows)


def test_repeats_are_grouped_by_peptide_or_else_by_precursor():
    peptides = ["PEPTIDE", "PEPTLDE", None, "OTHER", None, None, None]
    groups = groups_of(peptides, np.array([400.2, 800.4, 400.21, 400.3, 500.001, 500.002, 600]))
    assert groups[0] == groups[1] == groups[2]
    assert groups[4] == groups[5]
    assert len(set(groups)) == 4


@pytest.mark.filterwarnings("error")
def test_odd_spectra_are_accounted_for():
    (good,), _ = peptides_and_noise(1, 0)
    spectra = [
        replace(good, mz=np.empty(0), intensity=np.empty(0)),
        replace(good, intensity=0 * good.intensity),
        replace(good, precursor_mz=None),
        replace(good, charges=()),
        replace(good, mz=np.r_[np.nan, good.mz], intensity=np.r_[5, good.intensity]),
    ]
    features = quality_features(SpectrumBatch.of(spectra), Tolerance(20, "ppm"))
    assert np.isfinite(list(features.values())).all()
    result = judged(spectra)
    assert result.is_kept.tolist() == [False, False, True, True, True]
    assert result.verdict(2) == (True, None, "no precursor")
    assert (result.account["too_few_peaks"], result.account["not_screened"]) == (2, 1)
    assert QualityScorer(QualityConstants()).judge().account["read"] == 0


def test_a_resolution_that_does_not_fit_is_warned_of():
    sharp, blunt = (peptides_and_noise(30, 0, error_da)[0] for error_da in (0.002, 0.15))
    (mixed,) = judged(sharp + blunt, sources=[1] * 30 + [2] * 30).account["warnings"]
    (narrow,) = judged(blunt, fragment_tolerance="20ppm").account["warnings"]
    assert "Only some of these runs" in mixed
    assert "do not look accurate to 20ppm" in narrow
