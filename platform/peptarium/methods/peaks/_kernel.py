"""The compiled loops of CRF and Top-N.

numba's cache does not notice a change in another file, so every constant of chemistry comes in as
an argument. Only the values of `Fate` are compiled in.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

from peptarium.methods.peaks._fates import Fate

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Fates = NDArray[np.uint8]

_HIGH, _NO_RULE, _TOO_WEAK = Fate.HIGH.value, Fate.NO_RULE.value, Fate.TOO_WEAK.value
# Of a peak that a rule kept: its partner, then the precursor's, its own and the partner's charge.
PAIR_COLUMNS = 4
_BINS_PER_DA = 16
_LAST_BIN_BEYOND_DA = 10


class Rules(NamedTuple):
    """A tolerance is its daltons plus its share of a mass; one of the two is zero."""

    proton: float
    residue_masses: Floats
    least_misfits: Floats
    mean_residue_mass: float
    ions_per_residue: float
    high_percent: float
    low_percent: float
    fragment_da: float
    fragment_share: float
    precursor_da: float
    precursor_share: float
    max_fragment_charge: int
    uses_rule: NDArray[np.bool_]


@njit(cache=True)
def _by_intensity(mz: Floats, intensity: Floats) -> Integers:
    """The peaks' places, the most intense first, and among equals the lower m/z."""
    # Shell sort, with Knuth's gaps: it takes two keys, and compiles far faster than np.argsort.
    order, gap = np.arange(len(mz)), 1
    while gap < len(mz) // 9:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(mz)):
            peak, at = order[start], start
            height = intensity[peak]
            while at >= gap:
                other = order[at - gap]
                if height < intensity[other] or (
                    height == intensity[other] and (mz[other], other) < (mz[peak], peak)
                ):
                    break
                order[at], at = other, at - gap
            order[at] = peak
        gap //= 3
    return order


def least_misfits(residue_masses: Floats) -> Floats:
    """For each bin of masses, a distance that none of them comes nearer to a residue than.

    It spares nearly every pair the comparison with each residue. The last bin has no end.
    """
    edges = np.arange((residue_masses.max() + _LAST_BIN_BEYOND_DA) * _BINS_PER_DA) / _BINS_PER_DA
    misfits: Floats = np.full(len(edges), np.inf)
    for mass in residue_masses:
        np.minimum(misfits, np.abs(edges - mass), out=misfits)
    # A bin's width, and some to spare for rounding.
    misfits -= 1.5 / _BINS_PER_DA
    return misfits


@njit(cache=True)
def _judge_at_charge(
    mz: Floats,
    order: Integers,
    precursor_mz: float,
    charge: int,
    rules: Rules,
    fates: Fates,
    pairs: Integers,
) -> None:
    """Better each fate that this charge betters, and note the pair if `pairs` has rows.

    A peak gets the first rule that holds, and the most intense partner for which it does.
    """
    proton, masses, misfits = rules.proton, rules.residue_masses, rules.least_misfits
    mh = precursor_mz * charge - (charge - 1) * proton
    expected = rules.ions_per_residue * mh / rules.mean_residue_mass
    high = int(min(max(rules.high_percent / 100 * expected, 0), len(order)))
    low = int(min(max(rules.low_percent / 100 * expected, 0), len(order)))
    for rank in range(high):
        fates[order[rank]] = _HIGH
    if high == low:
        return
    charges = min(max(charge - 1, 1), rules.max_fragment_charge)
    partners = np.empty(high * charges)
    for rank in range(high):
        for z in range(1, charges + 1):
            partners[rank * charges + z - 1] = mz[order[rank]] * z - (z - 1) * proton
    precursor_tolerance = rules.precursor_da + rules.precursor_share * mh
    last_bin = len(misfits) - 1.0
    for rank in range(high, low):
        peak = order[rank]
        fates[peak] = min(fates[peak], _NO_RULE)
        for rule in range(1, 4):
            if rule >= fates[peak] or not rules.uses_rule[rule - 1]:
                continue
            end = len(partners)
            for z in range(1, charges + 1):
                p = mz[peak] * z - (z - 1) * proton
                for at in range(end):
                    q = partners[at]
                    tolerance = rules.fragment_da + rules.fragment_share * max(p, q)
                    if rule == 2:
                        mass = abs(p - q)
                    else:
                        mass, tolerance = (
                            abs(mh + proton - (p + q)),
                            tolerance + precursor_tolerance,
                        )
                    holds = rule == 1 and mass <= tolerance
                    place = np.uint64(np.int64(min(mass * _BINS_PER_DA, last_bin)))
                    if rule > 1 and misfits[place] <= tolerance:
                        for residue in range(len(masses)):
                            holds |= abs(mass - masses[residue]) <= tolerance
                    if holds:
                        # At further charges, only a more intense partner is still of interest.
                        fates[peak], end = rule, at - at % charges if len(pairs) else 0
                        if len(pairs):
                            pairs[peak, 0], pairs[peak, 1] = order[at // charges], charge
                            pairs[peak, 2], pairs[peak, 3] = z, at % charges + 1
                        break


@njit(cache=True)
def judge_spectrum(
    mz: Floats,
    intensity: Floats,
    precursor_mz: float,
    charges: Integers,
    rules: Rules,
    fates: Fates,
    pairs: Integers,
) -> None:
    order = _by_intensity(mz, intensity)
    fates[:] = _TOO_WEAK
    for charge in charges:
        if charge > 0:
            _judge_at_charge(mz, order, precursor_mz, charge, rules, fates, pairs)


@njit(cache=True, parallel=True)
def crf_fates(
    precursor_mz: Floats,
    charge_starts: Integers,
    charges: Integers,
    peak_starts: Integers,
    mz: Floats,
    intensity: Floats,
    screened: Integers,
    rules: Rules,
    fates: Fates,
) -> None:
    """Fill in the fates of the peaks of the `screened` spectra."""
    no_pairs = np.empty((0, PAIR_COLUMNS), np.int64)
    for number in prange(len(screened)):
        at = screened[number]
        start, end = peak_starts[at], peak_starts[at + 1]
        judge_spectrum(
            mz[start:end],
            intensity[start:end],
            precursor_mz[at],
            charges[charge_starts[at] : charge_starts[at + 1]],
            rules,
            fates[start:end],
            no_pairs,
        )


@njit(cache=True)
def keep_top(mz: Floats, intensity: Floats, top: int, fates: Fates) -> None:
    for rank, peak in enumerate(_by_intensity(mz, intensity)):
        fates[peak] = _HIGH if rank < top else _TOO_WEAK


@njit(cache=True, parallel=True)
def top_n_fates(
    peak_starts: Integers, mz: Floats, intensity: Floats, screened: Integers, top: int, fates: Fates
) -> None:
    for number in prange(len(screened)):
        start, end = peak_starts[screened[number]], peak_starts[screened[number] + 1]
        keep_top(mz[start:end], intensity[start:end], top, fates[start:end])
