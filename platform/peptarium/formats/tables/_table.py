"""A table matched with a column map: where its headings are, and its rows by meaning."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from peptarium._errors import InputError
from peptarium.formats._records import Search
from peptarium.formats._source import Source
from peptarium.formats.tables import _grid
from peptarium.formats.tables._cells import looks_numeric
from peptarium.formats.tables._column_map import ColumnMap, Columns
from peptarium.formats.tables._grid import Candidate, key_of

_PEPTIDE_START = re.compile(r"[^A-Z]{0,40}(?:[A-Z-]\.)?[A-Z]\S{3}")
# A title above a table without headings has no more cells than this.
_MOST_TITLE_CELLS = 3


@dataclass(slots=True)
class Row:
    """The text of each of `Columns`, in their order. It is empty where the table has none."""

    line: int
    cells: list[str]
    peptide: str
    modifications: str
    run: str
    spectrum: str
    title: str
    scan: str
    index: str
    charge: str
    rank: str
    time: str
    precursor_mz: str
    precursor_mass: str
    peptide_mass: str
    error_da: str
    error_ppm: str
    isotope_error: str
    proteins: str
    more_proteins: str
    description: str
    decoy: str
    target: str
    label_state: str
    matched_ions: str
    total_ions: str
    score: str


@dataclass(frozen=True)
class Dialect:
    """A column map, and what a map cannot say about one program's tables."""

    map: ColumnMap
    # Rewrites the cells that the program writes in a way of its own.
    adjust: Callable[[Row], None] | None = None
    # Takes what the headings and the lines above them tell of the search.
    describe: Callable[["Table", Search], None] | None = None
    # Adds to the map what the table's companions tell.
    complete: Callable[[Source, ColumnMap], ColumnMap] | None = None
    # Further proteins follow in cells that have no heading.
    proteins_spill: bool = False
    # Each assumed charge of a scan counts as a spectrum, as in DTA files.
    entry_per_charge: bool = False
    lists_fixed_modifications: bool = True
    is_users: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, object], **extras: object) -> "Dialect":
        return cls(ColumnMap.model_validate(settings), **extras)  # type: ignore[arg-type]

    def missing(self, keys: Sequence[str]) -> list[str]:
        """The headings that a table lacks. A user's map needs all that it names."""
        columns = self.map.columns
        spectrum = columns.scan + columns.spectrum + columns.index + columns.title
        needed = [
            columns.peptide,
            spectrum,
            columns.score,
            *((name,) for name in self.map.requires),
        ]
        if self.is_users:
            needed += [names for _, names in columns] + [(n,) for n in self.map.scores or ()]
        lacking = (names for names in needed if names and not set(map(key_of, names)) & set(keys))
        return list(dict.fromkeys(names[0] for names in lacking))


def _is_first_row(found: Candidate, map: ColumnMap) -> bool:
    cells = dict(zip([key_of(name) for name in map.headings], found.cells, strict=False))

    def cell(names: Sequence[str]) -> str:
        return next((cells[key] for name in names if (key := key_of(name)) in cells), "")

    numbers = [
        names for names in (map.columns.scan, map.columns.charge, map.columns.score) if names
    ]
    return (
        len(found.cells) >= len(map.headings)
        and bool(_PEPTIDE_START.match(cell(map.columns.peptide)))
        and all(looks_numeric(cell(names)) for names in numbers)
    )


def find_start(head: str, dialects: Sequence[Dialect]) -> tuple[Dialect, Candidate, bool] | None:
    """The first dialect that fits, the row where its table starts, and whether that is data."""
    rows = _grid.candidates(head)
    for found in rows:
        keys = frozenset(found.keys)
        for dialect in dialects:
            peptide = dialect.map.columns.peptide
            if any(key_of(name) in keys for name in peptide) and not dialect.missing(found.keys):
                return dialect, found, False
    wide = [found for found in rows if len(found.cells) > _MOST_TITLE_CELLS] or rows
    for found in (found for found in wide if found.line == wide[0].line):
        for dialect in dialects:
            if dialect.map.headings and _is_first_row(found, dialect.map):
                return dialect, found, True
    return None


