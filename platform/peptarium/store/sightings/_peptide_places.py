"""The proteins that hold a peptide, in the FASTA files of the projects that someone may read."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from peptarium.chemistry._sequences import fold_isoleucine, starts_in
from peptarium.store._bulk import among
from peptarium.store._readable import PROJECT_IS_OPEN, Readable
from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store._tables import (
    imported_file,
    indexed_peptide,
    peptide_location,
    project,
    protein,
    sequence_database,
)
from peptarium.store.sightings._peptide_traces import spellings_of
from peptarium.store.sightings._peptides import asking, contains_peptide

_ENTRY = protein.c["sequence_database_id", "accession", "description", "sequence"]
# A few residues occur in most proteins, which says nothing.
MOST_ENTRIES = 2000


class Place(NamedTuple):
    """`start` and `end` count from 1. `residues` are the protein's own, with its I and L."""

    accession: str
    description: str
    start: int
    end: int
    before: str
    residues: str
    after: str
    fasta_files: list[str]


class Places(NamedTuple):
    found: list[Place]
    # False if only the first MOST_ENTRIES entries were taken.
    is_complete: bool


@remembered(most=64)
def _scan(
    connection: sa.Connection, peptide: str, databases: tuple[tuple[int, str], ...]
) -> Sequence[Row]:
    """Each database comes with its checksum, as its id alone does not name it for good."""
    entries = sa.select(*_ENTRY).where(
        among(protein.c.sequence_database_id, (number for number, _ in databases)),
        contains_peptide(protein.c.sequence, peptide),
    )
    return connection.execute(entries.order_by(protein.c.id).limit(MOST_ENTRIES + 1)).all()


def _places_in(entries: Sequence[Row], peptide: str, names: dict[int, list[str]]) -> list[Place]:
    places: dict[tuple[object, ...], Place] = {}
    for database_id, accession, description, sequence in entries:
        for start in starts_in(peptide, fold_isoleucine(sequence)):
            end = start + len(peptide)
            around = sequence[start - 1 : start] if start else "-", sequence[start:end]
            new = Place(
                accession, description, start + 1, end, *around, sequence[end : end + 1] or "-", []
            )
            files = places.setdefault((accession, *new[2:-1]), new).fasta_files
            files += [name for name in names[database_id] if name not in files]
    return sorted(places.values(), key=lambda place: (place.accession, place.start))


def find_places(connection: sa.Connection, peptide: str, readable: Readable) -> Places:
    """From the protein index where an analysis has put the peptide there, and else by reading."""
    spellings = spellings_of(connection, peptide)
    is_indexed = sa.exists().where(
        indexed_peptide.c.sequence_database_id == sequence_database.c.id,
        among(indexed_peptide.c.peptide_id, spellings),
    )
    names = sa.func.array_agg(imported_file.c.name.distinct()).label("names")
    open_databases = (
        sa.select(sequence_database, names, is_indexed.label("is_indexed"))
        .select_from(sequence_database.join(imported_file).join(project))
        .where(PROJECT_IS_OPEN)
        .group_by(sequence_database.c.id)
        .order_by(sequence_database.c.id)
    )
    databases = connection.execute(asking(open_databases, readable)).all()
    holders = sa.select(peptide_location.c.protein_id).where(
        among(peptide_location.c.peptide_id, spellings)
    )
    indexed = sa.select(*_ENTRY).where(
        protein.c.id.in_(holders),
        among(protein.c.sequence_database_id, (row.id for row in databases if row.is_indexed)),
    )
    entries = list(connection.execute(indexed.order_by(protein.c.id).limit(MOST_ENTRIES + 1)))
    if unindexed := tuple((row.id, row.content_sha256) for row in databases if not row.is_indexed):
        entries += _scan(connection, peptide, unindexed)
    files = {row.id: row.names for row in databases}
    return Places(_places_in(entries[:MOST_ENTRIES], peptide, files), len(entries) <= MOST_ENTRIES)
