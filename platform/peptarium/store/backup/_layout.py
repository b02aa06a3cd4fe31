"""What a backup holds. It is a ZIP file of these members:

    tables/NAME     a table, in PostgreSQL's binary COPY format
    files/SHA256    an original file, byte for byte
    manifest.json   the schema's revision, and each member's size and checksum

The tables' definitions come from the migrations. A dump of them could not go from a newer
PostgreSQL to an older one.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Annotated, Literal

import sqlalchemy as sa
from psycopg import sql
from pydantic import BaseModel, Field

from peptarium.store._all_tables import TABLES

MANIFEST = "manifest.json"
CHUNK_SIZE = 1 << 20

Checksum = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
# Takes a label and a total, and yields a function that takes how much is done.
Step = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


class TableEntry(BaseModel):
    columns: list[str]
    rows: int
    sha256: Checksum
    # The last number that each identity column gave out, so that none is ever given twice.
    last_ids: dict[str, int]


class Manifest(BaseModel):
    format: Literal["peptarium backup 1"]
    version: str
    revision: str
    created_at: datetime
    tables: dict[str, TableEntry]
    # The size of each original.
    files: dict[Checksum, int]
    # The name of each original that was missing or damaged already.
    lost: dict[Checksum, str]


def table_member(name: str) -> str:
    return f"tables/{name}"


def file_member(sha256: str) -> str:
    return f"files/{sha256}"


def stored_columns(connection: sa.Connection) -> dict[str, list[str]]:
    """The archive's tables as the database has them, which may be at an older revision."""
    ours = [table.name for table in TABLES]
    found = sa.inspect(connection).get_multi_columns(filter_names=ours)
    return {name: [column["name"] for column in found[None, name]] for _, name in sorted(found)}


def sequence_of(connection: sa.Connection, table: str, column: str) -> str | None:
    name: str | None = connection.scalar(sa.select(sa.func.pg_get_serial_sequence(table, column)))
    return name


def copy_statement(table: str, columns: list[str], way: str) -> sql.Composed:
    return sql.SQL("COPY {} ({}) {} (FORMAT BINARY)").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns)), sql.SQL(way)
    )
