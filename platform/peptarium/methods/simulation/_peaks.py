"""The peaks of simulated scans: isotope envelopes in MS1, b and y ions in MS2, and noise."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON, WATER
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.learned._residues import LETTERS, Residues, by_code, code_of
from peptarium.methods.simulation._acquisition import MASS_ERROR_PPM, PEAK_WIDTH_SECONDS
from peptarium.methods.simulation._proteome import SEARCHED_MASSES

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

_FULL_INTENSITY, _LEAST_INTENSITY, _NOISE_INTENSITY = 6e4, 5000, 2500
_FRAGMENT_NOISE_PEAKS, _SURVEY_NOISE_PEAKS = 60, 40
_LUCKY_CANDIDATES = 2


def draw_cleavage(rng: np.random.Generator) -> _Floats:
    """An ion's usual strength: by series (b, y), and by the residues before and after the bond."""
    strength = rng.lognormal(0, 0.7, (2, LETTERS, LETTERS))
    strength[0] *= 0.5
    strength[:, :, code_of("P")] *= 3
    strength[:, code_of("P"), :] /= 3
    return strength


def _ions(forms: pd.DataFrame, cleavage: _Floats) -> tuple[_Integers, _Floats, _Floats]:
    """For each singly charged b and y ion: its row in `forms`, its m/z and its strength."""
    rows = np.arange(len(forms))
    starts, codes, shifts = Residues.of(
        forms["sequence"].tolist(), rows, forms["shift_at"], forms["shift_da"]
    )
    sums = np.concatenate([[0], np.cumsum(by_code(SEARCHED_MASSES, np.nan)[codes] + shifts)])
    owners = np.repeat(rows, np.diff(starts) - 1)
    after = np.delete(np.arange(len(codes)), starts[:-1])
    b, y = sums[after] - sums[starts[owners]], sums[starts[owners + 1]] - sums[after] + WATER
    strength = cleavage[:, codes[after - 1], codes[after]].ravel()
    return np.tile(owners, 2), np.concatenate([b, y]) + PROTON, strength


def _measured(
    rng: np.random.Generator, mz: _Floats, intensity: _Floats, noise_peaks: int
) -> tuple[_Floats, _Floats]:
    """The signal with its errors, then the noise."""
    mz = mz * (1 + rng.normal(0, MASS_ERROR_PPM * 1e-6, len(mz)))
    mz = np.concatenate([mz, rng.uniform(150, 1600, noise_peaks)])
    noise = rng.lognormal(np.log(_NOISE_INTENSITY), 0.6, noise_peaks)
    return mz.round(5), np.concatenate([intensity, noise]).round()


def fragment_scans(
    rng: np.random.Generator,
    scans: pd.DataFrame,
    wrong_candidates: pd.DataFrame,
    cleavage: _Floats,
) -> SpectrumBatch:
    """A real wrong hit is the best of thousands, and so matches peaks. The luckiest wrong
    candidates, target or decoy, therefore get ions too, as a true peptide of the same fit would."""
    lucky = wrong_candidates.sort_values("fit").groupby("scan").tail(_LUCKY_CANDIDATES)
    columns = ["scan", "sequence", "shift_at", "shift_da", "fit"]
    true = scans.assign(scan=scans.index, fit=scans["quality"])
    sources = pd.concat([true[columns], lucky[columns]], ignore_index=True)
    source, mz, strength = _ions(sources, cleavage)
    # Chance follows no chemistry.
    by_chance = source >= len(scans)
    strength[by_chance] = rng.permutation(strength[by_chance])
    height = _FULL_INTENSITY * sources["fit"].clip(lower=0).to_numpy() ** 1.5
    intensity = height[source] * strength * rng.lognormal(0, 0.3, len(mz))
    seen = intensity > _LEAST_INTENSITY
    noise_owners = np.repeat(np.arange(len(scans)), _FRAGMENT_NOISE_PEAKS)
    owners = np.concatenate([sources["scan"].to_numpy()[source[seen]], noise_owners])
    mz, intensity = _measured(rng, mz[seen], intensity[seen], len(noise_owners))
    order = np.argsort(owners * (mz.max(initial=0) + 1) + mz)
    return SpectrumBatch(
        scans["precursor_mz"].to_numpy(),
        np.arange(len(scans) + 1),
        scans["charge"].to_numpy(),
        np.searchsorted(owners[order], np.arange(len(scans) + 1)),
        mz[order],
        intensity[order],
    )


class SurveyScans:
    """MS1 scans that hold the isotope envelope of every precursor eluting at the time."""

    def __init__(self, scans: pd.DataFrame) -> None:
        ions = scans.drop_duplicates(["sequence", "shift_da", "charge"]).sort_values("apex_seconds")
        mass, charge = (ions[name].to_numpy()[:, None] for name in ("mass", "charge"))
        isotopes = np.arange(4)
        # Poisson, with one heavy atom expected for every 1,800 Da.
        envelope = (mass / 1800) ** isotopes / np.array([1, 1, 2, 6])
        self._apex = ions["apex_seconds"].to_numpy()
        self._mz = (mass + isotopes * ISOTOPE_STEP) / charge + PROTON
        self._height = 2e5 * (0.1 + ions["signal"].to_numpy()[:, None]) * envelope

    def peaks_at(self, rng: np.random.Generator, seconds: float) -> tuple[_Floats, _Floats]:
        reach = 2.5 * PEAK_WIDTH_SECONDS
        eluting = slice(*np.searchsorted(self._apex, [seconds - reach, seconds + reach]))
        profile = np.exp(-0.5 * ((self._apex[eluting] - seconds) / PEAK_WIDTH_SECONDS) ** 2)
        signal = self._mz[eluting].ravel(), (self._height[eluting] * profile[:, None]).ravel()
        mz, intensity = _measured(rng, *signal, _SURVEY_NOISE_PEAKS)
        order = np.argsort(mz)
        return mz[order], intensity[order]
