"""The tables of matchings, as rows for files and downloads."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium._wording import marked_name
from peptarium.formats._table import table_lines
from peptarium.store._bulk import read_frame, with_nulls
from peptarium.store._rows import Row
from peptarium.workflows.exporting._files import Part

_MATCH_COLUMNS = [
    *("feature", "tag", "ppm_error", "net_error", "probability", "q_value", "uniqueness"),
    *("individual_fdr", "within_tolerances", "sequence", "peptidoform", "proteins"),
    *("mass", "time", "abundance"),
]


def plain_rows(frame: pd.DataFrame) -> Iterable[Sequence[Any]]:
    """With None for what is missing."""
    return zip(*(with_nulls(column) for _, column in frame.items()), strict=True)


def plain_records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(frame.columns, row, strict=True)) for row in plain_rows(frame)]


class Table(NamedTuple):
    name: str
    frame: pd.DataFrame
    simulated: bool

    def lines(self, delimiter: str) -> Iterator[str]:
        frame = self.frame.assign(data="simulated") if self.simulated else self.frame
        yield from table_lines([list(frame)], delimiter)
        yield from table_lines(plain_rows(frame), delimiter)

    def part(self) -> Part:
        def write(file: BinaryIO) -> int:
            file.writelines(map(str.encode, self.lines("\t")))
            return len(self.frame)

        return Part(marked_name(f"{self.name}.tsv", self.simulated), write)


def match_table(
    connection: sa.Connection, stored: Row, listing: sa.Select[Any], with_status: bool = False
) -> Table:
    """`with_status` is for a listing that has more than the accepted matches."""
    frame = read_frame(connection, listing)[_MATCH_COLUMNS + ["is_decoy", "accepted"] * with_status]
    named = frame.rename(columns={"time": f"time_{stored.time_unit}"})
    return Table(f"matching-{stored.id}-matches", named, stored.simulated)
