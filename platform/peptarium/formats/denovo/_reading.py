"""One way to read the sequences of any de novo tool, or a list of peptides."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from peptarium.formats import _catalogue
from peptarium.formats._notation import UnknownModificationError
from peptarium.formats._source import Source
from peptarium.formats.amt._layouts import find_header
from peptarium.formats.denovo import _casanovo, _formats, _lists, _pepnovo, _tables
from peptarium.formats.denovo._candidates import Candidate, sequence_cells
from peptarium.formats.denovo._frames import SEQUENCE_COLUMNS, as_sequences
from peptarium.formats.results import _values
from peptarium.formats.tables._grid import HEAD_SIZE

Reader = Callable[[Source], Iterator[Candidate]]

_READERS: dict[str, Reader] = {
    "pepnovo": _pepnovo.read_candidates,
    "peaks_denovo": partial(_tables.read_candidates, layout=_formats.PEAKS_LAYOUT, tool="peaks"),
    "peptarium_denovo": partial(
        _tables.read_candidates, layout=_formats.OUR_LAYOUT, tool="peptarium"
    ),
}
_STATED = ("spectrum", "run", "charge", "precursor_mz", "tool", "reliability")
_KEYS = ("scan_number", "index")
_OF_ONE_TOOL = ["run", "spectrum", "tool"]
_REMEDY = (
    "Give a result of PepNovo, PEAKS, Casanovo or `peptarium denovo`, or one peptide on each line "
    "(see docs/denovo-files.md)"
)


@dataclass(frozen=True)
class SequenceFile:
    """Each of the file's `rows` is in the frame, or in its source's `dropped` under a reason.

    `spectra` includes those for which the tool found no sequence.
    """

    sequences: pd.DataFrame
    rows: int
    spectra: int

    @property
    def counts(self) -> dict[str, object]:
        return {
            "spectra": self.spectra,
            "psms": self.rows,
            "rows": self.rows,
            "runs": sorted(set(self.sequences["run"])),
        }


def reader_for(source: Source, may_be_list: bool = True) -> Reader | None:
    """Any table of peptides is a list, and so is any text of single words: hence `may_be_list`."""
    head = source.head(HEAD_SIZE)
    if "\0" in head or not head.strip():
        return None
    if _formats.is_casanovo(source, head):
        return _casanovo.read_candidates
    if format := next((its for its in _formats.FORMATS if its.recognises(source, head)), None):
        return _READERS[format.name]
    formats = (_catalogue.FORMATS[name] for name in _catalogue.SPECTRUM_READERS)
    if not may_be_list or any(its.recognises(source, head) for its in formats):
        return None
    if _lists.is_fasta_of_peptides(source, head):
        return _lists.read_entries
    header = find_header(head, _formats.ANY_LAYOUT)
    if header and not _catalogue.FORMATS["mztab"].recognises(source, head):
        return partial(_tables.read_candidates, layout=_formats.ANY_LAYOUT, tool=_lists.TOOL)
    return _lists.read_lines if _lists.is_list(source, head) else None


def _row(source: Source, candidate: Candidate) -> dict[str, object] | None:
    with _values.AtLine(source, candidate.line):
        try:
            cells = sequence_cells(candidate)
        except UnknownModificationError as error:
            example = f"line {candidate.line:,}: {error}"
            _values.drop(source, "their modifications cannot be resolved", example)
            return None
    return cells | {name: getattr(candidate, name) for name in (*_STATED, *_KEYS, "score")}


def _ranked(source: Source, rows: list[dict[str, object]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=[*SEQUENCE_COLUMNS, *_KEYS, "score"])
    frame["place"] = frame.groupby(_OF_ONE_TOOL, sort=False).ngroup()
    frame = frame.sort_values(["place", "score"], ascending=[True, False])
    repeated = frame.duplicated(["place", "charge", "peptidoform"])
    source.dropped += Counter({"repeats an earlier row": int(repeated.sum())})
    frame = frame[~repeated]
    frame = frame.assign(rank=frame.groupby("place").cumcount() + 1, is_reliable=True)
    return as_sequences(frame.drop(columns=["place", "score"]).astype(dict.fromkeys(_KEYS, float)))


def read_sequences(source: Source) -> SequenceFile:
    """The sequences are yet to be judged: all are marked as reliable."""
    if not (reader := reader_for(source)):
        label = _catalogue.FORMATS[_catalogue.detect(source, _REMEDY).format].label
        raise source.error("line 1", f"this is {label}, not de novo sequences", _REMEDY)
    spectra, rows = set(), []
    for candidate in reader(source):
        spectra.add((candidate.run, candidate.spectrum))
        if candidate.written:
            rows.append(_row(source, candidate))
    return SequenceFile(_ranked(source, list(filter(None, rows))), len(rows), len(spectra))
