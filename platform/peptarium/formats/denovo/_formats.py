"""How de novo results are told apart. Their readers need pandas, so they are not imported here."""

import re
from contextlib import suppress

from peptarium._errors import InputError
from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.amt._layouts import Layout, find_header
from peptarium.formats.results import _mztab_rows
from peptarium.formats.tables._grid import HEAD_SIZE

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


def is_de_novo_mztab(source: Source) -> bool:
    """Casanovo's matches name a protein only if it searched a database."""
    # Whoever reads the file reports its damage.
    with suppress(InputError):
        if is_casanovo(source, source.head(HEAD_SIZE)):
            matches = (row for _, kind, row in _mztab_rows.read_rows(source) if kind == "PSM")
            return "accession" not in next(matches, {})
    return False


def _table(name: str, label: str, layout: Layout) -> Format:
    return Format(name, label, lambda _, head: bool(find_header(head, layout)), kind="sequences")


FORMATS = (
    Format("pepnovo", "PepNovo result", _is_pepnovo, kind="sequences"),
    _table("peaks_denovo", "PEAKS de novo table", PEAKS_LAYOUT),
    _table("peptarium_denovo", "Peptarium's de novo table", OUR_LAYOUT),
)
