"""Decoy tags: the tags, shifted in mass. Some shifts train the model and others judge it."""

from dataclasses import dataclass

import numpy as np

from peptarium.chemistry._masses import CLUSTER_DA
from peptarium.methods.amt._histogram import robust_sd
from peptarium.methods.amt._pairs import Pairs, Points, find_pairs
from peptarium.methods.amt._refining import Fit

# Clear of isotopes, and of common losses, adducts and modifications.
_JUDGING = (7, 9, 11, 13, 6, 10, 19, 20, 21, 23, 24, 25, 27, 29, 31, 33, 35, 37)
_TRAINING = (5, 8, 12, 26)
_LEAST_JUDGING = 8
_ENOUGH_PAIRS = 400_000
_CORE_SDS = 2.0
_ECHO_SDS = 5.0


@dataclass(frozen=True)
class Decoys:
    """The pairs at each shift in Da."""

    training: dict[float, Pairs]
    judging: dict[float, Pairs]
    # Close pairs that chance gives at one shift, and beyond which a shift is an echo.
    most_by_chance: float


def close_pairs(pairs: Pairs, fit: Fit) -> int:
    ppm, net = _CORE_SDS * fit.ppm_sd, _CORE_SDS * fit.net_sd
    return pairs[pairs.within((-ppm, ppm), (-net, net))].distinct_tags


def find_decoys(features: Points, tags: Points, fit: Fit, ppm: float, net: float) -> Decoys:
    """Shifts come in both signs, so that a slope in the density of features cancels.

    A shift that matches far more than the others is an echo of something real: an adduct, a label,
    or shifted tags already in the database. It is no measure of chance, and is left out.
    """

    def shifted(steps: tuple[int, ...]) -> dict[float, Pairs]:
        shifts = (round(sign * step * CLUSTER_DA, 4) for step in steps for sign in (1, -1))
        return {shift: find_pairs(features, tags, ppm, net, shift) for shift in shifts}

    training = shifted(_TRAINING)
    each = np.mean([len(pairs) for pairs in training.values()])
    judging = shifted(_JUDGING[: max(int(_ENOUGH_PAIRS / (each + 1)), _LEAST_JUDGING) // 2])
    close = {shift: close_pairs(pairs, fit) for shift, pairs in (training | judging).items()}
    usual = float(np.median(list(close.values())))
    most = usual + _ECHO_SDS * max(robust_sd(list(close.values())), np.sqrt(usual + 1))
    training, judging = (
        {shift: pairs for shift, pairs in group.items() if close[shift] <= most}
        for group in (training, judging)
    )
    return Decoys(training, judging, most)
