"""Giving stored spectra their Universal Spectrum Identifiers, and finding them by one."""

from collections.abc import Collection

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.formats._usi import UNPUBLISHED, Usi
from peptarium.store._rows import Row
from peptarium.store.imported._spectrum_lookup import describe_spectra, spectra_at


def usi_of(spectrum: Row) -> str:
    """It depends only on the spectrum's own file, so later imports cannot change it."""
    scan = spectrum.scan_number
    by_scan = scan is not None and scan >= 0 and not spectrum.scan_repeats
    index = ("scan", str(scan)) if by_scan else ("index", str(spectrum.position))
    return str(Usi(UNPUBLISHED, spectrum.imported_file_id, spectrum.run, *index))


def usis_by_id(connection: sa.Connection, spectrum_ids: Collection[int]) -> dict[int, str]:
    return {row.id: usi_of(row) for row in describe_spectra(connection, spectrum_ids)}


def resolve_usi(
    connection: sa.Connection, written: str, project_ids: Collection[int] | None
) -> Row | None:
    """The one spectrum that it names in these projects; None means in all."""
    usi = Usi.parse(written)
    if usi.collection != UNPUBLISHED:
        return None
    ids = spectra_at(connection, project_ids, usi.file_id, usi.run, usi.index_type, usi.index)
    found = describe_spectra(connection, ids)
    if len(found) > 1:
        raise InputError(
            f"{usi} fits several spectra. Name one, such as {' or '.join(map(usi_of, found))}."
        )
    return found[0] if found else None
