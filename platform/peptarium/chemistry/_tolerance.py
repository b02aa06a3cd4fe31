"""A mass tolerance that carries its unit."""

import math
import re
from dataclasses import dataclass
from typing import Literal, Self

_WRITTEN = re.compile(r"\s*[+-]?(\d*\.?\d+(?:e-?\d+)?)\s*([a-z/ ]+?)\s*", re.IGNORECASE)
_DALTON_NAMES = {"da", "dalton", "daltons", "amu", "u", "mz", "m/z", "th"}


@dataclass(frozen=True, slots=True)
class Tolerance:
    value: float
    unit: Literal["ppm", "Da"]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `10ppm` or `0.6 Da`, and the spellings of those units that search engines use."""
        if (match := _WRITTEN.fullmatch(text)) and 0 < (value := float(match[1])) < math.inf:
            unit = match[2].lower()
            if unit in ("ppm", "parts per million"):
                return cls(value, "ppm")
            if unit in _DALTON_NAMES:
                return cls(value, "Da")
            if unit == "mmu":
                return cls(value / 1000, "Da")
        raise ValueError(f"{text!r} is not a tolerance; write it with its unit, as 10ppm or 0.6Da")

    @classmethod
    def parse_or_none(cls, text: str | None) -> Self | None:
        try:
            return cls.parse(text or "")
        except ValueError:
            return None

    def daltons_at(self, mass: float) -> float:
        return self.value * mass / 1e6 if self.unit == "ppm" else self.value

    def as_daltons_and_share(self) -> tuple[float, float]:
        """For compiled loops, whose tolerance is the daltons plus that share of a mass."""
        return (0.0, self.value / 1e6) if self.unit == "ppm" else (self.value, 0.0)

    def __str__(self) -> str:
        return f"{self.value:g}{self.unit}"
