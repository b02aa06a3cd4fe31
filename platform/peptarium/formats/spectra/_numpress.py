"""MS-Numpress arrays (Teleman et al. 2014, Mol Cell Proteomics 13:1537).

pynumpress is not used, because damaged data makes it abort the whole process.
"""

import math
import struct

import numba
import numpy as np
from numpy.typing import NDArray

from peptarium.formats.spectra._peaks import check_peak_count

_CUT_SHORT = "its MS-Numpress data is cut short"


@numba.njit(cache=True)
def _half_byte_integers(data: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """Each is a half-byte that counts its leading 0 or F digits, then the rest, lowest first."""
    digits = np.empty(2 * len(data), np.int64)
    for at in range(len(data)):
        digits[2 * at], digits[2 * at + 1] = data[at] >> 4, data[at] & 15
    integers = np.empty(len(digits), np.uint32)
    at = found = 0
    # A last half-byte of 0 only fills its byte.
    while at < len(digits) and not (at == len(digits) - 1 and digits[at] == 0):
        head = digits[at]
        stated = 8 - head if head <= 8 else 16 - head
        if at + stated >= len(digits):
            raise ValueError(_CUT_SHORT)
        value = 0 if head <= 8 else (0xFFFFFFFF << 4 * stated) & 0xFFFFFFFF
        for place in range(stated):
            value |= digits[at + 1 + place] << 4 * place
        integers[found] = value
        at, found = at + 1 + stated, found + 1
    return integers[:found]


def _linear(data: bytes) -> NDArray[np.int64]:
    """Two values, then each one's distance from the line through the two before it."""
    start = np.frombuffer(data[:8], "<u4").astype(np.int64)
    residuals = _half_byte_integers(np.frombuffer(data[8:], np.uint8)).view(np.int32)
    steps = np.concatenate((np.diff(start), residuals)).cumsum()
    return np.concatenate((start[:1], steps)).cumsum()


def decode(kind: str, data: bytes) -> NDArray[np.float64]:
    """`kind` is linear, pic or slof. Raises ValueError for damaged data."""
    # No value takes more than 4.5 bytes.
    check_peak_count(len(data) // 5)
    if kind == "pic" or not data:
        return _half_byte_integers(np.frombuffer(data, np.uint8)).astype(np.float64)
    if len(data) < 8:
        raise ValueError(_CUT_SHORT)
    (scale,) = struct.unpack_from(">d", data)
    if len(data) > 8 and not 0 < scale < math.inf:
        raise ValueError("its MS-Numpress scale is damaged")
    with np.errstate(over="ignore"):
        if kind == "linear":
            return np.asarray(_linear(data[8:]) / scale, np.float64)
        return np.asarray(np.exp(np.frombuffer(data[8:], "<u2") / scale) - 1, np.float64)
