"""Each query's nearest library spectrum, and the choice of a non-redundant library.

    D = weighted unmatched intensity of both spectra / weighted intensity of both spectra

Each spectrum's sums run by rising m/z. Of equally near spectra, the library's first is taken.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import on_all_cores
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.eagleeye._index import LibraryIndex, NumberedBatch
from peptarium.methods.eagleeye._preparation import NOT_SCREENED, Entries, Peaks, prepare
from peptarium.methods.eagleeye._settings import Comparison, EagleEyeSettings, width_of
from peptarium.methods.eagleeye._significance import p_values


class Match(NamedTuple):
    """The last three are None if it was not screened, or no library spectrum has its precursor."""

    is_background: bool
    not_screened: str | None
    library_id: int | None
    distance: float | None
    p_value: float | None


class Matches(NamedTuple):
    """An element a query. Without a nearest spectrum, the id is -1 and the numbers are NaN."""

    is_background: NDArray[np.bool_]
    reason_codes: NDArray[np.int64]
    library_ids: NDArray[np.int64]
    distances: NDArray[np.float64]
    p_values: NDArray[np.float64]

    def rows(self) -> Iterator[Match]:
        columns = (column.tolist() for column in self)
        for is_background, code, library_id, distance, p_value in zip(*columns, strict=True):
            if distance == distance:
                yield Match(is_background, None, library_id, distance, p_value)
            else:
                yield Match(False, NOT_SCREENED[code], None, None, None)


def _nearest(
    index: LibraryIndex, peaks: Peaks, entries: Entries, settings: Comparison
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each spectrum, over all its charges: a place in the index or -1, and the distance."""
    from peptarium.methods.eagleeye import _kernels

    if not index.suits(settings):
        raise ValueError("the index was built with other settings")
    # Neighbouring queries share their candidates, which then stay in the processor's cache.
    entries = entries.in_search_order()
    count = len(entries.spectra)
    turns, nearest, distances = np.arange(count), np.empty(count, np.int64), np.empty(count)
    widths = width_of(settings.precursor_tolerance), width_of(settings.fragment_tolerance)
    inputs = peaks, entries, index.peaks, index.entries, *widths, np.ones(index.size, np.bool_)
    on_all_cores(
        lambda part: _kernels.find_nearest(turns[part], *inputs, -1.0, nearest, distances), count
    )
    order = np.lexsort((nearest, distances, entries.spectra))
    spectra, firsts = np.unique(entries.spectra[order], return_index=True)
    places, least = np.full(len(peaks.totals), -1), np.full(len(peaks.totals), np.nan)
    places[spectra], least[spectra] = nearest[order[firsts]], distances[order[firsts]]
    return places, np.where(places < 0, np.nan, least)


def search(index: LibraryIndex, batch: SpectrumBatch, settings: EagleEyeSettings) -> Matches:
    peaks, entries, codes = prepare(batch, settings)
    places, distances = _nearest(index, peaks, entries, settings)
    ids = np.full(batch.size, -1)
    ids[places >= 0] = index.ids[places[places >= 0]]
    chances = p_values(distances, index.size, settings)
    return Matches(chances < settings.p_value, codes, ids, distances, chances)


def redundant_ids(
    batches: Iterable[NumberedBatch],
    distance: float,
    settings: Comparison,
    held: LibraryIndex | None = None,
) -> NDArray[np.int64]:
    """The spectra that a non-redundant library leaves out.

    In their order, each is taken only if it is farther than `distance` from all that are `held`
    or were taken before it. One that cannot be screened is never redundant.
    """
    from peptarium.methods.eagleeye import _kernels

    if not distance >= 0:
        raise ValueError("a distance cannot be negative")
    new = LibraryIndex.build(batches, settings)
    turns = np.argsort(new.entries.spectra, kind="stable")
    if held is not None:
        is_held = _nearest(held, new.peaks, new.entries, settings)[1] <= distance
        turns = turns[~is_held[new.entries.spectra[turns]]]
    taken, count = np.zeros(new.size, np.bool_), len(new.entries.spectra)
    widths = width_of(settings.precursor_tolerance), width_of(settings.fragment_tolerance)
    inputs = new.peaks, new.entries, new.peaks, new.entries, *widths, taken, float(distance)
    _kernels.find_nearest(turns, *inputs, np.empty(count, np.int64), np.empty(count))
    return new.ids[~taken]
