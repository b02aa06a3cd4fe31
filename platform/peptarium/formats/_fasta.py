"""FASTA protein databases. The accession is the first word of the header."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import TextIO

from peptarium.formats._format import Format
from peptarium.formats._records import Protein
from peptarium.formats._source import Source

_START = re.compile(r"(\s*[;#].*\n)*(\s*>.*\n)+(\s*;.*\n)*\s*[A-Za-z*\d -]+[ \t]*(\n|$)")
_NOT_A_RESIDUE = re.compile(r"[^A-Za-z*]")
# Spaces, position numbers and alignment gaps come along when a sequence is pasted from a web page.
_LAYOUT = re.compile(r"[\s\d-]")


def read_proteins(source: Source) -> Iterator[Protein]:
    header: str | None = None
    header_line = 0
    lines: list[str] = []

    def entry() -> Protein:
        return Protein.from_header(header or "", "".join(lines).upper().strip("*"))

    for first_line, block in source.line_blocks():
        for line_number, written in enumerate(block.split("\n")[:-1], start=first_line):
            # Joining a file that has a byte-order mark to another leaves the mark inside.
            line = written.strip().lstrip("\ufeff")
            if line.startswith(">"):
                if header is not None:
                    yield entry()
                header, header_line, lines = line[1:], line_number, []
                if not header.strip():
                    raise source.error(f"line {line_number:,}", "empty header", "Name the entry")
            elif line and line[0] not in ";#":
                if _NOT_A_RESIDUE.search(line):
                    line = _LAYOUT.sub("", line)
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
        file.write(textwrap.fill(protein.sequence, 60) + "\n")


FORMAT = Format(
    "fasta",
    "FASTA",
    lambda _, head: bool(_START.match(head)),
    (".fasta", ".fa", ".faa", ".fas"),
    read_proteins=read_proteins,
)
