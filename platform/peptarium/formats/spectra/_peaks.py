"""Peak lists, as text lines or compressed arrays. Every fault is a ValueError that says why.

Peak lines have three parsers, which give the same numbers. Each of the first two is there for speed
alone, and declines what it cannot vouch for:

1. `_peak_scanner` is compiled, and used for MGF files large enough to repay loading Numba.
2. `_plain_peaks` reads lines of one plain layout as a JSON array.
3. `parse_peak_lines` reads all else, such as decimal commas, and words the errors.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from peptarium.formats.spectra._plain_peaks import parse_plain_peaks

# A profile scan of an FT-ICR instrument has a few million points.
MOST_PEAKS = 20_000_000
# mzXML keeps a peak's m/z and intensity in one array, as up to two 8-byte numbers.
_MOST_ARRAY_BYTES = 16 * MOST_PEAKS
# Below this, a number stays finite when its unit is converted.
_HUGE = 1e300
_TOO_MANY = f"it has more than {MOST_PEAKS:,} peaks, far beyond real data"
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_SPACED_THOUSANDS = re.compile(
    r"\d[ \xa0\u202f]\d{3}[\d.,]*+[\t;]\d|[\d.,]++[\t;]\d{1,3}[ \xa0\u202f]\d{3}\b"
)


def check_peak_count(count: int) -> None:
    if count > MOST_PEAKS:
        raise ValueError(_TOO_MANY)


def inflate(data: bytes) -> bytes:
    """A zlib array's bytes. It stops at the limit, so that a small array cannot fill the memory."""
    if not data:
        return b""
    inflater = isal_zlib.decompressobj()
    try:
        content = inflater.decompress(data, _MOST_ARRAY_BYTES + 1)
    except isal_zlib.error as error:  # type: ignore[misc]
        raise ValueError(f"its zlib data is damaged: {error}") from error
    if len(content) > _MOST_ARRAY_BYTES:
        raise ValueError(_TOO_MANY)
    if not inflater.eof:
        raise ValueError("its zlib data is cut short")
    return content


def number(written: str) -> float:
    """A finite number with a decimal point or a decimal comma."""
    if _NUMBER.fullmatch(written) and abs(value := float(written.replace(",", "."))) < _HUGE:
        return value
    raise ValueError(f"{written[:40]!r} is not a number")


def fields(line: str) -> list[str]:
    """Spaces, tabs or semicolons separate them, or commas in a line that has none of these."""
    words = line.replace(";", " ").split()
    if len(words) == 1 and "." in line:
        words = words[0].split(",")
    return [stripped for word in words if (stripped := word.strip(","))]


def _peak(line: str) -> tuple[float, float]:
    words = fields(line)[:2]
    if _SPACED_THOUSANDS.match(line):
        raise ValueError(f"a space in {line.strip()[:40]!r} may mark thousands")
    if len(words) == 2:
        if "." in words[0] and _THOUSANDS.fullmatch(words[1]):
            raise ValueError(f"the comma in {line.strip()[:40]!r} may mark thousands or decimals")
        with suppress(ValueError):
            return number(words[0]), number(words[1])
    raise ValueError(f"{line.strip()[:40]!r} is not a peak (m/z and intensity)")


def parse_peak_lines(lines: Sequence[str]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The m/z and intensity that begin each line, none of which is blank."""
    check_peak_count(len(lines))
    peaks = None
    is_spaced = lines and _SPACED_THOUSANDS.match(lines[0])
    if lines and not is_spaced and (plain := parse_plain_peaks("\n".join(lines))):
        return plain
    if lines and not any(map(_SPACED_THOUSANDS.match, lines)):
        with suppress(ValueError):
            peaks = np.loadtxt(lines, usecols=(0, 1), comments=None, ndmin=2)
    if peaks is None or not np.isfinite(peaks).all():
        peaks = np.array([_peak(line) for line in lines], dtype=np.float64).reshape(-1, 2)
    return peaks[:, 0], peaks[:, 1]
