"""From candidates with features to one cross-validated score for each.

1. Score every candidate by the fixed combination, and take each spectrum's best.
2. Withhold any feature that tells wrong targets from decoys.
3. Count the correct hits and the decoys. That alone decides which model is used.
4. For each fold, fit to the best candidates of the other folds, and score this one.

5. Put the folds' scores on one scale, by what each model makes of one common sample.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from peptarium.methods._fdr import seeded_hash
from peptarium.methods.learned._account import LearnedAccount, Model
from peptarium.methods.learned._candidates import Candidates
from peptarium.methods.learned._features import Floats, Mask, Rows, fixed_score
from peptarium.methods.learned._settings import LearnedSettings
from peptarium.methods.learned._training import train, weigh_features
from peptarium.methods.learned._withholding import without_leaks

_SAMPLED_SPECTRA = 20_000
_QUANTILES = 101


@dataclass(frozen=True)
class Rescored:
    scores: NDArray[np.float64]
    account: LearnedAccount


def correct_count(scores: Floats, is_decoy: Mask, decoy_ratio: float) -> int:
    """The greatest excess of targets over what the decoys stand for, above any score."""
    gains = np.where(is_decoy, -1 / decoy_ratio, 1)[np.argsort(-scores, kind="stable")]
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


def assign_folds(candidates: Candidates, leaders: Rows, folds: int, seed: int) -> Rows:
    """A spectrum's candidates share a fold, and so do the spectra that one peptide leads on.

    A wrong peptide that is found again and again would otherwise teach the model its own label.
    """
    peptides = candidates.rows["folded"].iloc[leaders].to_numpy(object)
    of_spectra = seeded_hash(seed, peptides) % np.uint64(folds)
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


def rescore(
    candidates: Candidates,
    decoy_ratio: float,
    settings: LearnedSettings,
    seed: int,
) -> Rescored:
    rows, contest = candidates.rows, candidates.contest
    is_decoy = rows["is_decoy"].to_numpy(bool)
    features, withheld = without_leaks(candidates, decoy_ratio)
    fixed = fixed_score(features)
    leaders = contest.winners(fixed)
    model, reason = choose_model(fixed[leaders], is_decoy[leaders], decoy_ratio, settings)
    fold_of = assign_folds(candidates, leaders, settings.folds, seed)
    # The lot of a spectrum decides whether it is among a bounded number to train on.
    lots = rows["spectrum_hash"].to_numpy(np.uint64)[leaders]

    sample = leaders[np.argsort(lots, kind="stable")[:_SAMPLED_SPECTRA]]
    scores, of_sample, influences = np.zeros(len(rows)), {}, []
    # Sums in several threads depend on how many there are.
    with threadpool_limits(1):
        for fold in np.unique(fold_of):
            others = np.flatnonzero(fold_of[leaders] != fold)
            is_drawn = np.zeros(len(leaders), dtype=bool)
            drawn = np.argsort(lots[others], kind="stable")[: settings.max_training_spectra]
            is_drawn[others[drawn]] = True
            training = np.flatnonzero(is_drawn[contest.group])
            scorer = train(model, features, rows, training, decoy_ratio, seed)
            scored = np.flatnonzero(fold_of == fold)
            scores[scored] = scorer.scores(scored)
            of_sample[fold] = scorer.scores(sample)
            influences.append(scorer.influence(leaders[fold_of[leaders] == fold]))
    if model != "fixed":
        scores = _on_one_scale(scores, fold_of, of_sample)
    weights, kinds = weigh_features(pd.concat(influences))
    is_first = np.any(list(candidates.is_first_of.values()), axis=0)
    account = LearnedAccount(
        model=model,
        folds=settings.folds,
        candidates=len(rows),
        has_lower_ranks=not is_first.all(),
        lower_rank_winners=int((~is_first[contest.winners(scores)]).sum()),
        fallback_reason=reason,
        features=weights,
        kinds=kinds,
        withheld_scores=withheld,
    )
    return Rescored(scores, account)
