"""The FASTA headers that are one protein, and what it is called."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import sqlalchemy as sa

from peptarium.store._remembering import remembered
from peptarium.store._rows import Row
from peptarium.store.sightings import _protein_reading, _protein_search


class Naming(NamedTuple):
    protein: str
    accessions: list[str]
    gene: str | None
    description: str

    @classmethod
    def of(cls, protein_id: int, headers: Sequence[Row]) -> Self:
        """From the first header that has each."""
        names = (row.name for row in headers if row.named_protein_id == protein_id)
        return cls(
            next(names, headers[0].name),
            list(dict.fromkeys(row.accession for row in headers)),
            next((row.gene for row in headers if row.gene), None),
            next((row.description for row in headers if row.description), ""),
        )


@remembered(most=32)
def same_proteins(connection: sa.Connection, analyses: tuple[Row, ...]) -> dict[int, int]:
    return _protein_search.same_proteins(connection, (row.id for row in analyses))


def load_headers(
    connection: sa.Connection,
    analyses: tuple[Row, ...],
    protein_ids: Sequence[int],
    among: Iterable[int],
) -> dict[int, list[Row]]:
    """By protein, the headers `among` the ids of some of the readable `analyses`.

    Those with a sequence come first, then those seen most often.
    """
    headers: dict[int, list[Row]] = {protein_id: [] for protein_id in protein_ids}
    same = same_proteins(connection, analyses)
    wanted = [*protein_ids, *(alias for alias, main in same.items() if main in headers)]
    for row in sorted(_protein_reading.list_headers(connection, wanted, among), key=_rank):
        headers[same.get(row.named_protein_id, row.named_protein_id)].append(row)
    return headers


def _rank(header: Row) -> tuple[object, ...]:
    texts = header.accession, header.description, header.sequence
    return not header.sequence, -len(header.seen_in or ()), not header.description, *texts
