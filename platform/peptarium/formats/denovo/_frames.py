"""What the readers of de novo results give: the sequences frame.

It has a row for each candidate sequence of a spectrum, best first.

    spectrum       native id, else title; unique with `run`
    run, charge (0 if unknown), precursor_mz (NaN if unknown), tool
    rank           from 1, within a spectrum and a tool
    sequence       plain residues, L for I or L, gaps left out
    peptidoform    ProForma; a mass gap is X[+mass]
    probabilities  a float for each letter of `sequence`; NaN if the tool gives none
    gaps           (position in `sequence` before which it lies, mass in Da) for each mass gap
    reliability    0 to 1; NaN if the tool gives no probabilities
    is_reliable

The readers add `scan_number` and `index` (NaN if unknown), by which a row may find its spectrum.
"""

import pandas as pd

SEQUENCE_COLUMNS = {
    "spectrum": "str",
    "run": "str",
    "charge": "int64",
    "precursor_mz": "float64",
    "tool": "str",
    "rank": "int64",
    "sequence": "str",
    "peptidoform": "str",
    "probabilities": "object",
    "gaps": "object",
    "reliability": "float64",
    "is_reliable": "bool",
}


def as_sequences(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns above, in their order and types, and then any others."""
    others = [name for name in frame if name not in SEQUENCE_COLUMNS]
    return frame[[*SEQUENCE_COLUMNS, *others]].astype(SEQUENCE_COLUMNS).reset_index(drop=True)
