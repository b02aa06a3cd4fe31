"""Proteins by the number of runs in which they were seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from pydantic import Field

from peptarium._wording import count
from peptarium.store._readable import Readable
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store.sightings import _protein_reading, _protein_search
from peptarium.workflows._settings import Settings
from peptarium.workflows.proteins._cautions import cautions
from peptarium.workflows.proteins._naming import Naming, load_headers, same_proteins
from peptarium.workflows.proteins._scope import (
    Data,
    Scope,
    searchable_runs,
)

Sort = Literal["runs", "projects", "spectra", "protein"]
_COUNTS = np.dtype(
    [(name, np.int64) for name in ("id", "runs", "projects", "spectra", "ambiguous")]
)
_BATCH = 2000
# So that 1 of 3 runs is "at least" the 33.3333333% that someone worked out.
_PERCENT_SLACK = 1e-9


class FrequencySettings(Settings):
    text: str = ""
    min_run_percent: float = Field(default=0, ge=0, le=100)
    min_project_percent: float = Field(default=0, ge=0, le=100)
    instrument: str | None = None
    data: Data | None = None
    sort: Sort = "runs"
    descending: bool = True


class FrequentProtein(NamedTuple):
    protein: str
    accessions: list[str]
    gene: str | None
    description: str
    runs: int
    run_share: float
    searchable_runs: int
    ambiguous_runs: int
    projects: int
    project_share: float
    spectra: int
    sequences: int


def _merged(records: NDArray[np.void], same: dict[int, int]) -> NDArray[np.void]:
    """One record for a protein that the run has under two names: that with more spectra."""
    records = records[np.argsort(-records["spectra"], kind="stable")]
    ids = records["protein"].tolist()
    records["protein"] = list(map(same.get, ids, ids))
    return records[np.unique(records["protein"], return_index=True)[1]]


@remembered(most=16)
def _count(connection: sa.Connection, scope: Scope) -> tuple[NDArray[np.void], int]:
    """The counts of every seen protein, the most frequent first; and the runs that have none."""
    same = same_proteins(connection, scope.analyses)

    def project_of(run: Row) -> int:
        return int(scope.analysis_of[run.analysis_id].project_id)

    runs, empty_runs = sorted(scope.runs, key=project_of), 0
    size = max(_protein_reading.last_protein_id(connection), *same, 0) + 1
    seen, projects, spectra, ambiguous = np.zeros((4, size), np.int64)
    is_alias = np.zeros(size, bool)
    is_alias[list(same)] = True
    found = zip(runs, _protein_reading.stream_run_proteins(connection, runs), strict=True)
    for _, of_project in groupby(found, lambda pair: project_of(pair[0])):
        parts = [
            _merged(part, same) if same and is_alias[part["protein"]].any() else part
            for _, part in of_project
        ]
        empty_runs += sum(not len(part) for part in parts)
        records = np.frombuffer(b"".join(part.data for part in parts), parts[0].dtype)
        ids = records["protein"].astype(np.intp)
        np.add.at(seen, ids, 1)
        np.add.at(spectra, ids, records["spectra"].astype(np.int64))
        np.add.at(ambiguous, ids[~records["is_alone"]], 1)
        # Unlike `add.at`, this adds once however often an id occurs.
        projects[ids] += 1
    ids = np.flatnonzero(seen)
    ids = ids[np.lexsort((-spectra[ids], -projects[ids], -seen[ids]))]
    columns = [ids, seen[ids], projects[ids], spectra[ids], ambiguous[ids]]
    return np.asarray(np.rec.fromarrays(columns, dtype=_COUNTS)), empty_runs


@remembered(most=32)
def _chosen(
    connection: sa.Connection, scope: Scope, settings: FrequencySettings
) -> NDArray[np.void]:
    counts, _ = _count(connection, scope)
    for name, total, least in (
        ("runs", len(scope.runs), settings.min_run_percent),
        ("projects", scope.project_count, settings.min_project_percent),
    ):
        counts = counts[100 * counts[name] >= (least - _PERCENT_SLACK) * total]
    if settings.text:
        same = same_proteins(connection, scope.analyses)
        ids = _protein_search.proteins_matching(connection, settings.text, scope.runs_by_analysis)
        counts = counts[np.isin(counts["id"], list(map(same.get, ids, ids)))]
    if settings.sort == "protein":
        by_id = counts[np.argsort(counts["id"])]
        key = np.argsort(_protein_reading.ids_by_name(connection, by_id["id"]))
        counts = by_id
    else:
        key = counts[settings.sort]
    return counts[np.argsort(-key if settings.descending else key, kind="stable")]


def _described(
    connection: sa.Connection, scope: Scope, counts: NDArray[np.void]
) -> Iterator[tuple[FrequentProtein, list[Row]]]:
    headers = load_headers(connection, scope.analyses, counts["id"].tolist(), scope.analysis_of)
    searchable = searchable_runs(connection, scope, list(headers.values()))
    for record, possible in zip(counts.tolist(), searchable, strict=True):
        protein_id, runs, projects, spectra, ambiguous = record
        # Empty only if its analyses were purged a moment ago.
        if not (seen := [row for row in headers[protein_id] if row.seen_in]):
            continue
        protein = FrequentProtein(
            *Naming.of(protein_id, headers[protein_id]),
            runs=runs,
            run_share=runs / len(scope.runs),
            searchable_runs=possible,
            ambiguous_runs=ambiguous,
            projects=projects,
            project_share=projects / scope.project_count,
            spectra=spectra,
            sequences=len({row.sequence for row in seen if row.sequence}),
        )
        yield protein, seen


@remembered(most=32)
def _page(connection: sa.Connection, scope: Scope, counts: bytes) -> list[FrequentProtein]:
    return [row for row, _ in _described(connection, scope, np.frombuffer(counts, _COUNTS))]


@dataclass(frozen=True)
class FrequencyList:
    scope: Scope
    counts: NDArray[np.void]
    # The runs in which no protein at all was seen.
    empty_runs: int
    warnings: tuple[str, ...]

    @classmethod
    def load(
        cls,
        connection: sa.Connection,
        readable: Readable,
        settings: FrequencySettings,
    ) -> Self:
        scope = Scope.load(connection, readable, settings.data, settings.instrument)
        counts, (_, empty_runs) = _chosen(connection, scope, settings), _count(connection, scope)
        warnings = cautions(connection, scope)
        least_projects = settings.min_project_percent / 100 * scope.project_count
        if 0 < least_projects <= 1 and not settings.min_run_percent:
            warnings += (
                f"With {count(scope.project_count, 'project')}, a protein seen only once reaches "
                "this share, so the list does not tell contaminants from the samples.",
            )
        return cls(scope, counts, empty_runs, warnings)

    def __len__(self) -> int:
        return len(self.counts)

    def some(self, connection: sa.Connection, limit: int, skip: int = 0) -> list[FrequentProtein]:
        return _page(connection, self.scope, self.counts[skip : skip + limit].tobytes())

    def each(self, connection: sa.Connection) -> Iterator[tuple[FrequentProtein, list[Row]]]:
        """Every protein, with the headers under which it was seen."""
        for start in range(0, len(self), _BATCH):
            yield from _described(connection, self.scope, self.counts[start : start + _BATCH])
