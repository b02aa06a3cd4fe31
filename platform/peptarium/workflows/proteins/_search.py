"""Seen proteins by accession, gene or description, for the search box."""

from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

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


def find_proteins(
    connection: sa.Connection, text: str, readable: Collection[int] | None, limit: int = 50
) -> list[MatchedProtein]:
    """Those of which the text is the accession or gene come first, then those of most projects."""
    analyses = tuple(_protein_reading.list_analyses(connection, readable))
    analysis_of, same = {row.id: row for row in analyses}, same_proteins(connection, analyses)
    # Twice as many, since an entry name and an accession may be one protein.
    matches = _protein_search.first_matches(connection, text, analysis_of, 2 * limit)
    exact = {same.get(row.id, row.id) for row in matches if row.is_exact}
    ids = sorted({same.get(row.id, row.id) for row in matches})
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
    return [protein for *_, protein in sorted(found)[:limit]]
