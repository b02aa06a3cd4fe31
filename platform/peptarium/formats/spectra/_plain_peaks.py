"""Peak lines of nothing but numbers, read and written as JSON arrays.

orjson converts numbers exactly, and five times as quickly as NumPy's text routines.
"""

import re
import struct
from typing import TypeAlias

import numpy as np
import orjson
from numpy.typing import NDArray

Peaks: TypeAlias = tuple[NDArray[np.float64], NDArray[np.float64]]

_NUMBER_BYTES = b"0123456789.eE+-"
_ROW_LAYOUTS = {gap * gaps + b"\n" for gap in (b" ", b"\t") for gaps in (1, 2, 3)}
# Blanks, or a fragment's charge, which Bruker and Mascot Distiller give for some peaks only.
_LINE_TAIL = re.compile(rb"[ \t]++(?:\d[+-][ \t]*+)?\n")
_TO_COMMAS = bytes.maketrans(b" \t\n", b",,,")
# Beyond this, a Python float for each number would take too much memory.
_LONGEST_TEXT = 50_000_000


def _parse(lines: bytes) -> Peaks | None:
    layout = lines.translate(None, _NUMBER_BYTES)
    row = layout[: layout.index(b"\n") + 1]
    # Among tabs, a space may mark thousands.
    if row not in _ROW_LAYOUTS or layout != row * (len(layout) // len(row)):
        return None
    try:
        numbers = orjson.loads(b"[%b]" % lines.translate(_TO_COMMAS)[:-1])
    except orjson.JSONDecodeError:
        return None
    columns = np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))
    return columns[:: len(row)], columns[1 :: len(row)]


def parse_plain_peaks(text: str) -> Peaks | None:
    """The first two columns. None unless every line has the same plain layout."""
    if len(text) > _LONGEST_TEXT:
        return None
    lines = text.strip().encode() + b"\n"
    return _parse(lines) or _parse(_LINE_TAIL.sub(b"\n", lines))


def format_plain_peaks(mz: NDArray[np.float64], intensity: NDArray[np.float64]) -> str:
    """A line a peak, with the fewest digits that read back as the same numbers."""
    if not len(mz):
        return ""
    pairs = orjson.dumps(np.column_stack((mz, intensity)), option=orjson.OPT_SERIALIZE_NUMPY)
    return pairs[2:-2].replace(b"],[", b"\n").replace(b",", b" ").decode() + "\n"
