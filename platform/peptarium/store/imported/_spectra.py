"""Spectra, and the names that files give them."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store import _arrays
from peptarium.store._arrays import EncodedArray
from peptarium.store._bulk import copy_frame, copy_rows, read_frame, with_nulls
from peptarium.store._tables import imported_file, spectrum, spectrum_alias

_NAMES = ("native_id", "title", "scan_number", "retention_seconds", "precursor_mz")
# Wide enough for precursors that were rounded to two decimals.
PROBE_WINDOW_MZ = 0.006
_BIN_MZ = 1.25 * PROBE_WINDOW_MZ


class SpectrumRecord(Protocol):
    position: int
    ms_level: int
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    native_id: str | None
    title: str | None
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: tuple[int, ...]


class SpectrumRow(NamedTuple):
    position: int
    ms_level: int
    native_id: str | None
    title: str | None
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: EncodedArray
    peak_count: int
    total_intensity: float
    mz: bytes
    intensity: bytes


def _packed(values: NDArray[np.float64]) -> bytes:
    wide = values.astype("<f8", copy=False).tobytes()
    # A single-precision number has zeros in the three low bytes of its double.
    if wide[-8:-5] == b"\0\0\0":
        with np.errstate(over="ignore"):
            narrow = values.astype("<f4")
        if narrow.astype("<f8").tobytes() == wide:
            return narrow.tobytes()
    return wide


def unpacked_peaks(packed: bytes, count: int) -> NDArray[np.float64]:
    return np.frombuffer(packed, "<f4" if len(packed) == 4 * count else "<f8").astype(np.float64)


def spectrum_row(record: SpectrumRecord) -> SpectrumRow:
    return SpectrumRow(
        record.position,
        record.ms_level,
        record.native_id,
        record.title,
        record.scan_number,
        record.retention_seconds,
        record.precursor_mz,
        _arrays.integers(record.charges),
        len(record.mz),
        float(np.add.reduce(record.intensity)),
        _packed(record.mz),
        _packed(record.intensity),
    )


def add_spectra(connection: sa.Connection, file_id: int, rows: Iterable[SpectrumRow]) -> None:
    columns = ["imported_file_id", *SpectrumRow._fields]
    copy_rows(connection, spectrum, columns, ((file_id, *row) for row in rows), arrays_encoded=True)


def add_aliases(connection: sa.Connection, file_id: int, aliases: pd.DataFrame) -> None:
    copy_frame(connection, spectrum_alias, aliases, imported_file_id=file_id)


def load_peaks(
    connection: sa.Connection, spectrum_id: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    columns = sa.select(spectrum.c.mz, spectrum.c.intensity, spectrum.c.peak_count)
    mz, intensity, count = connection.execute(columns.where(spectrum.c.id == spectrum_id)).one()
    return unpacked_peaks(mz, count), unpacked_peaks(intensity, count)


def load_names(connection: sa.Connection, run_id: int) -> pd.DataFrame:
    """A row for each MS2 spectrum of the run in each file that holds it, as the join needs them."""

    def named(table: sa.Table, *own: sa.ColumnElement[Any]) -> sa.Select[Any]:
        names = [table.c[name] for name in ("position", *_NAMES)]
        return (
            sa.select(*own, table.c.imported_file_id.label("file"), *names)
            .join_from(table, imported_file)
            .where(imported_file.c.run_id == run_id)
        )

    single_charge = sa.case((sa.func.cardinality(spectrum.c.charges) == 1, spectrum.c.charges[1]))
    stored = named(
        spectrum,
        spectrum.c.id.label("spectrum"),
        single_charge.label("charge"),
        spectrum.c.total_intensity,
    ).where(spectrum.c.ms_level > 1)
    aliases = named(
        spectrum_alias, spectrum_alias.c.spectrum_id, spectrum_alias.c.charge, sa.null()
    )
    return read_frame(connection, sa.union_all(stored, aliases))


def probe_table(probes: pd.DataFrame, *columns: str) -> sa.TableValuedAlias:
    """The frame's numeric columns as a table in SQL, with the rows numbered in `probe`."""
    arrays = [
        sa.literal(with_nulls(probes[name].astype(float)), ARRAY(sa.Double)) for name in columns
    ]
    described = (sa.column(name, sa.Double) for name in columns)
    return (
        sa.func.unnest(*arrays).table_valued(*described, with_ordinality="probe").render_derived()
    )


