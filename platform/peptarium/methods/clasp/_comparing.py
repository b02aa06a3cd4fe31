"""Strong peaks, and the search for each rejected spectrum's partner."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._compiling import on_all_cores
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.clasp import _kernels
from peptarium.methods.clasp._kernels import Flags, Floats, Integers, Ions, Limits, Peaks, Window
from peptarium.methods.clasp._resolution import Resolution
from peptarium.methods.clasp._settings import Constants, Shift

_WHOLE_COLUMNS = ("peaks", "charge", "peptide", "run")
# Bounds the search for isotopes, whatever charge a file states.
_HIGHEST_CHARGE = 20


def _strong(
    batch: SpectrumBatch, noise_sd: float, fragment: Tolerance
) -> tuple[Integers, Integers]:
    """The monoisotopic fragments above mean + `noise_sd` SD: their spectra, and their places in
    the batch, sorted by spectrum and m/z. What is left of the precursor is no fragment."""
    owners = np.repeat(np.arange(batch.size), np.diff(batch.peak_starts))
    daltons, share = width = fragment.as_daltons_and_share()
    precursor = batch.precursor_mz[owners]
    is_precursor = np.abs(batch.mz - precursor) <= daltons + share * precursor
    is_sound = np.isfinite(batch.mz) & np.isfinite(batch.intensity) & (batch.intensity > 0)
    places = np.flatnonzero(is_sound & ~is_precursor)
    owners, heights = owners[places], batch.intensity[places]

    def mean_of(values: Floats) -> Floats:
        return np.asarray(np.bincount(owners, values)[owners] / np.bincount(owners)[owners])

    excess = heights - mean_of(heights)
    is_tall = excess > noise_sd * np.sqrt(mean_of(excess**2))
    order = np.lexsort((batch.mz[places[is_tall]], owners[is_tall]))
    owners, places = owners[is_tall][order], places[is_tall][order]

    charge, is_isotope = np.ones(batch.size, np.int64), np.zeros(len(places), np.bool_)
    charged = np.repeat(np.arange(batch.size), np.diff(batch.charge_starts))
    np.maximum.at(charge, charged, np.minimum(np.abs(batch.charges), _HIGHEST_CHARGE))
    _kernels.mark_isotopes(owners, batch.mz[places], charge, width, is_isotope)
    return owners[~is_isotope], places[~is_isotope]


def strong_peaks(batches: Iterable[SpectrumBatch], noise_sd: float, fragment: Tolerance) -> Peaks:
    counts, values = [np.zeros(1, np.int64)], [np.empty(0)]
    for batch in batches:
        owners, places = _strong(batch, noise_sd, fragment)
        counts.append(np.bincount(owners, minlength=batch.size))
        values.append(batch.mz[places])
    return Peaks(np.cumsum(np.concatenate(counts)), np.concatenate(values))


class Marked(NamedTuple):
    """One spectrum of a pair. Only strong peaks count, and only they are shared or shifted."""

    mz: Floats
    intensity: Floats
    is_strong: Flags
    is_shared: Flags
    is_shifted: Flags


def mark_pair(
    pair: SpectrumBatch, shift_da: float, charge: int, noise_sd: float, fragment: Tolerance
) -> list[Marked]:
    """The peaks of a rejected and an accepted spectrum, as the search saw them."""
    owners, places = _strong(pair, noise_sd, fragment)
    own, other = places[owners == 0], places[owners == 1]
    passes = np.empty(len(own), np.int64), np.empty(len(other), np.int64)
    width = fragment.as_daltons_and_share()
    _kernels.pair_peaks(pair.mz[own], pair.mz[other], shift_da, charge, width, *passes)
    of_peak = np.full(len(pair.mz), -1)
    of_peak[places] = np.concatenate(passes)
    is_strong = np.isin(np.arange(len(pair.mz)), places)
    both = (pair.mz, pair.intensity, is_strong, of_peak >= 0, of_peak > 0)
    halves = slice(pair.peak_starts[1]), slice(pair.peak_starts[1], None)
    return [Marked._make(values[half] for values in both) for half in halves]


class Nearest(NamedTuple):
    """For each rejected ion. `partner` is a place among the accepted, or -1."""

    partner: Integers
    similarity: Floats
    shared: Integers


def as_ions(frame: pd.DataFrame) -> Ions:
    kinds = {name: np.int64 if name in _WHOLE_COLUMNS else np.float64 for name in Ions._fields}
    return Ions._make(np.array(frame[name], kind) for name, kind in kinds.items())


@dataclass(frozen=True)
class Comparer:
    """Frames of ions have the columns of `Ions`."""

    peaks: Peaks
    constants: Constants
    resolution: Resolution

    def window(self, shift: Shift | None, centre_da: float | None = None) -> Window:
        """For the same mass or a modification; with `centre_da`, as wide but moved there."""
        own = shift.mass_da if shift else 0.0
        centre = own if centre_da is None else centre_da
        daltons, share = self.resolution.precursor.as_daltons_and_share()
        low, high, steps = -daltons, daltons, [0]
        if self.resolution.resolves_isotopes:
            steps = sorted(set(self.constants.isotope_errors))
        elif shift:
            low, high, share = shift.low_da - own, shift.high_da - own, 0.0
        moved = centre if shift else 0.0
        at_any_time = shift is not None and self.constants.modified_elute_anywhere
        steps_da = ISOTOPE_STEP * np.array(steps)
        return Window(centre + low, centre + high, share, steps_da, moved, at_any_time)

    def _limits(self) -> Limits:
        given = self.constants
        return Limits(
            -1.0 if given.elution == "time" else float(given.max_scans),
            -1.0 if given.elution == "scans" else given.max_time,
            float(given.max_fractions),
            given.across_runs,
            self.resolution.fragment.as_daltons_and_share(),
            given.min_shared_peaks,
        )

    def search(
        self, rejected: Ions, accepted: Ions, window: Window, same_peptide: bool = False
    ) -> Nearest:
        """`accepted` is sorted by mass."""
        size, mass = len(rejected.mass), rejected.mass[:, None]
        lightest = mass - window.steps - window.high - window.share * np.abs(mass)
        firsts = np.searchsorted(accepted.mass, lightest)
        nearest = Nearest(np.full(size, -1), np.zeros(size), np.zeros(size, np.int64))
        most_peaks = int(np.diff(self.peaks.starts).max(initial=0))
        given = (accepted, self.peaks, window, self._limits(), same_peptide)

        def compare(part: slice) -> None:
            ions = Ions._make(column[part] for column in rejected)
            room = np.empty(most_peaks, np.int64), np.empty(most_peaks, np.int64)
            results = nearest.partner[part], nearest.similarity[part], nearest.shared[part]
            _kernels.find_partners(ions, *given, firsts[part], room, *results)

        on_all_cores(compare, size)
        return nearest

    def partners(
        self,
        rejected: pd.DataFrame,
        accepted: pd.DataFrame,
        window: Window,
        same_peptide: bool = False,
    ) -> pd.DataFrame:
        """The rejected ions that have any, with `partner` (a label of `accepted`, which is sorted
        by mass), `similarity`, `shared_peaks` and `shift_da`."""
        own, others = as_ions(rejected), as_ions(accepted)
        partner, similarity, shared = self.search(own, others, window, same_peptide)
        found = partner >= 0
        return rejected[found].assign(
            partner=accepted.index[partner[found]],
            similarity=similarity[found],
            shared_peaks=shared[found],
            shift_da=own.mass[found] - others.mass[partner[found]],
        )
