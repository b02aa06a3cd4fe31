"""A spectrum as the sequencer sees it: its strongest peaks, and what each says of itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import (
    AMMONIA,
    CARBON_MONOXIDE,
    ISOTOPE_STEP,
    PROTON,
    RESIDUE_MASSES,
    WATER,
)
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._compiling import compiled
from peptarium.methods._spectrum_batch import FragmentSpectrum
from peptarium.methods.denovo._alphabet import LETTERS
from peptarium.methods.features._centroiding import centroid, is_profile

HIGH_RESOLUTION, ION_TRAP = Tolerance(0.02, "Da"), Tolerance(0.5, "Da")
HIGHEST_MZ = 6000
_MOST_PEAKS = 200
# Errors in ppm do not go on shrinking at the low end of a spectrum.
_LOWEST_PPM_MZ = 500
_RESIDUE_STEPS = np.array([RESIDUE_MASSES[letter] for letter in LETTERS])
STRENGTH, HEIGHT, LOCAL_STRENGTH, SURPRISE, SHARE = range(5)
# A peak's further traits are the strengths of the peaks at these distances, then of its ladders.
_NEIGHBOURS = np.array(
    [
        *(sign * ISOTOPE_STEP / charge for charge in (1, 2) for sign in (1, -1)),
        *(WATER, AMMONIA, CARBON_MONOXIDE),
    ]
)
_FIRST_NEIGHBOUR = 5
_FIRST_LADDER = _FIRST_NEIGHBOUR + len(_NEIGHBOURS)
TRAITS = _FIRST_LADDER + 2
LEVELS = 5
_LEVEL_HEIGHTS = np.array([0.06, 0.18, 0.5])


class Peaks(NamedTuple):
    """By m/z. `first_at[n]` is the first peak whose window reaches m/z n; `levels` are from 1."""

    mz: NDArray[np.float64]
    window_da: NDArray[np.float64]
    first_at: NDArray[np.int64]
    ranks: NDArray[np.int64]
    levels: NDArray[np.int64]
    traits: NDArray[np.float32]


# Without reference counting, which would cost several times as much as the search.
@compiled(_nrt=False, forceinline=True)
def peak_near(peaks: Peaks, mz: float) -> int:
    """The best peak within the tolerance, by strength and closeness, or -1."""
    best, best_merit = -1, -9.0
    if 0 < mz < HIGHEST_MZ:
        for peak in range(peaks.first_at[int(mz)], len(peaks.mz)):
            if peaks.mz[peak] - peaks.window_da[peak] > mz:
                break
            error = abs(peaks.mz[peak] - mz)
            if error <= peaks.window_da[peak]:
                merit = peaks.traits[peak, STRENGTH] - error / peaks.window_da[peak]
                if merit > best_merit:
                    best, best_merit = peak, merit
    return best


@compiled(_nrt=False)
def _describe(peaks: Peaks, height: NDArray[np.float64]) -> None:
    mz, traits = peaks.mz, peaks.traits
    for peak in range(len(mz)):
        traits[peak, STRENGTH] = 1 - np.log(1 + peaks.ranks[peak] / 4) / np.log(1 + _MOST_PEAKS / 3)
        traits[peak, HEIGHT] = max(0.0, 1 + np.log(height[peak]) / 5)
    for peak in range(len(mz)):
        stronger, alike = 0, 0
        low, high = max(int(mz[peak]) - 60, 0), min(int(mz[peak]) + 60, HIGHEST_MZ + 19)
        for other in range(peaks.first_at[low], peaks.first_at[high]):
            stronger += height[other] > height[peak]
            alike += peaks.levels[other] == peaks.levels[peak]
        traits[peak, LOCAL_STRENGTH] = 1 / (1 + stronger / 2)
        traits[peak, SURPRISE] = -np.log(alike / 120 * max(2 * peaks.window_da[peak], 0.15))
        for column in range(len(_NEIGHBOURS)):
            other = peak_near(peaks, mz[peak] + _NEIGHBOURS[column])
            if other >= 0 and other != peak:
                ratio = height[other] / (height[other] + height[peak])
                traits[peak, _FIRST_NEIGHBOUR + column] = 0.3 + ratio
        for step in _RESIDUE_STEPS:
            other = peak_near(peaks, mz[peak] + step)
            if other >= 0:
                up, down = traits[peak, _FIRST_LADDER], traits[other, _FIRST_LADDER + 1]
                traits[peak, _FIRST_LADDER] = max(up, traits[other, STRENGTH])
                traits[other, _FIRST_LADDER + 1] = max(down, traits[peak, STRENGTH])


def _centroids(spectrum: FragmentSpectrum) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The points of a profile's few tallest peaks would crowd out all the others."""
    mz, intensity = np.asarray(spectrum.mz, float), np.asarray(spectrum.intensity, float)
    if len(mz) <= _MOST_PEAKS:
        return mz, intensity
    rising = np.unique(mz, return_index=True)[1]
    points = mz[rising], intensity[rising]
    return centroid(*points) if is_profile(*points) else (mz, intensity)


