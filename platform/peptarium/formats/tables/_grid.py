"""Text as rows of cells, separated by tabs, semicolons or commas, and quoted as Excel does it."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from peptarium.formats._source import Source

HEAD_SIZE = 1 << 18

_MOST_TITLE_LINES = 100
_DELIMITERS = "\t;,"
_MOST_LINES_IN_ROW = 50
_LONGEST_HEADINGS = 100_000
_NOT_LETTER_OR_DIGIT = re.compile(r"[\W_]")


class Candidate(NamedTuple):
    """One way to split a line near the top, which may turn out to hold the headings."""

    line: int
    delimiter: str
    cells: tuple[str, ...]
    keys: tuple[str, ...]


def key_of(heading: str) -> str:
    """A heading without the case, spaces and punctuation that versions and programs change."""
    return _NOT_LETTER_OR_DIGIT.sub("", heading.casefold())


def _quoted_cells(text: str, delimiter: str) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def _whole_row(line: str, more: Iterable[str], delimiter: str) -> list[str] | None:
    """The cells of a row whose quoted cells may hold line ends. None if a quote never closes."""
    cells = _quoted_cells(line, delimiter)
    for following in islice(more, 0 if cells is not None else _MOST_LINES_IN_ROW):
        line += " " + following
        if '"' in following and (cells := _quoted_cells(line, delimiter)) is not None:
            break
    return cells


@lru_cache(maxsize=2)
def candidates(head: str) -> tuple[Candidate, ...]:
    lines = [line[:_LONGEST_HEADINGS] for line in head.split("\n", _MOST_TITLE_LINES + 1)[:-1]]
    lines = lines or [head[:_LONGEST_HEADINGS]]
    found = []
    for at, line in enumerate(lines):
        for delimiter in (
            delimiter for delimiter in _DELIMITERS if delimiter in line or '"' in line
        ):
            cells = _whole_row(line, lines[at + 1 : at + 3], delimiter) or line.split(delimiter)
            while cells and not cells[-1].strip():
                cells.pop()
            if len(cells) > 1:
                stripped = tuple(map(str.strip, cells))
                found.append(Candidate(at + 1, delimiter, stripped, tuple(map(key_of, cells))))
    return tuple(found)


def rows(source: Source, start: Candidate) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, from `start` itself on, with the number of its first line."""
    lines = (
        numbered
        for first, block in source.line_blocks()
        for numbered in enumerate(block[:-1].split("\n"), first)
    )
    delimiter = start.delimiter
    blank = delimiter + ' \t"\xa0'
    for number, line in islice(lines, start.line - 1, None):
        if not line.strip(blank):
            continue
        cells: list[str] | None = line.split(delimiter)
        if '"' in line:
            # Programs that write tabs quote nothing, so a lone quote there is part of the text.
            if delimiter == "\t" and line.count("\t") + 1 >= len(start.cells):
                cells = _quoted_cells(line, delimiter) or cells
            else:
                cells = _whole_row(line, (text for _, text in lines), delimiter)
        if cells is None:
            problem = "the row is unreadable (a quoted cell does not end)"
            raise source.error(f"line {number:,}", problem, "Check its quotation marks")
        yield number, cells
