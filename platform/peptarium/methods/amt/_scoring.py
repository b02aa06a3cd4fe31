"""One probability, uniqueness and q-value for each pair.

No pair is scored by a model that saw it: the features fall into folds, and the decoys that give
the q-values are shifted by other masses than those that the model learned from.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.amt._histogram import Floats
from peptarium.methods.amt._odds import Evidence, fit_odds, odds
from peptarium.methods.amt._pairs import Indices, Pairs

_FOLDS = 3
_MOST_TRAINING_PAIRS = 80_000
_BATCH = 100_000
_STRAY_SDS = 3.0


@dataclass(frozen=True)
class Scorer:
    evidence: Evidence
    # Of each feature.
    folds: Indices
    weights: list[Floats]

    @classmethod
    def train(cls, evidence: Evidence, targets: Pairs, decoys: list[Pairs], seed: int) -> Self:
        random = np.random.default_rng(seed)
        folds = random.permutation(len(evidence.of_features)) % _FOLDS
        pairs, weights = Pairs.joined([targets, *decoys]), []
        is_target = np.arange(len(pairs)) < len(targets)
        for fold in range(_FOLDS):
            rows = np.flatnonzero(folds[pairs.feature] != fold)
            rows = np.sort(random.permutation(rows)[:_MOST_TRAINING_PAIRS])
            weights.append(fit_odds(*evidence.of(pairs[rows]), is_target[rows], len(decoys)))
        return cls(evidence, folds, weights)

    def odds(self, pairs: Pairs) -> Floats:
        ratios = np.empty(len(pairs))
        for fold, weights in enumerate(self.weights):
            rows = np.flatnonzero(self.folds[pairs.feature] == fold)
            for batch in np.array_split(rows, len(rows) // _BATCH + 1):
                ratios[batch] = odds(weights, *self.evidence.of(pairs[batch]))
        return ratios


@dataclass(frozen=True)
class Contest:
    """The tags that fit a feature share it. A decoy enters as one tag more."""

    scorer: Scorer
    # The sum and the greatest of the targets' odds, for each feature.
    total: Floats
    best: Floats

    @classmethod
    def among(cls, scorer: Scorer, targets: Pairs) -> Self:
        ratios, (total, best) = scorer.odds(targets), np.zeros((2, len(scorer.folds)))
        np.add.at(total, targets.feature, ratios)
        np.maximum.at(best, targets.feature, ratios)
        return cls(scorer, total, best)

    def rate(self, pairs: Pairs, are_targets: bool = False) -> pd.DataFrame:
        """`score` is the log odds of `probability`, for the pairs that win their feature."""
        ratios = self.scorer.odds(pairs)
        rivals = np.maximum(self.total[pairs.feature] - are_targets * ratios, 0)
        wins = ratios >= self.best[pairs.feature] * (1 - 1e-9)
        # Of tags that are alike in every way, the first.
        wins[wins] = ~pd.Series(pairs.feature[wins]).duplicated().to_numpy() | (not are_targets)
        return pd.DataFrame(
            {
                "feature_index": pairs.feature,
                "tag_index": pairs.tag,
                "ppm_error": pairs.ppm,
                "net_error": pairs.net,
                "probability": ratios / (1 + ratios + rivals),
                "uniqueness": ratios / (ratios + rivals),
                "score": np.where(wins, np.log(ratios / (1 + rivals)), np.nan),
            }
        )


def tag_scores(rated: pd.DataFrame) -> Floats:
    return rated.groupby("tag_index")["score"].max().dropna().to_numpy()


def without_strays(rated: pd.DataFrame, abundances: Floats, net_sd: float) -> Floats:
    """The scores, but NaN for features far from their tag, unless they are its best or strongest.

    A peptide elutes once. Such a feature is seldom chance, so decoys do not speak against it, but
    it may well be an isomer.
    """
    merits = rated[["score"]].assign(abundance=abundances[rated["feature_index"]])
    merits = merits.where(rated["score"].notna())
    is_further = merits.ne(merits.groupby(rated["tag_index"]).transform("max")).all(axis=1)
    is_far = rated["net_error"].abs() > _STRAY_SDS * net_sd
    return rated["score"].mask(is_further & is_far).to_numpy()


def q_values(scores: Floats, targets: Floats, decoys: list[Floats]) -> Floats:
    """At each of the `scores`: (decoy tags + 1) / shifts / tags, from each tag's best score."""
    every = np.concatenate([targets, *decoys])
    rates = FdrEstimator(len(decoys)).q_values(every, np.arange(len(every)) >= len(targets))
    order = np.argsort(every)
    # A score between two tags' gets the q-value of the lower.
    below = np.searchsorted(every[order], scores, "right")
    return np.where(np.isnan(scores), np.nan, np.append(1.0, rates[order])[below])