def _strongest(spectrum: FragmentSpectrum) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    mz, intensity = _centroids(spectrum)
    usable = (mz > 0) & (mz < HIGHEST_MZ) & (intensity > 0) & (intensity < np.inf)
    mz, intensity = mz[usable], intensity[usable]
    kept = np.lexsort((mz, -intensity))[:_MOST_PEAKS]
    return mz[kept], intensity[kept]


def peaks_of(spectrum: FragmentSpectrum, tolerance: Tolerance) -> Peaks:
    mz, intensity = _strongest(spectrum)
    ranks = np.argsort(mz, kind="stable")
    # The one or two highest peaks are often the precursor or an immonium ion.
    height = intensity[ranks] / (intensity[min(2, len(mz) - 1)] if len(mz) else 1)
    mz = mz[ranks]
    daltons, share = tolerance.as_daltons_and_share()
    window_da = daltons + share * np.maximum(mz, _LOWEST_PPM_MZ)
    peaks = Peaks(
        mz,
        window_da,
        np.bincount((mz + window_da).astype(np.int64) + 1, minlength=HIGHEST_MZ + 20).cumsum(),
        ranks,
        1 + _LEVEL_HEIGHTS.searchsorted(height),
        np.zeros((len(mz), TRAITS), np.float32),
    )
    peaks.traits[:, SHARE] = height / height.sum()
    _describe(peaks, height)
    return peaks


@compiled(_nrt=False)
def complement_evidence(peaks: Peaks, residue_mass: float) -> float:
    """The strength of the b and y pairs that add up to a peptide of these residues."""
    total = 0.0
    for peak in range(len(peaks.mz)):
        other = peak_near(peaks, residue_mass + WATER + 2 * PROTON - peaks.mz[peak])
        if other > peak:
            total += peaks.traits[peak, STRENGTH] * peaks.traits[other, STRENGTH]
    return total


def detect_tolerance(spectra: Sequence[FragmentSpectrum]) -> Tolerance:
    """High resolution shows in peaks that lie a residue apart far more exactly than by chance.

    Of the distances within 0.25 Da of a residue's mass, an ion trap puts about a tenth within
    0.01 Da, and a high-resolution analyser a third or more.
    """
    near = exact = 0
    for spectrum in spectra[:: max(1, len(spectra) // 300)]:
        mz = _strongest(spectrum)[0][:30]
        distances = np.subtract.outer(mz, mz).ravel()
        distances = distances[(distances > 56) & (distances < 187)]
        errors = np.abs(np.subtract.outer(distances, _RESIDUE_STEPS)).min(axis=1)
        near, exact = near + np.sum(errors < 0.25), exact + np.sum(errors < 0.01)
    return HIGH_RESOLUTION if exact >= 0.23 * near else ION_TRAP
