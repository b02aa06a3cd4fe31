"""Numbers and truth values as programs, spreadsheets and locales write them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from peptarium.formats._records import LARGEST_INTEGER

_MISSING = {"", "-", "na", "n/a", "#n/a", "#nv", "nan", "-nan", "null", "none", "neun", "n. def."}
_TRUE = "1 + true t yes y x wahr vrai verdadero vero waar verdadeiro prawda sant sand истина"
_FALSE = "0 - false f no n falsch faux falso onwaar fałsz falskt falsk usann ложь"
_TRUTH = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "'": " ", "\u2019": " "})
_SPACED = re.compile(r"[+-]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
# By decimal mark: a number that may group its thousands with the other mark.
_NUMBER = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?|\d*+\.?\d*+(?:[eE][+-]?\d+)?)"),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?|\d*+,?\d*+(?:[eE][+-]?\d+)?)"),
}


def truth(cell: str) -> bool | None:
    """None unless the cell says yes or no, in one of the languages that Excel writes."""
    return _TRUTH.get(re.sub(r"[.,]0+$", "", cell.casefold()))


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def _tidy(cell: str) -> str:
    text = cell.translate(_TIDY).strip()
    return text.replace(" ", "") if _SPACED.fullmatch(text) else text


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def looks_numeric(cell: str) -> bool:
    return bool(re.search(r"\d", cell) and _possible_marks(_tidy(cell)))


@dataclass(frozen=True)
class Numbers:
    """`marks` has the decimal marks that a table is seen to use: none, one or both."""

    marks: frozenset[str]

    @classmethod
    def seen_in(cls, cells: Iterable[str]) -> Self:
        marks = set()
        # A spreadsheet may leave numbers with an exponent as it found them.
        for text in (_tidy(cell) for cell in cells if "e" not in cell.lower()):
            if len(possible := _possible_marks(text)) == 1 and possible[0] in text:
                marks.add(possible[0])
        return cls(frozenset(marks))

    @property
    def are_plain(self) -> bool:
        return "," not in self.marks

    def _unusual(self, cell: str, is_integer: bool) -> float | None:
        if is_missing(cell):
            return None
        text = _tidy(cell)
        if text.casefold().lstrip("+-") in ("inf", "infinity", "∞"):
            return None
        if not looks_numeric(text):
            raise ValueError(f"{cell[:40]!r} is not a number")
        marks = _possible_marks(text)
        if len(marks) > 1 and ("." in text or "," in text):
            marks = sorted(self.marks)
            if is_integer and not text.endswith("000"):
                marks = ["," if "." in text else "."]
            if len(marks) != 1:
                raise ValueError(
                    f"in {cell!r}, the mark may be a decimal mark or a thousands separator"
                )
        if marks[0] == "," and "." in text and "," not in text and not is_integer:
            raise ValueError(
                f"{cell!r} may be a decimal whose point a spreadsheet took for a separator"
            )
        return float(text.replace("," if marks[0] == "." else ".", "").replace(",", "."))

    def real(self, cell: str, is_integer: bool = False) -> float | None:
        """None for a missing or infinite value."""
        if not cell:
            return None
        try:
            value: float | None = float(cell) if self.are_plain else self._unusual(cell, is_integer)
        except ValueError:
            value = self._unusual(cell, is_integer)
        return value if value is not None and math.isfinite(value) else None

    def integer(self, cell: str) -> int | None:
        if cell.isdecimal() and len(cell) < 10:
            return int(cell)
        if (value := self.real(cell, is_integer=True)) is None:
            return None
        if not value.is_integer() or abs(value) > LARGEST_INTEGER:
            raise ValueError(f"{cell[:40]!r} is not a whole number up to {LARGEST_INTEGER:,}")
        # A spreadsheet shows 123456 as 1.23E+05 in a narrow column, and saves what it shows.
        if (digits := re.fullmatch(r"\d[.,]?(\d*)e\+?0*(\d+)", cell.lower())) and len(
            digits[1]
        ) < int(digits[2]):
            raise ValueError(f"{cell!r} is a whole number that a spreadsheet may have rounded")
        return int(value)
