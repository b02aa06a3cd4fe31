"""Finding seen proteins by accession, gene or description."""

from collections.abc import Collection, Iterable, Sequence

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import TSQUERY

from peptarium.store._bulk import among, read_columns
from peptarium.store._rows import Row
from peptarium.store.sightings._protein_names import identifier_query, text_query
from peptarium.store.sightings._protein_tables import (
    named_protein,
    protein_header,
    protein_sighting,
)

_HEADER, _SIGHTING = protein_header.c, protein_sighting.c
_FEW_ANALYSES = 8


def _has_terms(query: str) -> sa.ColumnElement[bool]:
    terms = sa.func.array_to_tsvector(_HEADER.terms)
    return terms.bool_op("@@")(sa.cast(sa.literal(query, sa.Text), TSQUERY))


def sighted_in(analysis_ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """For the sightings of one header. The index suits a few analyses; for many, it is quicker to
    test each sighting, which the cast brings about."""
    ids, column = list(analysis_ids), _SIGHTING.analysis_id
    return among(column if len(ids) <= _FEW_ANALYSES else sa.cast(column, sa.BigInteger), ids)


def _is_listed_by(
    analysis_ids: Iterable[int],
    *conditions: sa.ColumnElement[bool],
    header_id: sa.ColumnElement[int] = _HEADER.id,
) -> sa.Exists:
    """Headers are shared between projects, so each use of them must pass this test."""
    uses = sa.select(1).where(
        _SIGHTING.protein_header_id == header_id,
        sighted_in(analysis_ids),
        *conditions,
    )
    # The offset keeps this one probe for each header, where a join would read every sighting.
    return uses.correlate_except(protein_sighting).offset(sa.literal_column("0")).exists()


def first_matches(
    connection: sa.Connection, text: str, analysis_ids: Collection[int], limit: int
) -> Sequence[Row]:
    """`id` and `is_exact`: up to `limit` seen proteins of which the text is the accession or gene,
    and as many that it matches at all."""
    text = text.replace("\0", "").strip()
    parts = []
    for query, is_exact in ((identifier_query(text), True), (text_query(text), False)):
        # In order first, so that the test of access stops at the limit.
        headers = (
            sa.select(_HEADER.id, _HEADER.named_protein_id)
            .where(_has_terms(query))
            .order_by(_HEADER.named_protein_id)
            .offset(sa.literal_column("0"))
            .subquery()
        )
        protein_id = headers.c.named_protein_id
        parts.append(
            sa.select(protein_id.label("id"), sa.literal(is_exact).label("is_exact"))
            .where(_is_listed_by(analysis_ids, ~_SIGHTING.is_subset, header_id=headers.c.id))
            .group_by(protein_id)
            .order_by(protein_id)
            .limit(limit)
        )
    return connection.execute(sa.union_all(*parts)).all()


def proteins_called(
    connection: sa.Connection, identifiers: list[str], analysis_ids: Iterable[int]
) -> Sequence[Row]:
    """`id`, `name` and `entry_name` of headers with these accessions, entry names or genes."""
    query = " | ".join(map(identifier_query, identifiers))
    statement = (
        sa.select(named_protein, _HEADER.entry_name)
        .join_from(protein_header, named_protein)
        .where(_has_terms(query), _is_listed_by(analysis_ids))
    )
    return connection.execute(statement).all()


def proteins_matching(
    connection: sa.Connection, text: str, analysis_ids: Iterable[int]
) -> list[int]:
    """The ids of the proteins that the text matches, as these analyses list them, some twice."""
    matching = sa.select(_HEADER.named_protein_id).where(
        _has_terms(text_query(text)), _is_listed_by(analysis_ids)
    )
    return read_columns(connection, matching)["named_protein_id"].tolist()


def same_proteins(connection: sa.Connection, analysis_ids: Iterable[int]) -> dict[int, int]:
    """From a protein known by its entry name alone to the one accession that has that name."""
    named = (
        sa.select(named_protein.c.id.label("alias"), _HEADER.id, _HEADER.named_protein_id)
        .join_from(named_protein, protein_header, named_protein.c.name == _HEADER.entry_name)
        .cte()
        .prefix_with("MATERIALIZED")
    )
    accession_id = sa.func.min(named.c.named_protein_id)
    pairs = (
        sa.select(named.c.alias, accession_id)
        .where(_is_listed_by(analysis_ids, header_id=named.c.id))
        .group_by(named.c.alias)
        .having(accession_id == sa.func.max(named.c.named_protein_id))
    )
    return dict(connection.execute(pairs).all())
