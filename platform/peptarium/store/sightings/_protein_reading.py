"""Reading protein sightings. Callers name the analyses, having checked that they may be read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._bulk import among, driver_of, read_columns
from peptarium.store._readable import Readable, analysis_is_open
from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, peptide, project, run, search
from peptarium.store.analyses._analysis_tables import analysis, analysis_input, protein_group
from peptarium.store.filtering._filter_tables import analysis_filter
from peptarium.store.sightings._protein_search import sighted_in
from peptarium.store.sightings._protein_tables import (
    RUN_PROTEIN,
    database_name,
    group_evidence,
    named_protein,
    protein_header,
    protein_sighting,
    run_proteins,
)

_HEADER, _SIGHTING = protein_header.c, protein_sighting.c
_RUN_PROTEINS = """
SELECT coalesce(proteins, '')
FROM unnest(%s::int[], %s::int[]) WITH ORDINALITY AS wanted (analysis_id, search_id, place)
LEFT JOIN run_proteins USING (analysis_id, search_id) ORDER BY place
"""


def list_analyses(connection: sa.Connection, readable: Readable) -> Sequence[Row]:
    """Newest first."""
    columns = analysis.c["id", "created_at", "method", "fdr", "simulated", "project_id"]
    statement = sa.select(*columns, project.c.name.label("project")).join_from(analysis, project)
    statement = statement.where(analysis_is_open(readable))
    return connection.execute(statement.order_by(analysis.c.id.desc())).all()


def list_runs(connection: sa.Connection, analysis_ids: Iterable[int]) -> Sequence[Row]:
    """Each run of each analysis, with its present name and instrument; newest analysis first."""
    own = run_proteins.c
    statement = (
        sa.select(own.analysis_id, own.search_id, search.c.run_id, run.c.name, run.c.instrument)
        .select_from(run_proteins.join(search).join(run, run.c.id == search.c.run_id))
        .where(among(own.analysis_id, analysis_ids))
    )
    return connection.execute(statement.order_by(own.analysis_id.desc(), own.search_id)).all()


def stream_run_proteins(
    connection: sa.Connection, runs: Sequence[Row]
) -> Iterator[NDArray[np.void]]:
    """The records of each of these rows of `list_runs`, in their order."""
    keys = [[row.analysis_id for row in runs], [row.search_id for row in runs]]
    # In binary, since as text the bytes take longer to decode than to count.
    with driver_of(connection).cursor(binary=True) as cursor:
        for (records,) in cursor.stream(_RUN_PROTEINS, keys):
            yield np.frombuffer(records, RUN_PROTEIN)


def databases_of(connection: sa.Connection, analysis_ids: Iterable[int]) -> dict[int, set[int]]:
    """By analysis, if it had a FASTA."""
    database_id = imported_file.c.sequence_database_id
    used = (
        sa.select(analysis_input.c.analysis_id, database_id)
        .join_from(analysis_input, imported_file)
        .where(among(analysis_input.c.analysis_id, analysis_ids), database_id.is_not(None))
    )
    databases = defaultdict(set)
    for analysis_id, its_database in connection.execute(used):
        databases[analysis_id].add(its_database)
    return dict(databases)


def limited_analyses(connection: sa.Connection, analysis_ids: Iterable[int]) -> set[int]:
    """Those that saw only the spectra that a filtered set keeps."""
    limited = analysis_filter.c.analysis_id
    return set(connection.scalars(sa.select(limited).where(among(limited, analysis_ids))))


def databases_listing(
    connection: sa.Connection, names: Iterable[str], database_ids: Iterable[int]
) -> dict[str, list[int]]:
    """By protein name: those of these databases that have it."""
    own = database_name.c
    statement = (
        sa.select(own.name, sa.func.array_agg(own.sequence_database_id))
        .where(among(own.sequence_database_id, database_ids))
        .where(own.name == sa.any_(sa.literal(list(names), ARRAY(sa.Text))))
        .group_by(own.name)
    )
    return dict(connection.execute(statement).all())


def ids_by_name(connection: sa.Connection, protein_ids: Iterable[int]) -> list[int]:
    ids = sa.select(named_protein.c.id).where(among(named_protein.c.id, protein_ids))
    return read_columns(connection, ids.order_by(named_protein.c.name))["id"].tolist()


def list_headers(
    connection: sa.Connection, protein_ids: Iterable[int], analysis_ids: Iterable[int]
) -> Sequence[Row]:
    """Those that the analyses list, each with the ids of those that do, as `listed_in`, and of
    those that accept it, as `seen_in`."""
    ids = sa.func.array_agg(_SIGHTING.analysis_id)
    uses = (
        sa.select(ids.label("listed_in"), ids.filter(~_SIGHTING.is_subset).label("seen_in"))
        .where(_SIGHTING.protein_header_id == _HEADER.id)
        .where(sighted_in(analysis_ids))
        .lateral()
    )
    shown = ("id", "named_protein_id", "accession", "entry_name", "gene", "description", "sequence")
    statement = (
        sa.select(*_HEADER[shown], named_protein.c.name, uses)
        .select_from(protein_header.join(named_protein).join(uses, sa.true()))
        .where(among(_HEADER.named_protein_id, protein_ids), uses.c.listed_in.is_not(None))
    )
    return connection.execute(statement).all()


def list_sightings(
    connection: sa.Connection, header_ids: Iterable[int], analysis_ids: Iterable[int]
) -> Sequence[Row]:
    """Each with its group's `q_value` and, unless it is a subset protein, its `peptides`."""
    evidence, group = group_evidence.c, protein_group.c
    statement = (
        sa.select(protein_sighting, group.q_value, evidence.peptides)
        .join_from(
            protein_sighting,
            protein_group,
            (group.analysis_id == _SIGHTING.analysis_id) & (group.number == _SIGHTING.group_number),
        )
        .outerjoin(
            group_evidence,
            (evidence.analysis_id == _SIGHTING.analysis_id)
            & (evidence.group_number == _SIGHTING.group_number)
            & ~_SIGHTING.is_subset,
        )
        .where(among(_SIGHTING.protein_header_id, header_ids))
        .where(sighted_in(analysis_ids))
        .order_by(_SIGHTING.analysis_id.desc(), _SIGHTING.is_subset, _SIGHTING.group_number)
    )
    return connection.execute(statement).all()


def peptide_sequences(connection: sa.Connection, peptide_ids: Iterable[int]) -> dict[int, str]:
    rows = connection.execute(peptide.select().where(among(peptide.c.id, peptide_ids)))
    return {row.id: row.sequence for row in rows}


def last_protein_id(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.max(named_protein.c.id))) or 0
