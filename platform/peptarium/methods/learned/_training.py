"""Training one fold's model, and saying what weighed most in it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods.learned._account import FeatureWeight, KindWeight, Model
from peptarium.methods.learned._contest import Contest
from peptarium.methods.learned._features import Feature, Floats, Rows, known_or
from peptarium.methods.learned._models import Linear, fit_linear
from peptarium.methods.learned._network import fit_network

# Each round trains on the candidates that the one before put first.
_ROUNDS = 2
_MOST_FOR_LINEAR = 25_000
_MOST_DEVIATIONS = 5.0
_MOST_WEIGHED = 1000
_BATCH = 50_000


@dataclass(frozen=True)
class Scorer:
    features: list[Feature]
    centres: Floats
    spreads: Floats
    linear: Linear
    network: Callable[[Floats], Floats] | None = None

    def matrix(self, rows: Rows) -> Floats:
        """Standardised. What is unknown counts as 0 if it has a fixed weight, else as the mean."""
        matrix = np.empty((len(rows), len(self.features)), dtype=np.float32, order="F")
        for at, feature in enumerate(self.features):
            centre, spread = self.centres[at], self.spreads[at]
            values = known_or(feature.values[rows], 0 if feature.fixed_weight else centre)
            limit = np.inf if feature.fixed_weight else _MOST_DEVIATIONS
            matrix[:, at] = np.clip((values - centre) / spread, -limit, limit)
        return matrix

    def of_matrix(self, matrix: Floats) -> NDArray[np.float64]:
        scores = self.linear(matrix.astype(np.float64))
        return np.asarray(scores + self.network(matrix) if self.network else scores, np.float64)

    def scores(self, rows: Rows) -> NDArray[np.float64]:
        batches = np.array_split(rows, len(rows) // _BATCH + 1)
        return np.concatenate([self.of_matrix(self.matrix(batch)) for batch in batches])

    def influence(self, rows: Rows) -> pd.DataFrame:
        """For each feature, how far these rows' scores move in all if it is held at its mean."""
        matrix = self.matrix(rows[:: len(rows) // _MOST_WEIGHED + 1])
        scores, found = self.of_matrix(matrix), []
        for at, feature in enumerate(self.features):
            column = matrix[:, at].copy()
            matrix[:, at] = column.mean()
            moved = np.abs(self.of_matrix(matrix) - scores).mean() * len(rows)
            matrix[:, at] = column
            weight = self.linear.weights[at] * column.std()
            found.append((feature.name, feature.title, feature.kind.value, moved, weight))
        return pd.DataFrame(found, columns=["name", "title", "kind", "moved", "weight"])


def _fixed_scorer(features: list[Feature]) -> Scorer:
    weighed = [feature for feature in features if feature.fixed_weight]
    zeros, weights = np.zeros(len(weighed)), np.array([f.fixed_weight for f in weighed])
    return Scorer(weighed, zeros, zeros + 1, Linear(0, weights))


def _standardised(features: list[Feature], sample: Rows) -> Scorer:
    """The fixed combination again, over all features that vary in `sample`, standardised on it."""
    varying, centres, spreads = [], [], []
    for feature in features:
        values = feature.values[sample]
        known = values[np.isfinite(values)].astype(np.float64)
        spread = known.std() if len(known) else 0.0
        if feature.fixed_weight or spread > 1e-6 * np.abs(known).max(initial=0):
            varying.append(feature)
            centres.append(known.mean() if len(known) else 0.0)
            spreads.append(max(spread, 0.1) if feature.fixed_weight else spread)
    weights = np.array([feature.fixed_weight for feature in varying])
    linear = Linear(float(weights @ centres), weights * spreads)
    return Scorer(varying, np.array(centres), np.array(spreads), linear)


def train(
    model: Model,
    features: list[Feature],
    candidates: pd.DataFrame,
    training: Rows,
    decoy_ratio: float,
    seed: int,
) -> Scorer:
    """`training` has the rows of all candidates of the spectra to train on."""
    if model == "fixed" or not len(training):
        return _fixed_scorer(features)
    spectrum, tie, is_decoy = (
        candidates[column].to_numpy()[training] for column in ("spectrum", "tie", "is_decoy")
    )
    contest = Contest(spectrum, tie)
    leaders = contest.winners(_fixed_scorer(features).scores(training))
    scorer = _standardised(features, training[leaders])
    matrix, fixed = scorer.matrix(training), scorer.linear.weights
    for _ in range(_ROUNDS):
        some = leaders[:: len(leaders) // _MOST_FOR_LINEAR + 1]
        linear = fit_linear(matrix[some], is_decoy[some], decoy_ratio, fixed)
        before, leaders = leaders, contest.winners(linear(matrix))
        if model == "network" or np.array_equal(before, leaders):
            break
    if model == "linear":
        return replace(scorer, linear=linear)
    best = matrix[leaders]
    network = fit_network(best, linear(best), is_decoy[leaders], decoy_ratio, seed)
    return replace(scorer, linear=linear, network=network)


def weigh_features(influences: pd.DataFrame) -> tuple[list[FeatureWeight], list[KindWeight]]:
    """Over the folds' `Scorer.influence`, heaviest first."""
    weighed = influences.groupby(["name", "title", "kind"], as_index=False).agg(
        share=("moved", "sum"), weight=("weight", "mean")
    )
    weighed = weighed[weighed["share"] > 1e-6 * weighed["share"].sum()]
    weighed = weighed.assign(share=weighed["share"] / weighed["share"].sum())
    kinds = weighed.groupby("kind", as_index=False)[["share"]].sum()
    features, kinds = (
        its.sort_values("share", ascending=False, kind="stable") for its in (weighed, kinds)
    )
    return (
        [FeatureWeight.model_validate(row) for row in features.to_dict("records")],
        [KindWeight.model_validate(row) for row in kinds.to_dict("records")],
    )
