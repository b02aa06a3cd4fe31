"""A run's MS1 scans, with their peaks."""

from collections.abc import Iterator

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store._tables import imported_file, spectrum
from peptarium.store.imported._spectrum_sets import stream_spectra


def stream_survey_scans(connection: sa.Connection, run_id: int) -> Iterator[Row]:
    """In the order of their file. Their peaks are packed."""
    ids = sa.select(spectrum.c.id).join_from(spectrum, imported_file)
    return stream_spectra(
        connection, ids.where(imported_file.c.run_id == run_id, spectrum.c.ms_level == 1)
    )
