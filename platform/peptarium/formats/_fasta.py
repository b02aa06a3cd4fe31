"""FASTA protein databases. The accession is the first word of the header."""

import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from peptarium.formats._format import Format
from peptarium.formats._records import Protein
from peptarium.formats._source import Source

_SEQUENCE_LINE = re.compile(r"[A-Za-z*.\d -]+")
_PEFF_NAME = re.compile(r"\\PName=([^\\]*)")
_LONG_HEAD = 100_000
_LINE_WIDTH = 60
_NOT_A_RESIDUE = re.compile(r"[^A-Za-z*]")
# Spaces, position numbers and alignment gaps come along when a sequence is pasted from a web page.
_LAYOUT = re.compile(r"[\s\d-]")


def _protein(header: str, sequence: str) -> Protein:
    # NCBI joins the headers of identical sequences with Ctrl-A.
    protein = Protein.from_header(header.replace("\x01", " >"), sequence.upper().strip("*"))
    # PEFF puts the name among annotations that may run to many thousands of characters.
    if name := _PEFF_NAME.search(protein.description):
        return protein._replace(description=name[1].strip())
    return protein


def _cleaned(written: str) -> str:
    # Joining a file that has a byte-order mark to another leaves the mark inside.
    line = written.strip().lstrip("\ufeff")
    # A spreadsheet quotes a header that has a comma.
    return line[1:].removesuffix('"').replace('""', '"') if line.startswith('">') else line


def read_proteins(source: Source) -> Iterator[Protein]:
    header: str | None = None
    header_line = 0
    lines: list[str] = []

    def entry() -> Protein:
        return _protein(header or "", "".join(lines))

    for first_line, block in source.line_blocks():
        for line_number, written in enumerate(block.split("\n")[:-1], start=first_line):
            line = _cleaned(written)
            if line.startswith(">"):
                if header is not None:
                    yield entry()
                header, header_line, lines = line[1:], line_number, []
                if not header.strip():
                    raise source.error(f"line {line_number:,}", "empty header", "Name the entry")
            elif line and line[0] not in ";#":
                if _NOT_A_RESIDUE.search(line):
                    # Translations of genomes mark a stop with a dot.
                    line = _LAYOUT.sub("", line if " " in line else line.replace(".", "*"))
                if header is None or _NOT_A_RESIDUE.search(line):
                    raise source.error(
                        f"line {line_number:,}",
                        f"{written[:40]!r} is neither a header nor part of a protein sequence",
                        "Start each header on its own line with '>'",
                    )
                lines.append(line)
    if not lines:
        raise source.damaged(f"line {header_line:,}", "the last entry has no sequence")
    yield entry()


def write_proteins(file: TextIO, proteins: Iterable[Protein]) -> None:
    for protein in proteins:
        file.write(f">{protein.accession} {protein.description}\n")
        starts = range(0, len(protein.sequence), _LINE_WIDTH)
        file.writelines(f"{protein.sequence[at : at + _LINE_WIDTH]}\n" for at in starts)


def _recognises(source: Source, head: str) -> bool:
    has_header = False
    for line in map(_cleaned, head.split("\n")):
        if line.startswith(">"):
            has_header = True
        elif line and line[0] not in ";#":
            return has_header and bool(_SEQUENCE_LINE.fullmatch(line))
    # The first header may be longer than all that was read to tell the format.
    return has_header and len(head) > _LONG_HEAD


FORMAT = Format(
    "fasta",
    "FASTA",
    _recognises,
    (".fasta", ".fa", ".faa", ".fas", ".peff"),
    read_proteins=read_proteins,
)
