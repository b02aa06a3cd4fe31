"""The spectrum graph: a node for each likely site, and an edge for each word between two.

A path from the first node to the last is a peptide. Its weight is the product of its nodes' odds
and its words' priors. The forward and backward sums over all paths give each edge's probability,
and a beam search along the probable edges gives the best peptides.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled
from peptarium.methods.denovo._alphabet import FIRST, HEAVIEST_WORD_DA, INNER, LAST, Words

LONGEST_PEPTIDE = 64
_MOST_NODES = 110
_STEPS_PER_TOLERANCE = 10
# How far, in tolerances, a word may be from the distance that it bridges.
_REACH = 1.3
_LEAST_EDGE_PROBABILITY = 1e-6
_BEAM = 80
_BEAM_DEPTH = 14.0
# The cost, in log odds, of reading one of the 64 highest peaks as two ions.
_REUSE_COST = 4.0


class Bridges(NamedTuple):
    """For each kind of word and each step of mass: the summed weight, and the first word."""

    tolerance_da: float
    spread: float
    weights: NDArray[np.float32]
    first_word: NDArray[np.int32]


@compiled()
def _agreement(error: float, spread: float) -> float:
    """The log density of a mass error in tolerances, against an even one. Its tails are heavy."""
    return float(-1.5 * np.log(1 + (error / spread) ** 2) - np.log(spread))


def bridges_of(words: Words, tolerance_da: float, spread: float) -> Bridges:
    step = tolerance_da / _STEPS_PER_TOLERANCE
    reach = round(_REACH * _STEPS_PER_TOLERANCE)
    size = int(HEAVIEST_WORD_DA / step) + 4 * reach
    shape = np.exp([_agreement(n / _STEPS_PER_TOLERANCE, spread) for n in range(-reach, reach + 1)])
    weights, first_word = np.empty((3, size), np.float32), np.empty((3, size), np.int32)
    for kind in (FIRST, INNER, LAST):
        listed = slice(*words.starts[kind : kind + 2])
        bins = np.rint(words.mass[listed] / step).astype(np.int64)
        summed = np.bincount(bins, np.exp(words.log_prior[listed]), size)
        weights[kind] = np.convolve(summed, shape, "same")
        counts = np.bincount(bins, minlength=size)
        first_word[kind] = listed.start + counts.cumsum() - counts
    return Bridges(tolerance_da, spread, weights, first_word)


class Graph(NamedTuple):
    """Nodes by mass. `edges[j, i]` is the probability that the peptide steps from node i to j."""

    mass: NDArray[np.float64]
    log_odds: NDArray[np.float64]
    peak_bits: NDArray[np.int64]
    edges: NDArray[np.float64]
    log_weight: float


@compiled()
def distinct_sites(
    masses: NDArray[np.float64], order: NDArray[np.int64], gap_da: float
) -> NDArray[np.bool_]:
    """The first sites of `order` that are not within `gap_da` of an earlier one."""
    is_kept, kept, count = np.zeros(len(masses), np.bool_), np.empty(_MOST_NODES), 0
    for site in order:
        is_new = count < _MOST_NODES
        for other in range(count * is_new):
            is_new &= abs(kept[other] - masses[site]) > gap_da
        if is_new:
            is_kept[site], kept[count] = True, masses[site]
            count += 1
    return is_kept


@compiled()
def edge_probabilities(
    mass: NDArray[np.float64], log_odds: NDArray[np.float64], bridges: Bridges
) -> tuple[NDArray[np.float64], float]:
    """And the log of the summed weight of all paths, which is -inf if there is none."""
    size, per_dalton = len(mass), _STEPS_PER_TOLERANCE / bridges.tolerance_da
    edges, forward, backward = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    forward[0] = backward[-1] = 1.0
    for end in range(1, size):
        odds = np.exp(log_odds[end])
        for start in range(end):
            distance = mass[end] - mass[start]
            if distance < HEAVIEST_WORD_DA and end - start < size - 1:
                kind = FIRST if start == 0 else LAST if end == size - 1 else INNER
                edges[end, start] = bridges.weights[kind, int(distance * per_dalton + 0.5)] * odds
                forward[end] += forward[start] * edges[end, start]
    if not 0 < forward[-1] < np.inf:
        return np.zeros((size, size)), -np.inf
    for end in range(size - 1, 0, -1):
        for start in range(end):
            onward = edges[end, start] * backward[end]
            backward[start] += onward
            edges[end, start] = forward[start] * onward / forward[-1]
    return edges, np.log(forward[-1])


@compiled()
def best_paths(
    graph: Graph, words: Words, bridges: Bridges, precursor_da: float
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Distinct peptides, as rows of residues padded with -1, and their scores; best first."""
    size, tolerance = len(graph.mass), bridges.tolerance_da
    reach = round(_REACH * _STEPS_PER_TOLERANCE)
    # Each partial peptide has a score, a mass, and: spelling, length, peaks, node, place, word.
    scores, masses = np.full((size, _BEAM), -np.inf), np.zeros((size, _BEAM))
    spellings, facts = np.zeros((size, _BEAM), np.int64), np.zeros((size, _BEAM, 5), np.int64)
    scores[0, 0] = 0.0
    order = np.zeros((size, _BEAM), np.int64)
    for end in range(1, size):
        slots = order[end]
        for place in range(_BEAM):
            slots[place] = place
        for start in range(end - 1, -1, -1):
            if graph.edges[end, start] < _LEAST_EDGE_PROBABILITY:
                continue
            kind = FIRST if start == 0 else LAST if end == size - 1 else INNER
            distance = graph.mass[end] - graph.mass[start]
            step = int(distance * _STEPS_PER_TOLERANCE / tolerance + 0.5)
            first_word = bridges.first_word[kind]
            for word in range(first_word[max(step - reach, 0)], first_word[step + reach + 1]):
                gain = graph.log_odds[end] + words.log_prior[word]
                gain += _agreement((words.mass[word] - distance) / tolerance, bridges.spread)
                for place in range(_BEAM if start else 1):
                    source = order[start, place]
                    score = scores[start, source] + gain
                    floor = max(scores[end, slots[-1]], scores[end, slots[0]] - _BEAM_DEPTH)
                    if score <= floor:
                        break
                    mass = masses[start, source] + words.mass[word]
                    drift = abs(mass - graph.mass[end])
                    if end == size - 1:
                        score -= min(4.0, 2 * (drift / precursor_da) ** 2)
                    if facts[start, source, 1] & graph.peak_bits[end]:
                        score -= _REUSE_COST
                    if score <= floor or drift > _REACH * tolerance + 5e-6 * mass:
                        continue
                    spelling, length = spellings[start, source], facts[start, source, 0]
                    for residue in words.residues[word]:
                        if residue >= 0:
                            spelling, length = spelling * 1000003 + residue + 1, length + 1
                    rank = _BEAM - 1
                    for other in range(_BEAM):
                        if spellings[end, slots[other]] == spelling:
                            rank = other
                            break
                    slot = slots[rank]
                    if score <= scores[end, slot] or length > LONGEST_PEPTIDE:
                        continue
                    while rank and scores[end, slots[rank - 1]] < score:
                        slots[rank] = slots[rank - 1]
                        rank -= 1
                    slots[rank] = slot
                    scores[end, slot], masses[end, slot] = score, mass
                    spellings[end, slot], fact = spelling, facts[end, slot]
                    fact[0], fact[1] = length, facts[start, source, 1] | graph.peak_bits[end]
                    fact[2], fact[3], fact[4] = start, source, word
    peptides, found = np.full((_BEAM, LONGEST_PEPTIDE), -1), np.empty(_BEAM)
    count = 0
    while count < _BEAM and scores[-1, order[-1, count]] > -np.inf:
        node, slot = size - 1, order[-1, count]
        found[count], position = scores[node, slot], facts[node, slot, 0]
        while node:
            fact = facts[node, slot]
            for residue in words.residues[fact[4]][::-1]:
                if residue >= 0:
                    position -= 1
                    peptides[count, position] = residue
            node, slot = fact[2], fact[3]
        count += 1
    return peptides[:count], found[:count]
