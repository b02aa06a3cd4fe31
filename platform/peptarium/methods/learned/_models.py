"""Models of f, the log odds that a target is correct, fitted without knowing which targets are.

Wrong targets look like decoys, of which there are r for each. So among hits with the same features,

    P(decoy) = r / (r + 1 + exp f),

and f is fitted by the likelihood of the labels. No threshold has to pick "correct" hits first,
which is what fails on a small sample.
"""

from dataclasses import dataclass

import numpy as np

from peptarium.methods.learned._features import Floats, Mask

# How far a weight is expected to lie from the fixed one, in log odds for a standard deviation.
_WEIGHT_SPREAD = 0.2
# The same for the factor on the fixed combination as a whole, and for the intercept.
_FACTOR_SPREAD = 0.3
_INTERCEPT_SPREAD = 10.0
# Some decoys are right, or nearly, such as those that resemble a peptide missing from the database.
_CORRECT_DECOYS = 0.001
_MOST_STEPS = 30


def label_loss(f: Floats, is_decoy: Mask, decoy_ratio: float) -> tuple[Floats, Floats, Floats]:
    """For each hit: minus the log likelihood, its derivative by f, and the Fisher information."""
    odds = np.exp(np.clip(f, -30, 30))
    as_target, as_decoy = 1 + odds, decoy_ratio * (1 + _CORRECT_DECOYS * odds)
    decoy = as_decoy / (as_target + as_decoy)
    slope = odds / as_target - decoy_ratio * _CORRECT_DECOYS * odds / as_decoy
    loss = np.log(as_target + as_decoy) - np.log(np.where(is_decoy, as_decoy, as_target))
    return loss, (is_decoy - decoy) * slope, decoy * (1 - decoy) * slope**2


@dataclass(frozen=True)
class Linear:
    intercept: float
    weights: Floats

    def __call__(self, features: Floats) -> Floats:
        return self.intercept + features @ self.weights.astype(features.dtype)


def fit_linear(features: Floats, is_decoy: Mask, decoy_ratio: float, fixed: Floats) -> Linear:
    """The most probable weights, given that they lie near a multiple of the `fixed` ones.

    `features` are standardised. The fit is by Fisher scoring.
    """
    by_fixed = features @ fixed
    design = np.column_stack([np.ones(len(features)), by_fixed, features])
    precision = np.array([_INTERCEPT_SPREAD, _FACTOR_SPREAD, *[_WEIGHT_SPREAD] * len(fixed)]) ** -2
    # To begin with, the best tenth of the decoys have even odds or better.
    start = by_fixed - (np.quantile(by_fixed[is_decoy], 0.9) if is_decoy.any() else 0)
    shift = np.zeros(len(precision))

    def cost(shift: Floats) -> float:
        loss = label_loss(start + design @ shift, is_decoy, decoy_ratio)[0]
        return float(loss.sum() + precision @ shift**2 / 2)

    least = cost(shift)
    for _ in range(_MOST_STEPS):
        _, slope, information = label_loss(start + design @ shift, is_decoy, decoy_ratio)
        weighted = design * np.sqrt(information)[:, None]
        curvature = weighted.T @ weighted + np.diag(precision)
        step = np.linalg.solve(curvature, design.T @ slope + precision * shift)
        while (new := cost(shift - step)) > least and np.abs(step).max() > 1e-4:
            step /= 2
        shift, gain, least = shift - step, least - new, new
        if gain < 1e-2 + 1e-4 * least:
            break
    intercept = shift[0] + start[0] - by_fixed[0]
    return Linear(float(intercept), (1 + shift[1]) * fixed + shift[2:])
