"""A library's version as MGF, with every peak at full precision."""

import codecs
from pathlib import Path
from typing import BinaryIO, TextIO, cast

import sqlalchemy as sa

from peptarium._wording import marked_name
from peptarium.formats._catalogue import SIMULATED_MARK
from peptarium.formats._records import Spectrum
from peptarium.formats.spectra._mgf import write_spectra
from peptarium.store._rows import Row
from peptarium.store.filtering._library_spectra import stream_version
from peptarium.workflows.exporting._files import Part, safe_name, save_file
from peptarium.workflows.libraries._naming import named_version


def mgf_of(connection: sa.Connection, version: Row) -> Part:
    def write(file: BinaryIO) -> int:
        if version.simulated:
            file.write(f"# {SIMULATED_MARK}\n".encode())
        spectra = (
            Spectrum(
                position,
                2,
                s.mz,
                s.intensity,
                None,
                s.title,
                s.scan_number,
                s.retention_seconds,
                s.precursor_mz,
                s.charges,
            )
            for position, s in enumerate(
                stream_version(connection, version.library_id, version.number)
            )
        )
        write_spectra(cast(TextIO, codecs.getwriter("utf-8")(file)), spectra)
        return int(version.spectrum_count)

    return Part(
        marked_name(f"{safe_name(version.name)}-v{version.number}.mgf", version.simulated), write
    )


def export_library(connection: sa.Connection, written: str, out: Path) -> int:
    part = mgf_of(connection, named_version(connection, written))
    return save_file(out, part.write)
