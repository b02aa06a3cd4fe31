"""Ungapped local alignment of many short queries to a database.

A diagonal is the place in the database under a query's first letter, and gives at most one
alignment: its best segment. The exhaustive search scores every diagonal. The seeded search scores
those on which a word of the query meets a similar word of the database.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled, on_all_cores
from peptarium.methods.homology._database import WORD_LENGTH, ProteinDatabase
from peptarium.methods.homology._matrix import MOST_LETTERS, SCORES, UNKNOWN, Codes, query_codes

Integers = NDArray[np.int64]
# A query's number, a diagonal, a score, and the segment's first letter and length.
_Found = list[tuple[int, int, int, int, int]]

_BLOCK = 2048
# A seed must score this, or that share of a low threshold.
_WORD_SCORE = 23
_WORD_SHARE_OF_SCORE = 0.35
_MOST_X_IN_WORD = 2
_BEST_FIRST = np.argsort(-SCORES[:, :UNKNOWN], axis=1, kind="stable")


class Alignments(NamedTuple):
    """`start` is in the database's array, and both starts count from 0."""

    query: Integers
    start: Integers
    query_start: Integers
    length: Integers
    score: Integers


def packed(queries: Sequence[str]) -> tuple[Codes, Integers]:
    """All letters in a row, and the bounds of each query."""
    lengths = [len(query) for query in queries]
    if max(lengths, default=0) > MOST_LETTERS:
        raise ValueError(f"A query has more than {MOST_LETTERS} letters")
    return query_codes("".join(queries)), np.cumsum([0, *lengths])


@compiled()
def _best_segment(query: Codes, codes: Codes, diagonal: int) -> tuple[int, int, int]:
    """Its score, start and length. Of equal segments, the first and shortest."""
    best = best_start = best_end = running = start = 0
    for at in range(len(query)):
        running += SCORES[query[at], codes[diagonal + at]]
        if running <= 0:
            running, start = 0, at + 1
        elif running > best:
            best, best_start, best_end = running, start, at + 1
    return best, best_start, best_end - best_start


@compiled()
def _scan(letters: Codes, bounds: Integers, codes: Codes, least_score: int) -> _Found:
    """Takes a block of diagonals at a time, in loops that compile to vector instructions."""
    found = []
    longest = 0
    for number in range(len(bounds) - 1):
        longest = max(longest, bounds[number + 1] - bounds[number])
    profile = np.empty((len(SCORES), _BLOCK + longest), np.int16)
    running, best = np.empty(_BLOCK, np.int16), np.empty(_BLOCK, np.int16)
    diagonals = len(codes) - longest
    for first in range(0, diagonals, _BLOCK):
        size = min(_BLOCK, diagonals - first)
        block = codes[first : first + size + longest]
        for letter in range(len(SCORES)):
            for at in range(len(block)):
                profile[letter, at] = SCORES[letter, block[at]]
        for number in range(len(bounds) - 1):
            query = letters[bounds[number] : bounds[number + 1]]
            for at in range(size):
                running[at] = best[at] = 0
            for shift in range(len(query)):
                gains = profile[query[shift], shift : shift + size]
                for at in range(size):
                    score = max(np.int16(running[at] + gains[at]), np.int16(0))
                    running[at] = score
                    best[at] = max(best[at], score)
            top = np.int16(0)
            for at in range(size):
                top = max(top, best[at])
            for at in range(size if top >= least_score else 0):
                if best[at] >= least_score:
                    total, start, length = _best_segment(query, codes, first + at)
                    found.append((number, first + at, total, start, length))
    return found


@compiled()
def _similar_words(word: Codes, word_score: int, similar: Integers, spare: Integers) -> int:
    """Fills `similar` with the numbers of the words that score enough, and counts them."""
    most = unknown = 0
    for letter in word:
        most += SCORES[letter, _BEST_FIRST[letter, 0]]
        unknown += letter == UNKNOWN
    if unknown > _MOST_X_IN_WORD:
        return 0
    # Each prefix has a number and the score that it may still lose. Longer ones follow shorter.
    similar[0], spare[0] = 0, max(most - word_score, 0)
    first, end = 0, 1
    for letter in word:
        grown = end
        for prefix in range(first, end):
            for residue in _BEST_FIRST[letter]:
                loss = SCORES[letter, _BEST_FIRST[letter, 0]] - SCORES[letter, residue]
                if loss > spare[prefix]:
                    break
                similar[grown] = similar[prefix] * UNKNOWN + residue
                spare[grown] = spare[prefix] - loss
                grown += 1
        first, end = end, grown
    for at in range(end - first):
        similar[at] = similar[first + at]
    return end - first


@compiled()
def _extend_seeds(
    letters: Codes,
    bounds: Integers,
    codes: Codes,
    least_score: int,
    word_score: int,
    starts: NDArray[np.uint32],
    places: NDArray[np.uint32],
) -> _Found:
    found = []
    # Room for every word and prefix. Only the pages that are used take memory.
    similar, spare = np.empty(2 * len(starts), np.int64), np.empty(2 * len(starts), np.int64)
    for number in range(len(bounds) - 1):
        query = letters[bounds[number] : bounds[number + 1]]
        for shift in range(len(query) - WORD_LENGTH + 1):
            words = _similar_words(query[shift : shift + WORD_LENGTH], word_score, similar, spare)
            for word in similar[:words]:
                for entry in range(starts[word], starts[word + 1]):
                    diagonal = places[entry] - shift
                    running = best = 0
                    for at in range(len(query)):
                        running = max(running + SCORES[query[at], codes[diagonal + at]], 0)
                        best = max(best, running)
                    if best >= least_score:
                        score, start, length = _best_segment(query, codes, diagonal)
                        found.append((number, diagonal, score, start, length))
    return found


def _align(queries: Sequence[str], kernel: Callable[[Codes, Integers], _Found]) -> Alignments:
    parts = [np.empty((0, 5), np.int64)]

    def task(part: slice) -> None:
        found = np.array(kernel(*packed(queries[part])), dtype=np.int64).reshape(-1, 5)
        found[:, 0] += part.start
        # Several seeds may lie on one diagonal.
        parts.append(found[np.unique(found[:, 0] << 32 | found[:, 1], return_index=True)[1]])

    on_all_cores(task, len(queries))
    rows = np.concatenate(parts)
    query, diagonal, score, query_start, length = rows[np.argsort(rows[:, 0], kind="stable")].T
    return Alignments(query, diagonal + query_start, query_start, length, score)


def align_exhaustively(
    queries: Sequence[str], database: ProteinDatabase, least_score: int
) -> Alignments:
    return _align(
        queries, lambda letters, bounds: _scan(letters, bounds, database.codes, least_score)
    )


def align_from_seeds(
    queries: Sequence[str], database: ProteinDatabase, least_score: int
) -> Alignments:
    word_score = min(_WORD_SCORE, int(_WORD_SHARE_OF_SCORE * least_score))
    rest = (database.codes, least_score, word_score, *database.words)
    return _align(queries, lambda letters, bounds: _extend_seeds(letters, bounds, *rest))
