"""Whether a query's precursor is a spectrum's, which is what confirms a join."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

# Engines round the precursor to as few as two decimals.
PRECURSOR_TOLERANCE_MZ = 0.02
# One decimal, on the same or another isotope peak.
_ROUNDED_MZ = 0.06
_MOST_ISOTOPE_STEPS = 4
# An average mass is 0.064% above the monoisotopic one. Recalibration moves less.
_AVERAGE_EXCESS = 0.0007
_WIDE_SEARCH_DA = 4.0
_HIGHEST_CHARGE = 8
_SHIFT_BIN_DA = 0.05
_LARGEST_SHIFT_DA = 1000.0
_LEAST_RECURRENCE = 5
_LEAST_RECURRING_SHARE = 0.005
_MOST_PAIRS = 5_000_000


class Fit(IntEnum):
    DIFFERS = 0
    UNKNOWN = 1
    # Rounded, recalibrated, on another isotope peak, or near a calculated m/z.
    MOVED = 2
    SAME = 3


class Pairs(NamedTuple):
    """Row numbers of queries, each with that of a spectrum which it may mean."""

    query: Rows
    row: Rows

    @classmethod
    def of(cls, *parts: "Pairs") -> Self:
        none = np.empty(0, dtype=np.intp)
        return cls(*(np.concatenate([none, *(part[at] for part in parts)]) for at in (0, 1)))

    def where(self, keep: NDArray[np.bool_]) -> "Pairs":
        return Pairs(self.query[keep], self.row[keep])

    @property
    def query_count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.query)))


def numbers_of(frame: pd.DataFrame, column: str) -> Floats:
    if column not in frame:
        return np.full(len(frame), np.nan)
    return np.asarray(frame[column].astype(float), dtype=np.float64)


def pairs_within(wanted: Floats, held: Floats, tolerance: float, most_each: int) -> Pairs:
    """Pair each wanted value with the held ones near it, unless those are too many to tell."""
    order = np.argsort(held)[: np.count_nonzero(~np.isnan(held))]
    first = np.searchsorted(held[order], wanted - tolerance, "left")
    counts = np.searchsorted(held[order], wanted + tolerance, "right") - first
    counts[counts > most_each] = 0
    if counts.sum() > max(_MOST_PAIRS, 10 * len(wanted)):
        return Pairs.of()
    query = np.repeat(np.arange(len(wanted)), counts)
    return Pairs(query, order[np.arange(len(query)) + (first - np.cumsum(counts) + counts)[query]])


def is_rounded(values: Floats, step: float) -> bool:
    steps = values[np.isfinite(values)] / step
    return len(steps) > 0 and bool((np.abs(steps - steps.round()) < 0.02).all())


@dataclass(frozen=True)
class Precursors:
    """Where a file gives no precursor, the top hit's calculated m/z stands in for it."""

    mz: Floats
    # NaN if unknown. A calculated `mz` is then MH+.
    charge: Floats
    is_calculated: NDArray[np.bool_]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Self:
        observed, charge = numbers_of(frame, "precursor_mz"), np.abs(numbers_of(frame, "charge"))
        missing = np.isnan(observed)
        mz = np.where(missing, numbers_of(frame, "calculated_mz"), observed)
        return cls(mz, np.where(charge > 0, charge, np.nan), missing)

    def at(self, rows: Rows) -> "Precursors":
        return Precursors(self.mz[rows], self.charge[rows], self.is_calculated[rows])

    def mz_at(self, charge: Floats | float) -> Floats:
        """The m/z, with `charge` assumed where only the peptide's mass is known."""
        is_mass = self.is_calculated & np.isnan(self.charge)
        return np.where(is_mass, (self.mz - PROTON) / charge + PROTON, self.mz)

    @property
    def rounding_mz(self) -> float:
        """How far off the file's rounding, of the m/z or of the mass, can put a precursor."""
        neutral = (self.mz - PROTON) * self.charge
        written = (self.mz, neutral, neutral + PROTON)
        steps = (s for s in (0.1, 0.01, 0.001) if any(is_rounded(values, s) for values in written))
        return next(steps, 0.0) / 2


def compare(asked: Precursors, held: Precursors, tolerance_mz: float) -> NDArray[np.int_]:
    """The `Fit` of each precursor with the one in the same place."""
    charge = np.where(np.isnan(asked.charge), held.charge, asked.charge)
    calculated = asked.is_calculated | held.is_calculated
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.maximum(asked.mz, held.mz) / np.minimum(asked.mz, held.mz)
    guess = np.where(calculated, ratio.round().clip(1, _HIGHEST_CHARGE), 1)
    # Two masses without a charge are compared as they are.
    guess[asked.is_calculated & held.is_calculated] = 1
    charge = np.where(np.isnan(charge), guess, charge)
    mz = held.mz_at(charge)
    apart = asked.mz_at(charge) - mz
    steps = (apart * charge / ISOTOPE_STEP).round().clip(-_MOST_ISOTOPE_STEPS, _MOST_ISOTOPE_STEPS)
    moved = (
        (np.abs(apart - steps * ISOTOPE_STEP / charge) <= _ROUNDED_MZ)
        | (np.abs(apart) <= _ROUNDED_MZ + _AVERAGE_EXCESS * mz)
        | (calculated & (np.abs(apart * charge) <= _WIDE_SEARCH_DA))
    )
    moved[calculated] |= _recurs((apart * charge)[calculated])
    return np.select(
        [np.isnan(apart), np.abs(apart) <= tolerance_mz, moved],
        [Fit.UNKNOWN, Fit.SAME, Fit.MOVED],
        Fit.DIFFERS,
    )


def _recurs(shifts_da: Floats) -> NDArray[np.bool_]:
    """A shift that many hits share is no chance, but a fixed modification that the file omits."""
    plausible = np.abs(shifts_da) <= _LARGEST_SHIFT_DA
    ordered = np.sort(shifts_da[plausible])
    lower, upper = (np.searchsorted(ordered, shifts_da + side * _SHIFT_BIN_DA) for side in (-1, 1))
    least = max(_LEAST_RECURRENCE, _LEAST_RECURRING_SHARE * len(shifts_da))
    return np.asarray(plausible & (upper - lower >= least))


@dataclass(frozen=True)
class Comparison:
    """The precursors of a search's queries, and those of a run's spectra."""

    asked: Precursors
    held: Precursors
    tolerance_mz: float

    def fits(self, pairs: Pairs) -> NDArray[np.int_]:
        return compare(self.asked.at(pairs.query), self.held.at(pairs.row), self.tolerance_mz)

    def count(self, pairs: Pairs, least: Fit) -> int:
        """How many queries have a spectrum that fits at least so well."""
        return pairs.where(self.fits(pairs) >= least).query_count

    def are_closest(self, pairs: Pairs) -> NDArray[np.bool_]:
        """The very precursor, as far as its rounding tells, rules out a namesake nearby."""
        tolerance_mz = max(self.tolerance_mz, 1.1 * self.asked.rounding_mz)
        fits = compare(self.asked.at(pairs.query), self.held.at(pairs.row), tolerance_mz)
        return np.asarray(fits == Fit.SAME)

    def near_is_telling(self, pairs: Pairs) -> bool:
        """False if neighbouring spectra would be near as well, as in a file sorted by mass."""
        size = len(self.held.mz)
        # Further than a scan's charge copies reach.
        neighbours = Pairs(pairs.query, (pairs.row + min(3, size - 1)) % size)
        return 3 * self.count(neighbours, Fit.MOVED) <= pairs.query_count
