"""Excel workbooks, presented as the tab-separated text that Excel would save."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

_MOST_ROWS = 1_048_576
_MOST_SHEETS = 200
# Sheets expand some 20 times. The shared strings are held in memory whole.
_MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 50_000_000
_LARGEST_HELD_PART_BYTES = 300_000_000
_TITLE_ROWS = 100
# The headings that tell results, and else a sample sheet, from the notes on other sheets.
_TELLING_HEADINGS = (
    re.compile(r"(?:modified|plain)?(?:peptide|sequence|peptidesequence)"),
    re.compile(r"run|runname|(?:raw|data|commentdata)?file(?:name)?"),
    re.compile(r"(?:first|scx)?fractions?"),
)
_BREAKS = re.compile(r"[\t\r\n]+")


class _RefusedError(ValueError):
    pass


def is_workbook(path: Path, start: bytes) -> bool:
    if not start.startswith(b"PK\x03\x04"):
        return False
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return True
    try:
        with zipfile.ZipFile(path) as parts:
            return {"xl/workbook.xml", "[Content_Types].xml"} <= set(parts.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def _check_parts(path: Path) -> None:
    """zipfile never yields more than a part's declared size, so those sizes can be trusted."""
    limit = max(_MOST_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED_BYTES)
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        held = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
        if sum(part.file_size for part in parts) > limit or held > _LARGEST_HELD_PART_BYTES:
            raise _RefusedError("it expands far beyond what real workbooks do")
        for part in parts:
            with archive.open(part) as content:
                if b"<!DOCTYPE" in content.read(1 << 16).replace(b"\0", b""):
                    raise _RefusedError("it declares XML entities, which Excel never does")


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime):
        # The table reader warns of an accession that has this form.
        return (value.date() if value.time() == time() else value).isoformat()
    return _BREAKS.sub(" ", str(value))


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Many programs declare a wrong size, at which openpyxl would stop.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > _MOST_ROWS or (number == _MOST_ROWS and any(values)):
            raise _RefusedError("the sheet is full, so Excel has probably cut rows off its end")
        yield [_text(value) for value in values]


def _right_sheet(sheets: Sequence[Any]) -> Any:
    tops = {
        sheet: {
            re.sub("[^a-z]", "", cell.lower())
            for row in islice(_rows(sheet), _TITLE_ROWS)
            for cell in row
            if cell
        }
        for sheet in sheets[:_MOST_SHEETS]
        if sheet.sheet_state == "visible"
    }
    choices = [sheet for sheet, cells in tops.items() if cells]
    if not choices:
        raise _RefusedError("all of its sheets are empty")
    for heading in _TELLING_HEADINGS:
        if telling := [sheet for sheet in choices if any(map(heading.fullmatch, tops[sheet]))]:
            choices = telling
            break
    if len(choices) > 1:
        names = ", ".join(repr(sheet.title) for sheet in choices[:5])
        raise _RefusedError(f"the table could be on any of the sheets {names}")
    return choices[0]


def _lines(path: Path) -> Iterator[str]:
    import openpyxl

    _check_parts(path)
    # Given a name, openpyxl would insist on its ending.
    with path.open("rb") as file:
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(
                file, read_only=True, data_only=True, keep_links=False
            )
        with closing(workbook):
            width = 0
            for cells in _rows(_right_sheet(workbook.worksheets)):
                while cells and not cells[-1]:
                    cells.pop()
                width = max(width, len(cells))
                quoted = ['"' + c.replace('"', '""') + '"' if '"' in c else c for c in cells]
                yield "\t".join(quoted + [""] * (width - len(cells)) if cells else ()) + "\n"


def sheet_lines(path: Path) -> Iterator[str]:
    """The sheet that holds the table. Raises ValueError for a workbook that cannot be read."""
    try:
        yield from _lines(path)
    except _RefusedError:
        raise
    # openpyxl lets out whatever its zip, XML and style parsers raise.
    except Exception as error:
        raise ValueError(f"it is damaged, or not an Excel workbook ({error!s:.100})") from error
