"""Seen proteins by accession, gene or description, for the search box."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from peptarium.store._readable import Readable
from peptarium.store._rows import Row
from peptarium.store.sightings import _protein_reading, _protein_search
from peptarium.workflows.proteins._naming import Naming, load_headers, same_proteins


class MatchedProtein(NamedTuple):
    name: str
    accession: str
    gene: str | None
    description: str
    projects: int
    analyses: int
    # Only simulated data has it. Otherwise only measured data is counted.
    simulated: bool


def _described(
    connection: sa.Connection, analyses: tuple[Row, ...], matched: set[int], exact: set[int]
) -> list[MatchedProtein]:
    """Those that were seen: first the `exact` ones, then those of most projects."""
    analysis_of, same = {row.id: row for row in analyses}, same_proteins(connection, analyses)
    exact = {same.get(protein_id, protein_id) for protein_id in exact}
    ids = sorted({same.get(protein_id, protein_id) for protein_id in matched})
    found = []
    for protein_id, headers in load_headers(connection, analyses, ids, analysis_of).items():
        seen = {number for row in headers for number in row.seen_in or ()}
        measured = {number for number in seen if not analysis_of[number].simulated}
        if not (counted := measured or seen):
            continue
        name, (accession, *_), gene, description = Naming.of(protein_id, headers)
        projects = len({analysis_of[number].project_id for number in counted})
        protein = MatchedProtein(
            name, accession, gene, description, projects, len(counted), not measured
        )
        found.append((protein_id not in exact, protein.simulated, -projects, protein))
    return [protein for *_, protein in sorted(found)]


def find_proteins(
    connection: sa.Connection, text: str, readable: Readable, limit: int = 50
) -> list[MatchedProtein]:
    """Those of which the text is the accession or gene come first."""
    analyses = tuple(_protein_reading.list_analyses(connection, readable))
    # Twice as many, since an entry name and an accession may be one protein.
    matches = _protein_search.first_matches(connection, text, [a.id for a in analyses], 2 * limit)
    exact = {row.id for row in matches if row.is_exact}
    return _described(connection, analyses, {row.id for row in matches}, exact)[:limit]


def find_named_proteins(
    connection: sa.Connection, names: Sequence[str], readable: Readable
) -> list[MatchedProtein]:
    """All of which one of the names is the accession, entry name or gene."""
    analyses = tuple(_protein_reading.list_analyses(connection, readable))
    matches = _protein_search.proteins_called(connection, [*names], [a.id for a in analyses])
    return _described(connection, analyses, {row.id for row in matches}, set())
