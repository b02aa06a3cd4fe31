"""Posterior error probabilities from the scores of targets and decoys (after Käll et al. 2008).

At any score, false targets are as dense as decoys over the decoy ratio. So the probability that a
target is false is the odds of a decoy there, over that ratio. Its logarithm is fitted by maximum
likelihood, as a quadratic spline that cannot rise with the score. The spline is a function of rank,
so like a q-value it does not depend on the scale of the score.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_DEGREE = 2
# Knots lie at the 1st, 4th, 16th... decoy, so the curve can bend where thresholds are set.
_KNOT_GROWTH = 4
_MOST_EVEN_KNOTS = 8
_DECOYS_PER_EVEN_KNOT = 100
_BINS_PER_KNOT = 64
# Keeps the curve finite where there is no decoy. Small, so that the decoys decide all else.
_RIDGE = 0.02
# The last digits of an optimum may differ between machines.
_KEPT_BITS = 16


@dataclass(frozen=True)
class PosteriorCurve:
    """The posterior error at each of `scores`, which rise."""

    scores: Floats
    errors: Floats

    @classmethod
    def fit(cls, scores: ArrayLike, is_decoy: ArrayLike, decoy_ratio: float) -> Self:
        from scipy.interpolate import BSpline

        negated, level = np.unique(-np.asarray(scores, dtype=np.float64), return_inverse=True)
        hits = np.bincount(level).astype(np.float64)
        decoys = np.bincount(level, weights=np.asarray(is_decoy, dtype=bool)).astype(np.float64)
        rank = (np.cumsum(hits) - hits / 2) / hits.sum()
        knots = _knots(rank, decoys)
        # Like the q-values, count one decoy more than is seen: anywhere down to the best decoy.
        leading = hits * (np.cumsum(decoys) - decoys == 0)
        unseen = leading / leading.sum()

        steps = np.arange((len(knots) - 1) * _BINS_PER_KNOT) / _BINS_PER_KNOT
        edges = np.interp(steps, np.arange(len(knots)), knots)
        _, place = np.unique(np.searchsorted(edges, rank), return_inverse=True)
        centres = np.bincount(place, weights=rank * hits) / np.bincount(place, weights=hits)
        padded = np.pad(knots, _DEGREE, mode="edge")
        basis = BSpline.design_matrix(centres, padded, _DEGREE).toarray()
        drops = _fit_drops(
            basis.cumsum(axis=1),
            np.bincount(place, weights=hits - decoys).astype(np.float64),
            np.bincount(place, weights=decoys + unseen).astype(np.float64),
            decoy_ratio,
        )
        log_errors = BSpline(padded, -drops[::-1].cumsum()[::-1], _DEGREE)(rank)
        fraction, exponent = np.frexp(np.exp(np.maximum.accumulate(np.minimum(log_errors, 0))))
        errors = np.ldexp(np.round(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS)
        return cls(-negated[::-1], errors[::-1])

    def at(self, scores: ArrayLike) -> Floats:
        """A score between two fitted ones gets the error of the lower."""
        below = np.searchsorted(self.scores, np.asarray(scores, dtype=np.float64), "right") - 1
        return self.errors[np.maximum(below, 0)]


def _knots(rank: Floats, decoys: Floats) -> Floats:
    total = decoys.sum()
    even = int(min(total // _DECOYS_PER_EVEN_KNOT, _MOST_EVEN_KNOTS)) + 1
    counts = [total * step / even for step in range(1, even)]
    count = 1
    while count <= total / even / 2 or count == 1 <= total:
        counts.append(count)
        count *= _KNOT_GROWTH
    return np.unique([0, *rank[np.searchsorted(np.cumsum(decoys), counts)], 1])


def _fit_drops(ramps: Floats, targets: Floats, decoys: Floats, decoy_ratio: float) -> Floats:
    """How far the log error drops along each ramp. The last ramp is constant."""
    from scipy.optimize import minimize

    hits = targets + decoys
    # In these units every drop is known about equally well, which the optimiser needs.
    scale = np.sqrt(1 + decoys @ ramps**2)

    def loss(scaled: Floats) -> tuple[float, Floats]:
        drops = scaled / scale
        log_odds = np.log(decoy_ratio) - ramps @ drops
        softplus = np.logaddexp(0, log_odds)
        surplus = decoys - hits * np.exp(log_odds - softplus)
        value = hits @ softplus - decoys @ log_odds + _RIDGE * drops @ drops / 2
        return float(value), (surplus @ ramps + _RIDGE * drops) / scale

    best = minimize(
        loss,
        np.zeros(len(scale)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * len(scale),
        options={"ftol": 1e-15, "gtol": 1e-8, "maxcor": 30},
    )
    return np.asarray(best.x / scale)


def posterior_errors(scores: ArrayLike, is_decoy: ArrayLike, decoy_ratio: float) -> Floats:
    """In (0, 1], or NaN without decoys. A decoy gets the value that a target would at its score."""
    values = np.asarray(scores, dtype=np.float64)
    if decoy_ratio == 0 or not len(values):
        return np.full(len(values), np.nan)
    return PosteriorCurve.fit(values, is_decoy, decoy_ratio).at(values)


def with_posterior_errors(ranked: pd.DataFrame, decoy_ratio: float) -> pd.DataFrame:
    """Ranked PSMs or peptides, with a `posterior_error` wherever they have a q-value."""
    rated = ranked["q_value"].notna().to_numpy()
    errors = np.full(len(ranked), np.nan)
    scores, is_decoy = (ranked[column].to_numpy()[rated] for column in ("score", "is_decoy"))
    errors[rated] = posterior_errors(scores, is_decoy, decoy_ratio)
    return ranked.assign(posterior_error=errors)
