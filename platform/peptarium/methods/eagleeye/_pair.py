"""One comparison, peak by peak, for people to look at."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._spectrum_batch import FragmentSpectrum
from peptarium.methods.eagleeye._settings import Comparison, width_of


class Side(NamedTuple):
    """Every peak of one spectrum, in its own order. A pruned peak is never `is_unmatched`.

    Region B runs from `region_b_start_mz` up to and including `precursor_mz`.
    """

    precursor_mz: float
    region_b_start_mz: float
    mz: NDArray[np.float64]
    scaled_intensity: NDArray[np.float64]
    regions: NDArray[np.str_]
    weights: NDArray[np.float64]
    is_pruned: NDArray[np.bool_]
    is_unmatched: NDArray[np.bool_]

    def weighted(self, chosen: NDArray[np.bool_]) -> float:
        """Summed as the search sums, so that the distance is the same to the last bit."""
        order = np.argsort(self.mz[chosen], kind="stable")
        return float(np.cumsum([0, *(self.weights * self.scaled_intensity)[chosen][order]])[-1])


class Pair(NamedTuple):
    query: Side
    match: Side
    unmatched_intensity: float
    total_intensity: float

    @property
    def distance(self) -> float:
        return self.unmatched_intensity / self.total_intensity


def _alone(spectrum: FragmentSpectrum, settings: Comparison) -> Side:
    mz, intensity, precursor_mz = spectrum.mz, spectrum.intensity, spectrum.precursor_mz
    is_peak = np.isfinite(mz) & np.isfinite(intensity) & (mz > 0) & (intensity > 0)
    if precursor_mz is None or not is_peak.any():
        raise ValueError("a spectrum without a precursor or peaks has no distance")
    scaled = np.where(is_peak, intensity, 0) / intensity[is_peak].max()
    b_start_mz = settings.region_b_start * precursor_mz
    region = (mz >= b_start_mz).astype(np.int64) + (mz > precursor_mz)
    names, weights = np.array(list("ABC"))[region], np.array(settings.weights)[region]
    is_pruned = ~is_peak | (scaled < settings.min_intensity)
    return Side(precursor_mz, b_start_mz, mz, scaled, names, weights, is_pruned, ~is_pruned)


def _against(side: Side, other: Side, settings: Comparison) -> Side:
    daltons, share = width_of(settings.fragment_tolerance)
    partners, is_unmatched = np.sort(other.mz[~other.is_pruned]), ~side.is_pruned
    above = np.searchsorted(partners, side.mz)
    for neighbour in (partners.take(above - 1, mode="clip"), partners.take(above, mode="clip")):
        with np.errstate(invalid="ignore"):
            width = daltons + share * np.maximum(side.mz, neighbour)
        is_unmatched &= np.abs(side.mz - neighbour) > width
    return side._replace(is_unmatched=is_unmatched)


def describe_pair(query: FragmentSpectrum, match: FragmentSpectrum, settings: Comparison) -> Pair:
    one, other = _alone(query, settings), _alone(match, settings)
    one, other = _against(one, other, settings), _against(other, one, settings)
    unmatched = one.weighted(one.is_unmatched) + other.weighted(other.is_unmatched)
    total = one.weighted(~one.is_pruned) + other.weighted(~other.is_pruned)
    return Pair(one, other, unmatched, total)