def nearest_by_precursor(
    connection: sa.Connection,
    owner: sa.Select[Any],
    precursor_mz: sa.ColumnElement[Any],
    probes: pd.DataFrame,
) -> list[int]:
    """The few ids, of those that `owner` selects, whose precursors lie closest to the probes'."""
    probe = probe_table(probes, "precursor_mz")
    wanted = probe.c.precursor_mz
    gaps = (
        owner.add_columns(sa.func.min(sa.func.abs(precursor_mz - wanted)).label("gap"))
        .join(probe, precursor_mz.between(wanted - PROBE_WINDOW_MZ, wanted + PROBE_WINDOW_MZ))
        .group_by(*owner.selected_columns, probe.c.probe)
        .subquery()
    )
    # Any large run has some precursor nearby, but only the right one has the very same.
    closeness = sa.func.sum(1 / (gaps.c.gap + 1e-5))
    ranked = sa.select(gaps.c[0]).group_by(gaps.c[0]).order_by(closeness.desc()).limit(8)
    return list(connection.scalars(ranked))


def _spectra_near(project_id: int, probes: pd.DataFrame) -> sa.CTE:
    """The project's spectra that may be within the window of a probe, with their `run_id`.

    They are picked in one pass over the project, by bins of m/z. The index on precursors would
    make an import read the like spectra of every other project too.
    """
    bins = np.floor(probes["precursor_mz"].dropna().to_numpy(float) / _BIN_MZ)
    listed = ",".join(map(str, np.unique(bins[:, None] + [-1, 0, 1])))
    wanted = sa.cast(sa.literal(f"{{{listed}}}", sa.types.NullType()), ARRAY(sa.Double))
    measured = spectrum.c["precursor_mz", "scan_number", "retention_seconds", "total_intensity"]
    return (
        sa.select(imported_file.c.run_id, *measured)
        .join_from(spectrum, imported_file)
        .where(imported_file.c.project_id == project_id, imported_file.c.run_id.is_not(None))
        .where(sa.func.floor(spectrum.c.precursor_mz / _BIN_MZ) == sa.any_(wanted))
        .cte()
        .prefix_with("MATERIALIZED")
    )


def runs_near(connection: sa.Connection, project_id: int, probes: pd.DataFrame) -> list[int]:
    near = _spectra_near(project_id, probes).c
    return nearest_by_precursor(connection, sa.select(near.run_id), near.precursor_mz, probes)


def runs_holding(connection: sa.Connection, project_id: int, probes: pd.DataFrame) -> list[int]:
    """Runs where a tenth of the probes recur: precursor with its scan, time or total intensity."""
    probe = probe_table(
        probes, "precursor_mz", "scan_number", "retention_seconds", "total_intensity"
    )
    stored, wanted = _spectra_near(project_id, probes).c, probe.c
    same = sa.and_(
        stored.precursor_mz.between(
            wanted.precursor_mz - PROBE_WINDOW_MZ, wanted.precursor_mz + PROBE_WINDOW_MZ
        ),
        sa.or_(
            stored.scan_number == wanted.scan_number,
            sa.func.abs(stored.retention_seconds - wanted.retention_seconds) < 0.06,
            sa.func.abs(stored.total_intensity - wanted.total_intensity)
            < 1e-4 * wanted.total_intensity,
        ),
    )
    statement = sa.select(stored.run_id).join(probe, same).group_by(stored.run_id)
    recurring = sa.func.count(sa.distinct(wanted.probe))
    return list(connection.scalars(statement.having(10 * recurring >= len(probes))))
