"""Sequence databases, the protein index, and the proteins that engines list."""

from collections.abc import Iterable

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from peptarium.store._bulk import (
    among,
    copy_frame,
    copy_rows,
    read_columns,
    read_frame,
    refresh_statistics,
)
from peptarium.store._locks import Lock, hold
from peptarium.store._tables import (
    indexed_peptide,
    listed_protein,
    peptide_location,
    peptidoform,
    protein,
    psm,
    sequence_database,
)

_ENTRY = ("accession", "description", "sequence")
# Gives a frame without rows.
_NO_FILE = 0


def add_database(
    connection: sa.Connection, content_sha256: str, entries: Iterable[tuple[str, str, str]]
) -> tuple[int, int]:
    """Return the database's id and size. One that another project has already is not read again."""
    new = insert(sequence_database).values(content_sha256=content_sha256).on_conflict_do_nothing()
    if database_id := connection.scalar(new.returning(sequence_database.c.id)):
        rows = ((database_id, *entry) for entry in entries)
        size = copy_rows(connection, protein, ("sequence_database_id", *_ENTRY), rows)
        refresh_statistics(connection, {protein: size})
        return database_id, size
    known = (
        sa.select(sequence_database.c.id, sa.func.count())
        .join_from(sequence_database, protein)
        .where(sequence_database.c.content_sha256 == content_sha256)
        .group_by(sequence_database.c.id)
    )
    database_id, size = connection.execute(known).one()
    return database_id, size


def add_listed_proteins(
    connection: sa.Connection, file_id: int, entries: Iterable[tuple[str, str, str, bool]]
) -> None:
    columns = ("imported_file_id", *_ENTRY, "flagged_decoy")
    copy_rows(connection, listed_protein, columns, ((file_id, *entry) for entry in entries))


def load_proteins(connection: sa.Connection, database_id: int) -> pd.DataFrame:
    entries = sa.select(protein.c.id.label("protein_id"), *(protein.c[name] for name in _ENTRY))
    in_database = entries.where(protein.c.sequence_database_id == database_id)
    return read_frame(connection, in_database.order_by(protein.c.id))


def load_listed_proteins(connection: sa.Connection, file_ids: Iterable[int]) -> pd.DataFrame:
    columns = (listed_protein.c[name] for name in ("imported_file_id", *_ENTRY, "flagged_decoy"))
    entries = sa.select(listed_protein.c.id.label("listed_protein_id"), *columns)
    # A file at a time, and each text kept once, since the runs of a study list the same proteins.
    texts: dict[str, str] = {}
    parts = []
    for file_id in set(file_ids) or {_NO_FILE}:
        part = read_columns(connection, entries.where(listed_protein.c.imported_file_id == file_id))
        for name in _ENTRY:
            values = part[name].tolist()
            part[name] = pd.Series(map(texts.setdefault, values, values), dtype=object)
        parts.append(part)
    return pd.concat(parts).sort_values("listed_protein_id", ignore_index=True)


def claim_unindexed(connection: sa.Connection, database_id: int, peptide_ids: pd.Index) -> pd.Index:
    """The peptides that the caller must now look up in the database; others wait meanwhile."""

    def unindexed(ids: pd.Index) -> pd.Index:
        indexed = sa.select(indexed_peptide.c.peptide_id).where(
            indexed_peptide.c.sequence_database_id == database_id,
            among(indexed_peptide.c.peptide_id, ids),
        )
        return ids[~ids.isin(read_columns(connection, indexed)["peptide_id"])]

    if (new := unindexed(peptide_ids.sort_values())).empty:
        return new
    hold(connection, Lock.PROTEIN_INDEX, database_id)
    return unindexed(new)


def add_to_index(
    connection: sa.Connection, database_id: int, peptide_ids: pd.Index, locations: pd.DataFrame
) -> None:
    copy_frame(connection, peptide_location, locations)
    peptides = pd.DataFrame({"peptide_id": peptide_ids})
    copy_frame(connection, indexed_peptide, peptides, sequence_database_id=database_id)
    grown = {peptide_location: len(locations), indexed_peptide: len(peptides)}
    refresh_statistics(connection, grown)


def load_index(connection: sa.Connection, database_id: int, peptide_ids: pd.Index) -> pd.DataFrame:
    """`peptide_id` and `protein_id`, once for each place where the protein has the peptide."""
    statement = (
        sa.select(peptide_location.c.peptide_id, peptide_location.c.protein_id)
        .join_from(peptide_location, protein)
        .where(protein.c.sequence_database_id == database_id)
        .where(among(peptide_location.c.peptide_id, peptide_ids))
    )
    return read_columns(connection, statement)


def load_engine_lists(
    connection: sa.Connection, search_ids: Iterable[int], peptide_ids: Iterable[int]
) -> pd.DataFrame:
    """The `accession`s that these searches give for each of these peptides."""
    accession = sa.func.unnest(psm.c.proteins).label("accession")
    statement = (
        sa.select(peptidoform.c.peptide_id, accession)
        .distinct()
        .join_from(psm, peptidoform)
        .where(among(psm.c.search_id, search_ids), among(peptidoform.c.peptide_id, peptide_ids))
    )
    return read_frame(connection, statement)
