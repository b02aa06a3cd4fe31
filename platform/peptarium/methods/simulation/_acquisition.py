"""A simulated data-dependent run: which peptides are fragmented and when, and the peaks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.chemistry._fragments import fragment_ions
from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.methods.simulation._proteome import CARBAMIDOMETHYL

OXIDATION = 15.994915
_MS2_PER_SECOND = 2.0
_SURVEY_INTERVAL_SECONDS = 3.0
_PEAK_WIDTH_SECONDS = 6.0
_MASS_ERROR_PPM = 1.5

Peaks = tuple[NDArray[np.float64], NDArray[np.float64]]


def shifts_of(sequence: str, oxidised: bool = False) -> tuple[MassShift, ...]:
    shifts = [MassShift(at, CARBAMIDOMETHYL) for at, r in enumerate(sequence, start=1) if r == "C"]
    if oxidised:
        shifts.append(MassShift(sequence.index("M") + 1, OXIDATION))
    return tuple(sorted(shifts))


def acquire(
    rng: np.random.Generator,
    known: pd.DataFrame,
    foreign: pd.DataFrame,
    count: int,
    known_share: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The MS2 scans, and the MS1 scans, both in order of `scan_number`.

    An MS2 scan's `peptide` is its row in `known`, or -1 if it comes from `foreign`, which stands
    for all that a search cannot identify. `quality` runs from 0 to 1.
    """

    def drawn(peptides: pd.DataFrame, size: int) -> pd.DataFrame:
        # Dynamic exclusion gives weak peptides more than their share of the scans.
        return peptides.sample(
            size, replace=True, weights=peptides["signal"] ** 0.7, random_state=rng
        )

    identifiable = drawn(known, rng.binomial(count, known_share))
    others = drawn(foreign, count - len(identifiable))
    scans = pd.concat(
        [identifiable.assign(peptide=identifiable.index), others.assign(peptide=-1)],
        ignore_index=True,
    )
    duration = 60 + count / _MS2_PER_SECOND
    scans["oxidised"] = scans["sequence"].str.contains("M") & (rng.random(count) < 0.2)
    scans["mass"] += OXIDATION * scans["oxidised"]
    scans["charge"] = np.where(rng.random(count) < (scans["mass"] - 1000) / 2000, 3, 2)
    error = 1 + rng.normal(0, _MASS_ERROR_PPM * 1e-6, count)
    scans["precursor_mz"] = ((scans["mass"] / scans["charge"] + PROTON) * error).round(5)
    scans["apex_seconds"] = 30 + (duration - 60) * scans["elution"]
    seconds = scans["apex_seconds"] + rng.normal(0, _PEAK_WIDTH_SECONDS / 2, count)
    scans["retention_seconds"] = seconds.round(3)
    scans["quality"] = rng.beta(2, 2.2, count)
    scans = scans.sort_values("retention_seconds", kind="stable", ignore_index=True)

    surveys = pd.DataFrame({"retention_seconds": np.arange(0, duration, _SURVEY_INTERVAL_SECONDS)})
    times = pd.concat([surveys["retention_seconds"], scans["retention_seconds"]])
    numbers = times.rank(method="first").to_numpy(dtype=int)
    surveys["scan_number"], scans["scan_number"] = np.split(numbers, [len(surveys)])
    return scans, surveys


def _measured(rng: np.random.Generator, signal: Peaks, noise_peaks: int, noise: float) -> Peaks:
    mz = signal[0] * (1 + rng.normal(0, _MASS_ERROR_PPM * 1e-6, len(signal[0])))
    mz = np.concatenate([mz, rng.uniform(150, 1600, noise_peaks)])
    intensity = np.concatenate([signal[1], rng.lognormal(np.log(noise), 0.7, noise_peaks)])
    order = np.argsort(mz)
    return mz[order].round(5), intensity[order].round()


def fragment_peaks(
    rng: np.random.Generator, sequence: str, oxidised: bool, quality: float
) -> Peaks:
    ions = fragment_ions(Peptidoform.from_shifts(sequence, shifts_of(sequence, oxidised)), 1)
    strength = np.array([1.0 if ion.series == "y" else 0.55 for ion in ions])
    seen = rng.random(len(ions)) < strength * (0.3 + quality)
    intensity = 4e4 * quality * strength * rng.lognormal(0, 0.6, len(ions))
    mz = np.array([ion.mz for ion in ions])
    return _measured(rng, (mz[seen], intensity[seen]), noise_peaks=60, noise=1500)


class SurveyScans:
    """MS1 scans that hold the isotope envelope of every precursor eluting at the time."""

    def __init__(self, scans: pd.DataFrame) -> None:
        ions = scans.drop_duplicates(["sequence", "oxidised", "charge"]).sort_values("apex_seconds")
        mass, charge = (ions[name].to_numpy()[:, None] for name in ("mass", "charge"))
        isotopes = np.arange(4)
        # Poisson, with one heavy atom expected for every 1,800 Da.
        envelope = (mass / 1800) ** isotopes / np.array([1, 1, 2, 6])
        self._apex = ions["apex_seconds"].to_numpy()
        self._mz = (mass + isotopes * ISOTOPE_STEP) / charge + PROTON
        self._height = 2e5 * (0.1 + ions["signal"].to_numpy()[:, None]) * envelope

    def peaks_at(self, rng: np.random.Generator, seconds: float) -> Peaks:
        reach = 2.5 * _PEAK_WIDTH_SECONDS
        eluting = slice(*np.searchsorted(self._apex, [seconds - reach, seconds + reach]))
        profile = np.exp(-0.5 * ((self._apex[eluting] - seconds) / _PEAK_WIDTH_SECONDS) ** 2)
        signal = self._mz[eluting].ravel(), (self._height[eluting] * profile[:, None]).ravel()
        return _measured(rng, signal, noise_peaks=40, noise=2000)
