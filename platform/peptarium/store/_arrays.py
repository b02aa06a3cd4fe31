"""One-dimensional arrays in PostgreSQL's binary form, for `_bulk`.

psycopg encodes lists in Python, which took longer than all the rest of a row.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

EncodedArray: TypeAlias = bytes

_INTEGER_OID, _DOUBLE_OID, _TEXT_OID = 23, 701, 25
# Dimensions, whether there are NULLs, the element type, the length and the first index.
_HEADER = struct.Struct(">5i")
_LENGTH = struct.Struct(">i")
_NULL = _LENGTH.pack(-1)


@lru_cache(maxsize=1000)
def integers(values: tuple[int, ...]) -> EncodedArray:
    elements = b"".join(struct.pack(">ii", 4, value) for value in values)
    return _HEADER.pack(1, 0, _INTEGER_OID, len(values), 1) + elements


@lru_cache(maxsize=1000)
def _doubles_layout(size: int) -> struct.Struct:
    return struct.Struct(">5i" + "id" * size)


def doubles(values: Sequence[float | None]) -> EncodedArray:
    size = len(values)
    fields: list[float | None] = [1, 0, _DOUBLE_OID, size, 1, *(8, 0) * size]
    fields[6::2] = values
    try:
        return _doubles_layout(size).pack(*fields)
    except struct.error:
        elements = b"".join(_NULL if v is None else struct.pack(">id", 8, v) for v in values)
        return _HEADER.pack(1, 1, _DOUBLE_OID, size, 1) + elements


@lru_cache(maxsize=100_000)
def texts(values: tuple[str, ...]) -> EncodedArray:
    elements = [_LENGTH.pack(len(text)) + text for text in map(str.encode, values)]
    return _HEADER.pack(1, 0, _TEXT_OID, len(values), 1) + b"".join(elements)


def numbers_in(array: EncodedArray | None, kind: type[np.number[Any]]) -> NDArray[Any]:
    """The elements of an array without NULLs. An aggregate of no rows gives None."""
    element = np.dtype([("size", ">i4"), ("value", np.dtype(kind).newbyteorder(">"))])
    return np.frombuffer(memoryview(array or b"")[_HEADER.size :], element)["value"].astype(kind)
