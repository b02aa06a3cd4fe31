"""Many spectra in a few arrays, as compiled loops need them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

_BATCH_PEAKS = 2_000_000
_BATCH_SPECTRA = 20_000


class FragmentSpectrum(Protocol):
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    precursor_mz: float | None
    charges: tuple[int, ...]


_Spectrum = TypeVar("_Spectrum", bound=FragmentSpectrum)


def _offsets(sizes: Iterable[int]) -> NDArray[np.int64]:
    return np.cumsum([0, *sizes], dtype=np.int64)


class SpectrumBatch(NamedTuple):
    """Spectrum i has the peaks from peak_starts[i] to peak_starts[i + 1], in the file's order.

    Its possible charges are found in the same way. An unknown precursor is NaN.
    """

    precursor_mz: NDArray[np.float64]
    charge_starts: NDArray[np.int64]
    charges: NDArray[np.int64]
    peak_starts: NDArray[np.int64]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]

    @classmethod
    def of(cls, spectra: Sequence[FragmentSpectrum]) -> Self:
        return cls(
            np.array([s.precursor_mz for s in spectra], np.float64),
            _offsets(len(s.charges) for s in spectra),
            np.array([charge for s in spectra for charge in s.charges], np.int64),
            _offsets(len(s.mz) for s in spectra),
            np.concatenate([np.empty(0), *(s.mz for s in spectra)]),
            np.concatenate([np.empty(0), *(s.intensity for s in spectra)]),
        )

    @property
    def size(self) -> int:
        return len(self.precursor_mz)


def in_batches(spectra: Iterable[_Spectrum]) -> Iterator[list[_Spectrum]]:
    """Lists that are small enough to keep the memory flat."""
    batch, peaks = [], 0
    for spectrum in spectra:
        batch.append(spectrum)
        if (peaks := peaks + len(spectrum.mz)) >= _BATCH_PEAKS or len(batch) >= _BATCH_SPECTRA:
            yield batch
            batch, peaks = [], 0
    if batch:
        yield batch
