"""Matching a peptidoform's fragment ions to a spectrum's peaks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._fragments import Fragment, fragment_ions
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._tolerance import Tolerance


class MatchedPeak(NamedTuple):
    fragment: Fragment
    mz: float
    intensity: float


def match_fragments(
    peptidoform: Peptidoform,
    precursor_charge: int,
    mz: NDArray[np.float64],
    intensity: NDArray[np.float64],
    tolerance: Tolerance,
) -> list[MatchedPeak]:
    """The tallest peak within tolerance of each b and y ion, at charges below the precursor's."""
    matches = []
    for fragment in fragment_ions(peptidoform, max(precursor_charge - 1, 1)):
        near = np.flatnonzero(np.abs(mz - fragment.mz) <= tolerance.daltons_at(fragment.mz))
        if len(near):
            peak = near[np.argmax(intensity[near])]
            matches.append(MatchedPeak(fragment, float(mz[peak]), float(intensity[peak])))
    return matches
