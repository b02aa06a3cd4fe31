"""The formats that Peptarium reads, and how a file's content tells which it is."""

import re
from contextlib import suppress
from typing import NamedTuple

from peptarium._errors import InputError
from peptarium.formats import _fasta, _foreign
from peptarium.formats._format import Format
from peptarium.formats._source import Source
from peptarium.formats.amt import _formats as _amt
from peptarium.formats.denovo import _formats as _denovo
from peptarium.formats.results import _formats as _results
from peptarium.formats.spectra import _formats as _spectra
from peptarium.formats.tables import _formats as _tables

# The first that recognises a file has it. A Mascot result can quote an MGF, so results lead.
_ALL = (
    *_results.FORMATS,
    _fasta.FORMAT,
    *_spectra.FORMATS,
    *_tables.FORMATS,
    *_denovo.FORMATS,
    *_amt.FORMATS,
)
FORMATS: dict[str, Format] = {format.name: format for format in _ALL}
# These keep the order of preference.
SPECTRUM_READERS = {
    f.name: f.read_spectra for f in (*_spectra.FORMATS, *_results.FORMATS) if f.read_spectra
}
RESULT_READERS = {f.name: f.read_queries for f in _ALL if f.read_queries}
PROTEIN_READERS = {f.name: f.read_proteins for f in _ALL if f.read_proteins}
FEATURE_FORMATS = frozenset(f.name for f in _ALL if f.kind == "features")
COMPANIONS = frozenset(f.name for f in _ALL if f.is_companion)

# The simulator writes this near the top of each file, so the label survives any renaming.
SIMULATED_MARK = "Simulated by Peptarium"

FILTER_OUTPUT = re.compile(r"\.(kept|removed)\.mgf", re.IGNORECASE)

_COMMENT_OR_PARAMETER = re.compile(r"[#;!/]|\w+\s*=|$")
_HEAD_SIZE = 1 << 18
_LARGEST_COMPANION_BYTES = 1 << 20
_OUR_ENDINGS = tuple(ending for format in _ALL for ending in format.endings)
WHAT_IS_READ = (
    "Peptarium reads spectra (mzML, mzXML, MGF, MS2, DTA, MSP), search results (pepXML, mzIdentML "
    "and the engines' own files and tables; see docs/formats.md), FASTA, features, AMT tags "
    "and de novo results"
)


class Detected(NamedTuple):
    format: str
    simulated: bool

    @property
    def kind(self) -> str | None:
        return FORMATS[self.format].kind


def _format_of(source: Source, head: str) -> str | None:
    return next((format.name for format in _ALL if format.recognises(source, head)), None)


def _unknown(source: Source, head: str, own_remedy: str | None) -> InputError:
    first_line = head.lstrip().partition("\n")[0]
    is_table = first_line[0] != "<" and any(separator in first_line for separator in "\t,;")
    remedy = "Convert it to one of these, or leave it out"
    if is_named_like_input(source.path.name):
        remedy = "Check that its start is whole and has nothing added, or export it again"
    elif is_table and "\0" not in head:
        remedy = "If it is a table of search results, describe it in a column map (--columns FILE)"
    problem = f"a file that begins {first_line[:30]!r} is in no known format. {WHAT_IS_READ}"
    return source.error("line 1", problem, own_remedy or remedy)


def is_empty_output(source: Source) -> bool:
    """An MGF into which a filter had no spectrum to put. It may have global parameters."""
    if FILTER_OUTPUT.search(source.path.name) and source.path.is_file():
        with suppress(InputError):
            head = source.head(_HEAD_SIZE)
            lines = map(str.strip, head.splitlines())
            return len(head) < _HEAD_SIZE // 8 and all(map(_COMMENT_OR_PARAMETER.match, lines))
    return False


def detect(source: Source, remedy: str | None = None) -> Detected:
    """`remedy` is what to advise if the format is unknown."""
    advice = _foreign.advice_for(source.path)
    try:
        head = source.head(_HEAD_SIZE)
        if not head.strip() or is_empty_output(source):
            raise InputError(f"{source.path}: the file is empty. Export it again, or leave it out.")
        if (name := _format_of(source, head)) is None:
            raise _unknown(source, head, remedy)
    except InputError:
        if advice and source.path.exists():
            raise InputError(f"{source.path} is {advice}.") from None
        raise
    return Detected(name, SIMULATED_MARK in head)


def is_named_like_input(name: str) -> bool:
    named = _foreign.uncompressed_name(name).lower().endswith(_OUR_ENDINGS)
    return named and not _foreign.advice_by_name(name)


def is_companion(source: Source) -> bool:
    """Companions are looked for first, since a column map makes another file known."""
    with suppress(InputError, OSError):
        if source.path.is_file() and (
            source.path.stat().st_size <= _LARGEST_COMPANION_BYTES
            or _amt.SCANS_ENDING.search(source.path.name)
        ):
            head = source.head(_HEAD_SIZE)
            if any(FORMATS[name].recognises(source, head) for name in COMPANIONS):
                return _format_of(source, head) in COMPANIONS
    return False


def may_explain(companion_name: str, file_name: str) -> bool:
    """A scans file explains only the isos file of its own run."""
    if not _amt.SCANS_ENDING.search(companion_name):
        return True
    runs = {_amt.run_of_features(name).casefold() for name in (companion_name, file_name)}
    return len(runs) == 1 and "isos" in file_name.lower()


def is_of_amt(source: Source) -> bool:
    """Whether a file that may be damaged is of tags or features, by its name or its beginning."""
    name = _foreign.uncompressed_name(source.path.name).lower()
    if any(name.endswith(format.endings) for format in _amt.FORMATS):
        return True
    with suppress(InputError):
        found = _format_of(source, source.head(_HEAD_SIZE))
        return any(found == format.name for format in _amt.FORMATS)
    return False


def claims_to_be_input(source: Source) -> bool:
    """Whether name or content promises one of our formats, so that a failed read is an error."""
    if is_named_like_input(source.path.name):
        return not is_empty_output(source)
    # X!Tandem's results have no ending of their own, and a damaged one must not be passed over.
    named_xml = _foreign.uncompressed_name(source.path.name).lower().endswith(".xml")
    try:
        head = source.head(_HEAD_SIZE) if source.path.is_file() else ""
    except InputError:
        return named_xml
    cut_short = "</" not in head and "/>" not in head
    try:
        name = _format_of(source, head)
        return (name is not None and not FORMATS[name].is_vague) or (named_xml and cut_short)
    except InputError:
        return True
