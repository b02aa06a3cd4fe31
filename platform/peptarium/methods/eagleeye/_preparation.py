"""Spectra as the search compares them, and the reasons that some cannot be compared."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._settings import Preparation

# A spectrum's code is the place of the first that applies. 0 means that it is screened.
NOT_SCREENED = (None, "empty", "no precursor", "chargeless", "singly charged")


class Peaks(NamedTuple):
    """Spectrum i has the peaks from starts[i] to starts[i + 1]: scaled, pruned, by rising m/z."""

    starts: NDArray[np.int64]
    mz: NDArray[np.float64]
    weighted: NDArray[np.float64]
    totals: NDArray[np.float64]


class Entries(NamedTuple):
    """One for each multiple charge that a screened spectrum may have. `spectra` are places."""

    charges: NDArray[np.int64]
    precursor_mz: NDArray[np.float64]
    spectra: NDArray[np.int64]

    def in_search_order(self) -> "Entries":
        order = np.lexsort((self.precursor_mz, self.charges))
        return Entries(self.charges[order], self.precursor_mz[order], self.spectra[order])


class Prepared(NamedTuple):
    peaks: Peaks
    entries: Entries
    reason_codes: NDArray[np.int64]


def prepare(batch: SpectrumBatch, settings: Preparation) -> Prepared:
    from peptarium.methods.eagleeye import _kernels

    arrays = batch.precursor_mz, batch.peak_starts, batch.mz, batch.intensity
    peaks = Peaks(
        *_kernels.prepare(
            *arrays, settings.min_intensity, settings.region_b_start, settings.weights
        )
    )
    owners = np.repeat(np.arange(batch.size), np.diff(batch.charge_starts))
    is_multiple = np.abs(batch.charges) > 1
    faults = [
        np.diff(peaks.starts) == 0,
        ~(np.isfinite(batch.precursor_mz) & (batch.precursor_mz > 0)),
        np.bincount(owners[batch.charges != 0], minlength=batch.size) == 0,
        np.bincount(owners[is_multiple], minlength=batch.size) == 0,
    ]
    codes = np.select(faults, list(range(1, len(NOT_SCREENED))), 0)
    used = is_multiple & (codes[owners] == 0)
    entries = Entries(batch.charges[used], batch.precursor_mz[owners[used]], owners[used])
    return Prepared(peaks, entries, codes)
