"""Saving a delimited table, whole or not at all."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from peptarium._errors import InputError
from peptarium.workflows.exporting._files import save_file


def delimiter_for(out: Path) -> str:
    name = out.name.lower().removesuffix(".gz")
    if name.endswith((".xlsx", ".xls", ".json", ".parquet")):
        raise InputError(f"{out}: that format is not written. End the name with .tsv or .csv.")
    return "," if name.endswith(".csv") else "\t"


def save_table(out: Path, lines: Callable[[str], Iterable[str]]) -> None:
    """`lines` takes the delimiter."""
    delimiter = delimiter_for(out)

    def write(file: BinaryIO) -> int:
        return sum(file.write(line.encode()) > 0 for line in lines(delimiter))

    save_file(out, write)
