"""The spectra of background libraries."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.store._bulk import among, copy_rows, driver_of, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import spectrum
from peptarium.store.filtering._filter_tables import library_source, library_spectrum
from peptarium.store.filtering._libraries import sources_until, still_in
from peptarium.store.imported._spectra import SpectrumRecord, spectrum_row, unpacked_peaks
from peptarium.store.imported._spectrum_sets import SpectrumIds

_OWN = library_spectrum.c
_FACTS = ("scan_number", "retention_seconds", "precursor_mz", "charges", "peak_count")
_COPIED = (*_FACTS, "mz", "intensity")
_COLUMNS = ("library_source_id", "title", *_COPIED)
_SPECTRA_AT_ONCE = 1000


@dataclass(slots=True)
class LibrarySpectrum:
    id: int
    source_id: int
    title: str
    scan_number: int | None
    retention_seconds: float | None
    precursor_mz: float | None
    charges: tuple[int, ...]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]


def add_records(
    connection: sa.Connection, source_id: int, records: Iterable[SpectrumRecord]
) -> int:
    rows = (
        (
            source_id,
            row.title or row.native_id or f"index={row.position}",
            *(getattr(row, name) for name in _COPIED),
        )
        for row in map(spectrum_row, records)
    )
    return copy_rows(connection, library_spectrum, _COLUMNS, rows, arrays_encoded=True)


def add_stored(connection: sa.Connection, source_id: int, ids: SpectrumIds) -> int:
    """Copy a project's spectra, in the order of their files."""
    own = spectrum.c
    names = (sa.func.nullif(own.title, ""), own.native_id, sa.func.concat("index=", own.position))
    rows = (
        sa.select(sa.literal(source_id), sa.func.coalesce(*names), *own[_COPIED])
        .where(own.id.in_(ids.correlate(None)))
        .order_by(own.imported_file_id, own.position)
    )
    copying = library_spectrum.insert().from_select(_COLUMNS, rows)
    return connection.execute(copying.execution_options(preserve_rowcount=True)).rowcount


def note_growth(connection: sa.Connection, added: int) -> None:
    refresh_statistics(connection, {library_spectrum: added})


def remove(connection: sa.Connection, ids: Iterable[int]) -> None:
    """Only for spectra that no version has yet."""
    connection.execute(library_spectrum.delete().where(among(_OWN.id, ids)))


def withdraw(connection: sa.Connection, ids: Iterable[int], number: int) -> None:
    chosen = library_spectrum.update().where(among(_OWN.id, ids))
    connection.execute(chosen.values(withdrawn_in=number))


def _in_version(library_id: int, number: int) -> sa.ColumnElement[bool]:
    sources = sa.select(library_source.c.id).where(
        sources_until(library_id, number), still_in(library_source, number)
    )
    return _OWN.library_source_id.in_(sources) & still_in(library_spectrum, number)


def _unpacked(row: Sequence[Any]) -> LibrarySpectrum:
    spectrum_id, source_id, title, scan, seconds, precursor, charges, count, mz, intensity = row
    peaks = unpacked_peaks(mz, count), unpacked_peaks(intensity, count)
    return LibrarySpectrum(
        spectrum_id, source_id, title, scan, seconds, precursor, tuple(charges), *peaks
    )


def stream_version(
    connection: sa.Connection, library_id: int, number: int
) -> Iterator[LibrarySpectrum]:
    """In the order in which they were added."""
    rows = sa.select(_OWN.id, *_OWN[_COLUMNS]).where(_in_version(library_id, number))
    query = rows.order_by(_OWN.id).compile(connection, compile_kwargs={"literal_binds": True})
    # SQLAlchemy would fetch the peaks as hexadecimal text.
    with driver_of(connection).cursor("library_spectra", binary=True) as cursor:
        cursor.itersize = _SPECTRA_AT_ONCE
        yield from map(_unpacked, cursor.execute(str(query).encode()))


def find_spectrum(connection: sa.Connection, spectrum_id: int) -> LibrarySpectrum:
    rows = sa.select(_OWN.id, *_OWN[_COLUMNS]).where(_OWN.id == spectrum_id)
    return _unpacked(connection.execute(rows).one())


def spectrum_titles(connection: sa.Connection, ids: Iterable[int]) -> dict[int, Row]:
    """Without the peaks."""
    rows = sa.select(_OWN.id, _OWN.title, *_OWN[_FACTS]).where(among(_OWN.id, ids))
    return {row.id: row for row in connection.execute(rows)}


def listing(version: Row, text: str = "", charge: int | None = None) -> sa.Select[Any]:
    """A version's spectra without their peaks. `number` is the id."""
    source = _OWN.library_source_id.label("source")
    rows = sa.select(_OWN.id.label("number"), source, _OWN.title, *_OWN[_FACTS])
    if text:
        rows = rows.where(_OWN.title.icontains(text, autoescape=True))
    if charge is not None:
        rows = rows.where(_OWN.charges.contains([charge]))
    return rows.where(_in_version(version.library_id, version.number))


def count_spectra(connection: sa.Connection, library_id: int, number: int) -> int:
    counting = sa.select(sa.func.count()).where(_in_version(library_id, number))
    return int(connection.execute(counting.select_from(library_spectrum)).scalar_one())


def has_spectrum(connection: sa.Connection, version: Row, spectrum_id: int) -> bool:
    return connection.scalar(listing(version).where(_OWN.id == spectrum_id)) is not None


def count_by_source(connection: sa.Connection, version: Row) -> dict[int, int]:
    counts = sa.select(_OWN.library_source_id, sa.func.count()).group_by(_OWN.library_source_id)
    rows = connection.execute(counts.where(_in_version(version.library_id, version.number)))
    return {source_id: count for source_id, count in rows}  # noqa: C416


def precursor_histogram(connection: sa.Connection, version: Row, width_mz: int) -> Sequence[Row]:
    """`start_mz`, `charge` and `spectra`. The charge is NULL unless a spectrum states just one."""
    start = (sa.func.floor(_OWN.precursor_mz / width_mz) * width_mz).label("start_mz")
    charge = sa.case((sa.func.cardinality(_OWN.charges) == 1, _OWN.charges[1])).label("charge")
    counts = sa.select(start, charge, sa.func.count().label("spectra")).where(
        _in_version(version.library_id, version.number), _OWN.precursor_mz.is_not(None)
    )
    return connection.execute(counts.group_by("start_mz", "charge").order_by("start_mz")).all()
