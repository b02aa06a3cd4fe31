"""The compiled loops."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP
from peptarium.methods._compiling import compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# A tolerance as Da, and as a share of the mass.
Width = tuple[float, float]

# However wide the tolerance, a peak further than this from an isotope's place is no isotope.
_WIDEST_ISOTOPE_MZ = 0.25


class Peaks(NamedTuple):
    """Spectrum i has the ascending m/z from starts[i] to starts[i + 1]."""

    starts: Integers
    mz: Floats


class Ions(NamedTuple):
    """Spectra, each at one charge. What is unknown is NaN, or -1 for `peptide`."""

    peaks: Integers
    mass: Floats
    charge: Integers
    peptide: Integers
    run: Integers
    scan: Floats
    time: Floats
    fraction: Floats


class Limits(NamedTuple):
    """A window that is not to be used is negative."""

    scans: float
    time: float
    fractions: float
    across_runs: bool
    fragment: Width
    min_shared: int


class Window(NamedTuple):
    """A rejected mass exceeds its partner's by `low` to `high`, give or take `share` of itself,
    after one of the `steps`. Fragments may differ by `shift` over their charge."""

    low: float
    high: float
    share: float
    steps: Floats
    shift: float
    at_any_time: bool


@compiled()
def mark_isotopes(
    owners: Integers, mz: Floats, charge: Integers, width: Width, is_isotope: Flags
) -> None:
    """Flag the peaks that lie an isotope step above another, at any charge up to the spectrum's.

    They are sorted by the spectrum that owns them, then by m/z.
    """
    for peak in range(len(mz)):
        slack = min(width[0] + width[1] * mz[peak], _WIDEST_ISOTOPE_MZ)
        for lighter in range(peak - 1, -1, -1):
            gap = mz[peak] - mz[lighter]
            if owners[lighter] != owners[peak] or gap > ISOTOPE_STEP + slack:
                break
            for z in range(1, charge[owners[peak]] + 1):
                if abs(gap - ISOTOPE_STEP / z) <= slack:
                    is_isotope[peak] = True


@compiled()
def pair_peaks(
    rejected: Floats,
    accepted: Floats,
    shift: float,
    charge: int,
    width: Width,
    pass_of_rejected: Integers,
    pass_of_accepted: Integers,
) -> int:
    """Pair peaks one to one: first as they are, then shifted at each fragment charge.

    Each peak's pass is noted: 0 for no shift, the charge for a shifted pair, -1 for no partner.
    """
    for i in range(len(rejected)):
        pass_of_rejected[i] = -1
    for j in range(len(accepted)):
        pass_of_accepted[j] = -1
    shared = 0
    for z in range(1 if shift == 0 else max(charge - 1, 1) + 1):
        moved = shift / z if z else 0.0
        i = j = 0
        while i < len(rejected) and j < len(accepted):
            gap = rejected[i] - accepted[j] - moved
            reach = width[0] + width[1] * rejected[i]
            if pass_of_rejected[i] >= 0 or gap < -reach:
                i += 1
            elif pass_of_accepted[j] >= 0 or gap > reach:
                j += 1
            else:
                pass_of_rejected[i] = pass_of_accepted[j] = z
                shared += 1
    return shared


@compiled(inline="always")
def _are_near(
    rejected: Ions, i: int, accepted: Ions, j: int, limits: Limits, at_any_time: bool
) -> bool:
    if not (
        at_any_time
        or abs(rejected.scan[i] - accepted.scan[j]) <= limits.scans
        or abs(rejected.time[i] - accepted.time[j]) <= limits.time
    ):
        return False
    if abs(rejected.fraction[i] - accepted.fraction[j]) > limits.fractions:
        return False
    return bool(limits.across_runs or rejected.run[i] == accepted.run[j])


@compiled()
def find_partners(
    rejected: Ions,
    accepted: Ions,
    peaks: Peaks,
    window: Window,
    limits: Limits,
    same_peptide: bool,
    firsts: Integers,
    passes: tuple[Integers, Integers],
    partner: Integers,
    similarity: Floats,
    shared: Integers,
) -> None:
    """For each rejected ion, the most similar accepted one in the window; of equals the lightest.

    `accepted` is sorted by mass, and `firsts` says where each step's window starts in it.
    `passes` is room for `pair_peaks`. Similarity = 2 x shared peaks / (the peaks of both).
    """
    for i in range(len(rejected.mass)):
        own = peaks.mz[peaks.starts[rejected.peaks[i]] : peaks.starts[rejected.peaks[i] + 1]]
        slack = window.share * abs(rejected.mass[i])
        for step in range(len(window.steps)):
            mass = rejected.mass[i] - window.steps[step]
            for j in range(firsts[i, step], len(accepted.mass)):
                if accepted.mass[j] > mass - window.low + slack:
                    break
                if same_peptide and rejected.peptide[i] != accepted.peptide[j]:
                    continue
                if not _are_near(rejected, i, accepted, j, limits, window.at_any_time):
                    continue
                at = accepted.peaks[j]
                other = peaks.mz[peaks.starts[at] : peaks.starts[at + 1]]
                charge = min(rejected.charge[i], accepted.charge[j])
                common = pair_peaks(
                    own, other, window.shift, charge, limits.fragment, passes[0], passes[1]
                )
                if common < limits.min_shared:
                    continue
                share = 2 * common / (len(own) + len(other))
                if share > similarity[i] or (share == similarity[i] and j < partner[i]):
                    partner[i], similarity[i], shared[i] = j, share, common
