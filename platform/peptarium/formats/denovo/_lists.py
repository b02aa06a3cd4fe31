"""Peptides without spectra: one on each line, or a FASTA of them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from peptarium.formats import _fasta
from peptarium.formats._naming import run_name
from peptarium.formats._notation import split_peptide
from peptarium.formats._source import Source
from peptarium.formats._table import unguarded
from peptarium.formats.denovo._candidates import Candidate, with_leading_zeros
from peptarium.formats.results import _values

TOOL = "list"

_LONGEST_PEPTIDE = 100
_LINES_TRIED = 50
# These are made of residues' letters. PEPTIDE in capitals is everyone's example of a peptide.
_HEADING = re.compile(r"(?!PEPTIDE$)(?i:(peptide|sequence|peptidoform|proforma|seq|\W|_|s)+)")
_AROUND = " \t\xa0\"',;"


def _peptides(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    is_first = True
    for number, line in lines:
        text = unguarded(line).strip(_AROUND)
        if text and not text.startswith("#"):
            if not (is_first and _HEADING.fullmatch(text) and len(text) > 2):
                yield number, text
            is_first = False


def _is_peptide(text: str) -> bool:
    try:
        return len(split_peptide(with_leading_zeros(text)).sequence) <= _LONGEST_PEPTIDE
    except ValueError:
        return False


def is_list(source: Source, head: str) -> bool:
    """Most lines must be peptides; the reader then says which one is not."""
    lines = islice(_peptides(enumerate(head.split("\n"))), _LINES_TRIED)
    fits = [_is_peptide(text) for _, text in lines]
    return 2 * sum(fits) >= len(fits) and head.lstrip()[:1] not in "><"


def is_fasta_of_peptides(source: Source, head: str) -> bool:
    return _fasta.FORMAT.recognises(source, head) and all(
        len(entry.sequence) <= _LONGEST_PEPTIDE for entry in _fasta.read_proteins(source)
    )


def read_lines(source: Source) -> Iterator[Candidate]:
    run = run_name(source.path.name)
    for line, text in _peptides(_values.numbered_lines(source)):
        if not _is_peptide(text):
            problem = f"{text[:40]!r} is not a peptide of up to {_LONGEST_PEPTIDE} residues"
            remedy = "Put one peptide on each line, and # before a remark"
            raise source.error(f"line {line:,}", problem, remedy)
        yield Candidate(line=line, run=run, spectrum=text, tool=TOOL, written=text)


def read_entries(source: Source) -> Iterator[Candidate]:
    run, seen = run_name(source.path.name), Counter[str]()
    for number, (accession, _, sequence, _) in enumerate(_fasta.read_proteins(source), 1):
        # Entries of one name would pass for the candidates of one spectrum.
        seen[accession] += 1
        name = accession if seen[accession] == 1 else f"{accession} ({seen[accession]})"
        written = sequence.replace("*", "")
        yield Candidate(line=number, run=run, spectrum=name, tool=TOOL, written=written)
