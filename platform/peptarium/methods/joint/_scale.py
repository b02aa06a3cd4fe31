"""One scale for the scores of several analyses: the posterior error, fitted on other peptides.

Decoys estimate the FDR only if a hit's rank does not depend on whether it is a decoy. Stored
q-values and posterior errors do depend on it: they are low exactly where an analysis happened to
have no decoy, so each analysis would bring false targets into the pool that no decoy accounts
for. Here the peptides are split into folds, and each fold is rated by a curve fitted on the others.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods._posterior import PosteriorCurve

FOLDS = 3


def _held_out_errors(psms: pd.DataFrame, decoy_ratio: float) -> NDArray[np.float64]:
    # Each peptide once, so that one that is found over and over does not bend the curve.
    best = psms.sort_values("score").drop_duplicates("peptide", keep="last")
    errors = np.ones(len(psms))
    for fold in range(FOLDS):
        rated, others = (psms["fold"] == fold).to_numpy(), best[best["fold"] != fold]
        if rated.any() and len(others):
            curve = PosteriorCurve.fit(others["score"], others["is_decoy"], decoy_ratio)
            errors[rated] = curve.at(psms["score"].to_numpy()[rated])
    return errors


def common_scores(psms: pd.DataFrame, decoy_ratios: Mapping[int, float]) -> NDArray[np.float64]:
    """Higher is better. `psms` has `analysis`, `peptide`, `fold`, `score` and `is_decoy`.

    Equal errors are ordered by the score's quantile in its analysis. One analysis keeps its scores.
    """
    places = psms.groupby("analysis").indices
    if len(places) < 2:
        return psms["score"].to_numpy(np.float64)
    errors = np.ones(len(psms))
    for analysis, decoy_ratio in decoy_ratios.items():
        if (own := places.get(analysis)) is not None:
            errors[own] = _held_out_errors(psms.take(np.asarray(own)), decoy_ratio)
    _, level = np.unique(-errors, return_inverse=True)
    return np.asarray(level + psms.groupby("analysis")["score"].rank(pct=True) / 2)
