"""The retention times of one spectrum file, for correcting their unit during its import."""

import sqlalchemy as sa

from peptarium.store._tables import spectrum


def time_range(connection: sa.Connection, file_id: int) -> tuple[float, float, int]:
    """The first and last time of the file's spectra, and how many different times there are."""
    time = spectrum.c.retention_seconds
    statement = sa.select(sa.func.min(time), sa.func.max(time), sa.func.count(time.distinct()))
    of_file = statement.where(spectrum.c.imported_file_id == file_id, time > 0)
    first, last, count = connection.execute(of_file).one()
    return first or 0.0, last or 0.0, count


def scale_times(connection: sa.Connection, file_id: int, factor: float) -> None:
    of_file = spectrum.update().where(spectrum.c.imported_file_id == file_id)
    connection.execute(of_file.values(retention_seconds=spectrum.c.retention_seconds * factor))
