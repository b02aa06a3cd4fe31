"""The isotope envelopes of single MS1 scans."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods.features import _averagine
from peptarium.methods.features._centroiding import centroid, is_profile
from peptarium.methods.features._deisotoping import Model, deisotope, probe_spacing
from peptarium.methods.features._settings import FeatureConstants

Floats = NDArray[np.float64]

_LEAST_EXACT_SHARE = 0.2
_LEAST_PROBES = 10


class Envelopes(NamedTuple):
    """Of one scan, by rising neutral monoisotopic mass. Abundance sums the isotopes' heights."""

    mass: Floats
    charge: NDArray[np.int64]
    abundance: Floats

    def nearest(
        self, charges: ArrayLike, masses: ArrayLike, window: Tolerance
    ) -> tuple[Floats, Floats]:
        """The mass and abundance of the nearest envelope of each charge; NaN beyond the window."""
        expected = np.asarray(masses, np.float64)
        if not len(self.mass):
            return np.full(len(expected), np.nan), np.full(len(expected), np.nan)
        same_charge = np.asarray(charges)[:, None] == self.charge
        distances = np.where(same_charge, np.abs(self.mass - expected[:, None]), np.inf)
        daltons, share = window.as_daltons_and_share()
        best, inside = distances.argmin(axis=1), distances.min(axis=1) <= daltons + share * expected
        return (
            np.where(inside, self.mass[best], np.nan),
            np.where(inside, self.abundance[best], np.nan),
        )


class Deisotoper:
    """Takes a run's scans one at a time, and learns from them what kind they are."""

    def __init__(self, constants: FeatureConstants) -> None:
        self._model = Model(
            *_averagine.patterns(),
            _averagine.ROW_WIDTH_DA,
            _averagine.STEP_DA,
            PROTON,
            *Tolerance.parse(constants.tolerance).as_daltons_and_share(),
            constants.min_charge,
            constants.max_charge,
            constants.min_fit,
        )
        self.profile_scans = 0
        self._rough_spacings = self._exact_spacings = 0

    @property
    def is_low_resolution(self) -> bool:
        """Whether tall peaks have their isotopes mostly outside the tolerance."""
        rough = self._rough_spacings
        return rough >= _LEAST_PROBES and self._exact_spacings < _LEAST_EXACT_SHARE * rough

    def envelopes(self, mz: Floats, intensity: Floats) -> Envelopes:
        # Indexing also makes the writable copies for which the loops are compiled.
        rising = np.argsort(mz, kind="stable")
        mz, intensity = mz[rising], intensity[rising]
        if is_profile(mz, intensity):
            self.profile_scans += 1
            mz, intensity = centroid(mz, intensity)
        real = (intensity > 0) & np.isfinite(intensity) & np.isfinite(mz)
        mz, intensity = mz[real], intensity[real]
        order = np.argsort(-intensity, kind="stable")
        rough, exact = probe_spacing(mz, order, self._model)
        self._rough_spacings += rough
        self._exact_spacings += exact
        rows = deisotope(mz, intensity, order, self._model)
        rising = np.argsort(rows[:, 0], kind="stable")
        return Envelopes(rows[rising, 0], rows[rising, 1].astype(np.int64), rows[rising, 2])
