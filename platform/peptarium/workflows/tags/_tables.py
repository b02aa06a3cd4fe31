"""Tag tables, read and ready to be added to a database."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from peptarium.formats._source import Source
from peptarium.workflows.importing._amt_files import read_tags
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.importing._input_files import FoundFile


@dataclass(frozen=True)
class TagTable:
    """With a `project_id`, only that project's readers see the file's name."""

    name: str
    tags: pd.DataFrame
    checksum: str
    simulated: bool = False
    project_id: int | None = None
    accounting: dict[str, Any] | None = None
    warnings: tuple[str, ...] = ()


def read_tables(files: Iterable[Path | FoundFile], project_id: int | None = None) -> list[TagTable]:
    tables = []
    for file in files:
        path = file if isinstance(file, Path) else file.path
        read = read_tags(path)
        tables.append(
            TagTable(
                printable(file.name),
                read.tags,
                Source(path).checksums().content,
                read.simulated,
                project_id,
                dict(read.accounting),
                tuple(read.warnings),
            )
        )
    return tables
