"""Finding seen proteins by accession, gene or description."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import TSQUERY, distinct_on

from peptarium.store._analysis_tables import analysis
from peptarium.store._bulk import among, read_columns
from peptarium.store._projects import Row
from peptarium.store._tables import project
from peptarium.store.sightings._protein_names import identifier_query, text_query
from peptarium.store.sightings._protein_tables import (
    named_protein,
    protein_header,
    protein_sighting,
)

_HEADER, _SIGHTING = protein_header.c, protein_sighting.c


def readable_analyses(readable: Collection[int] | None, *columns: Any) -> sa.Select[Any]:
    """Of these projects, or of all, less what is in the bin."""
    kept = (
        sa.select(*columns)
        .join_from(analysis, project)
        .where(analysis.c.binned_at.is_(None), project.c.binned_at.is_(None))
    )
    return kept if readable is None else kept.where(among(project.c.id, readable))


def _has_terms(query: str) -> sa.ColumnElement[bool]:
    terms = sa.func.array_to_tsvector(_HEADER.terms)
    return terms.bool_op("@@")(sa.cast(sa.literal(query, sa.Text), TSQUERY))


def _is_listed_by(analysis_ids: Iterable[int], *conditions: sa.ColumnElement[bool]) -> sa.Exists:
    """Headers are shared between projects, so each use of them must pass this test."""
    of_header = _SIGHTING.protein_header_id == _HEADER.id
    listed = sa.exists().where(of_header, among(_SIGHTING.analysis_id, analysis_ids), *conditions)
    return listed.correlate(protein_header)


def find_proteins(
    connection: sa.Connection, text: str, readable: Collection[int] | None, limit: int = 50
) -> Sequence[Row]:
    """Up to `limit` seen proteins, with `name`, `accession`, `gene`, `description`, `analyses`,
    `projects` and `is_exact`. Those of which the text is the accession or gene come first."""
    text = text.replace("\0", "").strip()
    analysis_ids = connection.scalars(readable_analyses(readable, analysis.c.id)).all()
    is_seen = _is_listed_by(analysis_ids, ~_SIGHTING.is_subset)

    def matching(query: str, is_exact: bool) -> sa.Select[Any]:
        return (
            sa.select(
                *_HEADER["named_protein_id", "accession", "gene", "description"],
                sa.literal(is_exact).label("is_exact"),
            )
            .ext(distinct_on(_HEADER.named_protein_id))
            .where(_has_terms(query), is_seen)
            .order_by(_HEADER.named_protein_id, sa.func.length(_HEADER.description).desc())
            .limit(limit)
        )

    both = sa.union_all(
        matching(identifier_query(text), True), matching(text_query(text), False)
    ).subquery()
    found = (
        sa.select(both)
        .ext(distinct_on(both.c.named_protein_id))
        .order_by(both.c.named_protein_id, both.c.is_exact.desc())
        .subquery()
    )
    counts = (
        sa.select(
            sa.func.count(analysis.c.id.distinct()).label("analyses"),
            sa.func.count(analysis.c.project_id.distinct()).label("projects"),
        )
        .select_from(protein_header.join(protein_sighting).join(analysis))
        .where(_HEADER.named_protein_id == found.c.named_protein_id, ~_SIGHTING.is_subset)
        .where(among(analysis.c.id, analysis_ids))
        .lateral()
    )
    statement = (
        sa.select(named_protein.c.name, *found.c[1:], *counts.c)
        .join_from(found, named_protein, named_protein.c.id == found.c.named_protein_id)
        .join(counts, sa.true())
        .order_by(found.c.is_exact.desc(), counts.c.projects.desc(), named_protein.c.name)
    )
    return connection.execute(statement.limit(limit)).all()


def proteins_called(
    connection: sa.Connection, identifier: str, analysis_ids: Iterable[int]
) -> Sequence[Row]:
    """`id`, `name` and `entry_name` of the headers with this accession, entry name or gene."""
    statement = (
        sa.select(named_protein, _HEADER.entry_name)
        .join_from(protein_header, named_protein)
        .where(_has_terms(identifier_query(identifier)), _is_listed_by(analysis_ids))
    )
    return connection.execute(statement).all()


def proteins_matching(
    connection: sa.Connection, text: str, analysis_ids: Iterable[int]
) -> list[int]:
    """The ids of the proteins that `find_proteins` would find in these analyses, some twice."""
    matching = sa.select(_HEADER.named_protein_id).where(
        _has_terms(text_query(text)), _is_listed_by(analysis_ids, ~_SIGHTING.is_subset)
    )
    return read_columns(connection, matching)["named_protein_id"].tolist()


def same_proteins(connection: sa.Connection, analysis_ids: Iterable[int]) -> dict[int, int]:
    """From a protein known by its entry name alone to the one accession that has that name."""
    accession_id = sa.func.min(_HEADER.named_protein_id)
    pairs = (
        sa.select(named_protein.c.id, accession_id)
        .join_from(named_protein, protein_header, named_protein.c.name == _HEADER.entry_name)
        .where(_is_listed_by(analysis_ids))
        .group_by(named_protein.c.id)
        .having(accession_id == sa.func.max(_HEADER.named_protein_id))
    )
    return dict(connection.execute(pairs).all())
