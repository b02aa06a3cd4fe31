"""Tables of facts about runs: a sample sheet, or SDRF-Proteomics 1.0 and 1.1.

https://github.com/bigbio/proteomics-sample-metadata/tree/master/sdrf-proteomics
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from peptarium.formats._acquisition import parse_moment
from peptarium.formats._source import Source
from peptarium.formats.tables import _grid

TIME = "acquired_at"
FACTS = ("sample", "fraction", "instrument", TIME)
LONGEST_FACT = 2000

_LARGEST_CHARACTERS = 50_000_000
# An xls file, or an xlsx file too damaged to be known as one.
_WORKBOOK_START = re.compile("PK\x03\x04|.{1,4}\x11.{1,3}\x1a")
# Headings in lower case, with only their letters. Of several for one fact, the first filled counts.
_SHEET_HEADINGS = {
    "file": ("file", "filename", "rawfile", "rawfilename", "datafile", "spectrumfile"),
    "run": ("run", "runname", "runid"),
    "sample": ("sample", "samplename", "sampleid"),
    "fraction": ("fraction", "fractionnumber", "fractionno", "fractionid"),
    "instrument": ("instrument", "instrumentname", "instrumentmodel"),
    # Not a bare `date`, which may as well be that of the sample.
    TIME: ("acquiredat", "acquired", "acquisitiondate", "dateacquired", "rundate"),
    "label": ("label", "channel"),
}
# `assay name` is left out: it is mostly `run 1`, which says nothing of the file.
_SDRF_HEADINGS = {
    "file": ("commentdatafile",),
    "sample": ("sourcename",),
    "fraction": ("commentfractionidentifier",),
    "instrument": ("commentinstrument",),
    TIME: ("commentacquisitiondate",),
    "label": ("commentlabel",),
}
_UNKNOWN = {"", "not available", "not applicable", "anonymized", "n/a", "#n/a", "-"}
# Not 1.000 or 1,000, which may be a thousand.
_FRACTION = re.compile(r"(?:f|fr|frac|fraction)?[ _]?(\d{1,9})(?:[.,]00?)?", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"\d(\.\d{1,20})?e\+?0?[0-8]", re.IGNORECASE)
_TERM_PART = re.compile(r"(?:^|;)\s*(NT|AC)\s*=\s*([^;]*[^;\s])", re.IGNORECASE)

# By meaning: for each of its headings, the columns that have it.
_Columns = dict[str, list[list[int]]]


@dataclass(frozen=True)
class SheetRow:
    """`names` are its file and its run. `facts` lacks what the row leaves open.

    A time that cannot be read does not cost a row its other facts: `time_fault` says what is wrong.
    """

    line: int
    names: tuple[str, ...]
    label: str
    facts: Mapping[str, str | int | datetime]
    time_fault: str | None = None


def _tidy(written: str) -> str:
    visible = written.replace("\ufeff", "").replace("\u200b", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())


def parse_fact(fact: str, written: str) -> str | int | datetime | None:
    """None for a blank."""
    if not (text := _tidy(written)):
        return None
    if fact == TIME:
        if not (moment := parse_moment(text)):
            raise ValueError(
                f"the time of acquisition {text[:40]!r} is not a date with the year first, "
                "such as 2009-08-12 or 2009-08-12 14:09"
            )
        return moment
    if fact == "fraction":
        if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
            return int(float(text))
        if not (number := _FRACTION.fullmatch(text)):
            raise ValueError(f"the fraction {text[:40]!r} is not a whole number such as 3")
        return int(number[1])
    if len(text) > LONGEST_FACT or any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError(f"the {fact} is not plain text of at most {LONGEST_FACT:,} characters")
    return text


def _columns(cells: Sequence[str]) -> _Columns | None:
    """None unless these are the headings."""
    # A sheet that has been through pandas or R numbers its repeated headings: `.1`.
    words = [re.sub(r"\.\d+$|[\W_]", "", cell.strip().casefold()) for cell in cells]
    known = _SDRF_HEADINGS if "commentdatafile" in words else _SHEET_HEADINGS
    columns = {
        meaning: [[at for at, word in enumerate(words) if word == h] for h in headings]
        for meaning, headings in known.items()
        if set(headings) & set(words)
    }
    return columns if columns.keys() & {"file", "run"} and columns.keys() & set(FACTS) else None


def _find_headings(source: Source) -> tuple[_grid.Candidate, _Columns]:
    head = source.head(_grid.HEAD_SIZE)
    if _WORKBOOK_START.match(head):
        raise source.error("line 1", "this workbook is unreadable", "Save the sheet as CSV or xlsx")
    for found in _grid.candidates(head):
        if columns := _columns([_tidy(cell) for cell in found.cells]):
            return found, columns
    raise source.error(
        "line 1",
        "no row of headings has run or file beside sample, fraction, instrument or acquired",
        "Add one, with tabs, commas or semicolons between the columns, or give an SDRF file",
    )


def _term_name(cell: str) -> str:
    """`NT=Q Exactive;AC=MS:1001911`, in either order, is a Q Exactive."""
    parts = {key.upper(): value for key, value in _TERM_PART.findall(cell)}
    return str(parts.get("NT") or parts.get("AC") or cell)


def _value(meaning: str, headings: Sequence[Sequence[int]], cells: Sequence[str]) -> str:
    for places in headings:
        written = [cells[at] for at in places if at < len(cells)]
        if meaning in ("instrument", "label"):
            written = list(map(_term_name, written))
        unknown = _UNKNOWN | {"na", "nan"} if meaning in ("fraction", TIME) else _UNKNOWN
        values = list(dict.fromkeys(text for text in written if text.casefold() not in unknown))
        # SDRF may list the parts of an instrument in a column each.
        if len(values) > 1 and meaning not in ("instrument", "label"):
            raise ValueError(
                f"two {meaning} columns differ: {values[0][:40]!r} and {values[1][:40]!r}"
            )
        if values:
            return "; ".join(values)
    return ""


def _row(line: int, cells: Sequence[str], columns: _Columns, width: int) -> SheetRow | None:
    if any(cells[width:]):
        raise ValueError("there are more cells than headings, as if a cell lacked its quotes")
    values = {
        meaning: _value(meaning, headings, cells)
        for meaning, headings in columns.items()
        if meaning != TIME
    }
    parsed = {fact: parse_fact(fact, values.get(fact, "")) for fact in FACTS}
    if not (names := tuple(values[meaning] for meaning in ("file", "run") if values.get(meaning))):
        if any(value is not None for value in parsed.values()):
            raise ValueError("the row names no run or file")
        return None
    time_fault = None
    try:
        parsed[TIME] = parse_fact(TIME, _value(TIME, columns.get(TIME, []), cells))
    except ValueError as error:
        time_fault = str(error)
    facts = {fact: value for fact, value in parsed.items() if value is not None}
    return SheetRow(line, names, values.get("label", "").casefold(), facts, time_fault)


def read_rows(source: Source) -> list[SheetRow]:
    start, columns = _find_headings(source)
    records = ((line, list(map(_tidy, cells))) for line, cells in _grid.rows(source, start))
    _, headings = next(records)
    rows, size = [], 0
    for line, cells in records:
        if (size := size + sum(map(len, cells))) > _LARGEST_CHARACTERS:
            raise source.error("contents", "this is too large for a sample sheet", "Check the path")
        # Sheets that were pasted together repeat their headings.
        if cells == headings or (cells and re.match(r"#(\s|$)", cells[0])):
            continue
        try:
            row = _row(line, cells, columns, len(headings))
        except ValueError as error:
            raise source.error(f"line {line:,}", str(error), "Correct that row") from None
        rows += [row] if row else []
    if not rows:
        raise source.error(
            f"line {start.line:,}", "no rows follow the headings", "Add one for each run"
        )
    return rows
