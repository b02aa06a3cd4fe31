"""Many rows at once: binary COPY in, frames out."""

import json
import struct
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import psycopg
import sqlalchemy as sa
from psycopg import sql
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq import Format
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store import _arrays
from peptarium.store._copy_format import (
    HEADER,
    NUMBER_TYPES,
    TRAILER,
    Field,
    encoded_field,
    number_field,
    packed_rows,
)

UNSTORABLE_VALUE = (psycopg.DataError, sa.exc.DataError, struct.error, OverflowError)
_STALE_SHARE = 0.1
# Rows are encoded this many at a time, while the server stores those before.
_FRAME_SLICE = 20_000
_MISSING_INTEGER = -(2**63)
_JSONB_VERSION = b"\1"
_ENCODERS: dict[str, Callable[[Any], bytes]] = {
    "text": str.encode,
    "text[]": lambda texts: _arrays.texts(tuple(texts)),
    "jsonb": lambda value: _JSONB_VERSION + json.dumps(value).encode(),
}


def driver_of(connection: sa.Connection) -> psycopg.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver


def _copy_statement(table: sa.Table, columns: Sequence[str]) -> sql.Composed:
    return sql.SQL("COPY {} ({}) FROM STDIN (FORMAT BINARY)").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )


def _type_names(connection: sa.Connection, table: sa.Table, columns: Sequence[str]) -> list[str]:
    types = (table.c[name].type.compile(connection.dialect) for name in columns)
    return [name.partition(" COLLATE")[0].lower() for name in types]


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
    types = _type_names(connection, table, columns)
    if arrays_encoded:
        types = ["bytea" if name.endswith("[]") else name for name in types]
    with driver_of(connection).cursor() as cursor:
        # Else psycopg picks a dumper for bytea that is written in Python.
        cursor.adapters.register_dumper(bytes, cursor.adapters.get_dumper(bytes, PyFormat.BINARY))
        with cursor.copy(_copy_statement(table, columns)) as copy:
            copy.set_types(types)
            for row in rows:
                copy.write_row(row)
        return cursor.rowcount


def with_nulls(column: pd.Series) -> list[Any]:
    """Python values, with None for what is missing."""
    values: list[Any] = np.where(column.isna(), np.array(None), column.to_numpy(object)).tolist()
    return values


def _field(driver: psycopg.Connection, column: pd.Series, type_name: str) -> Field:
    if type_name in NUMBER_TYPES:
        return number_field(column, NUMBER_TYPES[type_name])
    if type_name in _ENCODERS:
        return encoded_field(column, _ENCODERS[type_name])
    oid = driver.adapters.types.get_oid(type_name)
    transformer = Transformer(driver)
    transformer.set_dumper_types([oid], Format.BINARY)
    return encoded_field(
        column, lambda value: bytes(transformer.dump_sequence([value], [PyFormat.BINARY])[0] or b"")
    )


def copy_frame(
    connection: sa.Connection, table: sa.Table, frame: pd.DataFrame, **constants: object
) -> None:
    """Copy the columns that the table has. NaN becomes NULL."""
    frame = frame.assign(**constants)  # type: ignore[arg-type]
    columns = [name for name in table.c.keys() if name in frame]  # noqa: SIM118
    types = dict(zip(columns, _type_names(connection, table, columns), strict=True))
    driver, frame = driver_of(connection), frame[columns]
    with driver.cursor() as cursor, cursor.copy(_copy_statement(table, columns)) as copy:
        copy.write(HEADER)
        for start in range(0, len(frame), _FRAME_SLICE):
            part = frame.iloc[start : start + _FRAME_SLICE]
            copy.write(packed_rows([_field(driver, part[name], types[name]) for name in columns]))
        copy.write(TRAILER)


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


def read_columns(connection: sa.Connection, statement: sa.Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """As `read_frame`, and several times as fast, without arrays and under 1 GB a column.

    The server gathers each column into one array, so that no row becomes a Python object.
    """
    columns = statement.subquery().c
    compiled = sa.select(*map(_gathered, columns)).compile(
        connection, compile_kwargs={"render_postcompile": True}
    )
    with driver_of(connection).cursor(binary=True) as cursor:
        arrays = cursor.execute(str(compiled), compiled.params, prepare=False).fetchone() or ()
    return pd.DataFrame(
        {c.name: _unpacked(c, array) for c, array in zip(columns, arrays, strict=True)}, copy=False
    )


def _gathered(column: sa.ColumnElement[Any]) -> sa.ColumnElement[Any]:
    """Numbers have a stand-in for NULL, which gives every element the same size."""
    if isinstance(column.type, sa.String):
        return sa.func.array_agg(column)
    if isinstance(column.type, sa.Boolean):
        column = sa.cast(column, sa.Integer)
    is_whole = isinstance(column.type, sa.Integer)
    missing = f"'{_MISSING_INTEGER}'::int8" if is_whole else "'NaN'::float8"
    return sa.func.array_send(sa.func.array_agg(sa.func.coalesce(column, sa.text(missing))))


def _unpacked(column: sa.ColumnElement[Any], array: Any) -> pd.Series:
    if isinstance(column.type, sa.String):
        return pd.Series(array or [], dtype=object)
    if isinstance(column.type, sa.Boolean):
        return pd.Series(_arrays.numbers_in(array, np.int64) == 1)
    if not isinstance(column.type, sa.Integer):
        return pd.Series(_arrays.numbers_in(array, np.float64))
    values = _arrays.numbers_in(array, np.int64)
    missing = values == _MISSING_INTEGER
    return pd.Series(np.where(missing, np.nan, values) if missing.any() else values)


def among(column: sa.ColumnElement[Any], ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """`column IN ids`, sent as one array, since a statement may have only 65,535 parameters."""
    numbers = list(map(int, ids))
    # As text of no stated type, which the server reads far faster than psycopg encodes a list.
    array = sa.literal("{" + ",".join(map(str, numbers)) + "}", sa.types.NullType())
    # The server hashes an array only of the column's own type, and otherwise walks it for each row.
    is_narrow = type(column.type) is sa.Integer and max(map(abs, numbers), default=0) < 2**31
    return column == sa.any_(sa.cast(array, ARRAY(sa.Integer if is_narrow else sa.BigInteger)))


def looked_up(key: sa.ColumnElement[Any], ids: sa.Select[Any]) -> sa.ColumnElement[bool]:
    """`key IN ids` by one sorted pass along its index, for a table that all projects share.

    A join would read the whole table or probe it for each id. The planner takes the result for ten
    rows however many it has, so it must not be joined either.
    """
    return key == sa.any_(sa.func.array(ids.correlate(None).scalar_subquery()))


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
            connection.execute(sa.text(f"ANALYZE (SKIP_LOCKED) {with_plain_columns(table)}"))


def with_plain_columns(table: sa.Table) -> str:
    """What to ANALYZE. Arrays take most of the time, and no query selects by them."""
    plain = (c for c in table.c if not isinstance(c.type, sa.ARRAY | sa.LargeBinary | sa.JSON))
    columns = ", ".join(f'"{column.name}"' for column in plain)
    return f"{table.name} ({columns})"
