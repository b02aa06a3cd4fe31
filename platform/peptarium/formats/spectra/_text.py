"""What the readers of line-by-line spectrum formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from peptarium.formats._source import Source
from peptarium.formats.spectra._peaks import MOST_PEAKS, check_peak_count, parse_peak_lines

# A spreadsheet pads rows with its separator, and joining files leaves byte-order marks inside.
PADDING = " \t,;\ufeff\xa0"
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:[.,]0+)?([+-]?)", re.ASCII)


def numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    for first_line, block in source.line_blocks():
        lines = [line.strip(PADDING) for line in block.split("\n")[:-1]]
        yield from enumerate(lines, start=first_line)


def first_lines(head: str) -> list[str]:
    """Those that are neither blank nor comments."""
    lines = (line.strip(PADDING) for line in head.split("\n", 500)[:500])
    return [line[:200] for line in lines if line and line[0] != "#"]


def warn_once(source: Source, warning: str) -> None:
    if warning not in source.warnings:
        source.warnings.append(warning)


def charge(written: str) -> int:
    if not (match := _CHARGE.fullmatch(written)):
        raise ValueError(f"{written[:40]!r} is not a charge")
    return -int(match[2]) if "-" in (match[1], match[3]) else int(match[2])


@contextmanager
def reading(source: Source, line_number: int, part: str | None = None) -> Iterator[None]:
    """Turn a malformed value into an error that gives the place."""
    try:
        yield
    except ValueError as error:
        place = f"line {line_number:,}" + (f", in {part}" if part else "")
        raise source.damaged(place, str(error)) from error


@dataclass
class PeakLines:
    """One spectrum's peaks as they are written. `part` names the spectrum in errors."""

    source: Source
    part: str | None = None
    lines: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)

    def add(self, line_number: int, line: str) -> None:
        self.lines.append(line)
        self.line_numbers.append(line_number)
        if len(self.lines) > MOST_PEAKS:
            with reading(self.source, line_number, self.part):
                check_peak_count(len(self.lines))

    def parse(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        try:
            return parse_peak_lines(self.lines)
        except ValueError:
            for line_number, line in zip(self.line_numbers, self.lines, strict=True):
                with reading(self.source, line_number, self.part):
                    parse_peak_lines([line])
            raise