@dataclass
class Table:
    source: Source
    dialect: Dialect
    start: Candidate
    is_headerless: bool
    title_lines: Sequence[str]
    repeats_headings: bool = False
    headings: Sequence[str] = field(init=False)
    # By meaning, the place of its column.
    places: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.headings = self.map.headings if self.is_headerless else self.start.cells
        self._keys = [key_of(heading) for heading in self.headings]
        places = {meaning: self.place_of(*names) for meaning, names in self.map.columns}
        self.places = {meaning: at for meaning, at in places.items() if at is not None}
        for at in self.places.values():
            if self._keys.count(self._keys[at]) > 1:
                problem = f"two columns are headed {self.headings[at]}"
                raise self.source.error(f"line {self.start.line}", problem, "Remove or rename one")
        ends_with_proteins = self.places.get("proteins") == len(self.headings) - 1
        self._spills = self.dialect.proteins_spill and ends_with_proteins
        self._pick = itemgetter(*(self.places.get(meaning, -1) for meaning in Columns.model_fields))

    @property
    def map(self) -> ColumnMap:
        return self.dialect.map

    def place_of(self, *names: str) -> int | None:
        return next(
            (self._keys.index(key) for key in map(key_of, names) if key in self._keys), None
        )

    def error(self, row: Row, problem: object) -> InputError:
        remedy = "Use the file as the program wrote it, or correct that row"
        return self.source.error(f"line {row.line:,}", str(problem), remedy)

    def row(self, line: int, cells: list[str]) -> Row:
        """`cells` fill the headings, and end with an empty one for the columns that are absent."""
        row = Row(line, cells, *map(str.strip, self._pick(cells)))
        if self._spills:
            row.proteins = "\t".join(cells[len(self.headings) - 1 : -1])
        if self.dialect.adjust:
            self.dialect.adjust(row)
        return row

    def _is_data(self, cells: Sequence[str]) -> bool:
        first = cells[0].strip()
        if first.casefold() == "defaultdirection":
            return False
        if first == self.headings[0] and [c.strip() for c in cells[:3]] == list(self.headings[:3]):
            self.repeats_headings = True
            return False
        return not (first.startswith("#") and not any(cells[1:]))

    def rows(self, source: Source) -> Iterator[Row]:
        width = len(self.headings)
        may_be_wider = self._spills or self.is_headerless
        needed = max(self.places.get(meaning, 0) for meaning in ("peptide", "score")) + 1
        found = _grid.rows(source, self.start)
        if not self.is_headerless:
            next(found, None)
        line = size = short_rows = count = 0
        for line, cells in found:
            if not self._is_data(cells):
                size = width
                continue
            size, count = len(cells), count + 1
            if size < needed:
                raise source.damaged(
                    f"line {line:,}", f"the row ends after {size} of {width} cells"
                )
            if size > width and not may_be_wider and any(map(str.strip, cells[width:])):
                problem = f"the row has {size} cells for {width} headings"
                remedy = "Put quotes around cells that hold the separator, such as decimal commas"
                raise source.error(f"line {line:,}", problem, remedy)
            short_rows += size < width
            cells += [""] * (max(width - size, 0) + 1)
            yield self.row(line, cells)
        # Some programs leave empty cells off the end, but not in the last row alone.
        if count > 1 and short_rows == 1 and size < width:
            last = max(self.places.values())
            if size <= last and not (self.dialect.is_users and last == self.places.get("decoy")):
                problem = f"the last row has {size} of {width} cells, so the file is cut short"
                raise source.damaged(f"line {line:,}", problem)
            source.warnings.append("its last row is shorter than the rest. It may be cut short.")
