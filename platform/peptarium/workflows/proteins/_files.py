"""The frequency list and a protein's tables as files."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import sqlalchemy as sa

from peptarium.formats._fasta import write_proteins
from peptarium.formats._records import Protein
from peptarium.formats._table import table_lines
from peptarium.store.sightings._protein_names import without_contaminant_mark
from peptarium.workflows.proteins._frequency import FrequencyList, FrequentProtein
from peptarium.workflows.proteins._protein import COLUMNS, ProteinReport, Table, TableRow


def _labelled_lines(
    headings: Sequence[str], rows: Iterable[Sequence[object]], simulated: bool, delimiter: str
) -> Iterator[str]:
    if simulated:
        headings, rows = [*headings, "data"], ([*row, "simulated"] for row in rows)
    return table_lines(chain([headings], rows), delimiter)


def frequency_lines(
    connection: sa.Connection, listed: FrequencyList, delimiter: str = "\t"
) -> Iterator[str]:
    rows = (protein for protein, _ in listed.each(connection))
    return _labelled_lines(FrequentProtein._fields, rows, listed.scope.simulated, delimiter)


def protein_lines(
    report: ProteinReport, table: Table, rows: Iterable[TableRow], delimiter: str = "\t"
) -> Iterator[str]:
    cells = (row[: len(COLUMNS[table])] for row in rows)
    return _labelled_lines(COLUMNS[table], cells, report.scope.simulated, delimiter)


@dataclass
class ContaminantFasta:
    """Each distinct sequence of the listed proteins once. The counts grow as it is read."""

    listed: FrequencyList
    written: int = 0
    without_sequence: list[str] = field(default_factory=list)

    def entries(self, connection: sa.Connection) -> Iterator[str]:
        scope, taken = self.listed.scope, set()
        for protein, headers in self.listed.each(connection):
            if not protein.sequences:
                self.without_sequence.append(protein.protein)
            variant = 0
            for header in headers:
                if not header.sequence or hash(header.sequence) in taken:
                    continue
                taken.add(hash(header.sequence))
                variant += 1
                # The mark keeps the accession apart from that of the database which it joins.
                mark = f"CON{variant if variant > 1 else ''}__"
                # An accession from a results file may hold spaces, which would end it here.
                accession = "_".join(without_contaminant_mark(header.accession).split())
                seen = f"[seen in {protein.runs} of {len(scope.runs)} {scope.data} runs]"
                words = f"{header.description or protein.description} {seen}".split()
                text = io.StringIO()
                write_proteins(text, [Protein(mark + accession, " ".join(words), header.sequence)])
                self.written += 1
                yield text.getvalue()
