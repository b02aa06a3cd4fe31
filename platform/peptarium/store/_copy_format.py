"""Whole columns in the format of PostgreSQL's binary COPY, without a Python object for each row."""

import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HEADER = b"PGCOPY\n\xff\r\n\0" + struct.pack(">ii", 0, 0)
TRAILER = struct.pack(">h", -1)
NUMBER_TYPES: dict[str, np.dtype[Any]] = {
    "boolean": np.dtype("u1"),
    "smallint": np.dtype(">i2"),
    "integer": np.dtype(">i4"),
    "bigint": np.dtype(">i8"),
    "double": np.dtype(">f8"),
    "double precision": np.dtype(">f8"),
}
_COUNT, _SIZE = np.dtype(">i2"), np.dtype(">i4")
_NULL = -1


class Field(NamedTuple):
    """One column: each row's size in bytes, or -1 for NULL, and the values that are not NULL."""

    sizes: NDArray[np.int64]
    # Numbers, or else the bytes of all values, one after another.
    values: NDArray[Any] | bytes


def number_field(column: pd.Series, kind: np.dtype[Any]) -> Field:
    """NaN becomes NULL."""
    known = column.notna().to_numpy()
    given = column[known].infer_objects().to_numpy()
    with np.errstate(invalid="ignore"):
        values = given.astype(kind)
    if kind.kind != "f" and (wrong := values != given).any():
        raise OverflowError(f"{column.name} cannot be {given[wrong][0]}")
    return Field(np.where(known, kind.itemsize, _NULL), values)


def encoded_field(column: pd.Series, encode: Callable[[Any], bytes]) -> Field:
    known = column.notna().to_numpy()
    values = list(map(encode, column.to_numpy(object)[known].tolist()))
    sizes = np.full(len(column), _NULL)
    sizes[known] = np.fromiter(map(len, values), np.int64, len(values))
    return Field(sizes, b"".join(values))


def packed_rows(fields: Sequence[Field]) -> memoryview:
    """A row is its number of fields, and then each field's size and bytes."""
    widths = [_SIZE.itemsize + np.maximum(field.sizes, 0) for field in fields]
    row_widths = _COUNT.itemsize + np.sum(widths, axis=0)
    buffer = np.empty(row_widths.sum(), np.uint8)

    def put(at: NDArray[np.int64], values: Any, kind: np.dtype[Any]) -> None:
        """Through a view that has a number starting at every byte."""
        if len(at):
            np.ndarray(len(buffer) - kind.itemsize + 1, kind, buffer, strides=(1,))[at] = values

    at = np.cumsum(row_widths) - row_widths
    put(at, len(fields), _COUNT)
    at += _COUNT.itemsize
    for (sizes, values), width in zip(fields, widths, strict=True):
        put(at, sizes, _SIZE)
        known = sizes != _NULL
        starts, lengths = at[known] + _SIZE.itemsize, sizes[known]
        if isinstance(values, bytes):
            shifts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
            buffer[shifts + np.arange(len(values))] = np.frombuffer(values, np.uint8)
        else:
            put(starts, values, values.dtype)
        at += width
    return buffer.data
