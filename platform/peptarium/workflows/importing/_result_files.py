"""Importing a search engine's results. A file holds one search for each engine and run in it."""

from collections import defaultdict
from collections.abc import Iterator

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.store._rows import Row
from peptarium.store.imported import _proteins, _searches
from peptarium.store.imported._searches import PsmStaging
from peptarium.workflows.importing._hit_rows import HitBatch, ReadSearch, ResultsSummary
from peptarium.workflows.importing._linking import link_search
from peptarium.workflows.importing._reading import Part


def import_results(
    connection: sa.Connection,
    project_id: int,
    file_id: int,
    parts: Iterator[Part],
    staging: PsmStaging,
) -> dict[int, ReadSearch]:
    """Returns the new searches by their ids."""
    ids: dict[int, int] = defaultdict(lambda: _searches.reserve_search_id(connection))
    while isinstance(part := next(parts), HitBatch):
        for number, rows in part.rows.items():
            staging.add(ids[number], rows)
    assert isinstance(part, ResultsSummary)
    _proteins.add_listed_proteins(connection, file_id, part.proteins)
    for read in part.searches:
        _add_search(connection, project_id, file_id, ids[read.number], read)
    return {ids[read.number]: read for read in part.searches}


def _add_search(
    connection: sa.Connection, project_id: int, file_id: int, search_id: int, read: ReadSearch
) -> None:
    search, queries = read.search, read.take_queries()
    link = link_search(connection, project_id, search.run_name, queries, (file_id, search.engine))
    _searches.add_search(
        connection,
        link.applied_to(queries),
        id=search_id,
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
        score_names=list(read.score_names),
        query_count=read.query_count,
        psm_count=read.psm_count,
        join_report=link.report(queries),
        mass_report={"count": read.wrong_mass_count, "examples": read.wrong_mass_examples},
    )


def describe_wrong_masses(search: Row) -> str | None:
    if not search.mass_report["count"]:
        return None
    return (
        f"{search.file_name}: for {search.mass_report['count']:,} of "
        f"{count(search.psm_count, 'hit')}, the sequence and modifications do not add up to the "
        f"engine's own mass, such as {'; '.join(search.mass_report['examples'])}. "
        "Do not rely on their modifications or mass errors."
    )
