"""Importing a search engine's results. A file holds one search for each engine and run in it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd
import sqlalchemy as sa

from peptarium._wording import count
from peptarium.chemistry._masses import to_mz
from peptarium.formats._catalogue import RESULT_READERS
from peptarium.formats._records import Protein, Query, Search
from peptarium.formats._source import Source
from peptarium.methods._joining import NAME_COLUMNS
from peptarium.store import _projects, _proteins, _searches
from peptarium.store._searches import PsmStaging, StagedPsm
from peptarium.workflows.importing._discovery import FoundFile
from peptarium.workflows.importing._linking import EXAMPLE_COUNT, link_search
from peptarium.workflows.importing._mass_check import checked_peptidoform
from peptarium.workflows.importing._outcome import Accounting

_BATCH_SIZE = 20_000


@dataclass
class _SearchInProgress:
    """Hits stream on to the database. Only the queries' names stay, for the join at the end."""

    id: int
    queries: list[tuple[object, ...]] = field(default_factory=list)
    score_names: dict[str, None] = field(default_factory=dict)
    psm_count: int = 0
    wrong_mass_count: int = 0
    wrong_mass_examples: list[str] = field(default_factory=list)

    def stage(self, query: Query) -> Iterator[StagedPsm]:
        names = (query.native_id, query.title, query.scan_number, query.retention_seconds)
        mass = checked_peptidoform(query.hits[0], query.search)[0].mass
        calculated_mz = to_mz(mass, query.charge) if mass and query.charge else None
        self.queries.append((*names, query.precursor_mz, query.charge, query.index, calculated_mz))
        self.psm_count += len(query.hits)
        for number, hit in enumerate(query.hits, start=1):
            form, mass_agrees = checked_peptidoform(hit, query.search)
            if not mass_agrees:
                self.wrong_mass_count += 1
                if self.wrong_mass_count <= EXAMPLE_COUNT:
                    example = f"{form.proforma} ({form.mass:.3f} Da, not {hit.engine_mass:.3f})"
                    self.wrong_mass_examples.append(example)
            self.score_names.update(dict.fromkeys(hit.scores))
            yield StagedPsm(
                self.id,
                len(self.queries),
                number,
                hit.rank,
                hit.engine_mass,
                hit.matched_ions,
                hit.total_ions,
                [hit.scores.get(name) for name in self.score_names],
                [protein.accession for protein in hit.proteins if protein.accession],
                *form,
            )

    def query_frame(self) -> pd.DataFrame:
        columns = [*NAME_COLUMNS, "index", "calculated_mz"]
        frame = pd.DataFrame(self.queries, columns=columns, dtype=object)
        return frame.astype(dict.fromkeys(columns[2:], float)).assign(number=frame.index + 1)


def _fuller(known: Protein | None, new: Protein) -> Protein:
    """A file may describe a protein at one hit and merely name it at another."""
    if known is None:
        return new
    return Protein(*(old or value for old, value in zip(known, new, strict=True)))  # type: ignore[arg-type]


def import_results(
    connection: sa.Connection,
    project_id: int,
    file_id: int,
    file: FoundFile,
    source: Source,
    staging: PsmStaging,
) -> tuple[dict[int, str], Accounting]:
    """Returns the new searches' ids, each with the run name that the file gave it."""
    searches: dict[Search, _SearchInProgress] = {}
    proteins: dict[str, Protein] = {}
    batch: list[StagedPsm] = []
    for query in RESULT_READERS[file.format](source):
        if not query.hits:
            continue
        if query.search not in searches:
            searches[query.search] = _SearchInProgress(_searches.reserve_search_id(connection))
        batch += searches[query.search].stage(query)
        for protein in (protein for hit in query.hits for protein in hit.proteins):
            if (known := proteins.get(protein.accession)) != protein:
                proteins[protein.accession] = _fuller(known, protein)
        if len(batch) >= _BATCH_SIZE:
            staging.add(batch)
            batch = []
    staging.add(batch)
    _proteins.add_listed_proteins(connection, file_id, proteins.values())

    for search, staged in searches.items():
        queries = staged.query_frame()
        link = link_search(connection, project_id, search.run_name, queries)
        _searches.add_search(
            connection,
            link.applied_to(queries),
            id=staged.id,
            imported_file_id=file_id,
            run_id=link.run_id,
            engine=search.engine,
            engine_version=search.engine_version,
            database_name=search.database_name,
            precursor_tolerance=search.precursor_tolerance and str(search.precursor_tolerance),
            fragment_tolerance=search.fragment_tolerance and str(search.fragment_tolerance),
            parameters=search.parameters,
            fixed_modifications=list(dict.fromkeys(search.fixed_modifications)),
            average_masses=search.average_masses,
            score_names=list(staged.score_names),
            query_count=len(queries),
            psm_count=staged.psm_count,
            join_report=link.report(queries),
            mass_report={"count": staged.wrong_mass_count, "examples": staged.wrong_mass_examples},
        )
    claimed_runs = {staged.id: search.run_name for search, staged in searches.items()}
    kept = sum(staged.psm_count for staged in searches.values())
    return claimed_runs, Accounting(kept + source.dropped.total(), source.dropped)


def describe_wrong_masses(search: _projects.Row) -> str | None:
    if not search.mass_report["count"]:
        return None
    return (
        f"{search.file_name}: for {search.mass_report['count']:,} of "
        f"{count(search.psm_count, 'hit')}, the sequence and modifications do not add up to the "
        f"engine's own mass, such as {'; '.join(search.mass_report['examples'])}. "
        "Do not rely on their modifications or mass errors."
    )
