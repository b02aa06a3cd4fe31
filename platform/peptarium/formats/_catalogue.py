"""The formats that Peptarium reads, and how a file's content tells which it is."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _fasta, _mgf, _mzidentml, _mzml, _pepxml, _xtandem
from peptarium.formats._records import Protein, Query, Spectrum
from peptarium.formats._source import Source

# Where one run or search comes in several formats, the first listed is preferred.
SPECTRUM_READERS: dict[str, Callable[[Source], Iterator[Spectrum]]] = {
    "mzml": _mzml.read_spectra,
    "mgf": _mgf.read_spectra,
}
RESULT_READERS: dict[str, Callable[[Source], Iterator[Query]]] = {
    "pepxml": _pepxml.read_queries,
    "xtandem": _xtandem.read_queries,
    "mzid": _mzidentml.read_queries,
}
PROTEIN_READERS: dict[str, Callable[[Source], Iterator[Protein]]] = {
    "fasta": _fasta.read_proteins,
}

# The simulator writes this near the top of each file, so the label survives any renaming.
SIMULATED_MARK = "Simulated by Peptarium"

_HEAD_SIZE = 1 << 18
_XML_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_XML_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_FORMAT_OF_ROOT = {
    "mzml": "mzml",
    "indexedmzml": "mzml",
    "msms_pipeline_analysis": "pepxml",
    "mzidentml": "mzid",
}
# X!Tandem's input and taxonomy files are BIOML too.
_TANDEM_RESULTS = re.compile(r"""label=["']models from|<group[^>]*type=["']model""")
_MGF = re.compile(
    r"^[ \t]*BEGIN IONS[ \t]*\n\s*([\w\[\]]+\s*=|[\d#]|$)", re.MULTILINE | re.IGNORECASE
)
_FASTA = re.compile(r"(\s*[;#].*\n)*(\s*>.*\n)+(\s*;.*\n)*\s*[A-Za-z*\d -]+[ \t]*(\n|$)")
_OUR_ENDINGS = re.compile(
    r"\.(mgf|mzml|pep\.?xml|t\.xml|mzid|mzidentml|fasta|fa|faa|fas)(\.gz)?$", re.IGNORECASE
)


class Detected(NamedTuple):
    format: str
    simulated: bool


def _format_of(head: str) -> str | None:
    if head.lstrip().startswith("<"):
        root = _XML_ROOT.search(_XML_COMMENT.sub("", head))
        name = root[1].lower() if root else ""
        if name == "bioml" and _TANDEM_RESULTS.search(head):
            return "xtandem"
        return _FORMAT_OF_ROOT.get(name)
    if _FASTA.match(head):
        return "fasta"
    return "mgf" if _MGF.search(head) else None


def detect(source: Source) -> Detected:
    head = source.head(_HEAD_SIZE)
    if not head.strip():
        raise InputError(f"{source.path}: the file is empty. Export it again, or leave it out.")
    if (name := _format_of(head)) is None:
        raise source.error(
            "line 1",
            f"a file that begins {head.lstrip()[:30]!r} is not MGF, mzML, pepXML, X!Tandem XML, "
            "mzIdentML or FASTA",
            "Convert it to one of these, or leave it out",
        )
    return Detected(name, SIMULATED_MARK in head)


def claims_to_be_input(source: Source) -> bool:
    """Whether name or content promises one of our formats, so that a failed read is an error."""
    if _OUR_ENDINGS.search(source.path.name):
        return True
    # X!Tandem's results have no ending of their own, and a damaged one must not be passed over.
    named_xml = source.path.name.lower().removesuffix(".gz").endswith(".xml")
    try:
        head = source.head(_HEAD_SIZE) if source.path.is_file() else ""
    except InputError:
        return named_xml
    cut_short = "</" not in head and "/>" not in head
    return _format_of(head) is not None or (named_xml and cut_short)
