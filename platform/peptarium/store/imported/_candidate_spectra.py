"""The peaks that candidates are judged by, many at once."""

from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.store._bulk import driver_of
from peptarium.store.imported._spectra import unpacked_peaks

_PEAKS = (
    "SELECT id, retention_seconds, precursor_mz, peak_count, mz, intensity FROM spectrum"
    " WHERE id = ANY(%s::bigint[]) ORDER BY id"
)


class StoredPeaks(NamedTuple):
    """Spectra in order of id, with their peaks end to end. What is unknown is NaN."""

    ids: NDArray[np.int64]
    retention_seconds: NDArray[np.float64]
    precursor_mz: NDArray[np.float64]
    peak_starts: NDArray[np.int64]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]


def _joined(packed: tuple[bytes, ...], counts: tuple[int, ...]) -> NDArray[np.float64]:
    whole, total = b"".join(packed), sum(counts)
    if len(whole) in (4 * total, 8 * total):
        return unpacked_peaks(whole, total)
    return np.concatenate(list(map(unpacked_peaks, packed, counts)))


def load_peaks_of(connection: sa.Connection, ids: NDArray[np.int64]) -> StoredPeaks:
    # In binary, since as text every byte of the peaks would travel as two digits.
    with driver_of(connection).cursor(binary=True) as cursor:
        listed = "{" + ",".join(map(str, ids.tolist())) + "}"
        rows = cursor.execute(_PEAKS, [listed]).fetchall()
    found, seconds, precursors, counts, mz, intensity = zip(*rows, strict=True)
    return StoredPeaks(
        np.array(found, np.int64),
        np.array(seconds, np.float64),
        np.array(precursors, np.float64),
        np.cumsum([0, *counts], dtype=np.int64),
        _joined(mz, counts),
        _joined(intensity, counts),
    )
