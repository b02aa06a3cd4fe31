"""The Python API: the archive as pandas frames. docs/python.md describes it."""

import operator
import warnings
from collections.abc import Iterable, Sequence
from typing import Self

import pandas as pd

from peptarium._errors import InputError
from peptarium.store._archive import Archive
from peptarium.store._rows import stream_rows
from peptarium.store.analyses import _analyses
from peptarium.store.imported import _projects
from peptarium.store.imported._spectra import load_peaks
from peptarium.workflows._summary import Summary
from peptarium.workflows._usi import resolve_usi, usis_by_id
from peptarium.workflows.analysis._settings import SMALLEST_FDR
from peptarium.workflows.exporting._tables import accepted_listing, table_columns, table_warnings
from peptarium.workflows.facility._sharing import named_project
from peptarium.workflows.joint._comparing import compare_samples
from peptarium.workflows.joint._reporting import wide_table
from peptarium.workflows.joint._selection import select_columns
from peptarium.workflows.joint._settings import JointSettings

_PROJECT_COLUMNS = ("id", "name", "runs", "ms2_count", "analyses", "simulated", "created_at")
_RUN_COLUMNS = (
    "id",
    "name",
    "sample",
    "fraction",
    "instrument",
    "ms1_count",
    "ms2_count",
    "acquired_at",
)
_ANALYSIS_COLUMNS = ("id", "method", "fdr", "psms", "peptides", "protein_groups", "simulated")


class PeptariumWarning(UserWarning):
    """Something that limits what a table's numbers mean."""


def _frame(rows: Iterable[Iterable[object]], columns: Sequence[str]) -> pd.DataFrame:
    cells = [[";".join(cell) if isinstance(cell, list) else cell for cell in row] for row in rows]
    frame = pd.DataFrame(cells, columns=list(columns))
    # A column of nothing but None could not be compared with a number.
    return frame.astype({name: float for name in columns if cells and frame[name].isna().all()})


class ArchiveReader:
    """Reads every project of an archive, and changes nothing. Get one from `open_archive`."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def projects(self) -> pd.DataFrame:
        """A row for each project, newest first."""
        with self._archive.reading() as connection:
            rows = _projects.list_projects(connection, None)
        frame = _frame(map(operator.attrgetter(*_PROJECT_COLUMNS), rows), _PROJECT_COLUMNS)
        return frame.assign(simulated=[bool(row.simulated) for row in rows])

    def runs(self, project: str) -> pd.DataFrame:
        """A row for each run of the project of this name."""
        with self._archive.reading() as connection:
            rows = _projects.list_runs(connection, named_project(connection, project))
        return _frame(map(operator.attrgetter(*_RUN_COLUMNS), rows), _RUN_COLUMNS)

    def analyses(self, project: str) -> pd.DataFrame:
        """A row for each analysis of the project of this name, newest first."""
        rows = []
        with self._archive.reading() as connection:
            for row in _analyses.list_analyses(connection, named_project(connection, project)):
                counts = Summary.load(connection, row.id).counts() | {"id": row.id}
                rows.append([*(counts[name] for name in _ANALYSIS_COLUMNS), row.created_at])
        return _frame(rows, [*_ANALYSIS_COLUMNS, "created_at"])

    def psms(self, analysis: int, *, fdr: float | None = None, usi: bool = False) -> pd.DataFrame:
        """The accepted target PSMs. `usi` adds a column with the USI of each one's spectrum."""
        return self._table("psms", analysis, fdr, usi)

    def peptides(self, analysis: int, *, fdr: float | None = None) -> pd.DataFrame:
        """The accepted target peptides."""
        return self._table("peptides", analysis, fdr)

    def proteins(self, analysis: int, *, fdr: float | None = None) -> pd.DataFrame:
        """The accepted target protein groups."""
        return self._table("proteins", analysis, fdr)

    def compare_samples(
        self,
        *,
        analyses: Iterable[int] = (),
        runs: Iterable[int] = (),
        by: str = "run",
        fdr: float | None = None,
    ) -> pd.DataFrame:
        """Spectral counts and NSAF by protein group and column, under one grouping and FDR."""
        choice = {"analyses": ",".join(map(str, analyses)), "runs": ",".join(map(str, runs))}
        settings = JointSettings.checked(choice | {"by": by, "fdr": fdr})
        with self._archive.reading() as connection:
            comparison = compare_samples(connection, select_columns(connection, settings))
        for warning in comparison.warnings:
            warnings.warn(warning, PeptariumWarning, stacklevel=2)
        header, rows = wide_table(comparison)
        return _frame(rows, header)

    def peaks(self, usi: str) -> pd.DataFrame:
        """`mz` and `intensity` of the spectrum with this Universal Spectrum Identifier."""
        if not isinstance(usi, str):
            raise InputError(f"{usi!r} is no USI. A PSM has none until its spectra are imported.")
        with self._archive.reading() as connection:
            if (spectrum := resolve_usi(connection, usi, None)) is None:
                raise InputError(f"There is no spectrum {usi}. Copy the USI from its page.")
            mz, intensity = load_peaks(connection, spectrum.id)
        return pd.DataFrame({"mz": mz, "intensity": intensity})

    def close(self) -> None:
        """Close the connections to the database."""
        self._archive.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _table(
        self, table: str, analysis: int, fdr: float | None, with_usi: bool = False
    ) -> pd.DataFrame:
        if fdr is not None and not SMALLEST_FDR <= fdr <= 1:
            raise InputError(f"fdr={fdr}: give a fraction from {SMALLEST_FDR:g} to 1, as 0.05.")
        with self._archive.reading() as connection:
            # A number that was taken from a frame is numpy's, which the database does not know.
            summary = Summary.load(connection, operator.index(analysis), fdr and float(fdr))
            columns = table_columns(summary, table)
            rows = list(stream_rows(connection, accepted_listing(summary, table)))
            if with_usi:
                usis = usis_by_id(connection, {row.spectrum_id for row in rows} - {None})
                columns["usi"] = lambda row: usis.get(row.spectrum_id)
        for warning in table_warnings(summary):
            warnings.warn(warning, PeptariumWarning, stacklevel=3)
        return _frame(([get(row) for get in columns.values()] for row in rows), list(columns))


def open_archive() -> ArchiveReader:
    """Open the archive that PEPTARIUM_HOME and PEPTARIUM_DATABASE_URL name, as commands do."""
    return ArchiveReader(Archive.from_environment())
