"""A table of mostly numbers, read into columns a batch of rows at a time."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium.formats._source import Source
from peptarium.formats._table import unguarded
from peptarium.formats.amt._layouts import Header, Layout, find_header
from peptarium.formats.tables import _grid
from peptarium.formats.tables._cells import Numbers, looks_numeric

# A batch that stays in the processor's cache is read faster than a larger one.
_BATCH_ROWS = 2000
_SAMPLE_ROWS = 300
_WITH_POINT = re.compile(r"\d+[.,]0+")


def header_of(source: Source, layout: Layout) -> Header | None:
    return find_header(source.head(_grid.HEAD_SIZE), layout)


def data_rows(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Rows as wide as the headings, without notes and repeated headings."""
    headings, width = header.start.cells, len(header.start.cells)
    first, line, is_short, are_some_short = headings[0], 0, False, False
    for line, cells in islice(_grid.rows(source, header.start), 1, None):
        if cells[0] == first and tuple(map(str.strip, cells[:width])) == headings:
            continue
        if cells[0][:1] == "#" and not "".join(cells[2:]).strip():
            continue
        are_some_short, is_short = are_some_short or is_short, len(cells) < width
        if len(cells) > width and "".join(cells[width:]).strip():
            problem = f"the row has {len(cells)} cells under {width} headings"
            raise source.error(f"line {line:,}", problem, "Check its separators and quotes")
        # Editors trim the empty cells at the end of a line.
        yield line, cells + [""] * (width - len(cells)) if is_short else cells
    if is_short and not are_some_short:
        raise source.damaged(f"line {line:,}", "the last row is cut short")


@dataclass
class _Reader:
    source: Source
    header: Header
    numbers: Numbers

    def _each(
        self,
        meaning: str,
        cells: Sequence[str],
        lines: Sequence[int],
        parse: Callable[[str], float | None],
    ) -> NDArray[np.float64]:
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell.strip())
            except ValueError as error:
                heading = self.header.start.cells[self.header.places[meaning]]
                place = f"line {lines[cells.index(cell)]:,}, column {heading}"
                raise self.source.error(place, str(error), "Correct the cell") from error
        return np.array([values[cell] for cell in cells], np.float64)

    def reals(self, meaning: str, cells: list[str], lines: Sequence[int]) -> NDArray[np.float64]:
        if self.numbers.are_plain:
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in cells], np.float64)
                return np.where(np.isfinite(values), values, np.nan)
        return self._each(meaning, cells, lines, self.numbers.real)

    def integers(self, meaning: str, cells: list[str], lines: Sequence[int]) -> NDArray[np.float64]:
        return self._each(meaning, cells, lines, self.numbers.integer)


def read_sheet(
    source: Source, header: Header, texts: Collection[str] = (), integers: Collection[str] = ()
) -> pd.DataFrame:
    """A column for each meaning, by line number. A number that is missing is NaN."""
    rows, reader = data_rows(source, header), None
    all_lines = [np.empty(0, np.int64)]
    parts = {name: [np.empty(0, object if name in texts else float)] for name in header.places}
    while batch := list(islice(rows, _BATCH_ROWS)):
        lines, cells = list(map(itemgetter(0), batch)), list(map(itemgetter(1), batch))
        if reader is None:
            places = [at for meaning, at in header.places.items() if meaning not in texts]
            sample = (row[at] for row in cells[:: len(cells) // _SAMPLE_ROWS + 1] for at in places)
            reader = _Reader(source, header, Numbers.seen_in(filter(looks_numeric, sample)))
        for meaning, at in header.places.items():
            column = list(map(itemgetter(at), cells))
            if meaning in texts:
                parts[meaning].append(
                    np.array(list(map(unguarded, map(str.strip, column))), object)
                )
            else:
                parse = reader.integers if meaning in integers else reader.reals
                parts[meaning].append(parse(meaning, column, lines))
        all_lines.append(np.array(lines))
    columns = {meaning: np.concatenate(parts.pop(meaning)) for meaning in header.places}
    sheet = pd.DataFrame(columns, index=np.concatenate(all_lines), copy=False)
    return sheet.astype({meaning: "str" for meaning in header.places if meaning in texts})


def _error_at(source: Source, line: object, problem: str) -> InputError:
    return source.error(f"line {line:,}", problem, "Give each its own id, or remove the column")


def named(sheet: pd.DataFrame) -> pd.DataFrame:
    """Without a column of ids, a row is called by its number, from 1."""
    if "name" not in sheet:
        return sheet.assign(name=[str(number + 1) for number in range(len(sheet))])
    # A spreadsheet or pandas may have taken the ids for real numbers.
    if all(map(_WITH_POINT.fullmatch, sheet["name"])):
        return sheet.assign(name=[name.rstrip("0")[:-1] for name in sheet["name"]])
    return sheet


def repeats(source: Source, sheet: pd.DataFrame, alike: Sequence[str]) -> pd.Series:
    """Which rows have the id of an earlier row. They must agree with it in the columns `alike`."""
    if (nameless := sheet["name"] == "").any():
        raise _error_at(source, nameless.idxmax(), "the row has no id")
    repeated = sheet["name"].duplicated()
    if repeated.any():
        firsts = sheet.groupby("name", sort=False)[list(alike)].transform("first")
        differs = ~np.isclose(sheet[list(alike)], firsts, rtol=1e-7, atol=1e-5).all(axis=1)
        if differs.any():
            row = sheet[differs].iloc[0]
            problem = f"the id {row['name'][:40]!r} was used above with another mass or time"
            raise _error_at(source, row.name, problem)
    return repeated


def is_simulated(sheet: pd.DataFrame) -> bool:
    return "data" in sheet and bool((sheet["data"].str.casefold() == "simulated").any())
