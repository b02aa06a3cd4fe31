"""Stored spectra as MGF, with every peak at full precision."""

import codecs
from collections.abc import Iterator
from typing import BinaryIO, TextIO, cast

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.store._rows import Row
from peptarium.store.imported import _spectrum_sets
from peptarium.store.imported._spectra import unpacked_peaks
from peptarium.store.imported._spectrum_sets import SpectrumIds


def stored_record(
    row: Row, mz: NDArray[np.float64], intensity: NDArray[np.float64], title_prefix: str = ""
) -> Spectrum:
    """It keeps its title, scan number and time, by which results find the stored spectrum again."""
    return Spectrum(
        row.position,
        row.ms_level,
        mz,
        intensity,
        title=title_prefix + (row.title or row.native_id or f"index={row.position}"),
        scan_number=row.scan_number,
        retention_seconds=row.retention_seconds,
        precursor_mz=row.precursor_mz,
        charges=tuple(row.charges),
    )


def write_mgf(
    file: BinaryIO,
    connection: sa.Connection,
    ids: SpectrumIds,
    simulated: bool = False,
    title_prefix: str = "",
) -> int:
    """Write any set of spectra, and return how many there were."""
    written = 0

    def spectra() -> Iterator[Spectrum]:
        nonlocal written
        for row in _spectrum_sets.stream_spectra(connection, ids):
            written += 1
            mz, intensity = (unpacked_peaks(its, row.peak_count) for its in (row.mz, row.intensity))
            yield stored_record(row, mz, intensity, title_prefix)

    if simulated:
        file.write(f"# {SIMULATED_MARK}\n".encode())
    write_spectra(cast(TextIO, codecs.getwriter("utf-8")(file)), spectra())
    return written
