"""Matching a peptidoform's fragment ions to a spectrum's peaks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._fragments import Fragment, fragment_ions, fragment_mz
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._tolerance import Tolerance

# For results that state none.
USUAL_TOLERANCE = "0.5Da"


class MatchedPeak(NamedTuple):
    fragment: Fragment
    mz: float
    intensity: float


def _highest_charge(precursor_charge: int) -> int:
    return max(precursor_charge - 1, 1)


def match_fragments(
    peptidoform: Peptidoform,
    precursor_charge: int,
    mz: NDArray[np.float64],
    intensity: NDArray[np.float64],
    tolerance: Tolerance,
) -> list[MatchedPeak]:
    """The tallest peak within tolerance of each b and y ion, at charges below the precursor's."""
    matches = []
    for fragment in fragment_ions(peptidoform, _highest_charge(precursor_charge)):
        near = np.flatnonzero(np.abs(mz - fragment.mz) <= tolerance.daltons_at(fragment.mz))
        if len(near):
            peak = near[np.argmax(intensity[near])]
            matches.append(MatchedPeak(fragment, float(mz[peak]), float(intensity[peak])))
    return matches


def is_matched(
    peptidoform: Peptidoform, precursor_charge: int, mz: NDArray[np.float64], tolerance: Tolerance
) -> NDArray[np.bool_]:
    """For each peak, whether it is within tolerance of one of the same ions, tallest or not."""
    ions = np.array(fragment_mz(peptidoform, _highest_charge(precursor_charge)))
    daltons, share = tolerance.as_daltons_and_share()
    near = np.abs(mz[:, None] - ions) <= (daltons or share * ions)
    return np.asarray(near.any(axis=1))
