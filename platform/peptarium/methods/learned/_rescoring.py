"""From candidates with features to one cross-validated score for each.

1. Score every candidate by the fixed combination, and take each spectrum's best.
2. Withhold any feature that tells wrong targets from decoys.
3. Count the correct hits and the decoys. That alone decides which model is used.
4. For each fold, fit to the best candidates of the other folds, and score this one.
5. Put the folds' scores on one scale, by what each model makes of one common sample.
6. For a small sample, do 4 and 5 with several splits into folds, and take the mean.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from peptarium.methods._fdr import seeded_hash
from peptarium.methods.learned._account import LearnedAccount, Model
from peptarium.methods.learned._candidates import Candidates
from peptarium.methods.learned._features import Floats, Mask, Rows, fixed_score
from peptarium.methods.learned._settings import LearnedSettings
from peptarium.methods.learned._training import Scorer, train, weigh_features
from peptarium.methods.learned._withholding import without_leaks

_SAMPLED_SPECTRA = 20_000
_QUANTILES = 101
# Over all splits. The models of a larger sample hardly differ from split to split.
_MOST_SPLIT_SPECTRA = 20_000


@dataclass(frozen=True)
class Rescored:
    scores: NDArray[np.float64]
    account: LearnedAccount


def correct_count(scores: Floats, is_decoy: Mask, decoy_ratio: float) -> int:
    """The greatest excess of targets over what the decoys stand for, above any score."""
    level = np.unique(-scores, return_inverse=True)[1]
    gains = np.bincount(level, np.where(is_decoy, -1 / decoy_ratio, 1))
    return int(np.cumsum(gains).max(initial=0))


def choose_model(
    scores: Floats, is_decoy: Mask, decoy_ratio: float, settings: LearnedSettings
) -> tuple[Model, str]:
    """And the reason for falling back, if it does."""
    if not decoy_ratio:
        return "fixed", "no decoys"
    correct, decoys = correct_count(scores, is_decoy, decoy_ratio), int(is_decoy.sum())
    if correct < settings.min_correct:
        return "fixed", f"correct hits: about {correct}, of {settings.min_correct} needed"
    if decoys < settings.min_decoys:
        return "fixed", f"decoy hits: {decoys}, of {settings.min_decoys} needed"
    return "network" if min(correct, decoys) >= settings.min_network_hits else "linear", ""


def assign_folds(
    candidates: Candidates, leaders: Rows, folds: int, seed: int, split: int = 0
) -> Rows:
    """A spectrum's candidates share a fold, and so do the spectra that one peptide leads on.

    A wrong peptide that is found again and again would otherwise teach the model its own label.
    """
    peptides = candidates.rows["folded"].iloc[leaders].to_numpy(object)
    lots = seeded_hash(seed, peptides)
    for _ in range(split):
        lots = pd.util.hash_array(lots)
    of_spectra = lots % np.uint64(folds)
    return np.asarray(of_spectra[candidates.contest.group], np.intp)


def _on_one_scale(
    scores: Floats, fold_of: Rows, of_sample: Mapping[int, Floats]
) -> NDArray[np.float64]:
    """Each model's score at a quantile of the sample becomes the models' mean at that quantile.

    The few decoys near a threshold leave a model's scale far less certain than its order.
    """
    levels = np.linspace(0, 1, _QUANTILES)
    quantiles = {fold: np.quantile(its, levels) for fold, its in of_sample.items()}
    common = np.mean(list(quantiles.values()), axis=0)
    merged = scores.astype(np.float64)
    for fold, own in quantiles.items():
        merged[fold_of == fold] += np.interp(scores[fold_of == fold], own, common - own)
    return merged


def _fold_scorers(
    model: Model,
    candidates: Candidates,
    leaders: Rows,
    fold_of: Rows,
    decoy_ratio: float,
    settings: LearnedSettings,
    seed: int,
) -> dict[int, Scorer]:
    """For each fold, a model of the others. `leaders` are in the order in which they are drawn."""
    group, scorers = candidates.contest.group, {}
    for fold in np.unique(fold_of):
        drawn = leaders[fold_of[leaders] != fold][: settings.max_training_spectra]
        training = np.flatnonzero(np.isin(group, group[drawn], kind="table"))
        scorers[fold] = train(
            model, candidates.features, candidates.rows, training, decoy_ratio, seed
        )
    return scorers


def _held_out_scores(
    model: Model, scorers: Mapping[int, Scorer], fold_of: Rows, sample: Rows
) -> NDArray[np.float64]:
    scores = np.zeros(len(fold_of))
    for fold, scorer in scorers.items():
        scores[fold_of == fold] = scorer.scores(np.flatnonzero(fold_of == fold))
    if model == "fixed":
        return scores
    of_sample = {fold: scorer.scores(sample) for fold, scorer in scorers.items()}
    return _on_one_scale(scores, fold_of, of_sample)


def rescore(
    candidates: Candidates,
    decoy_ratio: float,
    settings: LearnedSettings,
    seed: int,
) -> Rescored:
    rows, contest = candidates.rows, candidates.contest
    is_decoy = rows["is_decoy"].to_numpy(bool)
    features, withheld = without_leaks(candidates, decoy_ratio)
    candidates = replace(candidates, features=features)
    fixed = fixed_score(features)
    leaders = contest.winners(fixed)
    model, reason = choose_model(fixed[leaders], is_decoy[leaders], decoy_ratio, settings)
    splits = min(_MOST_SPLIT_SPECTRA // len(leaders), settings.max_splits)
    splits = max(splits, 1) if model == "linear" else 1
    # The lot of a spectrum decides whether it is among a bounded number to train on.
    drawn = leaders[np.argsort(rows["spectrum_hash"].to_numpy(np.uint64)[leaders], kind="stable")]

    scores = np.zeros(len(rows))
    # Sums in several threads depend on how many there are.
    with threadpool_limits(1):
        for split in range(splits):
            fold_of = assign_folds(candidates, leaders, settings.folds, seed, split)
            scorers = _fold_scorers(model, candidates, drawn, fold_of, decoy_ratio, settings, seed)
            scores += _held_out_scores(model, scorers, fold_of, drawn[:_SAMPLED_SPECTRA]) / splits
        influences = [s.influence(leaders[fold_of[leaders] == fold]) for fold, s in scorers.items()]
    weights, kinds = weigh_features(pd.concat(influences))
    is_first = np.any(list(candidates.is_first_of.values()), axis=0)
    account = LearnedAccount(
        model=model,
        folds=settings.folds,
        splits=splits,
        candidates=len(rows),
        has_lower_ranks=not is_first.all(),
        lower_rank_winners=int((~is_first[contest.winners(scores)]).sum()),
        fallback_reason=reason,
        features=weights,
        kinds=kinds,
        withheld_scores=withheld,
    )
    return Rescored(scores, account)
