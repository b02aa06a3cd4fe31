"""Lines, numbers and names, as the readers of results need them. A bad value is a ValueError."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from peptarium.formats._records import LARGEST_INTEGER, Protein
from peptarium.formats._source import Source

_LARGEST_MASS_DA = 1e7
_LARGEST_CHARGE = 999
_NO_SCORE = re.compile(r"[+-]?(nan|inf|infinity|1\.#\w+)|null|", re.IGNORECASE)


def numbered_lines(source: Source, space: str | None = None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped of `space`, which is any white space by default."""
    for first, block in source.line_blocks():
        for line_number, written in enumerate(block.split("\n"), start=first):
            if (line := written.strip(space).lstrip("\ufeff")) and not line.isspace():
                yield line_number, line


class AtLine:
    """Turns a ValueError into an error that gives the line. It is a class, to be quick."""

    def __init__(self, source: Source, line_number: int) -> None:
        self._source, self._line_number = source, line_number

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ValueError):
            raise self._source.damaged(f"line {self._line_number:,}", str(error)) from error


def number(written: str, limit: float = math.inf) -> float:
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not abs(value) < limit:
        hint = " with a decimal point" if "," in written else ""
        raise ValueError(f"{written[:40]!r} is not a usable number{hint}")
    return value


def mass(written: str) -> float:
    return number(written, _LARGEST_MASS_DA)


def integer(written: str, limit: int = LARGEST_INTEGER) -> int:
    if not (value := number(written, limit)).is_integer():
        raise ValueError(f"{written[:40]!r} is not a whole number")
    return int(value)


def charge(written: str) -> int:
    """From `2`, `+2` or `2-`."""
    written = written.strip()
    if written.endswith(("+", "-")):
        written = written[-1] + written[:-1]
    return integer(written, _LARGEST_CHARGE)


def scores(written: Mapping[str, str]) -> dict[str, float]:
    """By name. A score that the engine could not work out, such as `nan`, is left out."""
    return {name: number(text) for name, text in written.items() if not _NO_SCORE.fullmatch(text)}


def numeric(written: Mapping[str, str]) -> dict[str, float]:
    """Those of the values that are finite numbers."""
    found = {}
    for name, text in written.items():
        with suppress(ValueError):
            found[name] = number(text)
    return found


def drop(source: Source, reason: str, example: str = "") -> None:
    """Count a hit that cannot be resolved, and warn of the first."""
    if not source.dropped[reason]:
        source.warnings.append(f"Some hits are left out: {reason}{example and f' ({example})'}.")
    source.dropped[reason] += 1


def as_decoy(protein: Protein) -> Protein:
    """For a decoy that may bear its target's accession; it then gets one of its own."""
    return Protein(f"DECOY_{protein.accession or 'unnamed'}", flagged_decoy=True)
