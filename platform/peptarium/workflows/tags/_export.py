"""A version's tags as a table, which `amt create` and `amt match` read."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium._wording import marked_name
from peptarium.formats._table import table_lines
from peptarium.formats.amt._writing import tag_table
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.workflows.exporting._delimited import delimiter_for
from peptarium.workflows.exporting._files import Part, safe_name, save_file
from peptarium.workflows.tags._naming import named_version


def frame_lines(frame: pd.DataFrame, simulated: bool, delimiter: str) -> Iterator[str]:
    cells = frame.astype(object).where(frame.notna(), None)
    if simulated:
        cells["data"] = "simulated"
    yield from table_lines([list(cells)], delimiter)
    yield from table_lines(cells.itertuples(index=False, name=None), delimiter)


def export_part(connection: sa.Connection, version: Row, ending: str) -> Part:
    """`ending` is tsv or csv. Decoy peptides stay out, since other programs would match them."""
    name = marked_name(f"{safe_name(version.name)}-v{version.number}.{ending}", version.simulated)

    def write(file: BinaryIO) -> int:
        tags = _tags.load_tags(connection, version.id)
        tags = tags[tags["exclusion"].isna() & ~tags["is_decoy"]]
        lines = frame_lines(tag_table(tags), version.simulated, delimiter_for(Path(name)))
        file.writelines(map(str.encode, lines))
        return len(tags)

    return Part(name, write)


def export_tags(connection: sa.Connection, written: str, out: Path) -> int:
    if {".mtdb", ".mdb"} & {suffix.lower() for suffix in out.suffixes}:
        raise InputError(f"{out}: tags are written as text. End the name with .tsv or .csv.")
    ending = "csv" if delimiter_for(out) == "," else "tsv"
    part = export_part(connection, named_version(connection, written), ending)
    return save_file(out, part.write)
