"""Writing an Excel workbook, a row at a time. Text stays text, never a formula or a date."""

import math
import tempfile
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

MOST_ROWS = 1_048_576
MOST_CHARACTERS = 32_767
_CUT_MARK = " [cut to fit the cell]"
_USUAL_WIDTH = 13
_WIDTHS = {"item": 30, "value": 120, "description": 50, "run": 20}
_WIDTHS |= dict.fromkeys(("spectrum", "sequence", "peptidoform", "proteins"), 34)


class Sheet(NamedTuple):
    """A sheet that `is_prose` has its text wrapped, and no filter buttons."""

    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    is_prose: bool = False


class Written(NamedTuple):
    rows: dict[str, int]
    cut_cells: int


def write_workbook(file: BinaryIO, sheets: Iterable[Sheet], most_rows: int = MOST_ROWS) -> Written:
    """A table with more rows than a sheet holds goes on in `NAME 2`, `NAME 3` and so on."""
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": scratch}
        book = _Book(xlsxwriter.Workbook(file, options), most_rows)
        rows = {sheet.name: book.add(sheet) for sheet in sheets}
        try:
            book.workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return Written(rows, book.cut_cells)


class _Book:
    def __init__(self, workbook: Any, most_rows: int) -> None:
        self.workbook, self.rows_per_page, self.cut_cells = workbook, most_rows - 1, 0
        self.heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E6EBF0"})
        self.prose = workbook.add_format({"text_wrap": True, "valign": "top", "align": "left"})

    def add(self, sheet: Sheet) -> int:
        pages, count = [self._page(sheet, sheet.name)], 0
        style = self.prose if sheet.is_prose else None
        for count, row in enumerate(sheet.rows, start=1):
            page, line = divmod(count - 1, self.rows_per_page)
            if page == len(pages):
                pages.append(self._page(sheet, f"{sheet.name} {page + 1}"))
            for column, value in enumerate(row):
                self._write(pages[page], (line + 1, column), value, style)
        for at, worksheet in enumerate([] if sheet.is_prose else pages):
            lines = min(count - at * self.rows_per_page, self.rows_per_page)
            worksheet.autofilter(0, 0, lines, len(sheet.columns) - 1)
        return count

    def _page(self, sheet: Sheet, name: str) -> Any:
        page = self.workbook.add_worksheet(name)
        page.freeze_panes(1, 0)
        for at, column in enumerate(sheet.columns):
            page.set_column(at, at, _WIDTHS.get(column, max(_USUAL_WIDTH, len(column) + 4)))
            page.write_string(0, at, column, self.heading)
        return page

    def _write(self, page: Any, cell: tuple[int, int], value: object, style: Any) -> None:
        if isinstance(value, bool):
            page.write_boolean(*cell, value, style)
        elif isinstance(value, int | float) and math.isfinite(value):
            page.write_number(*cell, value, style)
        elif value is not None:
            text = ";".join(map(str, value)) if isinstance(value, list) else str(value)
            if len(text) > MOST_CHARACTERS:
                text = text[: MOST_CHARACTERS - len(_CUT_MARK)] + _CUT_MARK
                self.cut_cells += 1
            if text.startswith("<r>") and text.endswith("</r>"):
                # xlsxwriter would take this for its own markup, and copy it in unescaped.
                page.write_rich_string(*cell, text[0], text[1], text[2:])
            elif text:
                page.write_string(*cell, text, style)
