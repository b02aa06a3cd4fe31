"""Which proteins of a set are homologous: those whose local alignment has p < 0.01.

The steps are BLAST's (Altschul et al. 1997), with seeds in a reduced alphabet:
1. Mask stretches of low complexity.
2. Where two seeds share a diagonal, extend without gaps; if that scores well, extend with gaps.
3. Scale the score down where both proteins have a like, biased composition (Schäffer et al. 2001).
4. p = 1 - exp(-K m N exp(-lambda S)), for the longer protein's m residues against the set's N.
   So a protein has at most a 1% chance of any false partner, however large the set.
5. Masking can leave too little of a repetitive protein to align. Such proteins are aligned again,
   unmasked, and pair if one is nearly a copy of the other.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled, on_all_cores
from peptarium.methods.homology import _blosum62
from peptarium.methods.homology._blosum62 import GAP_EXTENSION, GAP_OPENING, RESIDUES

HOMOLOGY_P_VALUE = 0.01

_Codes = NDArray[np.uint8]
_Integers = NDArray[np.int32]

_UNKNOWN, _END = len(RESIDUES), len(RESIDUES) + 1
_NEVER = -1_000_000
_SEED_CLASSES = ("LVIM", "C", "A", "G", "ST", "P", "FYW", "ED", "N", "KRQ", "H")
_SEED_LENGTH = 4
_LEAST_APART, _MOST_APART = 2, 128
_UNGAPPED_DROP, _GAPPED_DROP = 16, 38
_WORTH_GAPS = 36
_HALF_BAND = 32
# SEG's window, and the entropy at which it starts to mask.
_WINDOW, _LEAST_BITS = 12, 2.2
_REPETITIVE_MASKED_SHARE = 0.2
# Of the score of the shorter protein against itself.
_COPY_SCORE_SHARE = 0.5


def _scores() -> _Integers:
    scores = np.full((_END + 1, _END + 1), -1, np.int32)
    scores[:_UNKNOWN, :_UNKNOWN] = _blosum62.SCORES
    scores[_END, :] = scores[:, _END] = _NEVER
    return scores


def _encoded(sequences: Sequence[str]) -> tuple[_Codes, _Integers]:
    """All proteins in a row, an end mark on each side of each, and where each starts."""
    code_of = np.full(256, _UNKNOWN, np.uint8)
    code_of[list(RESIDUES.encode())] = range(len(RESIDUES))
    text = "*".join(["", *sequences, "*" * _WINDOW]).encode("ascii", "replace").upper()
    codes = code_of[np.frombuffer(text, np.uint8)]
    starts = np.cumsum([1, *(len(sequence) + 1 for sequence in sequences)], dtype=np.int32)
    codes[starts - 1] = _END
    return codes, starts


def _masked(codes: _Codes) -> _Codes:
    shares = np.arange(1, _WINDOW + 1) / _WINDOW
    bits_of_count = np.r_[0, -shares * np.log2(shares)].astype(np.float32)

    def in_window(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
        sums = np.r_[0, np.cumsum(marks)]
        return np.asarray(sums[_WINDOW:] - sums[:-_WINDOW])

    bits = np.zeros(len(codes) - _WINDOW + 1, np.float32)
    for code in range(_UNKNOWN + 1):
        bits += bits_of_count[in_window(codes == code)]
    is_plain = (bits <= _LEAST_BITS) & (in_window(codes == _END) == 0)
    return np.where(in_window(np.pad(is_plain, _WINDOW - 1)) > 0, np.uint8(_UNKNOWN), codes)


def _seed_index(codes: _Codes) -> tuple[_Integers, _Integers, _Integers]:
    """The seed at each place (-1 for none), the places sorted by seed, and each seed's first."""
    class_of = np.full(_END + 1, _NEVER, np.int32)
    for number, members in enumerate(_SEED_CLASSES):
        class_of[[RESIDUES.index(member) for member in members]] = number
    weights = len(_SEED_CLASSES) ** np.arange(_SEED_LENGTH, dtype=np.int32)
    seeds = np.maximum(sliding_window_view(class_of[codes], _SEED_LENGTH) @ weights, -1)
    places = np.argsort(seeds.astype(np.int16), kind="stable").astype(np.int32)
    firsts = np.searchsorted(seeds[places], np.arange(seeds.max() + 1))
    return seeds, places, firsts.astype(np.int32)


@compiled()
def _extended(codes: _Codes, scores: _Integers, here: int, there: int, step: int) -> int:
    """The best gapped score that starts at two places and runs one way, within a band."""
    width = 2 * _HALF_BAND + 1
    above = np.full(width + 1, _NEVER, np.int32)
    in_gap = above.copy()
    above[_HALF_BAND] = best = row = 0
    columns = _HALF_BAND + len(codes)
    while codes[here + step * row] != _END:
        against = scores[codes[here + step * row]]
        best_in_row = across = _NEVER
        for cell in range(max(0, _HALF_BAND - row), width):
            column = row + cell - _HALF_BAND
            if column >= columns or codes[there + step * column] == _END:
                columns = column
                break
            in_gap[cell] = max(in_gap[cell + 1], above[cell + 1] - GAP_OPENING) - GAP_EXTENSION
            score = max(above[cell] + against[codes[there + step * column]], in_gap[cell], across)
            across = max(across, score - GAP_OPENING) - GAP_EXTENSION
            above[cell] = score
            best_in_row = max(best_in_row, score)
        best = max(best, best_in_row)
        if best_in_row < best - _GAPPED_DROP:
            break
        row += 1
    return best


