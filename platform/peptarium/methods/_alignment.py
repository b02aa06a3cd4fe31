"""Joining by order alone, where an engine skipped spectra or searched a filtered file.

Queries and spectra with the very same precursor are candidates. The longest chain of candidates
that rises in both lists is the alignment. A query is placed only if every longest chain places it
alike, or if it lies between two placed queries with no spectrum skipped between them.
"""

from bisect import bisect_left

import numpy as np

from peptarium.methods._precursors import Comparison, Floats, Pairs, Rows, pairs_within

# Enough for single precision and for a proton taken as a hydrogen atom. It is too tight for a
# replicate run, whose peptides come in much the same order.
_SAME_MZ = 0.0004
_MOST_CANDIDATES = 200
_LEAST_CHAIN = 4
_LEAST_SHARE = 0.75
_SORTED_SHARE = 0.9


def _chain_lengths(places: Rows) -> Rows:
    """For each place, the length of the longest strictly rising chain that ends with it."""
    ends: list[int] = []
    lengths = []
    for place in places.tolist():
        at = bisect_left(ends, place)
        ends[at : at + 1] = (place,)
        lengths.append(at + 1)
    return np.array(lengths, dtype=np.intp)


def _longest_chain(entry: Rows, place: Rows) -> int:
    return int(_chain_lengths(place[np.lexsort((-place, entry))]).max(initial=0))


def _placed(candidates: Pairs, least: float) -> tuple[Pairs, Rows] | None:
    """The pairs that all longest chains share, and the entries that only some chains hold."""
    # Falling within an entry, so that a chain takes at most one of its candidates.
    order = np.lexsort((-candidates.row, candidates.query))
    entry, place = candidates.query[order], candidates.row[order]
    before = _chain_lengths(place)
    longest = before.max(initial=0)
    # The chain against the reversed run shows what chance can do.
    if longest < least or longest < 2 * _longest_chain(entry, -place):
        return None
    on_a_chain = before + _chain_lengths(-place[::-1])[::-1] - 1 == longest
    certain = on_a_chain & (np.bincount(before, on_a_chain)[before] == 1)
    return Pairs(entry[certain], place[certain]), entry[on_a_chain & ~certain]


def _filled_in(placed: Pairs, numbers: Floats) -> Floats:
    """Each entry's place, if it is placed or lies between two that have the same offset."""
    offsets = np.full(len(numbers), np.nan)
    offsets[placed.query] = placed.row - numbers[placed.query]
    known = np.concatenate([[np.nan], offsets[placed.query], [np.nan]])
    after = np.searchsorted(placed.query, np.arange(len(numbers))) + 1
    between = np.where(known[after - 1] == known[after], known[after], np.nan)
    return numbers + np.where(np.isnan(offsets), between, offsets)


def align_in_order(index: Floats, rows: Rows, precursors: Comparison) -> tuple[Pairs, Rows] | None:
    """The pairs, and the queries whose place is in doubt; None if the lists do not align.

    `index` orders the queries, and `rows` are the spectra of one file, in its order.
    """
    asked = np.flatnonzero(~np.isnan(index))
    # An entry is one spectrum of the searched file, with a query for each charge tried.
    numbers, first, entry_of = np.unique(index[asked], return_index=True, return_inverse=True)
    wanted, held = precursors.asked.at(asked[first]), precursors.held.at(rows)
    least = max(_LEAST_CHAIN, _LEAST_SHARE * min(len(numbers), len(rows)))
    # Any two lists that are sorted by m/z align.
    if len(numbers) < least or (np.diff(wanted.mz) >= 0).mean() >= _SORTED_SHARE:
        return None
    tolerance = _SAME_MZ + wanted.rounding_mz + held.rounding_mz
    candidates = pairs_within(wanted.mz, held.mz, tolerance, _MOST_CANDIDATES)
    if candidates.query_count < least or (found := _placed(candidates, least)) is None:
        return None
    placed, doubtful = found
    place = _filled_in(placed, numbers)[entry_of]
    known = ~np.isnan(place)
    pairs = Pairs(asked[known], rows[place[known].astype(np.intp)])
    return pairs, asked[~known & np.isin(entry_of, doubtful)]
