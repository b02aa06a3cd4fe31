"""The first pass over a table: where each spectrum's last row is, and a sample of the rows."""

import re
import string
from collections import Counter
from dataclasses import dataclass, field, replace

from peptarium.formats.tables._table import Row, Table

# What is left of a peptide tells its kind: the usual sites of fixed modifications, and symbols.
_TELLING = str.maketrans("", "", "".join(set(string.ascii_letters + string.digits) - set("CKR")))
_NAME = re.compile(r"[(\[]([A-Za-z][^()\[\]]*+)")
_ROWS_OF_A_KIND = 40
_MOST_SAMPLED = 5000


@dataclass
class Survey:
    rows: int = 0
    # By the hash of a spectrum's key, which takes less memory than the key.
    last_lines: dict[int, int] = field(default_factory=dict)
    sample: list[Row] = field(default_factory=list)


def spectrum_key(table: Table, row: Row) -> tuple[str, ...]:
    charge = row.charge if table.dialect.entry_per_charge else ""
    return row.run, row.spectrum, row.scan, row.index, row.title, charge


def survey(table: Table) -> Survey:
    found = Survey()
    kinds: Counter[object] = Counter()
    sampled = set()
    for row in table.rows(replace(table.source, on_progress=lambda position: None, warnings=[])):
        found.rows += 1
        found.last_lines[hash(spectrum_key(table, row))] = row.line
        if len(found.sample) < _MOST_SAMPLED:
            kind = (
                frozenset(row.peptide.translate(_TELLING)),
                frozenset(_NAME.findall(row.peptide)),
                row.label_state,
                row.decoy,
                row.target,
            )
            if kinds[kind] < _ROWS_OF_A_KIND and (kind, row.peptide) not in sampled:
                kinds[kind] += 1
                sampled.add((kind, row.peptide))
                found.sample.append(row)
    return found
