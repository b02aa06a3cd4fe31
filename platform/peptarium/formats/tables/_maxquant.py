"""MaxQuant's msms.txt and evidence.txt.

Their `m/z` and `Mass` are calculated, so the precursor comes from the mass error. Their peptides
show neither fixed modifications nor labels, which `Mass` gives away.
"""

import re

from peptarium.formats._records import Search
from peptarium.formats.tables._cells import is_missing
from peptarium.formats.tables._table import Dialect, Row, Table

# Some versions 1.6 write pS for S(ph).
_PHOSPHO_BEFORE = re.compile(r"(?<=[A-Z_)])p([STY])(?=[A-Z_(p]|$)")

_COLUMNS = {
    "peptide": "Modified sequence",
    "run": "Raw file",
    "charge": "Charge",
    "time": "Retention time",
    "peptide_mass": "Mass",
    "proteins": "Proteins",
    "decoy": ["Reverse", "Decoy"],
    "score": "Score",
}
_SETTINGS = {
    "engine": "andromeda",
    "scores": ["PEP", "Delta score", "Score diff", "Localization prob", "Mass error [ppm]"],
    "time_unit": "minutes",
    "mass_kind": "neutral",
}


def _describe_msms(table: Table, search: Search) -> None:
    is_tagged = any(heading.lower().startswith("reporter intensity") for heading in table.headings)
    if is_tagged and all(mod.site != "K" for mod in search.fixed_modifications):
        table.source.warnings.append(
            "it has reporter ions, but its masses leave the isobaric tags out. Its peptides and "
            "precursors are stored without them."
        )


def _describe_evidence(table: Table, search: Search) -> None:
    _describe_msms(table, search)
    if table.place_of("Labeling state", "Intensity H") is not None:
        table.source.warnings.append(
            "it gives each labelled peptide in its light form, whichever form was fragmented. "
            "Import msms.txt to get the labels."
        )


def _adjust_msms(row: Row) -> None:
    if "p" in row.peptide:
        row.peptide = _PHOSPHO_BEFORE.sub(r"\1(ph)", row.peptide)


def _adjust_evidence(row: Row) -> None:
    _adjust_msms(row)
    if is_missing(row.scan):
        row.scan = ""
    # The isolated m/z may be an isotope's or another label's, so it serves only as a last resort.
    if not is_missing(row.error_ppm):
        row.precursor_mz = ""


MSMS = Dialect.of(
    _SETTINGS
    | {
        "requires": ["Raw file", "Scan number", "Mass"],
        "columns": _COLUMNS
        | {
            "scan": "Scan number",
            "error_ppm": ["Simple mass error [ppm]", "Mass error [ppm]"],
            "label_state": "Labeling state",
        },
    },
    adjust=_adjust_msms,
    describe=_describe_msms,
    lists_fixed_modifications=False,
)

# A row is a feature, with the best of its spectra. Its time is the feature's, not that spectrum's.
EVIDENCE = Dialect.of(
    _SETTINGS
    | {
        "requires": ["Raw file", "MS/MS scan number", "Mass"],
        "columns": _COLUMNS
        | {
            "scan": "MS/MS scan number",
            "time": [],
            "precursor_mz": "MS/MS m/z",
            "error_ppm": "Mass error [ppm]",
            "more_proteins": "Leading proteins",
        },
    },
    adjust=_adjust_evidence,
    describe=_describe_evidence,
    lists_fixed_modifications=False,
)
