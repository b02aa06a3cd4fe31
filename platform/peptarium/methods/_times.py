"""Retention times that were written in another unit than they claim."""

import numpy as np

from peptarium.methods._precursors import Floats

# What a written time is multiplied by to give seconds: right as it is, minutes, seconds that were
# taken for minutes, and milliseconds.
TIME_FACTORS = (1.0, 60.0, 1 / 60, 1 / 1000)

LONGEST_RUN_SECONDS = 12 * 3600.0
_SHORTEST_RUN_SECONDS = 600.0
# Above the fastest instruments' spectra a second.
_FASTEST_RATE_HZ = 400.0
_LEAST_FOR_A_RATE = 1000
_RATIO_TOLERANCE = 0.05


def factor_between(written: Floats, seconds: Floats) -> float | None:
    """The factor that turns most written times into those of the same spectra, if one does."""
    known = (written > 0) & (seconds > 0)
    if not known.any():
        return None
    ratio = float(np.median(seconds[known] / written[known]))
    return next((f for f in TIME_FACTORS if abs(ratio / f - 1) <= _RATIO_TOLERANCE), None)


def range_of(written: Floats) -> tuple[float, float, int]:
    """The first and last time, and how many different times there are."""
    times = np.unique(written[written > 0])
    return (times[0], times[-1], len(times)) if len(times) else (0.0, 0.0, 0)


def plausible_factor(first: float, last: float, count: int) -> float | None:
    """The factor by which the times of one run become possible. None if several or none do."""
    if last <= LONGEST_RUN_SECONDS:
        too_fast = count > max(_LEAST_FOR_A_RATE, _FASTEST_RATE_HZ * (last - first))
        return 60.0 if too_fast and 60 * last <= LONGEST_RUN_SECONDS else 1.0
    possible = [f for f in TIME_FACTORS if _SHORTEST_RUN_SECONDS <= f * last <= LONGEST_RUN_SECONDS]
    return possible[0] if len(possible) == 1 else None
