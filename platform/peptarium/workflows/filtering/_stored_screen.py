"""A stored library as a screen, with its calibration."""

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store.filtering._library_spectra import spectrum_titles
from peptarium.workflows.filtering._background_screen import Screen
from peptarium.workflows.filtering._background_settings import BackgroundSettings
from peptarium.workflows.filtering._background_tables import LibrarySpectrum
from peptarium.workflows.libraries._naming import label, named_version
from peptarium.workflows.libraries._opening import calibration_of, check_searchable, open_index


def stored_screen(
    connection: sa.Connection, written: str, settings: BackgroundSettings
) -> tuple[Screen, Row]:
    """With the version that `NAME` or `NAME@VERSION` stands for."""

    def describe(ids: set[int]) -> dict[int, LibrarySpectrum]:
        rows = spectrum_titles(connection, ids).values()
        return {row.id: LibrarySpectrum(row.title, row.precursor_mz) for row in rows}

    version = named_version(connection, written)
    check_searchable(version)
    calibration = calibration_of(version)
    resolved = settings.resolved(calibration)
    index = open_index(connection, version, resolved)
    screen = Screen(label(version), index, resolved, describe, version.simulated, {})
    if calibration is not None and settings.uses(calibration):
        screen.is_calibrated = True
        screen.notes = calibration.warnings_at(resolved.p_value)
    return screen, version
