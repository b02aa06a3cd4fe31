"""From a results file to rows for the database. Nothing here needs the database itself."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from peptarium.chemistry._masses import to_mz
from peptarium.formats._records import Protein, Query, Search
from peptarium.methods._joining import NAME_COLUMNS
from peptarium.store import _arrays
from peptarium.store.imported._searches import PsmRow
from peptarium.workflows.importing._links import EXAMPLE_COUNT
from peptarium.workflows.importing._mass_check import checked_peptidoform

_BATCH_SIZE = 10_000
_QUERY_COLUMNS = [*NAME_COLUMNS, "index", "calculated_mz"]


@dataclass
class ReadSearch:
    """Hits stream on to the database. Only the queries' names stay, for the join at the end."""

    number: int
    search: Search
    score_names: dict[str, None] = field(default_factory=dict)
    query_count: int = 0
    psm_count: int = 0
    wrong_mass_count: int = 0
    wrong_mass_examples: list[str] = field(default_factory=list)
    _frames: list[pd.DataFrame] = field(default_factory=list)
    _queries: list[tuple[object, ...]] = field(default_factory=list)

    def rows_of(self, query: Query) -> list[PsmRow]:
        self.query_count += 1
        self.psm_count += len(query.hits)
        rows: list[PsmRow] = []
        for number, hit in enumerate(query.hits, start=1):
            form, mass_agrees = checked_peptidoform(hit, query.search)
            if number == 1:
                self._add_query(query, form.mass)
            if not mass_agrees:
                self.wrong_mass_count += 1
                if self.wrong_mass_count <= EXAMPLE_COUNT:
                    example = f"{form.proforma} ({form.mass:.3f} Da, not {hit.engine_mass:.3f})"
                    self.wrong_mass_examples.append(example)
            if not hit.scores.keys() <= self.score_names.keys():
                self.score_names.update(dict.fromkeys(hit.scores))
            place = (self.query_count, number, hit.rank)
            facts = (hit.engine_mass, hit.matched_ions, hit.total_ions)
            scores = _arrays.doubles(list(map(hit.scores.get, self.score_names)))
            proteins = _arrays.texts(tuple([p.accession for p in hit.proteins if p.accession]))
            rows.append((*place, *facts, scores, proteins, *form))
        return rows

    def _add_query(self, query: Query, mass: float | None) -> None:
        # Without a charge it is MH+, from which the join can work out the charge.
        calculated_mz = mass and to_mz(mass, query.charge or 1)
        names = (query.native_id, query.title, query.scan_number, query.retention_seconds)
        self._queries.append((*names, query.precursor_mz, query.charge, query.index, calculated_mz))
        if len(self._queries) == _BATCH_SIZE:
            self._pack_queries()

    def _pack_queries(self) -> None:
        """As a frame, the numbers take a quarter of the memory."""
        frame = pd.DataFrame(self._queries, columns=_QUERY_COLUMNS, dtype=object)
        self._frames.append(frame.astype(dict.fromkeys(_QUERY_COLUMNS[2:], float)))
        self._queries = []

    def take_queries(self) -> pd.DataFrame:
        self._pack_queries()
        frame, self._frames = pd.concat(self._frames, ignore_index=True), []
        return frame.assign(number=frame.index + 1)


class HitBatch(NamedTuple):
    """By the number of their search in the file."""

    rows: dict[int, list[PsmRow]]


class ResultsSummary(NamedTuple):
    searches: list[ReadSearch]
    proteins: list[Protein]


def _fuller(known: Protein | None, new: Protein) -> Protein:
    """A file may describe a protein at one hit and merely name it at another."""
    if known is None:
        return new
    return Protein(*(old or value for old, value in zip(known, new, strict=True)))  # type: ignore[arg-type]


def hit_rows(queries: Iterator[Query]) -> Iterator[HitBatch | ResultsSummary]:
    """Batches, and at last the summary."""
    searches: dict[Search, ReadSearch] = {}
    proteins: dict[str, Protein] = {}
    batch, size = HitBatch({}), 0
    for query in queries:
        if not query.hits:
            continue
        if (read := searches.get(query.search)) is None:
            read = searches[query.search] = ReadSearch(len(searches), query.search)
        batch.rows.setdefault(read.number, []).extend(read.rows_of(query))
        for hit in query.hits:
            for protein in hit.proteins:
                if (known := proteins.get(protein.accession)) != protein:
                    proteins[protein.accession] = _fuller(known, protein)
        if (size := size + len(query.hits)) >= _BATCH_SIZE:
            yield batch
            batch, size = HitBatch({}), 0
    yield batch
    yield ResultsSummary(list(searches.values()), list(proteins.values()))
