"""Peptides as people type and paste them: one, several, or a spreadsheet's column."""

import csv
import re
import unicodedata
from typing import NamedTuple

from peptarium.formats._notation import SYMBOLS, split_peptide
from peptarium.formats._table import unguarded

# In lower case, with only their letters. Of several columns, the first named here is taken.
_HEADINGS = (
    "sequence sequences peptidesequence peptidesequences strippedsequence pepstrippedsequence "
    "strippedpeptide basesequence plainpeptide pepseq seq peptide peptides annotatedsequence "
    "modifiedsequence modifiedpeptide peptidemodifiedsequence fullsequence peptidoform proforma"
)
# Titles and comments may stand above a table.
_LATEST_HEADING_LINE = 20
# With fewer residues, a word among others is more likely a word, and a last digit a gene's.
_CONVINCING_LENGTH = 6
_CHARGE = re.compile(r"\s*(?:/\s*[+-]?\d{1,2}\+?|\(\d{1,2}\+\)|\d\+|\++|\sz\s*=\s*\d|\s\+\d)$")
# As papers and suppliers write the termini.
_TERMINI = re.compile(r"^(?:NH2|H2N|H|Ac|Acetyl)-(?=[A-Z]{3})|(?<=[A-Z]{3})-(?:COOH|OH|NH2|CONH2)$")
_BARE_CHARGE = re.compile(r"[./_]?[1-9]$")
_BRACKETS = r"\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|\((?:[^()]|\([^()]*+\))*+\)"
_CELL = re.compile(rf"(?:{_BRACKETS}|[^,;\t])++")
_WORD = re.compile(rf"(?:{_BRACKETS}|\S)++(?: +(?:\d\+|\+\d|z=\d)(?!\S))?")
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\u00ad\ufeff\x1a"))
_QUOTES = "\"'\u201c\u201d\u2018\u2019"
_LONGEST_ENTRY = 5000


class PeptideList(NamedTuple):
    """`heading` is that of the column from which the entries were taken, if there was one."""

    entries: list[str]
    heading: str | None = None


def tidy(text: str) -> str:
    """Without the odd spaces and unseen marks that come with text copied from documents."""
    return unicodedata.normalize("NFKC", text).translate(_INVISIBLE).replace("\u2212", "-")


def _residues(written: str) -> str | None:
    try:
        peptide = split_peptide(written)
    except ValueError:
        return None
    marks = (group.text for group in peptide.groups if group.is_symbol)
    return peptide.sequence if all(mark in SYMBOLS for mark in marks) else None


def plain_sequence(written: str) -> str | None:
    """The residues, without flanks, modifications and charge. None if it is not a peptide."""
    if len(written) > _LONGEST_ENTRY:
        return None
    text = _TERMINI.sub("", _CHARGE.sub("", written.strip().strip(_QUOTES)))
    if sequence := _residues(text):
        return sequence
    sequence = _residues(_BARE_CHARGE.sub("", text))
    return sequence if sequence and len(sequence) >= _CONVINCING_LENGTH else None


def _cells(line: str, delimiter: str) -> list[str]:
    # A line at a time, so that a stray quote cannot swallow the rows below it.
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)


def _is_among_peptides(cells: list[str], above: list[str]) -> bool:
    """PEPTIDE is a heading, but also a peptide. Taking it for a heading must not lose others."""
    if len(cells) > 1:
        return all(cell.isupper() and is_convincing(cell) for cell in cells if cell.strip())
    return any(all(map(is_convincing, _entries(line))) for line in above)


def _column(lines: list[str]) -> PeptideList | None:
    """The column under a known heading. A lone line is no table."""
    for at, line in enumerate(lines[:-1][:_LATEST_HEADING_LINE]):
        delimiter = max("\t;,", key=line.count)
        cells = _cells(line, delimiter)
        keys = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
        if heading := next((name for name in _HEADINGS.split() if name in keys), None):
            column, below = keys.index(heading), lines[at + 1 :]
            if _is_among_peptides(cells, lines[:at]):
                return None
            if len(cells) == 1:
                entries = [entry for row in below for entry in _entries(row)]
            else:
                rows = (_cells(row, delimiter)[column:] for row in below)
                entries = [unguarded(row[0].strip()) for row in rows if row and row[0].strip()]
            return PeptideList(entries, cells[column].strip())
    return None


def is_convincing(written: str) -> bool:
    return len(plain_sequence(written) or "") >= _CONVINCING_LENGTH


def _entries(line: str) -> list[str]:
    entries = []
    for cell in (cell.strip().strip(_QUOTES).strip() for cell in _CELL.findall(line)):
        words = _WORD.findall(cell)
        are_peptides = len(words) > 1 and 2 * sum(map(is_convincing, words)) > len(words)
        entries += words if are_peptides else [cell]
    return list(filter(None, entries))


def read_list(text: str) -> PeptideList:
    """Every entry in order, be it a peptide or not. Blank lines and # comments are left out."""
    lines = [line for line in tidy(text).splitlines() if line.strip(" \t,;")]
    if table := _column(lines):
        return table
    kept = (line for line in lines if not line.startswith("#"))
    return PeptideList([entry for line in kept for entry in _entries(line)])
