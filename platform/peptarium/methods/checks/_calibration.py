"""Whether posterior errors come true, on false hits that had no part in fitting them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peptarium._wording import count, percent
from peptarium.methods._fdr import seeded_hash
from peptarium.methods._posterior import PosteriorCurve
from peptarium.methods.checks._account import CalibrationBin, Finding
from peptarium.methods.checks._balance import ALARM_CHANCE
from peptarium.methods.checks._counting import chance_of_so_many, repeats_of, share_limits

_BIN_EDGES = (0.01, 0.05, 0.2, 0.5, 0.8)
# The top of the best bin stands apart, or a flat curve would average its errors away.
_BEST_SHARE = 0.25
_LEAST_TO_SPLIT = 200
_TOLERANCE = 1.25
_LIMIT_TAIL = 0.025
_LEAST_FALSE_HITS = 20


def _bins(
    hits: pd.DataFrame, per_error: float, per_decoy: float, false_are_targets: bool
) -> list[CalibrationBin]:
    """`hits` have `posterior_error` and `is_false`. One false target stands for `per_error` of
    those."""
    place = np.searchsorted(_BIN_EDGES, hits["posterior_error"])
    scores = hits["score"].to_numpy()
    if len(best := scores[place == place.min(initial=len(_BIN_EDGES))]) >= _LEAST_TO_SPLIT:
        place[scores > np.quantile(best, 1 - _BEST_SHARE, method="lower")] = -1
    bins = []
    for _, its in hits.groupby(place):
        is_false = its["is_false"].to_numpy(dtype=bool)
        known = int(is_false.sum())
        errors = its["posterior_error"].to_numpy()
        repeats = repeats_of(its.loc[is_false, "peptide"].value_counts())
        shares = np.array(
            [known / len(its), *share_limits(known / repeats, len(its) / repeats, _LIMIT_TAIL)]
        )
        if false_are_targets:
            targets, expected, predicted = len(its), per_error * errors.sum(), errors.mean()
        else:
            # Summed over decoys too, so that a bin without targets has an expectation.
            targets, expected = len(its) - known, (1 - 1 / (1 + per_error * errors)).sum()
            predicted = expected / (len(its) - expected) / per_error
            shares /= np.maximum(1 - shares, 1 / len(its))
        observed, low, high = np.minimum(shares / per_error, 1)
        chance = chance_of_so_many(known, _TOLERANCE * expected, per_decoy, repeats)
        bins.append(
            CalibrationBin(
                targets=targets,
                known_false=known,
                predicted=predicted,
                observed=observed,
                low=low,
                high=high,
                # An error near 1 cannot be understated. A surplus there is an imbalance.
                is_understated=chance < ALARM_CHANCE and observed > _TOLERANCE * predicted,
            )
        )
    return bins


def on_held_out_decoys(psms: pd.DataFrame, decoy_ratio: float, seed: int) -> list[CalibrationBin]:
    """Each half of the peptides gets its errors from a curve fitted to the other half."""
    halves = seeded_hash(seed, psms["peptide"].to_numpy()) % 2 == 0
    if halves.all() or not halves.any():
        return []
    scores, is_decoy = psms["score"].to_numpy(), psms["is_decoy"].to_numpy()
    errors = np.empty(len(psms))
    for half in (halves, ~halves):
        errors[half] = PosteriorCurve.fit(scores[~half], is_decoy[~half], decoy_ratio).at(
            scores[half]
        )
    held_out = psms.assign(posterior_error=errors, is_false=is_decoy)
    return _bins(held_out, decoy_ratio, 1, false_are_targets=False)


def on_entrapment(psms: pd.DataFrame, decoy_ratio: float, share: float) -> list[CalibrationBin]:
    targets = psms[~psms["is_decoy"]]
    marked = targets.assign(is_false=targets["is_entrapment"])
    return _bins(marked, share, share / decoy_ratio, false_are_targets=True)


def judge_calibration(bins: Sequence[CalibrationBin], is_entrapment: bool) -> Finding:
    noun = "entrapment hit" if is_entrapment else "held-out decoy"
    known = sum(its.known_false for its in bins)
    finding = Finding(
        check="entrapment_calibration" if is_entrapment else "calibration",
        status="passed",
        text=f"In no range of posterior errors do the {count(known, noun)} show them too low.",
    )
    if worst := next((its for its in bins if its.is_understated), None):
        cause = (
            "Decoys may be unlike the false targets, or the entrapment proteins may resemble the "
            "sample's. Check both"
            if is_entrapment
            else "A higher score may not mean a better hit here, or real proteins may be marked as "
            "decoys. Look at the best decoys in the table of PSMs"
        )
        finding.status = "warning"
        finding.text = (
            f"Posterior errors are too low: where they say {percent(worst.predicted)}, "
            f"{noun}s say {percent(worst.observed)}. {cause} before relying on them."
        )
    elif known < _LEAST_FALSE_HITS:
        finding.status = "unclear"
        finding.text = f"With {count(known, noun)}, there are too few to test the posterior errors."
    return finding