@compiled()
def _against_earlier(
    protein: int,
    codes: _Codes,
    starts: _Integers,
    index: tuple[_Integers, _Integers, _Integers],
    scores: _Integers,
    last_seeds: _Integers,
) -> _Integers:
    """The protein's score against each before it. `last_seeds` has a place for each diagonal."""
    seeds, places, firsts = index
    ungapped, gapped = np.zeros(protein, np.int32), np.zeros(protein, np.int32)
    start = starts[protein]
    for here in range(start, starts[protein + 1] - 1):
        if seeds[here] < 0:
            continue
        for there in places[firsts[seeds[here]] :]:
            if there >= start:
                break
            apart = here - last_seeds[here - there]
            if apart < _LEAST_APART:
                continue
            last_seeds[here - there] = here
            if apart > _MOST_APART:
                continue
            total = 0
            for step in (-1, 1):
                offset, score, best = min(step, 0), 0, 0
                while score > best - _UNGAPPED_DROP:
                    score += scores[codes[here + offset], codes[there + offset]]
                    best = max(best, score)
                    offset += step
                total += best
            if total < _WORTH_GAPS:
                continue
            last_seeds[here - there] = min(here + offset, starts[protein + 1] - _SEED_LENGTH)
            other = np.searchsorted(starts, there, side="right") - 1
            if total > ungapped[other]:
                ungapped[other], total = total, 0
                for step in (-1, 1):
                    offset = min(step, 0)
                    total += _extended(codes, scores, here + offset, there + offset, step)
                gapped[other] = max(gapped[other], total)
    return gapped


def _composition_factors(
    one: NDArray[np.float64], others: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Lambda for the pair's own residue shares, as a part of the usual one: 0.5 to 1."""
    factors = np.linspace(0.5, 1, 51)
    odds = np.exp(_blosum62.UNGAPPED_LAMBDA * factors[:, None, None] * _blosum62.SCORES)
    # The expected odds are below 1 up to lambda, and above it from there on.
    below = ((one @ odds) @ others.T <= 1).sum(axis=0)
    return np.asarray(factors[np.maximum(below - 1, 0)])


def _pairs(codes: _Codes, starts: _Integers, p_value: float, own_share: float = 0) -> pd.DataFrame:
    """A pair must also reach `own_share` of what one of its proteins scores against itself."""
    size = len(starts) - 1
    index, scores, lengths = _seed_index(codes), _scores(), np.diff(starts) - 1
    shares, least = np.zeros((size, _UNKNOWN)), np.zeros(size)
    for protein, its in enumerate(np.split(codes, starts)[1:-1]):
        counts = np.bincount(its, minlength=_UNKNOWN)[:_UNKNOWN]
        shares[protein] = counts / max(counts.sum(), 1)
        least[protein] = own_share * (counts @ np.diag(_blosum62.SCORES))
    found = [np.empty((0, 4))] * (size + 1)

    def align(part: slice) -> None:
        last_seeds = np.full(len(codes), _NEVER, np.int32)
        for protein in range(size)[part]:
            raw = _against_earlier(protein, codes, starts, index, scores, last_seeds)
            others = np.flatnonzero(raw > np.minimum(least[:protein], least[protein]))
            score = raw[others] * _composition_factors(shares[protein], shares[others])
            space = np.maximum(lengths[others], lengths[protein]) * float(lengths.sum())
            p = -np.expm1(-_blosum62.GAPPED_K * space * np.exp(-_blosum62.GAPPED_LAMBDA * score))
            pairs = np.column_stack([others, np.full(len(others), protein), score, p])
            found[protein] = pairs[p < p_value]

    on_all_cores(align, size)
    pairs = pd.DataFrame(np.concatenate(found), columns=["first", "second", "score", "p_value"])
    return pairs.astype({"first": int, "second": int})


def homologous_pairs(sequences: Sequence[str], p_value: float = HOMOLOGY_P_VALUE) -> pd.DataFrame:
    """A row for each pair: `first` < `second` (places in `sequences`), `score` and `p_value`."""
    codes, starts = _encoded(sequences)
    masked = _masked(codes)
    pairs = _pairs(masked, starts, p_value)
    masked_counts = np.diff(np.r_[0, np.cumsum(masked != codes)][starts])
    repetitive = np.flatnonzero(masked_counts > _REPETITIVE_MASKED_SHARE * np.diff(starts))
    if len(repetitive) < 2:
        return pairs
    copies = _pairs(
        *_encoded([sequences[at] for at in repetitive.tolist()]), p_value, _COPY_SCORE_SHARE
    )
    copies = copies.assign(first=repetitive[copies["first"]], second=repetitive[copies["second"]])
    return pd.concat([pairs, copies]).drop_duplicates(["first", "second"], ignore_index=True)
