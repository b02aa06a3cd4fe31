"""Features from the stored spectrum: its fragments and its retention time."""

import numpy as np
import pandas as pd

from peptarium.methods._fdr import FdrEstimator
from peptarium.methods.learned import _fragments, _retention
from peptarium.methods.learned._candidates import Candidates
from peptarium.methods.learned._features import Feature, Kind, Mask, fixed_score, softened

# Both are powers of ten, with long tails.
_SIGNIFICANCES = {"fragment_score": 0.5, "ion_likelihood": 0.5}
_KNEE = 8.0
# Of the targets that retention times are fitted to. The fit bears a few wrong ones.
_TRUSTED_FDR = 0.05


def fragment_features(measured: pd.DataFrame) -> list[Feature]:
    """`measured` has the columns of `_fragments.FEATURES`."""
    features = []
    for name, title in _fragments.FEATURES.items():
        values = measured[name].to_numpy(np.float32)
        if weight := _SIGNIFICANCES.get(name, 0.0):
            values = softened(values, _KNEE)
        features.append(Feature(name, title, Kind.FRAGMENTS, values, weight))
    return features


def trusted_targets(candidates: Candidates, decoy_ratio: float) -> Mask:
    scores = fixed_score(candidates.features)
    leaders = candidates.contest.winners(scores)
    is_decoy = candidates.rows["is_decoy"].to_numpy(bool)[leaders]
    q_values = FdrEstimator(decoy_ratio, plus_one=False).q_values(scores[leaders], is_decoy)
    trusted = np.zeros(len(scores), dtype=bool)
    trusted[leaders[(q_values <= _TRUSTED_FDR) & ~is_decoy]] = True
    return trusted


def retention_feature(model: _retention.RetentionModel, trusted: Mask) -> Feature:
    """The model has folds of its own, by composition, so no peptide is judged by its own hits."""
    ratios = model.evidence(trusted).astype(np.float32)
    values = np.where(ratios == 0, np.nan, ratios)
    return Feature("retention_fit", _retention.LABEL, Kind.RETENTION, values, 1.0)
