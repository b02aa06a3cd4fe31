"""The peptides of an analysis that only contaminants hold."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.chemistry._contaminants import SUSPECT_HEADER, Kind, kind_of
from peptarium.store._analysis_tables import analysis_input, analysis_peptide, family_protein
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._tables import imported_file, listed_protein, protein, sequence_database


class Contaminant(NamedTuple):
    kind: Kind
    accession: str
    description: str


class Contaminants(NamedTuple):
    """`searched` are the kinds that could have been found. The share of any other is unknown."""

    by_peptide: Mapping[int, Contaminant]
    searched: frozenset[Kind]

    def peptides_of(self, kind: Kind) -> list[int]:
        return [number for number, its in self.by_peptide.items() if its.kind == kind]


def _among(connection: sa.Connection, headers: sa.Select[Any, Any]) -> dict[str, Contaminant]:
    accession, description = headers.selected_columns
    header = sa.func.lower((accession + " " + description).collate("C"))
    return {
        name: Contaminant(kind, name, text)
        for name, text in connection.execute(headers.where(header.regexp_match(SUSPECT_HEADER)))
        if (kind := kind_of(name, text))
    }


@remembered(most=32)
def _kinds_in_database(connection: sa.Connection, content_sha256: str) -> frozenset[Kind]:
    headers = sa.select(protein.c.accession, protein.c.description).join(sequence_database)
    found = _among(connection, headers.where(sequence_database.c.content_sha256 == content_sha256))
    return frozenset(its.kind for its in found.values())


def _kinds_searched(connection: sa.Connection, analysis_id: int) -> set[Kind]:
    databases = (
        sa.select(sequence_database.c.content_sha256)
        .select_from(analysis_input.join(imported_file).join(sequence_database))
        .where(analysis_input.c.analysis_id == analysis_id)
    )
    checksums = connection.scalars(databases).all()
    return {kind for checksum in checksums for kind in _kinds_in_database(connection, checksum)}


@remembered(most=32)
def find_contaminants(connection: sa.Connection, analysis: Stamp) -> Contaminants:
    description = sa.func.coalesce(protein.c.description, listed_protein.c.description)
    members = (
        sa.select(family_protein.c.accession, description)
        .select_from(family_protein.outerjoin(protein).outerjoin(listed_protein))
        .where(family_protein.c.analysis_id == analysis.id)
    )
    found = _among(connection, members)
    own = analysis_peptide.c
    holder = sa.func.unnest(own.proteins).column_valued()
    is_held = sa.exists().where(holder == sa.any_(sa.literal(list(found), ARRAY(sa.Text))))
    held = sa.select(own.number, own.proteins).where(own.analysis_id == analysis.id, is_held)
    by_peptide = {}
    for number, accessions in connection.execute(held.where(~own.is_decoy)) if found else ():
        # A weak peptide may also lie in proteins that are in no family, and so have no description.
        if all(name in found or kind_of(name) for name in accessions):
            holders = [found[name] for name in accessions if name in found]
            by_peptide[number] = min(holders, key=lambda its: its.kind != "bsa")
    searched = {its.kind for its in found.values()}
    if len(searched) < 2:
        searched |= _kinds_searched(connection, analysis.id)
    return Contaminants(by_peptide, frozenset(searched))
