"""The compiled loops that find the isotope envelopes among one scan's peaks.

From the tallest peak down, each peak is tried as every isotope of every charge. The reading that
explains the most intensity wins, and its pattern is taken away. A peak that is far taller than the
pattern keeps the rest, which is how overlapping envelopes come apart.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Isotopes below this share of the tallest say nothing about the fit.
_FAINT = 0.03
# Below this share of the tallest (from about 3,500 Da) the monoisotopic peak may go unseen.
_MAY_BE_UNSEEN = 0.5
# A real peptide's isotope can be this many times the averagine's.
_OWN_EXCESS = 2.0
# A peak that another envelope took still supports one that expects this share of it.
_SHARED = 0.25
# A missing peak speaks against a reading. A surplus may be a neighbour's, and so costs less.
_SURPLUS_COST = 0.25
# Noise has many pairs of peaks. Two isotopes suffice only up to this charge, and only if their
# spacing is within this share of the tolerance.
_HIGHEST_CHARGE_OF_A_PAIR = 3
_PAIR_TOLERANCE = 0.5
_MERGED_TOLERANCE = 2.5
_TALLEST_PROBED = 30
_PROBE_WINDOW_MZ = 0.15


class Model(NamedTuple):
    """The tolerance is its daltons plus its share of an m/z; one of the two is zero."""

    heights: Floats
    offsets: Floats
    row_width_da: float
    step_da: float
    proton: float
    tolerance_da: float
    tolerance_share: float
    min_charge: int
    max_charge: int
    min_fit: float


@compiled()
def _nearest(mz: Floats, start: int, target: float, tolerance: float) -> int:
    """The peak within the tolerance, or -1. It is never far from `start`."""
    i = start
    while i + 1 < len(mz) and mz[i + 1] <= target:
        i += 1
    while i > 0 and mz[i] > target:
        i -= 1
    if i + 1 < len(mz) and mz[i + 1] - target < abs(mz[i] - target):
        i += 1
    return i if i != start and abs(mz[i] - target) <= tolerance else -1


@compiled()
def _follow(mz: Floats, seed: int, step: float, tolerance: float, chain: Integers) -> bool:
    """Fill `chain` with the seed, at its middle, and its unbroken series of isotopes.

    An isotope that has merged with another peak lies off its place. It belongs if the next fits.
    """
    middle, found = len(chain) // 2, False
    chain[:] = -1
    chain[middle] = seed
    for side in (-1, 1):
        last, n = seed, 1
        while n < middle:
            target = mz[last] + side * step
            peak = near = _nearest(mz, last, target, _MERGED_TOLERANCE * tolerance)
            if near >= 0 and abs(mz[near] - target) > tolerance:
                peak = _nearest(mz, near, target + side * step, tolerance)
            if peak < 0:
                break
            chain[middle + side * n] = near
            n += peak != near
            chain[middle + side * n] = last = peak
            n, found = n + 1, True
    return found


@compiled()
def _spacing_error(mz: Floats, chain: Integers, step: float) -> float:
    """Between the seed and the better placed of its two neighbours."""
    middle, error = len(chain) // 2, np.inf
    for peak in (chain[middle - 1], chain[middle + 1]):
        if peak >= 0:
            error = min(error, abs(abs(mz[peak] - mz[chain[middle]]) - step))
    return error


@compiled()
def _judge(
    peaks: Integers, place: int, pattern: Floats, raw: Floats, left: Floats, floor: float
) -> tuple[float, float, float, int]:
    """The gain, fit, height and isotopes of a pattern on `peaks`. The seed is number `place`."""
    seed = peaks[place]
    by_seed = left[seed] / pattern[place]
    product = norm = 0.0
    for n in range(len(pattern)):
        if peaks[n] >= 0:
            product += pattern[n] * min(raw[peaks[n]], 1.25 * by_seed * pattern[n])
            norm += pattern[n] ** 2
    height = product / norm
    gain = product = seen_norm = expected_norm = 0.0
    supporters = 0
    for n in range(len(pattern)):
        if pattern[n] < _FAINT:
            continue
        expected, seen, own = height * pattern[n], 0.0, 0.0
        if peaks[n] < 0:
            expected = max(expected - floor, 0.0)
        else:
            seen, own = raw[peaks[n]], left[peaks[n]]
            if own < seen and left[seed] == raw[seed] and expected >= _SHARED * seen:
                own = max(own, min(expected, seen) / 2)
            supporters += own > 0
            gain -= _SURPLUS_COST * min(max(own - expected, 0.0), expected)
            seen = min(seen, max(own, expected), _OWN_EXCESS * expected)
        gain += min(own, expected) - max(expected - seen, 0.0)
        product += seen * expected
        seen_norm += seen**2
        expected_norm += expected**2
    return gain, product / np.sqrt(seen_norm * expected_norm), height, supporters


@compiled()
def _take(
    peaks: Integers, expected: Floats, shifts_mz: Floats, mz: Floats, left: Floats, tolerance: float
) -> tuple[float, float]:
    """Subtract an envelope. Gives its monoisotopic m/z and its abundance."""
    moment = total = abundance = 0.0
    tallest = max(int(np.argmax(expected)), 1)
    for n in range(len(expected)):
        peak = peaks[n]
        if peak < 0:
            continue
        is_shared = left[peak] > _OWN_EXCESS * expected[n] + _FAINT * expected[tallest]
        own = expected[n] if is_shared else left[peak]
        is_merged = 0 < n < len(peaks) - 1
        for other in (n - 1, n + 1):
            is_merged = (
                is_merged
                and peaks[other] >= 0
                and (abs(mz[peak] - shifts_mz[n] - mz[peaks[other]] + shifts_mz[other]) > tolerance)
            )
        # Sulphur moves the later isotopes, and a neighbour moves a shared one.
        weight = own**2 * (1e-3 if is_shared or is_merged or n > tallest else 1.0)
        moment += weight * (mz[peak] - shifts_mz[n])
        total += weight
        abundance += own
        left[peak] -= own
    return moment / total, abundance


@compiled()
def deisotope(mz: Floats, raw: Floats, order: Integers, model: Model) -> Floats:
    """Rows of mass, charge and abundance. `mz` ascends; `order` has the tallest peak first."""
    found, count = np.empty((len(mz), 3)), 0
    if len(mz) < 2:
        return found[:0]
    left, isotopes = raw.copy(), model.heights.shape[1]
    # What the instrument could just report.
    floor = raw[order[len(order) * 9 // 10]]
    chain, best_peaks = np.empty(2 * isotopes + 1, np.int64), np.empty(isotopes, np.int64)
    scratch = np.empty((2, isotopes))
    for seed in order:
        if left[seed] <= 0:
            continue
        tolerance = model.tolerance_da + model.tolerance_share * mz[seed]
        best_gain, best_height, best_charge, best_row = 0.0, 0.0, 0, 0
        for charge in range(model.min_charge, model.max_charge + 1):
            row = int((mz[seed] - model.proton) * charge / model.row_width_da)
            if not 0 <= row < len(model.heights):
                continue
            if not _follow(mz, seed, model.step_da / charge, tolerance, chain):
                continue
            pattern = model.heights[row]
            may_be_pair = charge <= _HIGHEST_CHARGE_OF_A_PAIR and (
                _spacing_error(mz, chain, model.step_da / charge) <= _PAIR_TOLERANCE * tolerance
            )
            for place in range(isotopes):
                peaks = chain[isotopes - place : 2 * isotopes - place]
                if pattern[place] < 0.25 or (peaks[0] < 0 and pattern[0] > _MAY_BE_UNSEEN):
                    continue
                gain, fit, height, seen = _judge(peaks, place, pattern, raw, left, floor)
                is_enough = seen >= (2 if may_be_pair else 3)
                if gain > best_gain and fit >= model.min_fit and is_enough:
                    best_gain, best_height, best_charge, best_row = gain, height, charge, row
                    for n in range(isotopes):
                        best_peaks[n] = peaks[n]
        if best_charge:
            for n in range(isotopes):
                scratch[0, n] = best_height * model.heights[best_row, n]
                scratch[1, n] = model.offsets[best_row, n] / best_charge
            first_mz, abundance = _take(best_peaks, scratch[0], scratch[1], mz, left, tolerance)
            found[count, 0] = (first_mz - model.proton) * best_charge
            found[count, 1], found[count, 2] = best_charge, abundance
            count += 1
    return found[:count]


@compiled()
def probe_spacing(mz: Floats, order: Integers, model: Model) -> tuple[int, int]:
    """How many of the tallest peaks have a next isotope roughly, and how many within tolerance.

    The second is net of chance, which is measured three tolerances further on.
    """
    rough = exact = 0
    for peak in order[:_TALLEST_PROBED]:
        tolerance = model.tolerance_da + model.tolerance_share * mz[peak]
        is_rough = is_exact = is_beside = False
        for charge in range(1, 5):
            target = mz[peak] + model.step_da / charge
            is_rough |= _nearest(mz, peak, target, _PROBE_WINDOW_MZ) >= 0
            is_exact |= _nearest(mz, peak, target, tolerance) >= 0
            is_beside |= _nearest(mz, peak, target + 3 * tolerance, tolerance) >= 0
        rough += is_rough
        exact += int(is_exact) - int(is_beside)
    return rough, exact
