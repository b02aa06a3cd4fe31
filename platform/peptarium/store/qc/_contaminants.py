"""The peptides of an analysis that only contaminants hold."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.chemistry._contaminants import SUSPECT_HEADER, Kind, kind_of
from peptarium.store._bulk import among
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._tables import imported_file, listed_protein, protein, sequence_database
from peptarium.store.analyses._analysis_tables import (
    analysis_input,
    analysis_peptide,
    family_protein,
)


class Contaminant(NamedTuple):
    kind: Kind
    accession: str
    description: str


class Contaminants(NamedTuple):
    """`searched` are the kinds that could have been found. The share of any other is unknown."""

    by_peptide: Mapping[int, Contaminant]
    searched: frozenset[Kind]


def _contaminants_in(
    connection: sa.Connection, headers: sa.Select[Any, Any]
) -> dict[str, Contaminant]:
    return {
        name: Contaminant(kind, name, text)
        for name, text in connection.execute(headers)
        if (kind := kind_of(name, text))
    }


@remembered(most=32)
def _in_database(connection: sa.Connection, content_sha256: str) -> dict[str, Contaminant]:
    headers = sa.select(protein.c.accession, protein.c.description).join(sequence_database)
    header = sa.func.lower((protein.c.accession + " " + protein.c.description).collate("C"))
    own = headers.where(sequence_database.c.content_sha256 == content_sha256)
    return _contaminants_in(connection, own.where(header.regexp_match(SUSPECT_HEADER)))


def _searched(connection: sa.Connection, analysis_id: int) -> dict[str, Contaminant]:
    """Those of the analysis's FASTA files, and those that it took from the engines' lists."""
    members = sa.select(family_protein.c.listed_protein_id).filter_by(analysis_id=analysis_id)
    # Apart, or the planner may read every list in the archive.
    ids = connection.scalars(members.where(family_protein.c.listed_protein_id.is_not(None))).all()
    listed = sa.select(*listed_protein.c["accession", "description"])
    found = _contaminants_in(connection, listed.where(among(listed_protein.c.id, ids)))
    databases = (
        sa.select(sequence_database.c.content_sha256)
        .select_from(analysis_input.join(imported_file).join(sequence_database))
        .where(analysis_input.c.analysis_id == analysis_id)
        .order_by(imported_file.c.id)
    )
    for checksum in connection.scalars(databases).all():
        found |= _in_database(connection, checksum)
    return found


@remembered(most=32)
def find_contaminants(connection: sa.Connection, analysis: Stamp) -> Contaminants:
    found = _searched(connection, analysis.id)
    own = analysis_peptide.c
    holder = sa.func.unnest(own.proteins).column_valued()
    is_held = sa.exists().where(holder == sa.any_(sa.literal(list(found), ARRAY(sa.Text))))
    held = sa.select(own.number, own.proteins).where(own.analysis_id == analysis.id, is_held)
    by_peptide = {}
    for number, accessions in connection.execute(held.where(~own.is_decoy)) if found else ():
        # A weak peptide may also lie in listed proteins that are in no family.
        if all(name in found or kind_of(name) for name in accessions):
            holders = [found[name] for name in accessions if name in found]
            by_peptide[number] = min(holders, key=lambda its: its.kind != "bsa")
    return Contaminants(by_peptide, frozenset(its.kind for its in found.values()))
