"""How de novo results are told apart. Their readers need pandas, so they are not imported here."""

import re

from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.amt._layouts import Layout, find_header
from peptarium.formats.results import _mztab_rows

_COLUMNS = {
    "spectrum": "spectrum title",
    "scan": "Scan scan_number",
    "run": "run Source_File",
    "peptide": "peptidoform proforma peptide sequence",
    "sequence": "sequence",
    "charge": "charge z",
    "mz": "precursor_mz m/z",
}
PEAKS_LAYOUT = Layout(
    _COLUMNS
    | {
        "fraction": "Fraction",
        "score": "Deep_Novo_Score Denovo_Score ALC",
        "reliability": "ALC",
        "probabilities": "local_confidence",
    },
    needs=("peptide", "scan", "reliability probabilities"),
)
OUR_LAYOUT = Layout(
    _COLUMNS | {name: name for name in ("tool", "rank", "probabilities", "reliability")},
    needs=("peptide", "spectrum", "reliability"),
    unless="protein",
)
ANY_LAYOUT = Layout(OUR_LAYOUT.columns, needs=("peptide",))

_PEPNOVO_HEADINGS = re.compile(r"^\W*#Index\W.*\bSequence\b", re.MULTILINE | re.IGNORECASE)
_PEPNOVO_BANNER = re.compile(r"\W*PepNovo\+? (Build|v\d)")
_RESIDUE_SCORES = re.compile(r'^"?PSH\W.*_aa_scores', re.MULTILINE | re.IGNORECASE)


def _is_pepnovo(source: Source, head: str) -> bool:
    return bool(_PEPNOVO_BANNER.match(head) or (">>" in head and _PEPNOVO_HEADINGS.search(head)))


def is_casanovo(source: Source, head: str) -> bool:
    """To the catalogue this is mzTab like any other, since Casanovo also searches databases."""
    return _mztab_rows.recognises(source, head) and bool(_RESIDUE_SCORES.search(head))


def _table(name: str, label: str, layout: Layout) -> Format:
    return Format(name, label, lambda _, head: bool(find_header(head, layout)), kind="sequences")


FORMATS = (
    Format("pepnovo", "PepNovo result", _is_pepnovo, kind="sequences"),
    _table("peaks_denovo", "PEAKS de novo table", PEAKS_LAYOUT),
    _table("peptarium_denovo", "Peptarium's de novo table", OUR_LAYOUT),
)
