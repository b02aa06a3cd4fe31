"""The proteins of a homology search as one array, with their word index and their statistics."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled
from peptarium.methods.homology._matrix import END, MOST_LETTERS, UNKNOWN, Codes, protein_codes

WORD_LENGTH = 5
_WORDS = UNKNOWN**WORD_LENGTH
# About the length of a chance alignment that reaches a threshold.
_STRETCH_LENGTH = 9
_CHUNK = 1 << 20
_MOST_STRETCHES_COMPARED = 2_000_000


class WordIndex(NamedTuple):
    """The word with the number w begins at `places[starts[w] : starts[w + 1]]`."""

    starts: NDArray[np.uint32]
    places: NDArray[np.uint32]


class MarkovModel(NamedTuple):
    frequencies: NDArray[np.float64]
    # A row for each residue, with the chances of the next.
    transitions: NDArray[np.float64]


@compiled()
def _index_words(codes: Codes, starts: NDArray[np.uint32], places: NDArray[np.uint32]) -> None:
    """A counting sort: one pass counts the words, and the next places them."""
    for placing in range(2):
        word = known = 0
        for at in range(len(codes)):
            known = known + 1 if codes[at] < UNKNOWN else 0
            word = (word * UNKNOWN + codes[at]) % _WORDS if known else 0
            if known >= WORD_LENGTH:
                if placing:
                    places[starts[word + 1]] = at + 1 - WORD_LENGTH
                starts[word + 2 - placing] += 1
        if not placing:
            for word in range(1, len(starts)):
                starts[word] += starts[word - 1]


class ProteinDatabase:
    """Build it once for any number of searches."""

    def __init__(self, accessions: Sequence[str], sequences: Sequence[str]) -> None:
        self.accessions = np.array(list(accessions), dtype=object)
        # The margins let a query hang over either end without a check.
        margin = "*" * MOST_LETTERS
        self.text = margin + "*".join(sequences) + margin
        self.codes = protein_codes(self.text)
        lengths = np.array([len(sequence) for sequence in sequences], dtype=np.int64)
        self.offsets = MOST_LETTERS + np.cumsum(lengths + 1) - (lengths + 1)
        self.residues = int(lengths.sum())

    @cached_property
    def words(self) -> WordIndex:
        index = WordIndex(np.zeros(_WORDS + 2, np.uint32), np.empty(len(self.codes), np.uint32))
        _index_words(self.codes, *index)
        return index

    @cached_property
    def markov(self) -> MarkovModel:
        counts = np.zeros((END + 1) ** 2)
        for start in range(0, len(self.codes), _CHUNK):
            part = self.codes[start : start + _CHUNK + 1].astype(np.intp)
            counts += np.bincount(part[:-1] * (END + 1) + part[1:], minlength=len(counts))
        # A trace of every pair gives a residue that a tiny database lacks a successor.
        pairs = counts.reshape(END + 1, END + 1)[:UNKNOWN, :UNKNOWN] + 1e-3
        totals = pairs.sum(axis=1)
        return MarkovModel(totals / totals.sum(), pairs / totals[:, None])

    @cached_property
    def distinct_residues(self) -> float:
        """The size without repeats: isoforms and paralogues give chance no second try."""
        # A sample by hash holds either all the copies of a stretch or none.
        highest = np.uint64((2**64 - 1) // (1 + self.residues // _MOST_STRETCHES_COMPARED))
        sample = []
        for start in range(0, len(self.codes), _CHUNK):
            part = self.codes[start : start + _CHUNK + _STRETCH_LENGTH - 1]
            size = max(len(part) - _STRETCH_LENGTH + 1, 0)
            hashes, known = np.zeros(size, np.uint64), np.ones(size, bool)
            for shift in range(_STRETCH_LENGTH):
                hashes += part[shift : shift + size]
                hashes *= np.uint64(0x9E3779B97F4A7C15)
                known &= part[shift : shift + size] < UNKNOWN
            sample.append(hashes[known & (hashes <= highest)])
        stretches = np.sort(np.concatenate(sample))
        repeats = np.count_nonzero(stretches[1:] == stretches[:-1])
        return self.residues * (1 - repeats / max(len(stretches), 1))
