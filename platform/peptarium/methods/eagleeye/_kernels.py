"""The compiled loops."""

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled
from peptarium.methods.eagleeye._preparation import Entries, Peaks

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]
_Flags = NDArray[np.bool_]
_Width = tuple[float, float]

_BINS = 1 << 15
_NARROWEST_BIN_DA = 0.07
# Far above any rounding error, so that a shortcut never changes a result.
_SLACK = 1e-9


@compiled()
def prepare(
    precursor_mz: _Floats,
    peak_starts: _Integers,
    mz: _Floats,
    intensity: _Floats,
    min_intensity: float,
    region_b_start: float,
    weights: tuple[float, float, float],
) -> tuple[_Integers, _Floats, _Floats, _Floats]:
    """The fields of `Peaks`."""
    starts, totals = np.zeros(len(peak_starts), np.int64), np.zeros(len(precursor_mz))
    kept_mz, weighted, end = np.empty(len(mz)), np.empty(len(mz)), 0
    for spectrum, precursor in enumerate(precursor_mz):
        base, start, in_order = 0.0, end, True
        for peak in range(peak_starts[spectrum], peak_starts[spectrum + 1]):
            if 0 < mz[peak] < np.inf and base < intensity[peak] < np.inf:
                base = intensity[peak]
        for peak in range(peak_starts[spectrum], peak_starts[spectrum + 1]):
            at, height = mz[peak], intensity[peak]
            if 0 < at < np.inf and 0 < height < np.inf and height / base >= min_intensity:
                region = 0 if at < region_b_start * precursor else 1 if at <= precursor else 2
                in_order = in_order and (end == start or kept_mz[end - 1] <= at)
                kept_mz[end], weighted[end] = at, weights[region] * (height / base)
                end += 1
        if not in_order:
            order = np.argsort(kept_mz[start:end], kind="mergesort")
            old_mz, old_weighted = kept_mz[start:end].copy(), weighted[start:end].copy()
            for new, old in enumerate(order):
                kept_mz[start + new], weighted[start + new] = old_mz[old], old_weighted[old]
        for peak in range(start, end):
            totals[spectrum] += weighted[peak]
        starts[spectrum + 1] = end
    return starts, kept_mz[:end].copy(), weighted[:end].copy(), totals


@compiled()
def _within(one: float, other: float, width: _Width) -> bool:
    return abs(one - other) <= width[0] + width[1] * max(one, other)


@compiled()
def _reach(mz: float, width: _Width) -> float:
    """No m/z farther away than this is within the tolerance."""
    return (width[0] + width[1] * mz) / (1 - width[1]) + _SLACK * (mz + width[0])


@compiled()
def _unmatched(mz: _Floats, weighted: _Floats, other_mz: _Floats, width: _Width) -> float:
    total, above = 0.0, 0
    for peak, at in enumerate(mz):
        while above < len(other_mz) and other_mz[above] < at:
            above += 1
        if not (
            (above < len(other_mz) and _within(at, other_mz[above], width))
            or (above > 0 and _within(at, other_mz[above - 1], width))
        ):
            total += weighted[peak]
    return total


@compiled()
def _bin(mz: float, bins_per_da: float) -> np.uint32:
    return np.uint32(min(mz * bins_per_da, _BINS - 1.0))


@compiled()
def _spread(
    table: _Floats, mz: _Floats, weighted: _Floats, width: _Width, bins_per_da: float, clear: bool
) -> None:
    """Give each bin the weight of the query's peaks that a peak in that bin could match."""
    for peak, at in enumerate(mz):
        reach = _reach(at, width)
        first, last = _bin(max(at - reach, 0.0), bins_per_da), _bin(at + reach, bins_per_da)
        for place in range(first, last + 1):
            table[place] = 0.0 if clear else table[place] + max(weighted[peak], _SLACK)


@compiled(fastmath=True)
def _most_matched(
    table: _Floats, mz: _Floats, weighted: _Floats, start: int, end: int, bins_per_da: float
) -> float:
    """An upper bound on the matched weight of both spectra, at one look-up a peak."""
    most = 0.0
    for peak in range(np.uint64(start), np.uint64(end)):
        reached, own = table[_bin(mz[peak], bins_per_da)], weighted[peak]
        most += reached + own * (reached > 0)
    return most


@compiled()
def find_nearest(
    chosen: _Integers,
    queries: Peaks,
    query_entries: Entries,
    library: Peaks,
    entries: Entries,
    precursor: _Width,
    fragment: _Width,
    eligible: _Flags,
    redundant_within: float,
    nearest: _Integers,
    distances: _Floats,
) -> None:
    """Fill in `nearest` and `distances` for the `chosen` query entries, in their order.

    Most candidates are ruled out by a bound, and the rest are compared exactly. If
    `redundant_within` is not negative, the queries are the library itself, and each becomes
    `eligible` unless an eligible one is that close. A query's entries must then be adjacent.
    """
    table = np.zeros(_BINS)
    bins_per_da = 1 / max(_reach(1000.0, fragment) / 4, _NARROWEST_BIN_DA)
    starts, all_mz, all_weighted, totals = library
    charges, precursors, spectra = entries
    closest_so_far = np.inf
    for turn, entry in enumerate(chosen):
        query, charge = query_entries.spectra[entry], query_entries.charges[entry]
        at = query_entries.precursor_mz[entry]
        low, high = np.searchsorted(charges, charge), np.searchsorted(charges, charge + 1)
        reach, of_charge = _reach(at, precursor), precursors[low:high]
        first = low + np.searchsorted(of_charge, at - reach)
        last = low + np.searchsorted(of_charge, at + reach)
        mz = queries.mz[queries.starts[query] : queries.starts[query + 1]]
        weighted = queries.weighted[queries.starts[query] : queries.starts[query + 1]]
        best, least = -1, np.inf
        _spread(table, mz, weighted, fragment, bins_per_da, False)
        for candidate in range(first, last):
            other = spectra[candidate]
            if not (eligible[other] and _within(at, precursors[candidate], precursor)):
                continue
            start, end = starts[other], starts[other + 1]
            total, distance = queries.totals[query] + totals[other], 1.0
            most = _most_matched(table, all_mz, all_weighted, start, end, bins_per_da)
            if most < (1 - least - _SLACK) * total:
                continue
            if most > 0:
                other_mz = all_mz[start:end]
                of_query = _unmatched(mz, weighted, other_mz, fragment)
                of_other = _unmatched(other_mz, all_weighted[start:end], mz, fragment)
                distance = (of_query + of_other) / total
            if distance < least or (distance == least and other < best):
                best, least = other, distance
        _spread(table, mz, weighted, fragment, bins_per_da, True)
        nearest[entry], distances[entry] = best, least
        closest_so_far = min(closest_so_far, least)
        is_last = turn + 1 == len(chosen) or query_entries.spectra[chosen[turn + 1]] != query
        if redundant_within >= 0 and is_last:
            eligible[query], closest_so_far = closest_so_far > redundant_within, np.inf
