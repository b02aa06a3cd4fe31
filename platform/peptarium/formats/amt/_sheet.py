"""A table of mostly numbers, read a column at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peptarium.formats._source import Source
from peptarium.formats.tables import _grid
from peptarium.formats.tables._cells import Numbers


@dataclass
class Sheet:
    headings: dict[str, str]
    cells: dict[str, list[str]]

    def texts(self, meaning: str) -> list[str]:
        return [cell.strip() for cell in self.cells[meaning]]

    def reals(self, meaning: str) -> NDArray[np.float64]:
        numbers = Numbers(frozenset("."))
        return np.array([numbers.real(cell) for cell in self.cells[meaning]], dtype=np.float64)


def open_sheet(source: Source, columns: Mapping[str, Sequence[str]], needs: Sequence[str]) -> Sheet:
    for start in _grid.candidates(source.head(_grid.HEAD_SIZE)):
        places = {
            meaning: start.keys.index(key)
            for meaning, names in columns.items()
            for key in map(_grid.key_of, reversed(names))
            if key in start.keys
        }
        if set(needs) <= set(places):
            rows = [cells for _, cells in _grid.rows(source, start)][1:]
            cells = {meaning: [row[at] for row in rows] for meaning, at in places.items()}
            return Sheet({meaning: start.cells[at] for meaning, at in places.items()}, cells)
    raise source.error("line 1", f"there are no columns for {', '.join(needs)}", "Name them so")
