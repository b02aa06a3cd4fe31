"""The compiled loops that link envelopes into traces, and traces of several charges into one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_SMOOTHING_SCANS = 2


class Run(NamedTuple):
    """Envelopes by scan, then mass. Scan s has those from starts[s] to starts[s + 1]."""

    starts: Integers
    scan: Integers
    mass: Floats
    charge: Integers
    abundance: Floats


class Rules(NamedTuple):
    tolerance_da: float
    tolerance_share: float
    step_da: float
    min_scans: int
    max_gap_scans: int
    valley_ratio: float


@compiled()
def _first_from(values: Floats, low: int, high: int, least: float) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < least else (low, middle)
    return low


@compiled()
def _find(run: Run, scan: int, charge: int, mass: float, window: float, free: Integers) -> int:
    """The scan's most abundant envelope that fits and is free, or -1."""
    best, end = -1, run.starts[scan + 1]
    i = _first_from(run.mass, run.starts[scan], end, mass - window)
    while i < end and run.mass[i] <= mass + window:
        fits = free[i] and run.charge[i] == charge
        if fits and (best < 0 or run.abundance[i] > run.abundance[best]):
            best = i
        i += 1
    return best


@compiled()
def _extend(
    run: Run, rules: Rules, seed: int, side: int, free: Integers, members: Integers, slips: Integers
) -> int:
    """Follow the seed to one side, noting its envelope in each scan. Gives the last such scan.

    A scan that lacks the mass may have it one isotope off, which is a slip of the deisotoping
    unless the two masses were just seen side by side.
    """
    charge, mass, weight = run.charge[seed], run.mass[seed], run.abundance[seed]
    window = rules.tolerance_da * charge + rules.tolerance_share * mass
    last = int(run.scan[seed])
    scan = last + side
    while 0 <= scan < len(members) and abs(scan - last) <= rules.max_gap_scans + 1:
        members[scan] = -1
        for slip in (0, 1, -1):
            target = mass + slip * rules.step_da
            found = _find(run, scan, charge, target, window, free)
            if found < 0 or (slip and _find(run, last, charge, target, window, free) >= 0):
                continue
            members[scan], slips[scan], free[found], last = found, slip, 0, scan
            weight += run.abundance[found]
            mass += (run.mass[found] - target) * run.abundance[found] / weight
            break
        scan += side
    return last


@compiled()
def _next_valley(run: Run, members: Integers, first: int, last: int, ratio: float) -> int:
    """The scan that ends the elution peak which begins at `first`."""
    top, bottom, valley = 0.0, np.inf, last
    for scan in range(first, last + 1):
        if members[scan] < 0:
            continue
        level = weights = 0.0
        for near in range(scan - _SMOOTHING_SCANS, scan + _SMOOTHING_SCANS + 1):
            if first <= near <= last and members[near] >= 0:
                weight = 0.4 ** abs(near - scan)
                level += weight * run.abundance[members[near]]
                weights += weight
        level /= weights
        if bottom < ratio * min(top, level):
            return valley
        if level > top:
            top, bottom = level, np.inf
        elif level < bottom:
            bottom, valley = level, scan
    return last


@compiled()
def link_scans(run: Run, order: Integers, rules: Rules) -> tuple[Integers, Integers]:
    """Each envelope's trace or -1, and by how many isotopes it is off that trace's mass.

    `order` has the most abundant envelope first.
    """
    traces, off, free = np.full(len(order), -1), np.full(len(order), 0), np.full(len(order), 1)
    members, slips = np.full(len(run.starts) - 1, -1), np.full(len(run.starts) - 1, 0)
    votes, count = np.empty(3), 0
    for seed in order:
        if not free[seed]:
            continue
        members[run.scan[seed]], slips[run.scan[seed]], free[seed] = seed, 0, 0
        first = _extend(run, rules, seed, -1, free, members, slips)
        last = _extend(run, rules, seed, 1, free, members, slips)
        while first <= last:
            end = _next_valley(run, members, first, last, rules.valley_ratio)
            votes[:] = 0.0
            streak = longest = 0
            for scan in range(first, end + 1):
                streak = streak + 1 if members[scan] >= 0 else 0
                longest = max(longest, streak)
                if streak:
                    votes[slips[scan] + 1] += run.abundance[members[scan]]
            if longest >= rules.min_scans:
                winner = np.argmax(votes) - 1
                for scan in range(first, end + 1):
                    if members[scan] >= 0:
                        traces[members[scan]], off[members[scan]] = count, slips[scan] - winner
                count += 1
            first = end + 1
    return traces, off


@compiled()
def link_charges(
    mass: Floats, charge: Integers, scans: Integers, order: Integers, rules: Rules
) -> Integers:
    """Each trace's leader: the most abundant trace of its mass that spans its apex.

    `mass` ascends, `scans` has rows of first, apex and last, and `order` is by falling abundance.
    """
    leaders = np.full(len(mass), -1)
    for leader in order:
        if leaders[leader] >= 0:
            continue
        leaders[leader] = leader
        window = rules.tolerance_da * charge[leader] + rules.tolerance_share * mass[leader]
        i = _first_from(mass, 0, len(mass), mass[leader] - window)
        while i < len(mass) and mass[i] <= mass[leader] + window:
            together = scans[leader, 0] <= scans[i, 1] <= scans[leader, 2]
            if leaders[i] < 0 and charge[i] != charge[leader] and together:
                leaders[i] = leader
            i += 1
    return leaders
