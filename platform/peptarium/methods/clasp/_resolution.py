"""Choosing tolerances by how well the accepted spectra fit their peptides."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.clasp._settings import Constants

_TYPICAL_MASS_DA = 1500.0
_SPREAD_QUANTILE = 0.9


class Resolution(NamedTuple):
    precursor: Tolerance
    fragment: Tolerance

    @property
    def resolves_isotopes(self) -> bool:
        """Then a modification is sought at its exact mass, and not in the paper's range."""
        return self.precursor.daltons_at(_TYPICAL_MASS_DA) < ISOTOPE_STEP / 2


class Errors(NamedTuple):
    """Observed less calculated, and the mass or m/z at which each was observed."""

    error: NDArray[np.float64]
    at: NDArray[np.float64]

    def choose(self, given: str | None, high: str, low: str) -> Tolerance:
        if given is not None:
            return Tolerance.parse(given)
        daltons, share = Tolerance.parse(high).as_daltons_and_share()
        within = np.abs(self.error) <= daltons + share * self.at
        return Tolerance.parse(high if 2 * within.sum() > len(within) else low)


def _precursor_tolerance(errors: Errors, given: Constants) -> Tolerance:
    high = given.high_resolution_precursor
    chosen = errors.choose(given.precursor_tolerance, high, given.low_resolution_precursor)
    if given.precursor_tolerance or chosen != Tolerance.parse(high) or not len(errors.at):
        return chosen
    # At 20 ppm, a sulphur atom passes for two of oxygen, though the instrument tells them apart.
    error_ppm = float(np.quantile(1e6 * np.abs(errors.error) / errors.at, _SPREAD_QUANTILE))
    ppm = max(float(math.ceil(given.precursor_spread * error_ppm)), given.tightest_precursor_ppm)
    return min(chosen, Tolerance(ppm, "ppm"), key=lambda its: its.daltons_at(_TYPICAL_MASS_DA))


def resolution_of(precursors: Errors, fragments: Errors, given: Constants) -> Resolution:
    """The precursors' errors may still hold isotope steps."""
    steps = np.round(precursors.error / ISOTOPE_STEP)
    return Resolution(
        _precursor_tolerance(Errors(precursors.error - steps * ISOTOPE_STEP, precursors.at), given),
        fragments.choose(
            given.fragment_tolerance, given.high_resolution_fragment, given.low_resolution_fragment
        ),
    )
