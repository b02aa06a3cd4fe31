"""Casanovo's mzTab, which has a score for each residue."""

import math
import re
from collections.abc import Iterator
from urllib.parse import unquote

from peptarium.formats._naming import index_in, run_name, scan_number_in
from peptarium.formats._source import Source
from peptarium.formats.denovo._candidates import Candidate
from peptarium.formats.results import _values
from peptarium.formats.results._mztab_rows import Row, read_rows

_REFERENCE = re.compile(r"(ms_run\[\d+\]):(.+)", re.IGNORECASE)
# Since version 5.1 `sequence` is plain, and the modifications are in one of the first two.
_PEPTIDE_COLUMNS = ("opt_proforma_peptidoform_sequence", "opt_proforma", "sequence")


def _candidate(line: int, row: Row, metadata: Row, own_run: str) -> Candidate:
    if not (reference := _REFERENCE.fullmatch(row.get("spectra_ref", ""))):
        raise ValueError("the row's spectra_ref names no spectrum")
    location = unquote(metadata.get(f"{reference[1].lower()}-location", ""))
    name = reference[2].strip()
    index, scan = index_in(name), scan_number_in(name)
    score = _values.scores({"score": row.get("search_engine_score[1]", "nan")})
    mz = row.get("exp_mass_to_charge")
    return Candidate(
        line=line,
        run=run_name(location) or own_run,
        spectrum=name,
        tool="casanovo",
        written=next((row[column] for column in _PEPTIDE_COLUMNS if column in row), ""),
        probabilities=[_values.number(p) for p in row.get("opt_aa_scores", "").split(",") if p],
        score=score.get("score", -math.inf),
        charge=_values.charge(row.get("charge", "0")),
        precursor_mz=_values.mass(mz) if mz else math.nan,
        scan_number=math.nan if scan is None else scan,
        index=math.nan if index is None else index,
    )


def read_candidates(source: Source) -> Iterator[Candidate]:
    metadata: Row = {}
    own_run = run_name(source.path.name)
    for line, prefix, row in read_rows(source):
        if prefix == "MTD":
            metadata |= row
        elif prefix == "PSM":
            with _values.AtLine(source, line):
                yield _candidate(line, row, metadata, own_run)
