"""The learned method on made-up hits, of which it is known which are correct."""

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from peptarium.chemistry._masses import ISOTOPE_STEP, to_mz
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.learned._candidates import gather_candidates
from peptarium.methods.learned._contest import Contest
from peptarium.methods.learned._models import fit_linear, label_loss
from peptarium.methods.learned._peptides import peptide_features
from peptarium.methods.learned._rescoring import assign_folds, correct_count, rescore
from peptarium.methods.learned._settings import LearnedSettings
from peptarium.methods.learned._withholding import lopsided_lower_ranks, may_know_label

RANKS = 3
WITH_NETWORK = {"min_network_hits": 100, "folds": 2}


def made_up_hits(spectra=3000, correct=0.3, seed=0, ratio=1, window_ppm=20):
    """One engine's three ranks. Correct hits score higher, and lie at 4 ppm, give or take 1."""
    rng = np.random.default_rng(seed)
    size = spectra * RANKS
    is_correct = (np.arange(size) % RANKS == 0) & (rng.random(size) < correct)
    ppm = np.where(is_correct, rng.normal(4, 1, size), rng.uniform(-window_ppm, window_ppm, size))
    observed = np.repeat(rng.integers(900, 2500, spectra) * 1.0005, RANKS)
    hits = pd.DataFrame(
        {
            "spectrum": np.arange(size) // RANKS,
            "spectrum_hash": np.repeat(rng.integers(2**63, size=spectra, dtype=np.uint64), RANKS),
            "folded_id": np.arange(size),
            "mass": observed * (1 - ppm / 1e6),
            "precursor_mz": to_mz(observed, 2),
            "score": rng.gumbel(0, 0.45, size) + is_correct * rng.gamma(2, 0.7, size),
            "is_correct": is_correct,
            "is_decoy": ~is_correct & (rng.random(size) < ratio / (1 + ratio)),
            "tie": rng.integers(2**63, size=size, dtype=np.uint64),
        }
    ).assign(charge=2, run_id=1, search_id=1, engine="comet")
    return hits.assign(rank=hits.groupby("spectrum")["score"].rank(ascending=False).astype(int))


def candidates_of(hits, **scores):
    table = pd.DataFrame(scores, hits.index)
    candidates = gather_candidates(hits, {"comet": table}, {"comet"}, RANKS)
    candidates.rows["folded"] = candidates.rows["folded_id"].astype(str)
    return candidates


def rescored(hits, scores=(), ratio=1, seed=1, **settings):
    """The winning hits with `learned` and `q_value`, and the account."""
    candidates = candidates_of(hits, **dict(scores))
    result = rescore(candidates, ratio, LearnedSettings(**settings), seed)
    winners = candidates.contest.winners(result.scores)
    best = hits.loc[candidates.rows["hit"].iloc[winners]].assign(learned=result.scores[winners])
    q_values = FdrEstimator(ratio).q_values(best["learned"], best["is_decoy"])
    return best.assign(q_value=q_values), result.account


def accepted(best, fdr=0.05):
    return best[(best["q_value"] <= fdr) & ~best["is_decoy"]]


def noise(hits, count, seed=0):
    rng = np.random.default_rng(seed)
    return {f"noise {at}": rng.normal(size=len(hits)) for at in range(count)}


def values_of(candidates, name):
    return next(feature.values for feature in candidates.features if feature.name == name)


def test_a_contest_agrees_with_sorting():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"group": np.sort(rng.integers(90, size=300))})
    rows = rows.assign(score=rng.integers(4, size=300) * 1.0, tie=rng.permutation(300))
    contest = Contest(rows["group"].to_numpy(), rows["tie"].to_numpy(np.uint64))
    ranked = rows.sort_values(["group", "score", "tie"], ascending=[True, False, False])
    scores = rows["score"].to_numpy()
    assert list(contest.winners(scores)) == list(ranked.groupby("group").head(1).index)
    best_two = sorted(ranked.groupby("group").head(2).index)
    assert list(np.flatnonzero(contest.best_few(scores, 2))) == best_two
    rivals = [
        rows["score"][(rows["group"] == group) & (rows.index != at)].max()
        for at, group in rows["group"].items()
    ]
    np.testing.assert_array_equal(contest.lead(scores), scores - rivals)


