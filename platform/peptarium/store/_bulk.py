"""Many rows at once: binary COPY in, frames out."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import psycopg
import sqlalchemy as sa
from psycopg import sql
from psycopg.adapt import PyFormat
from sqlalchemy.dialects.postgresql import ARRAY

UNSTORABLE_VALUE = (psycopg.DataError, sa.exc.DataError, struct.error, OverflowError)
_STALE_SHARE = 0.1
# Rows become Python objects this many at a time, which bounds the memory.
_FRAME_SLICE = 100_000


def driver_of(connection: sa.Connection) -> psycopg.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver


def copy_rows(
    connection: sa.Connection,
    table: sa.Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    arrays_encoded: bool = False,
) -> int:
    """`rows` may be lazy, but must not use the connection. Returns how many there were.

    With `arrays_encoded`, their arrays come from `_arrays`.
    """
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    types = [table.c[name].type.compile(connection.dialect) for name in columns]
    if arrays_encoded:
        types = ["bytea" if name.endswith("[]") else name for name in types]
    with driver_of(connection).cursor() as cursor:
        # Else psycopg picks a dumper for bytea that is written in Python.
        cursor.adapters.register_dumper(bytes, cursor.adapters.get_dumper(bytes, PyFormat.BINARY))
        with cursor.copy(statement) as copy:
            copy.set_types([name.partition(" COLLATE")[0].lower() for name in types])
            for row in rows:
                copy.write_row(row)
        return cursor.rowcount


def with_nulls(column: pd.Series) -> list[Any]:
    """Python values, with None for what is missing."""
    values: list[Any] = np.where(column.isna(), np.array(None), column.to_numpy(object)).tolist()
    return values


def copy_frame(
    connection: sa.Connection, table: sa.Table, frame: pd.DataFrame, **constants: object
) -> None:
    """Copy the columns that the table has. NaN becomes NULL."""
    frame = frame.assign(**constants)  # type: ignore[arg-type]
    columns = [name for name in table.c.keys() if name in frame]  # noqa: SIM118

    def rows() -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(frame), _FRAME_SLICE):
            part = frame.iloc[start : start + _FRAME_SLICE]
            whole = {
                name: "Int64" for name in columns if isinstance(table.c[name].type, sa.Integer)
            }
            part = part[columns].astype(whole)
            yield from zip(*(with_nulls(part[name]) for name in columns), strict=True)

    copy_rows(connection, table, columns, rows())


def read_frame(connection: sa.Connection, statement: sa.Executable) -> pd.DataFrame:
    """A column's type follows its SQL type even with no rows. Integers with NULLs become floats."""
    result = connection.execute(statement)
    frame = pd.DataFrame(result.fetchall(), columns=list(result.keys()), dtype=object)
    for name, column in statement.selected_columns.items():  # type: ignore[attr-defined]
        if isinstance(column.type, sa.Integer | sa.Float):
            whole = isinstance(column.type, sa.Integer) and frame[name].notna().all()
            frame[name] = frame[name].astype("int64" if whole else "float64")
        elif isinstance(column.type, sa.Boolean):
            frame[name] = frame[name].astype(bool)
    return frame


def among(column: sa.ColumnElement[Any], ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """`column IN ids`, sent as one array, since a statement may have only 65,535 parameters."""
    return column == sa.any_(sa.literal([int(id_) for id_ in ids], ARRAY(sa.BigInteger)))


def refresh_statistics(connection: sa.Connection, grown: dict[sa.Table, int]) -> None:
    """Tell the planner of tables that grew by these many rows, where that is a large share.

    Autovacuum comes too late for the queries that follow an import at once.
    """
    for table, rows in grown.items():
        known = connection.scalar(
            sa.text("SELECT reltuples FROM pg_class WHERE oid = to_regclass(:name)"),
            {"name": table.name},
        )
        if rows > _STALE_SHARE * max(known, 0):
            # Arrays take most of the time, and no query selects by them.
            plain = (c.name for c in table.c if not isinstance(c.type, sa.ARRAY | sa.LargeBinary))
            columns = ", ".join(f'"{name}"' for name in plain)
            connection.execute(sa.text(f"ANALYZE (SKIP_LOCKED) {table.name} ({columns})"))
