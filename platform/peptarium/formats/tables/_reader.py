"""The one reader of results tables.

It passes over a table twice. The first pass notes each spectrum's last row, so that the second can
yield a spectrum as soon as it is complete, however the table is sorted.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from peptarium.formats import _naming
from peptarium.formats._format import Format
from peptarium.formats._notation import UnknownModificationError
from peptarium.formats._records import Hit, Query, Search
from peptarium.formats._source import Source
from peptarium.formats.tables import _user_map
from peptarium.formats.tables._cells import is_missing, looks_numeric
from peptarium.formats.tables._grid import HEAD_SIZE
from peptarium.formats.tables._peptides import Peptides
from peptarium.formats.tables._proteins import Proteins
from peptarium.formats.tables._survey import spectrum_key, survey
from peptarium.formats.tables._table import Dialect, Row, Table, find_start
from peptarium.formats.tables._values import Values

_NATIVE_ID = re.compile(r"\w+=\S+(?: \w+=\S+)*")
_SAME_PRECURSOR_MZ = 0.05
_MOST_PRECURSORS = 500
_MOST_RUNS = 10_000
_MOST_TOLD = 3
# E-values reach 0 by underflow only where others come near it.
_NEAR_UNDERFLOW = 1e-15


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table, self._source = table, table.source
        self._survey = survey(table)
        self._values = Values(table, self._survey.sample)
        self._peptides = Peptides(table, self._values, self._survey.sample)
        self._proteins = Proteins(table, self._survey.sample)
        self._searches: dict[str, Search] = {}
        self._unknown: Counter[str] = Counter()
        self._zero_scores, self._smallest_score = 0, math.inf
        self._template = Search(
            engine=_naming.engine_name(table.map.engine),
            run_name=_naming.searched_run(table.source.path.name),
            average_masses=self._peptides.average_masses,
            fixed_modifications=self._peptides.fixed_modifications(),
        )
        if table.dialect.describe:
            table.dialect.describe(table, self._template)

    def queries(self) -> Iterator[Query]:
        table = self._table
        # Rows that wait for the rest of their spectrum are kept as one string, to save memory.
        waiting: dict[tuple[str, ...], list[tuple[int, str]]] = {}
        for row in table.rows(self._source):
            key = spectrum_key(table, row)
            if self._survey.last_lines.get(hash(key)) == row.line:
                yield from self._of_spectrum([*self._restored(waiting.pop(key, ())), row])
            else:
                waiting.setdefault(key, []).append((row.line, "\0".join(row.cells)))
        for rows in waiting.values():
            yield from self._of_spectrum(self._restored(rows))
        self._finish()

    def _restored(self, rows: Sequence[tuple[int, str]]) -> list[Row]:
        return [self._table.row(line, text.split("\0")) for line, text in rows]

    def _search(self, row: Row) -> Search:
        # Crux numbers its files instead of naming them.
        is_numbered = row.run[:1] == "#" and row.run[1:].isdecimal()
        name = self._template.run_name + row.run if is_numbered else _naming.searched_run(row.run)
        name = name or self._template.run_name
        if name not in self._searches:
            if len(self._searches) >= _MOST_RUNS:
                raise ValueError(f"the table names more than {_MOST_RUNS:,} runs")
            self._searches[name] = replace(self._template, run_name=name)
        return self._searches[name]

    def _new_query(self, row: Row, charge: int, precursor_mz: float | None) -> Query:
        query = Query(self._search(row), charge, precursor_mz, [], title=row.title or None)
        name = row.spectrum
        if row.scan.isdecimal() or "=" not in row.scan:
            query.scan_number = self._values.integer(row, "scan")
        else:
            name = row.scan
        if name and looks_numeric(name) and not row.scan:
            query.scan_number = self._values.numbers.integer(name)
        elif (index := _naming.index_in(name)) is not None:
            query.index = index
        elif name and _NATIVE_ID.fullmatch(name):
            query.native_id = name
        elif name:
            query.title = query.title or name
        if not query.scan_number or query.scan_number < 0:
            stated = _naming.scan_number_in(query.native_id) or _naming.scan_number_in(query.title)
            query.index = 0 if query.scan_number == 0 and query.index is None else query.index
            query.scan_number = stated
        if row.index:
            query.index = self._values.integer(row, "index")
        query.retention_seconds = self._values.seconds(row)
        return query

    def _hit(self, row: Row, engine_mass: float | None) -> tuple[float, Hit] | None:
        """The hit, after a number that sorts the best first."""
        values = self._values
        try:
            sequence, shifts = self._peptides.of(row, engine_mass)
        except UnknownModificationError as error:
            self._source.dropped["unknown modification"] += 1
            self._unknown[str(error)] += 1
            return None
        scores, ranking = values.scores(row)
        hit = Hit(
            values.integer(row, "rank") or 0,
            sequence,
            shifts,
            engine_mass,
            scores,
            self._proteins.of(row),
        )
        if row.matched_ions:
            hit.matched_ions = values.integer(row, "matched_ions")
            hit.total_ions = values.integer(row, "total_ions")
        if ranking is None:
            return math.inf, hit
        if not values.lower_is_better:
            return -ranking, hit
        self._zero_scores += ranking == 0
        self._smallest_score = min(self._smallest_score, ranking or math.inf)
        return ranking, hit

    def _of_spectrum(self, rows: Sequence[Row]) -> Iterator[Query]:
        found: list[tuple[Query, list[tuple[float, Hit]]]] = []
        for row in rows:
            try:
                if not row.peptide and not is_missing(row.score):
                    raise ValueError("the row has a score but no peptide")
                if not (row.spectrum or row.scan or row.index or row.title):
                    self._source.dropped["no MS/MS spectrum"] += 1
                    continue
                charge = self._values.charge(row)
                mz, engine_mass = self._values.masses(row, charge)
                hits = next((its for query, its in found if _is_of(query, charge, mz)), None)
                if hits is None:
                    if len(found) >= _MOST_PRECURSORS:
                        raise ValueError(f"over {_MOST_PRECURSORS} precursors share this spectrum")
                    found.append((self._new_query(row, charge, mz), hits := []))
                if row.peptide and (scored := self._hit(row, engine_mass)):
                    hits.append(scored)
            except ValueError as error:
                raise self._table.error(row, error) from None
        for number, (query, hits) in enumerate(found):
            query.hits, query.continues_entry = _ranked(hits), number > 0
            yield query

    def _finish(self) -> None:
        self._source.rows = self._survey.rows
        warnings = self._source.warnings
        for search in self._searches.values():
            search.fixed_modifications = self._peptides.fixed_modifications()
        for problem, number in self._unknown.most_common(_MOST_TOLD):
            warnings.append(
                f"{problem}, so {number:,} of its rows are left out. Give the mass under "
                "[symbols] in a column map, or add the engine's ModSummary file."
            )
        is_e_value = not self._table.dialect.is_users
        if self._zero_scores and is_e_value and self._smallest_score > _NEAR_UNDERFLOW:
            warnings.append(
                f"{self._values.ranking_name} is 0 in {self._zero_scores:,} of its rows, as if a "
                "spreadsheet had rounded it. These hits tie. Use the file as the program wrote it."
            )
        if self._table.repeats_headings and len(self._searches) == 1:
            warnings.append(
                "its headings repeat, as if several tables were joined, but all rows are read as "
                "one run. If they are of several runs, import a file for each."
            )


def _is_of(query: Query, charge: int, mz: float | None) -> bool:
    apart = abs(mz - query.precursor_mz) if mz and query.precursor_mz else 0.0
    return query.charge == charge and apart <= _SAME_PRECURSOR_MZ


def _ranked(scored: list[tuple[float, Hit]]) -> list[Hit]:
    """One hit for each peptidoform, with the proteins of all its rows. Ties share a rank."""
    has_ranks = all(hit.rank > 0 for _, hit in scored)
    scored.sort(key=lambda pair: (pair[1].rank * has_ranks, pair[0]))
    hits: dict[object, Hit] = {}
    rank, previous = 0, None
    for order, hit in scored:
        if (first := hits.setdefault((hit.sequence, hit.shifts), hit)) is not hit:
            first.proteins = tuple(dict.fromkeys((*first.proteins, *hit.proteins)))
        elif not has_ranks:
            rank, previous = rank if order == previous else len(hits), order
            hit.rank = rank
    return list(hits.values())


def read_table(source: Source, dialects: Sequence[Dialect]) -> Iterator[Query]:
    head = source.head(HEAD_SIZE)
    if (found := find_start(head, dialects)) is None:
        raise _user_map.misfit(source, head, dialects)
    dialect, start, is_headerless = found
    map = dialect.complete(source, dialect.map) if dialect.complete else dialect.map
    dialect = replace(dialect, map=_user_map.amended(source, map))
    title_lines = head.split("\n", start.line)[: start.line - 1]
    yield from _Reader(Table(source, dialect, start, is_headerless, title_lines)).queries()


def table_format(
    name: str, label: str, *dialects: Dialect, endings: tuple[str, ...] = ()
) -> Format:
    return Format(
        name,
        label,
        lambda source, head: find_start(head, dialects) is not None,
        endings,
        read_queries=lambda source: read_table(source, dialects),
    )
