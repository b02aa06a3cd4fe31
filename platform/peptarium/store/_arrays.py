"""One-dimensional arrays in PostgreSQL's binary form, for `copy_rows`.

psycopg encodes lists in Python, which took longer than all the rest of a row.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NewType

EncodedArray = NewType("EncodedArray", bytes)

_INTEGER_OID, _DOUBLE_OID, _TEXT_OID = 23, 701, 25
# Dimensions, whether there are NULLs, the element type, the length and the first index.
_HEADER = struct.Struct(">5i")
_LENGTH = struct.Struct(">i")
_NULL = _LENGTH.pack(-1)


@lru_cache(maxsize=1000)
def integers(values: tuple[int, ...]) -> EncodedArray:
    elements = b"".join(struct.pack(">ii", 4, value) for value in values)
    return EncodedArray(_HEADER.pack(1, 0, _INTEGER_OID, len(values), 1) + elements)


def doubles(values: Sequence[float | None]) -> EncodedArray:
    size, has_nulls = len(values), None in values
    if has_nulls:
        elements = b"".join(_NULL if v is None else struct.pack(">id", 8, v) for v in values)
    else:
        with_lengths: list[float | None] = [8] * (2 * size)
        with_lengths[1::2] = values
        elements = struct.pack(">" + "id" * size, *with_lengths)
    return EncodedArray(_HEADER.pack(1, has_nulls, _DOUBLE_OID, size, 1) + elements)


def texts(values: Sequence[str]) -> EncodedArray:
    encoded = _HEADER.pack(1, 0, _TEXT_OID, len(values), 1)
    elements = [_LENGTH.pack(len(text)) + text for text in map(str.encode, values)]
    return EncodedArray(encoded + b"".join(elements))
