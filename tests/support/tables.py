"""Writing small tables, and reading them as an import does."""

from typing import NamedTuple

from peptarium.chemistry._masses import PROTON, unmodified_mass
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats import _catalogue
from peptarium.formats._source import Source


class Read(NamedTuple):
    format: str
    queries: list
    source: Source

    @property
    def hits(self):
        return [hit for query in self.queries for hit in query.hits]

    @property
    def peptidoforms(self):
        return [Peptidoform.from_shifts(hit.sequence, hit.shifts).proforma for hit in self.hits]

    @property
    def accessions(self):
        return [[protein.accession for protein in hit.proteins] for hit in self.hits]


def read(path, *companions):
    source = Source(path, companions=companions)
    format = _catalogue.detect(source).format
    return Read(format, list(_catalogue.RESULT_READERS[format](source)), source)


def write(path, *rows, delimiter="\t"):
    """A row is a list of cells, or text with ` | ` between them."""
    cells = (row.split(" | ") if isinstance(row, str) else map(str, row) for row in rows)
    path.write_text("".join(delimiter.join(row) + "\n" for row in cells), encoding="utf-8")
    return path


def mh(sequence, *deltas):
    return round(unmodified_mass(sequence) + sum(deltas) + PROTON, 5)
