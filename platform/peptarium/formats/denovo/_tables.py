"""Tables with a row for each sequence: PEAKS's, our own, and any with a column of peptides."""

import math
import re
from collections.abc import Iterator
from typing import Any

from peptarium.formats._naming import run_name, scan_number_in
from peptarium.formats._source import Source
from peptarium.formats.amt._layouts import Layout
from peptarium.formats.amt._sheet import header_of, read_sheet
from peptarium.formats.denovo._candidates import Candidate
from peptarium.formats.denovo._formats import PEAKS_LAYOUT
from peptarium.formats.results import _values
from peptarium.formats.tables._cells import is_missing

_TEXTS = ("spectrum", "scan", "run", "fraction", "tool", "peptide", "sequence", "probabilities")
_BETWEEN_NUMBERS = re.compile(r"[\s;,\[\]]+")
# PEAKS puts the fraction first, and lists all the scans that it merged.
_SCAN = re.compile(r"(?:F(\d+):)?(\d{1,9})(?:[.,]0+$|$|[-;, ])", re.IGNORECASE)


def _rows(source: Source, layout: Layout) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each with its line, and without its empty cells."""
    header = header_of(source, layout)
    assert header
    sheet = read_sheet(source, header, _TEXTS, integers=("charge", "rank"))
    for line, *cells in sheet.itertuples(name=None):
        row = zip(sheet.columns, cells, strict=True)
        yield line, {name: cell for name, cell in row if cell != "" and cell == cell}


def _candidate(line: int, row: dict[str, Any], own_run: str, tool: str, whole: int) -> Candidate:
    """`whole` is what the table writes for certainty: 1 or 100."""
    written = row.get("peptide") or row.get("sequence", "")
    scan = _SCAN.match(row.get("scan", ""))
    if "scan" in row and not scan:
        raise ValueError(f"{row['scan'][:40]!r} is not a scan number")
    number = int(scan[2]) if scan else scan_number_in(row.get("spectrum"))
    fraction = (scan and scan[1]) or row.get("fraction")
    stated = filter(None, _BETWEEN_NUMBERS.split(row.get("probabilities", "")))
    reliability = row.get("reliability", math.nan)
    if reliability < 0 or reliability > whole:
        raise ValueError(f"the reliability {reliability:g} is not between 0 and {whole}")
    run = row.get("run") or (f"{own_run} F{fraction}" if fraction else own_run)
    return Candidate(
        line=line,
        run=run_name(run) if tool == "peaks" else run,
        spectrum=row.get("spectrum") or (f"scan={number}" if scan else written),
        tool=row.get("tool", tool),
        written=written,
        probabilities=[_values.number(cell) / whole for cell in stated if not is_missing(cell)],
        reliability=reliability / whole,
        score=row.get("score", -row.get("rank", 0)),
        charge=int(row.get("charge", 0)),
        precursor_mz=row.get("mz", math.nan),
        scan_number=math.nan if number is None else number,
    )


def read_candidates(source: Source, layout: Layout, tool: str) -> Iterator[Candidate]:
    own_run = run_name(source.path.name)
    for line, row in _rows(source, layout):
        with _values.AtLine(source, line):
            yield _candidate(line, row, own_run, tool, 100 if layout is PEAKS_LAYOUT else 1)
