"""The tags of a PMTF analysis: a database's version, or a table kept with the project's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.formats._source import Source
from peptarium.methods.accurate_mass._account import UsedTags
from peptarium.store._archive import Transaction
from peptarium.store._rows import Row
from peptarium.store.amt import _tags
from peptarium.store.imported import _projects
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.importing._amt_files import read_tags
from peptarium.workflows.importing._gathering import printable
from peptarium.workflows.tags._naming import label, named_version
from peptarium.workflows.tags._opening import open_tags


@dataclass(frozen=True)
class ChosenTags:
    """Either a `version`, or a `file` with its `table`."""

    used: UsedTags
    version: Row | None = None
    file: Row | None = None
    table: pd.DataFrame | None = None

    @property
    def simulated(self) -> bool:
        return any(row.simulated for row in (self.version, self.file) if row)

    def for_run(self, connection: sa.Connection, run_id: int) -> tuple[pd.DataFrame, str]:
        """Without what the run itself gave them, which the note then says."""
        if self.version is None:
            assert self.table is not None
            return self.table, ""
        opened = open_tags(connection, self.version, without_runs=[run_id], with_decoys=True)
        return opened.tags, opened.note


def keep_tag_file(transaction: Transaction, project_id: int, path: Path) -> ChosenTags:
    """It becomes a file of the project, so that the analysis can be rerun."""
    connection, read, checksums = transaction.connection, read_tags(path), Source(path).checksums()
    known = {file.content_sha256: file.id for file in _projects.list_files(connection, project_id)}
    if (file_id := known.get(checksums.content)) is None:
        transaction.keep_original(path, checksums.original)
        file_id = _projects.add_file(
            connection,
            project_id=project_id,
            name=printable(path.name),
            format=read.format,
            size_bytes=path.stat().st_size,
            sha256=checksums.original,
            content_sha256=checksums.content,
            simulated=read.simulated,
            accounting=read.accounting,
        )
        transaction.audit("imported", printable(path.name), project_id)
    file = _projects.find_file(connection, file_id)
    used = UsedTags(name=file.name, file_id=file.id, warnings=read.warnings)
    return ChosenTags(used, file=file, table=read.tags)


def _kept_file(transaction: Transaction, used: UsedTags, files: Sequence[Row]) -> ChosenTags:
    file = next(file for file in files if file.id == used.file_id)
    with TemporaryDirectory() as folder:
        path = Path(folder) / Path(file.name).name
        with path.open("wb") as out:
            out.writelines(transaction.files.checked_chunks(file.sha256, file.name))
        return ChosenTags(used, file=file, table=read_tags(path).tags)


def choose_tags(
    transaction: Transaction,
    settings: AnalysisSettings,
    files: Sequence[Row],
    first: AnalysisAccount | None,
) -> ChosenTags | None:
    """`first` is what is repeated, whose version is used whatever came later."""
    if settings.tags is None:
        return None
    connection = transaction.connection
    if not (used := first and first.accurate_mass and first.accurate_mass.tags):
        version = named_version(connection, settings.tags)
    elif used.version_id is None:
        return _kept_file(transaction, used, files)
    else:
        version = _tags.find_version_by_id(connection, used.version_id)
    used = UsedTags(
        name=label(version),
        version_id=version.id,
        database_id=version.tag_database_id,
        version=version.number,
    )
    return ChosenTags(used, version)


def require_sequences(tags: pd.DataFrame, name: str) -> None:
    if tags["sequence"].isna().all():
        raise InputError(
            f"The tags of {name} have no sequences, so no hit can be set against its own tag. "
            "Use tags with sequences, or --method apmf."
        )
