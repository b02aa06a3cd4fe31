"""A compiled parser of peak lines, for files so large that loading Numba pays.

Each number is converted exactly, as `float` would. Lines that it cannot vouch for are declined.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from peptarium.formats.spectra._plain_peaks import Peaks

_SPACE, _TAB, _LINE_FEED, _POINT, _ZERO, _PLUS, _MINUS, _LETTER_E = b" \t\n.0+-e"
_LOWER_CASE_BIT = 0x20
# These are the powers of ten, and the whole numbers, that a double holds exactly.
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_EXACT_UP_TO = 2**53
_ROOM_FOR_A_DIGIT = 10**17
_DECLINED = -1
_Text = NDArray[np.uint8]


@numba.njit(cache=True)
def _halves(value: float) -> tuple[float, float]:
    """Dekker's split, into parts whose products are exact."""
    scaled = 134217729.0 * value
    high = scaled - (scaled - value)
    return high, value - high


@numba.njit(cache=True)
def _long_quotient(digits: int, power: float) -> float:
    """digits / power, for more digits than a double holds. NaN if too near a tie to be sure."""
    rounded = float(digits)
    quotient = rounded / power
    product = quotient * power
    (a, b), (c, d) = _halves(quotient), _halves(power)
    product_error = ((a * c - product) + a * d + b * c) + b * d
    correction = ((rounded - product) - product_error + (digits - int(rounded))) / power
    result = quotient + correction * (1 + 1e-9)
    return result if result == quotient + correction * (1 - 1e-9) else np.nan


@numba.njit(cache=True, inline="always")
def _append_digits(text: _Text, at: int, value: int) -> tuple[int, int]:
    while value < _ROOM_FOR_A_DIGIT:
        # An unsigned index spares the check for a negative one, which doubles the speed.
        digit = text[np.uint64(at)] - _ZERO
        if digit < 0 or digit > 9:
            break
        value, at = 10 * value + digit, at + 1
    return value, at


@numba.njit(cache=True, inline="always")
def _number(text: _Text, start: int) -> tuple[float, int]:
    """The unsigned number that starts here, or NaN, and where it ends."""
    digits, point = _append_digits(text, start, 0)
    at, exponent = point, 0
    if text[point] == _POINT:
        digits, at = _append_digits(text, point + 1, digits)
        exponent = point + 1 - at
    if point == start and exponent == 0:
        return np.nan, at
    if text[at] | _LOWER_CASE_BIT == _LETTER_E:
        sign = text[at + 1]
        first = at + 2 if sign == _MINUS or sign == _PLUS else at + 1  # noqa: SIM109
        stated, at = _append_digits(text, first, 0)
        if at == first:
            return np.nan, at
        exponent += -stated if sign == _MINUS else stated
    if abs(exponent) >= len(_POWERS):
        return np.nan, at
    if digits > _EXACT_UP_TO:
        return _long_quotient(digits, _POWERS[-exponent]) if exponent <= 0 else np.nan, at
    return digits * _POWERS[exponent] if exponent > 0 else digits / _POWERS[-exponent], at


@numba.njit(cache=True)
def _scan(text: _Text, peaks: NDArray[np.float64]) -> int:
    """`text` ends with a line feed, at which every loop stops."""
    at = count = 0
    while at < len(text):
        if text[at] == _LINE_FEED:
            at += 1
            continue
        mz, at = _number(text, at)
        gap = text[at]
        if gap != _SPACE and gap != _TAB:
            return _DECLINED
        while text[at] == gap:
            at += 1
        intensity, at = _number(text, at)
        # Further columns are skipped. Among tabs, though, a space may mark thousands.
        if np.isnan(mz + intensity) or (text[at] != gap and text[at] != _LINE_FEED):
            return _DECLINED
        while text[at] != _LINE_FEED:
            if gap == _SPACE and text[at] == _TAB:
                return _DECLINED
            at += 1
        peaks[0, count], peaks[1, count] = mz, intensity
        count += 1
    return count


def scan_peaks(text: str) -> Peaks | None:
    """The first two columns, or None."""
    lines = np.frombuffer((text + "\n").encode(), np.uint8)
    # The shortest line is "1 1". Memory that is never written costs nothing.
    room = np.empty((2, len(lines) // 4))
    if (count := _scan(lines, room)) == _DECLINED:
        return None
    return room[0, :count].copy(), room[1, :count].copy()
