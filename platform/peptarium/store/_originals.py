"""Which files of the file store the database refers to, at any revision of the schema."""

from typing import NamedTuple

import sqlalchemy as sa

from peptarium.store._tables import imported_file, project
from peptarium.store.facility._facility_tables import upload


class Original(NamedTuple):
    name: str
    project_name: str
    size_bytes: int


def list_originals(connection: sa.Connection) -> dict[str, Original]:
    """By checksum. A file that several projects have is named as one of them names it."""
    originals = {}
    for table in (upload, imported_file):
        if sa.inspect(connection).has_table(table.name):
            files = sa.select(table.c.sha256, table.c.name, project.c.name, table.c.size_bytes)
            for sha256, *facts in connection.execute(files.join_from(table, project)):
                originals[sha256] = Original(*facts)
    return originals