@pytest.mark.parametrize("ratio", [1, 3])
def test_the_odds_of_being_correct_are_recovered_from_labels_alone(ratio):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(40_000, 2))
    odds = np.exp(0.5 + features @ [2.0, -1.0])
    is_decoy = rng.random(len(odds)) < ratio / (ratio + 1 + odds)
    model = fit_linear(features, is_decoy, ratio, fixed=np.array([1.0, 0.0]))
    assert [model.intercept, *model.weights] == pytest.approx([0.5, 2, -1], abs=0.12)


def test_the_slope_is_the_derivative_of_the_loss():
    scores, is_decoy = np.repeat(np.linspace(-6, 12, 10), 2), np.arange(20) % 2 == 0
    above, below = (label_loss(scores + step, is_decoy, 3)[0] for step in (1e-5, -1e-5))
    assert label_loss(scores, is_decoy, 3)[1] == pytest.approx((above - below) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("ratio", [1, 3])
def test_a_useful_score_is_found_among_noise_and_the_fdr_holds(ratio):
    hits = made_up_hits(ratio=ratio)
    scores = noise(hits, 10)
    scores["noise 3"] -= 2 * hits["is_correct"]
    best, account = rescored(hits, scores, ratio)
    by_fixed_weights, _ = rescored(hits, scores, ratio, min_correct=10**6)
    found = accepted(best)
    assert account.model == "linear"
    assert len(found) > 1.1 * len(accepted(by_fixed_weights))
    assert 0.025 < 1 - found["is_correct"].mean() < 0.075
    heaviest = next(feature for feature in account.features if ":file:" in feature.name)
    assert (heaviest.title, heaviest.weight < -1) == ("Comet: noise 3", True)
    assert sum(kind.share for kind in account.kinds) == pytest.approx(1)
    assert account.lower_rank_winners == (best["rank"] > 1).sum()
    assert found.loc[found["rank"] > 1, "is_correct"].sum() > 20


def test_the_network_finds_what_no_linear_model_can():
    hits = made_up_hits()
    scores = noise(hits, 2)
    scores["noise 0"] *= np.where(hits["is_correct"], 0.1, 1)
    best, account = rescored(hits, scores, **WITH_NETWORK)
    assert account.model == "network"
    assert len(accepted(best)) > 1.1 * len(accepted(rescored(hits, scores)[0]))
    # The standard error is 0.012.
    assert 1 - accepted(best)["is_correct"].mean() < 0.05 + 3 * 0.012


@pytest.mark.parametrize("settings", [{}, {"min_correct": 1, "max_splits": 2}])
def test_of_wrong_hits_alone_next_to_nothing_passes(settings):
    for seed in range(3):
        hits = made_up_hits(1000, correct=0, seed=seed)
        assert len(accepted(rescored(hits, noise(hits, 30), **settings)[0])) == 0


def test_repeats_of_wrong_peptides_do_not_teach_their_labels():
    """Each spectrum comes eight times over, so a network could learn them all by heart."""
    once = made_up_hits(500)
    copies = [once.assign(spectrum=once["spectrum"] * 8 + copy) for copy in range(8)]
    hits = pd.concat(copies, ignore_index=True)
    hits["spectrum_hash"] = pd.util.hash_array(hits["spectrum"].to_numpy())
    scores = {name: np.tile(values, 8) for name, values in noise(once, 20).items()}
    best, account = rescored(hits, scores, **WITH_NETWORK)
    wrong = best[~best["is_correct"]].sort_values("learned").tail(800)
    assert account.model == "network"
    assert wrong["is_decoy"].mean() == pytest.approx(0.5, abs=0.13)

    candidates = candidates_of(hits)
    leaders = candidates.contest.winners(values_of(candidates, "score"))
    rows = candidates.rows.assign(fold=assign_folds(candidates, leaders, 5, seed=1))
    assert rows["fold"].nunique() == 5
    assert set(rows.groupby(rows["spectrum"] // 8)["fold"].nunique()) == {1}


def test_no_feature_changes_with_the_labels():
    hits = made_up_hits(500)
    first, second = (
        candidates_of(its, **noise(hits, 1))
        for its in (hits, hits.assign(is_decoy=~hits["is_decoy"]))
    )
    assert len(first.features) == 8
    for one, other in zip(first.features, second.features, strict=True):
        np.testing.assert_array_equal(one.values, other.values)


@pytest.mark.parametrize("for_decoys", [np.nan, -1.0])
def test_a_score_that_knows_the_label_is_withheld_whatever_its_name(for_decoys):
    hits = made_up_hits()
    innocent = noise(hits, 2)
    knowing = np.where(hits["is_decoy"], for_decoys, 0) + innocent.pop("noise 1")
    best, account = rescored(hits, innocent | {"quality": knowing})
    assert account.withheld_scores == ["Comet: quality"]
    assert best.equals(rescored(hits, innocent)[0])


def test_scores_are_withheld_by_name():
    knowing = ["MS-GF:QValue", "MS-GF:PepQValue", "q-value", "spectrum_q", "PEP", "MaxQuant:PEP"]
    knowing += ["posterior_error_prob", "peptideprophet probability", "percolator score", "Label"]
    knowing += ["sage_discriminant_score", "num_tot_proteins", "FDRScore", "psm_id", "EFDR", "nsp"]
    knowing += ["delta_rt_model", "predicted_rt", "target_decoy", "ScanNr"]
    innocent = ["xcorr", "deltacn", "MS-GF:SpecEValue", "PepLen", "NegLog10PValue", "enzN", "dM"]
    innocent += ["MSGFDB_SpecProb", "Mascot:identity threshold", "lnNumDSP", "hyperscore", "Sp"]
    assert [name for name in knowing + innocent if may_know_label(name)] == knowing


def test_lower_ranks_count_only_where_decoys_have_them_too():
    hits = made_up_hits(300)
    assert not lopsided_lower_ranks(hits, 1).any()
    filtered = hits[(hits["rank"] == 1) | ~hits["is_decoy"]]
    assert list(lopsided_lower_ranks(filtered, 1)) == list(filtered["rank"] > 1)
    decoys = hits[hits["rank"] <= 2].assign(search_id=2, is_decoy=True)
    separate = pd.concat([hits.assign(is_decoy=False), decoys])
    assert list(lopsided_lower_ranks(separate, 1)) == list(separate["rank"] == 3)


@pytest.mark.parametrize("window_ppm", [20, 1500])
def test_the_precursor_peak_is_found_in_a_narrow_search_and_in_a_wide_one(window_ppm):
    hits = made_up_hits(correct=0.1, window_ppm=window_ppm)
    # A second run has drifted, and there every fifth precursor is the second isotope.
    later = hits["spectrum"] >= 1500
    hits.loc[later, "run_id"] = 2
    hits.loc[later, "precursor_mz"] *= 1 - 10e-6
    hits.loc[later & (hits["spectrum"] % 5 == 0), "precursor_mz"] += ISOTOPE_STEP / 2
    candidates = candidates_of(hits)
    fit = pd.Series(values_of(candidates, "precursor_fit"), candidates.rows["hit"])
    correct = fit[hits["is_correct"]]
    assert correct.groupby(hits["run_id"]).quantile(0.2).min() > 1.5
    assert fit[~hits["is_correct"]].median() < -2


def test_engines_agree_on_a_sequence_whatever_its_rank():
    comet = made_up_hits(100)
    other = comet[comet["rank"] == 1 + comet["spectrum"] % 2].assign(engine="xtandem")
    # No other engine searched the second run.
    alone = comet.assign(spectrum=comet["spectrum"] + 100, run_id=2)
    hits = pd.concat([comet, other, alone], ignore_index=True)
    candidates = gather_candidates(hits, {}, {"comet", "xtandem"}, RANKS)
    rows = candidates.rows.assign(agreement=values_of(candidates, "agreement"))
    assert not rows.duplicated(["spectrum", "folded_id"]).any()
    assert list(rows.loc[rows["agreement"] == 1, "spectrum"]) == list(range(0, 100, 2))
    assert rows["agreement"].isna().equals(rows["run_id"] == 2)
    assert (candidates.hit_of["xtandem"] >= 0).sum() == 100


def test_cleavage_is_read_from_the_sequence_alone():
    peptides = pd.DataFrame({"folded": ["AKPLRK", "HAAKRA", "AKPLRK"], "folded_id": [7, 3, 7]})
    peptides.loc[3] = "AKR", 1
    features = {
        f.name: list(f.values) for f in peptide_features(peptides.assign(charge=[2, 4, 6, 3]))
    }
    assert features["missed"] == [1, 2, 1, 1]
    assert features["ends_basic"] == [1, 0, 1, 1]
    assert (features["more_sites"], features["more_protons"]) == ([2, 0, 0, 0], [0, 0, 2, 0])


@pytest.mark.parametrize(("cut", "uncut"), ["KR", "RK"])
def test_a_residue_that_the_enzyme_does_not_cut_after_is_no_missed_cleavage(cut, uncut):
    folded = [f"A{uncut}A{uncut}A{cut}", f"A{cut}A{uncut}A{cut}"]
    peptides = pd.DataFrame({"folded": folded, "folded_id": [0, 1], "charge": 2})
    features = {f.name: list(f.values) for f in peptide_features(peptides)}
    assert (features["missed"], features["more_sites"]) == ([0, 1], [2, 2])


def test_correct_hits_are_counted_whatever_the_order_of_equal_scores():
    scores, is_decoy = np.repeat([2.0, 1.0], [30, 400]), np.arange(430) >= 230
    assert (
        correct_count(scores, is_decoy, 1) == correct_count(scores[::-1], is_decoy[::-1], 1) == 30
    )


def test_several_splits_make_a_small_sample_depend_less_on_the_seed():
    hits = made_up_hits(600)
    candidates = candidates_of(hits, **noise(hits, 10))

    def between_seeds(**settings):
        one, other = (rescore(candidates, 1, LearnedSettings(**settings), seed) for seed in (1, 2))
        return np.std(one.scores - other.scores), one.account

    spread, account = between_seeds()
    assert spread < 0.5 * between_seeds(max_splits=1)[0]
    assert "averaged over 10 random splits" in account.methods_text()


@pytest.mark.parametrize(
    ("spectra", "correct", "reason"),
    [(200, 0.3, "correct hits: about"), (300, 0.97, "decoy hits: ")],
)
def test_with_too_little_to_learn_from_the_weights_are_fixed(spectra, correct, reason):
    hits = made_up_hits(spectra, correct)
    best, account = rescored(hits, noise(hits, 3))
    assert account.fell_back
    assert reason in account.summary
    assert "fixed weights" in account.methods_text()
    assert len(accepted(best, 0.1)) > 30
    flipped = hits.assign(is_decoy=~hits["is_decoy"] & ~hits["is_correct"])
    swapped, _ = rescored(flipped, seed=2, min_correct=10**6)
    assert list(swapped["learned"]) == list(best["learned"])


def test_the_seed_alone_decides_the_result():
    hits = made_up_hits(1500)
    scores = []
    for threads, seed in ((1, 1), (4, 1), (1, 2)):
        with threadpool_limits(threads):
            scores.append(list(rescored(hits, seed=seed, **WITH_NETWORK)[0]["learned"]))
    assert scores[0] == scores[1] != scores[2]
