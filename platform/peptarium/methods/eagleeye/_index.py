"""A library, ready to search."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._preparation import Entries, Peaks, prepare
from peptarium.methods.eagleeye._settings import Preparation

# Change the number with the layout, or with what `prepare` computes.
_FORMAT_MARK = b"Peptarium EagleEye index 1\n"
_PART_BYTES = 1 << 23
# Of the ids, then the fields of `Peaks` and of `Entries`.
_TYPES = ("<i8", "<i8", "<f8", "<f8", "<f8", "<i8", "<f8", "<i8")

# Each spectrum's id, and the spectra.
NumberedBatch = tuple[Sequence[int] | NDArray[np.int64], SpectrumBatch]


class UnusableIndexError(ValueError):
    """Bytes of another format, or damaged ones. Build the index again from the spectra."""


@dataclass(frozen=True, eq=False)
class LibraryIndex:
    """The spectra that can be screened, in the library's order. Only the entries are sorted."""

    preparation: Preparation
    ids: NDArray[np.int64]
    peaks: Peaks
    entries: Entries

    @property
    def size(self) -> int:
        """The N that scales alpha."""
        return len(self.ids)

    def suits(self, settings: Preparation) -> bool:
        """If not, these settings need an index of their own. Any tolerance suits."""
        return self.preparation == settings.preparation()

    @classmethod
    def build(cls, batches: Iterable[NumberedBatch], settings: Preparation) -> Self:
        """Takes the memory of the index and of one batch: the buffers grow in place."""
        buffers = [bytearray() for _ in _TYPES]
        buffers[1] += bytes(8)
        size = peak_count = 0
        for ids, batch in batches:
            peaks, entries, codes = prepare(batch, settings)
            used, counts = codes == 0, np.diff(peaks.starts)
            used_peaks = np.repeat(used, counts)
            arrays = (
                np.asarray(ids, np.int64)[used],
                peak_count + np.cumsum(counts[used]),
                peaks.mz[used_peaks],
                peaks.weighted[used_peaks],
                peaks.totals[used],
                entries.charges,
                entries.precursor_mz,
                size + np.cumsum(used)[entries.spectra] - 1,
            )
            for buffer, array, kind in zip(buffers, arrays, _TYPES, strict=True):
                buffer.extend(array.astype(kind, copy=False).data)
            size, peak_count = size + int(used.sum()), peak_count + int(used_peaks.sum())
        whole = [np.frombuffer(buffer, kind) for buffer, kind in zip(buffers, _TYPES, strict=True)]
        sorted_entries = Entries(*whole[5:]).in_search_order()
        return cls(settings.preparation(), whole[0], Peaks(*whole[1:5]), sorted_entries)

    def to_parts(self) -> Iterator[bytes]:
        """Pieces of at most 8 MiB, which `from_parts` wants in the same order."""
        arrays = [array.view(np.uint8) for array in (self.ids, *self.peaks, *self.entries)]
        header = {
            "preparation": self.preparation.model_dump(),
            "bytes": [len(array) for array in arrays],
            "crc32": [isal_zlib.crc32(array.data) for array in arrays],
        }
        yield _FORMAT_MARK + json.dumps(header).encode()
        for array in arrays:
            for start in range(0, len(array), _PART_BYTES):
                yield array[start : start + _PART_BYTES].tobytes()

    @classmethod
    def from_parts(cls, parts: Iterable[bytes]) -> Self:
        remaining = iter(parts)
        first = bytes(next(remaining, b""))
        if not first.startswith(_FORMAT_MARK):
            raise UnusableIndexError("the index is missing, or has another format")
        try:
            header = json.loads(first.removeprefix(_FORMAT_MARK))
            described = zip(_TYPES, header["bytes"], header["crc32"], strict=True)
            whole = [_read_array(remaining, *facts) for facts in described]
            preparation = Preparation(**header["preparation"])
        except (ValueError, KeyError, StopIteration) as error:
            raise UnusableIndexError("the index is damaged") from error
        return cls(preparation, whole[0], Peaks(*whole[1:5]), Entries(*whole[5:]))


def _read_array(parts: Iterator[bytes], kind: str, size_bytes: int, crc32: int) -> NDArray[Any]:
    array = np.empty(size_bytes, np.uint8)
    for start in range(0, size_bytes, _PART_BYTES):
        array[start : start + _PART_BYTES] = np.frombuffer(next(parts), np.uint8)
    # The kernels check no bounds, so they must never see a damaged array.
    if isal_zlib.crc32(array.data) != crc32:
        raise ValueError("the checksum differs")
    return array.view(kind)
