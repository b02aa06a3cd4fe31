"""The formats that Peptarium reads, and how a file's content tells which it is."""

from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _fasta
from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.results import _formats as _results
from peptarium.formats.spectra import _formats as _spectra
from peptarium.formats.tables import _formats as _tables

# The first that recognises a file has it. A Mascot result can quote an MGF, so results lead.
_ALL = (*_results.FORMATS, _fasta.FORMAT, *_spectra.FORMATS, *_tables.FORMATS)
FORMATS: dict[str, Format] = {format.name: format for format in _ALL}
# These keep the order of preference.
SPECTRUM_READERS = {
    f.name: f.read_spectra for f in (*_spectra.FORMATS, *_results.FORMATS) if f.read_spectra
}
RESULT_READERS = {f.name: f.read_queries for f in _ALL if f.read_queries}
PROTEIN_READERS = {f.name: f.read_proteins for f in _ALL if f.read_proteins}

# The simulator writes this near the top of each file, so the label survives any renaming.
SIMULATED_MARK = "Simulated by Peptarium"

_HEAD_SIZE = 1 << 18
_OUR_ENDINGS = tuple(ending for format in _ALL for ending in format.endings)


class Detected(NamedTuple):
    format: str
    simulated: bool


def _format_of(source: Source, head: str) -> str | None:
    return next((format.name for format in _ALL if format.recognises(source, head)), None)


def detect(source: Source) -> Detected:
    head = source.head(_HEAD_SIZE)
    if not head.strip():
        raise InputError(f"{source.path}: the file is empty. Export it again, or leave it out.")
    if (name := _format_of(source, head)) is None:
        raise source.error(
            "line 1",
            f"a file that begins {head.lstrip()[:30]!r} is not MGF, mzML, pepXML, X!Tandem XML, "
            "mzIdentML or FASTA",
            "Convert it to one of these, or leave it out",
        )
    return Detected(name, SIMULATED_MARK in head)


def claims_to_be_input(source: Source) -> bool:
    """Whether name or content promises one of our formats, so that a failed read is an error."""
    name = source.path.name.lower().removesuffix(".gz")
    if name.endswith(_OUR_ENDINGS):
        return True
    # X!Tandem's results have no ending of their own, and a damaged one must not be passed over.
    named_xml = name.endswith(".xml")
    try:
        head = source.head(_HEAD_SIZE) if source.path.is_file() else ""
    except InputError:
        return named_xml
    cut_short = "</" not in head and "/>" not in head
    return _format_of(source, head) is not None or (named_xml and cut_short)
