"""The odds that a pair is true and not chance.

As in STAC (Stanley et al. 2011), true pairs scatter about zero in both errors, over a background.
Here the scatter is Student's t. Its widths, its centres and the prior odds each depend linearly on
what is known of the feature and the tag. With K decoys for each tag, a pair whose odds are r is a
target with probability (1 + r) / (1 + r + K). That likelihood is maximised, so the background
needs no model of its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.chemistry._masses import CLUSTER_DA
from peptarium.methods.amt._histogram import Floats
from peptarium.methods.amt._pairs import Indices, Mask, Pairs, Points
from peptarium.methods.amt._refining import Fit

_FREEDOM = 4.0
# The SDs of the normal priors on the weights: of the odds, two log widths and two centres.
_PRIOR_SDS = np.array([0.5, 0.1, 0.1, 0.1, 0.1])
_PRIOR_SDS_OF_CONSTANTS = np.array([5.0, 0.3, 0.3, 0.1, 0.1])
# The map on which crowding is measured: cells of mass, of the place within a cluster, and of NET.
_CELL_DA, _CLUSTER_CELLS, _NET_CELLS = 50.0, 40, 50
_MOST_DA = 10_000.0


def _normal_scores(values: "pd.Series[float]") -> Floats:
    """Ranks as normal deviates, so that neither units nor outliers matter. Unknown is 0."""
    from scipy.special import ndtri

    shares = (values.rank() - 0.5) / max(values.count(), 1)
    return np.asarray(ndtri(shares.fillna(0.5).to_numpy(np.float64))).clip(-3, 3)


def _crowding(crowd: Points, at: Points) -> "pd.Series[float]":
    """How dense the `crowd` is about each point."""
    from scipy.ndimage import gaussian_filter

    def cells(points: Points) -> Indices:
        mass = np.minimum(points.mass, _MOST_DA) / _CELL_DA
        within = points.mass / CLUSTER_DA % 1 * _CLUSTER_CELLS
        net = ((points.net - low) / (high - low)).clip(0, 1) * (_NET_CELLS - 1)
        places = [each.astype(np.intp) for each in (mass, within, net)]
        return np.asarray(np.ravel_multi_index(places, shape))

    low, high = np.quantile(at.net, [0.001, 0.999]) + np.array([-0.01, 0.01])
    shape = (int(_MOST_DA / _CELL_DA) + 1, _CLUSTER_CELLS, _NET_CELLS)
    counts = np.bincount(cells(crowd), minlength=np.prod(shape)).reshape(shape).astype(np.float32)
    smooth = gaussian_filter(counts, (2, 1, 1.5), mode=("nearest", "wrap", "nearest"))
    return pd.Series(smooth.ravel()[cells(at)])


def _terms(columns: list["pd.Series[float]"]) -> NDArray[np.float32]:
    """A straight and a curved term for each column that varies."""
    scores = [_normal_scores(column) for column in columns if column.min() < column.max()]
    terms = [*scores, *((score**2 - 1) / 2 for score in scores)]
    return np.array(terms, dtype=np.float32).reshape(len(terms), len(columns[0])).T.copy()


@dataclass(frozen=True)
class Evidence:
    """What is known of each feature and each tag. A decoy has all that its tag has."""

    of_features: NDArray[np.float32]
    of_tags: NDArray[np.float32]
    fit: Fit

    @classmethod
    def gather(
        cls, features: pd.DataFrame, tags: pd.DataFrame, aligned: Points, listed: Points, fit: Fit
    ) -> Self:
        own = [features[name].astype(float) for name in ("abundance", "scan_count", "mz")]
        place = [pd.Series(aligned.mass), pd.Series(aligned.net)]
        crowds = [_crowding(aligned, aligned), _crowding(listed, aligned)]
        known = [tags[name].astype(float) for name in ("observations", "confidence", "net_sd")]
        return cls(_terms([*own, *place, *crowds]), _terms(known), fit)

    def of(self, pairs: Pairs) -> tuple[Floats, Floats]:
        """The terms of each pair, and its two errors in SDs."""
        ones = np.ones((len(pairs), 1))
        terms = np.hstack([ones, self.of_features[pairs.feature], self.of_tags[pairs.tag]])
        return terms, np.array([pairs.ppm / self.fit.ppm_sd, pairs.net / self.fit.net_sd])


def _log_odds(weights: Floats, terms: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """And their slopes by the prior log odds, the log widths and the centres."""
    linear = weights @ terms.T
    log_widths = linear[1:3].clip(-5, 5)
    widths = np.exp(log_widths)
    deviates = (errors - linear[3:]) / widths
    tails = 1 + deviates**2 / _FREEDOM
    log_odds = linear[0] - (log_widths + (_FREEDOM + 1) / 2 * np.log(tails)).sum(axis=0)
    pull = (_FREEDOM + 1) / _FREEDOM * deviates / tails
    return log_odds, np.vstack([np.ones(len(terms)), pull * deviates - 1, pull / widths])


def odds(weights: Floats, terms: Floats, errors: Floats) -> Floats:
    return np.asarray(np.exp(_log_odds(weights, terms, errors)[0].clip(-30, 30)))


def fit_odds(terms: Floats, errors: Floats, is_target: Mask, decoys_per_tag: float) -> Floats:
    """The weights. Their priors keep a small sample at the alignment's own widths."""
    from scipy.optimize import minimize

    spread = np.column_stack([_PRIOR_SDS_OF_CONSTANTS, *[_PRIOR_SDS] * (terms.shape[1] - 1)])
    expected = np.zeros_like(spread)
    expected[0, 0] = 3.0
    # In these units the weights are known about equally well, which the optimiser needs.
    unit = 1 / np.sqrt(spread**-2 + 0.1 * is_target.sum())

    def loss(scaled: Floats) -> tuple[float, Floats]:
        away = scaled.reshape(unit.shape) * unit
        log_odds, slopes = _log_odds(expected + away, terms, errors)
        ratio = np.exp(log_odds.clip(-30, 30))
        value = np.log(1 + ratio + decoys_per_tag).sum() - np.log1p(ratio[is_target]).sum()
        surplus = ratio / (1 + ratio + decoys_per_tag) - is_target * ratio / (1 + ratio)
        gradient = (slopes * surplus) @ terms + away / spread**2
        return float(value + ((away / spread) ** 2).sum() / 2), (gradient * unit).ravel()

    options = {"maxiter": 60, "ftol": 1e-6}
    best = minimize(loss, np.zeros(unit.size), jac=True, method="L-BFGS-B", options=options)
    return np.asarray(expected + best.x.reshape(unit.shape) * unit)
