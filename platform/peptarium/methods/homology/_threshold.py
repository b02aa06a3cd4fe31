"""The score that the best hit of a random query reaches with a given chance.

A random query has the real one's peptides, with B, X and the lengths kept and the other letters
drawn from the database's first-order Markov model. The paper searches 500 such queries. Here:

1. A few thousand random peptides are drawn.
2. For each, a recursion gives c(s), the chance that its score along one diagonal of Markov
   residues rises to s. A database of N distinct residues then misses s with chance exp(-N c(s)).
3. Peptides are independent, so the query misses s with the product of their mean chances.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled, on_all_cores
from peptarium.methods.homology._aligning import Integers, packed
from peptarium.methods.homology._database import MarkovModel, ProteinDatabase
from peptarium.methods.homology._matrix import RESIDUES, SCORES, UNKNOWN, Codes

Floats = NDArray[np.float64]
# The spellings of one peptide.
Peptide = tuple[str, ...]

_DRAWS = 2000
_SCORES = 128
_DRAWN = re.compile("[^BX]")
_SMALLEST_CHANCE = 1e-300


class RandomScores(NamedTuple):
    """`chances[s]` is the chance that a random query's best hit scores s or more."""

    chances: Floats

    def threshold(self, p_value: float) -> float:
        """Where the chance falls to `p_value`, between two whole scores. Hits must exceed it."""
        above = int(np.count_nonzero(self.chances > p_value)) - 1
        if above == len(self.chances) - 1:
            return float(above)
        high, low = np.log(np.maximum(self.chances[above : above + 2], _SMALLEST_CHANCE))
        share = (high - math.log(p_value)) / (high - low)
        return above + min(round(float(share), 1), 0.9)

    def p_values(self, scores: Integers) -> Floats:
        """Beyond the highest score that is computed, an upper bound."""
        return self.chances[np.minimum(scores, len(self.chances) - 1)]


def random_peptides(
    peptides: Sequence[Peptide], model: MarkovModel, rng: np.random.Generator
) -> list[Peptide]:
    """Peptides of the same shapes. The spellings of one share their letters, as real ones do."""
    longest = max(len(spelling) for peptide in peptides for spelling in peptide)
    drawn = np.empty((len(peptides), longest), np.intp)
    steps, limits = model.transitions.cumsum(axis=1), model.frequencies.cumsum()
    for at in range(longest):
        drawn[:, at] = (rng.random((len(peptides), 1)) > limits[..., :-1]).sum(axis=1)
        limits = steps[drawn[:, at]]

    def respelled(spelling: str, letters: list[str]) -> str:
        return _DRAWN.sub("{}", spelling).format(*letters)

    chains = np.array(list(RESIDUES.replace("I", "L")))[drawn].tolist()
    return [tuple(respelled(s, c) for s in p) for p, c in zip(peptides, chains, strict=True)]


@compiled(fastmath=True)
def _add_rises(
    letters: Codes, bounds: Integers, frequencies: Floats, transitions: Floats, rises: Floats
) -> None:
    """For each string and score s, how often the running score of a diagonal rises to s.

    `reached[r, s]` is the chance that the last residue is r and the running score at least s.
    """
    reached, before = np.empty((UNKNOWN, _SCORES)), np.empty((UNKNOWN, _SCORES))
    for number in range(len(bounds) - 1):
        for residue in range(UNKNOWN):
            for score in range(_SCORES):
                reached[residue, score] = 0.0 if score else frequencies[residue]
        for letter in letters[bounds[number] : bounds[number + 1]]:
            for residue in range(UNKNOWN):
                for score in range(_SCORES):
                    before[residue, score] = 0.0
                for last in range(UNKNOWN):
                    step = transitions[last, residue]
                    for score in range(_SCORES):
                        before[residue, score] += step * reached[last, score]
            for residue in range(UNKNOWN):
                gain = SCORES[letter, residue]
                reached[residue, 0] = before[residue, 0]
                for score in range(1, _SCORES):
                    needed = max(score - gain, 0)
                    reached[residue, score] = before[residue, needed] if needed < _SCORES else 0.0
                if gain > 0:
                    for score in range(_SCORES):
                        rises[number, score] += reached[residue, score] - before[residue, score]


def _terms(peptide: Peptide) -> Iterable[tuple[str, int]]:
    """Strings with weights. Spellings share the alignments that span no X, which count once."""
    terms = Counter(peptide)
    pieces = Counter(piece for spelling in peptide for piece in set(spelling.split("X")) if piece)
    terms.subtract({piece: uses - 1 for piece, uses in pieces.items()})
    return [(string, weight) for string, weight in terms.items() if weight]


def _chances_of_a_hit(peptides: Sequence[Peptide], database: ProteinDatabase) -> Floats:
    """A row for each peptide, and a column for each least score."""
    terms = [(row, *term) for row, peptide in enumerate(peptides) for term in _terms(peptide)]
    rows, strings, weights = zip(*terms, strict=True)
    rises, model = np.zeros((len(strings), _SCORES)), database.markov
    on_all_cores(lambda part: _add_rises(*packed(strings[part]), *model, rises[part]), len(strings))
    expected = np.zeros((len(peptides), _SCORES))
    np.add.at(expected, np.array(rows), rises * np.array(weights)[:, None])
    return -np.expm1(-database.distinct_residues * np.maximum(expected, 0))


def random_scores(
    peptides: Sequence[Peptide], database: ProteinDatabase, seed: int = 0
) -> RandomScores:
    """The distribution for a query of these peptides, of which there must be at least one."""
    shapes = sorted(
        (tuple(_DRAWN.sub("A", spelling) for spelling in peptide) for peptide in peptides),
        key=lambda shape: (sum(map(len, shape)), shape),
    )
    # Each peptide is drawn equally often, or else evenly spaced ones stand for their neighbours.
    if len(shapes) > _DRAWS:
        shapes = [shapes[int((at + 0.5) * len(shapes) / _DRAWS)] for at in range(_DRAWS)]
    copies = _DRAWS // len(shapes)
    drawn = random_peptides(shapes * copies, database.markov, np.random.default_rng(seed))
    hit = _chances_of_a_hit(drawn, database).reshape(copies, len(shapes), _SCORES).mean(axis=0)
    with np.errstate(divide="ignore"):
        chances = -np.expm1(np.log1p(-hit).mean(axis=0) * len(peptides))
    chances[0] = 1.0
    return RandomScores(np.minimum.accumulate(chances))
