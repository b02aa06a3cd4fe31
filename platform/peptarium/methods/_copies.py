"""Finding copies of one spectrum, also where a converter has rounded the numbers."""

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._spectrum_batch import SpectrumBatch

# Wide enough for m/z rounded to two decimals, and intensities to four digits.
_SLACK_MZ = 0.006
_SLACK_SHARE = 0.001
_SORTED_BY = 3
_SLACK = np.array([0, 0, _SLACK_MZ, _SLACK_MZ, 10 * _SLACK_MZ, _SLACK_SHARE])


def _sums(values: NDArray[np.float64], starts: NDArray[np.int64]) -> NDArray[np.float64]:
    size = len(starts) - 1
    owners = np.repeat(np.arange(size), np.diff(starts))
    return np.bincount(owners, values, size).astype(np.float64)


def fingerprints(batch: SpectrumBatch) -> NDArray[np.float64]:
    """A row a spectrum: its peak count, charges, mean m/z, precursor, intensity-weighted mean m/z,
    and the logarithm of its total intensity."""
    counts, tiny = np.diff(batch.peak_starts), np.finfo(float).tiny
    total = np.maximum(_sums(batch.intensity, batch.peak_starts), tiny)
    columns = (
        counts,
        _sums(np.exp2(batch.charges.clip(-20, 30)), batch.charge_starts),
        _sums(batch.mz, batch.peak_starts) / np.maximum(counts, 1),
        np.nan_to_num(batch.precursor_mz),
        _sums(batch.mz * batch.intensity, batch.peak_starts) / total,
        np.log(total),
    )
    return np.column_stack(columns)


def find_copies(prints: NDArray[np.float64]) -> NDArray[np.bool_]:
    """True for each spectrum whose fingerprint agrees with that of an earlier one."""
    is_copy = np.ones(len(prints), bool)
    distinct = np.unique(prints, axis=0, return_index=True)[1]
    is_copy[distinct] = False
    # `unique` sorts by the first columns, so a spectrum's possible copies follow it closely.
    rows, near, step = prints[distinct], np.arange(len(distinct)), 1
    while len(near := near[near + step < len(rows)]):
        agrees = np.abs(rows[near + step] - rows[near]) <= _SLACK
        same = near[agrees.all(axis=1)]
        is_copy[np.maximum(distinct[same], distinct[same + step])] = True
        near, step = near[agrees[:, :_SORTED_BY].all(axis=1)], step + 1
    return is_copy
