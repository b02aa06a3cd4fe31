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


def _is_strong(batch: SpectrumBatch, noise_sd: float, fragment: Tolerance) -> Flags:
    """Fragments of a spectrum without a charge are taken to be singly charged."""
    charge = np.ones(batch.size, np.int64)
    owners = np.repeat(np.arange(batch.size), np.diff(batch.charge_starts))
    np.maximum.at(charge, owners, np.abs(batch.charges))
    strong = np.zeros(len(batch.mz), np.bool_)
    peaks = batch.peak_starts, batch.mz, batch.intensity
    width = fragment.as_daltons_and_share()
    _kernels.mark_strong(*peaks, batch.precursor_mz, charge, noise_sd, width, strong)
    return strong


def strong_peaks(batches: Iterable[SpectrumBatch], noise_sd: float, fragment: Tolerance) -> Peaks:
    counts, values = [np.zeros(1, np.int64)], [np.empty(0)]
    for batch in batches:
        strong = _is_strong(batch, noise_sd, fragment)
        owners = np.repeat(np.arange(batch.size), np.diff(batch.peak_starts))[strong]
        counts.append(np.bincount(owners, minlength=batch.size))
        values.append(batch.mz[strong][np.lexsort((batch.mz[strong], owners))])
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
    cut = pair.peak_starts[1:2]
    mz, intensity = np.split(pair.mz, cut), np.split(pair.intensity, cut)
    strong = np.split(_is_strong(pair, noise_sd, fragment), cut)
    order = [np.flatnonzero(s)[np.argsort(m[s])] for m, s in zip(mz, strong, strict=True)]
    passes = [np.empty(len(places), np.int64) for places in order]
    width = fragment.as_daltons_and_share()
    _kernels.pair_peaks(mz[0][order[0]], mz[1][order[1]], shift_da, charge, width, *passes)
    sides = []
    for side in (0, 1):
        of_peak: Integers = np.full(len(mz[side]), -1)
        of_peak[order[side]] = passes[side]
        sides.append(Marked(mz[side], intensity[side], strong[side], of_peak >= 0, of_peak > 0))
    return sides


def _as_ions(frame: pd.DataFrame) -> Ions:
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

    def partners(
        self,
        rejected: pd.DataFrame,
        accepted: pd.DataFrame,
        window: Window,
        same_peptide: bool = False,
    ) -> pd.DataFrame:
        """The rejected ions that have any, with `partner` (a label of `accepted`, which is sorted
        by mass), `similarity`, `shared_peaks` and `shift_da`."""
        size, own, others = len(rejected), _as_ions(rejected), _as_ions(accepted)
        partner, similarity, shared = np.full(size, -1), np.zeros(size), np.zeros(size, np.int64)
        most_peaks = int(np.diff(self.peaks.starts).max(initial=0))
        given = (others, self.peaks, window, self._limits(), same_peptide, most_peaks)

        def compare(part: slice) -> None:
            ions = Ions._make(column[part] for column in own)
            _kernels.find_partners(ions, *given, partner[part], similarity[part], shared[part])

        on_all_cores(compare, size)
        found = partner >= 0
        return rejected[found].assign(
            partner=accepted.index[partner[found]],
            similarity=similarity[found],
            shared_peaks=shared[found],
            shift_da=own.mass[found] - others.mass[partner[found]],
        )
