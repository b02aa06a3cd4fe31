"""A precursor's mass as people type it, and the windows in which to look for it."""

import re
from dataclasses import dataclass
from typing import Self

from peptarium._errors import InputError
from peptarium.chemistry._masses import to_mz, to_neutral_mass
from peptarium.chemistry._tolerance import Tolerance
from peptarium.store.sightings._precursors import Window

MASS, MZ = "neutral mass", "m/z"
USUAL_TOLERANCE = Tolerance(10, "ppm")
CHARGES = range(1, 7)

_WIDEST = {"ppm": 1000, "Da": 5}
_LIGHTEST_DA, _HEAVIEST_DA = 50, 100_000
_KINDS = {"m/z": MZ, "mz": MZ, "th": MZ, "mass": MASS, "neutral mass": MASS, "da": MASS}
_START = re.compile(
    r"(?:(?P<label>m/?z|(?:neutral )?mass)[ :=]*)?"
    r"(?P<value>\d{1,2},\d{3}\.\d+|\d+(?:[.,]\d+)?)(?![\d.])(?: ?(?P<unit>m/?z|th|da)\b)?"
)
_TOLERANCE = re.compile(r"(?:±|\+/?-)? ?(\d*[.,]?\d+ ?(?:ppm|da|mmu|th)\b)")
_CHARGE = re.compile(
    r"(?:(?:z|charge)[ :=]*|/ ?)?(?P<before>[+-])?(?P<size>[1-9]\d?)(?P<after>[+-])?|(?P<signs>\++)"
)
# The singly protonated mass, by which SEQUEST and X!Tandem give a precursor of any charge.
_PROTONATED = re.compile(r"[\[(]?m ?\+? ?h[\])]?\+[ :=]*")
_HOW = "Write it as `582.319`, `m/z 582.319 2+ 5ppm` or `mass 1162.62 0.02Da`."


def _tolerance(written: str | None, value: float, decimals: int) -> Tolerance:
    if written is None:
        # 582.3 stands for anything that rounds to it.
        rounding = Tolerance(0.5 / 10**decimals, "Da")
        return max(USUAL_TOLERANCE, rounding, key=lambda width: width.daltons_at(value))
    tolerance = Tolerance.parse_or_none(written.replace(",", "."))
    if tolerance is None or tolerance.value > _WIDEST[tolerance.unit]:
        raise InputError(
            f"The tolerance {written} must be above 0, and at most "
            f"{_WIDEST['ppm']}ppm or {_WIDEST['Da']}Da."
        )
    return tolerance


@dataclass(frozen=True)
class Precursor:
    """`kinds` are what the value may be: MZ, MASS or both. The tolerance is of the value."""

    value: float
    kinds: tuple[str, ...]
    charge: int | None
    tolerance: Tolerance

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """None for text that is no mass; an error for one that clearly is, but is ill written."""
        text, is_protonated = _PROTONATED.subn("", " ".join(text.lower().split()), count=1)
        if not (start := _START.match(text)):
            return None
        digits = start["value"].replace(",", "" if "." in start["value"] else ".")
        rest = text[start.end() :]
        width = _TOLERANCE.search(rest)
        rest = _TOLERANCE.sub(" ", rest, count=1).strip(" ,;()")
        charged = _CHARGE.fullmatch(rest)
        # A bare number might as well be a tolerance without its unit.
        if rest and (not charged or rest.isdigit()):
            if start["label"] or ("." in digits and not re.search("[a-y]{3}", rest)):
                raise InputError(f"{rest[:40]!r} is no charge, or tolerance with its unit. {_HOW}")
            return None
        if not _LIGHTEST_DA <= (value := float(digits)) <= _HEAVIEST_DA:
            return None
        charge = None
        if charged:
            size = int(charged["size"] or len(charged["signs"]))
            charge = -size if "-" in (charged["before"], charged["after"]) else size
        kind = _KINDS.get(start["label"] or start["unit"])
        tolerance = _tolerance(width[1] if width else None, value, len(digits.partition(".")[2]))
        if is_protonated:
            value, kind = to_neutral_mass(value, 1), MASS
        return cls(value, (kind,) if kind else (MZ, MASS), charge, tolerance)

    def describe(self) -> list[str]:
        sign = "+" if (self.charge or 0) > 0 else "-"
        charge = f" at charge {abs(self.charge)}{sign}" if self.charge else ""
        return [f"{kind} {self.value:.10g}{charge}, within {self.tolerance}" for kind in self.kinds]

    @property
    def _charges(self) -> list[int]:
        return [self.charge] if self.charge else list(CHARGES)

    def mass_windows(self) -> list[Window]:
        width = self.tolerance.daltons_at(self.value)
        windows = [Window(MASS, self.value, width, self.charge)]
        windows += [
            Window(MZ, to_neutral_mass(self.value, z), width * abs(z), z) for z in self._charges
        ]
        return [window for window in windows if window.reading in self.kinds]

    def mz_windows(self) -> list[Window]:
        width = self.tolerance.daltons_at(self.value)
        windows = [Window(MZ, self.value, width, self.charge)]
        windows += [Window(MASS, to_mz(self.value, z), width / abs(z), z) for z in self._charges]
        return [window for window in windows if window.reading in self.kinds]
