"""Excel workbooks, presented as the tab-separated text that Excel would save."""

from collections.abc import Iterator
from pathlib import Path


def is_workbook(path: Path, start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04") and path.suffix.lower() in (".xlsx", ".xlsm")


def sheet_lines(path: Path) -> Iterator[str]:
    """Raises ValueError for a workbook that cannot be read."""
    import openpyxl

    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    for row in workbook.worksheets[0].iter_rows(values_only=True):
        yield "\t".join("" if cell is None else str(cell) for cell in row) + "\n"
