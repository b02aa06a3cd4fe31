"""Mascot generic format, as described in Matrix Science's "Data file format" help page."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from peptarium.formats._format import Format
from peptarium.formats._naming import scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source

_START = re.compile(
    r"^[ \t]*BEGIN IONS[ \t]*\n\s*([\w\[\]]+\s*=|[\d#]|$)", re.MULTILINE | re.IGNORECASE
)
_MARKER = re.compile(r"\n[ \t\ufeff]*(BEGIN|END) IONS[ \t]*(?=\n)", re.IGNORECASE)
_FIRST_PEAK = re.compile(r"\n[ \t]*[\d.]")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:\.0+)?([+-]?)")
_NATIVE_ID = re.compile(r'NativeID:"([^"]+)"')
_FIRST_SCAN = re.compile(r"(\d{1,9})(?:[-,].*)?")
_RANGE_SEPARATOR = re.compile(r"(?<=\d)-")
_COMMENT_MARKS = "#;!/"


def read_spectra(source: Source) -> Iterator[Spectrum]:
    defaults: dict[str, str] = {}
    position = 0
    # `pending` is the text since the last marker, and starts on line `line`.
    pending, line, inside = "\n", 0, False
    for _, block in source.line_blocks():
        text, start = pending + block, 0
        for marker in _MARKER.finditer(text, len(pending) - 1):
            body = text[start : marker.start()]
            marker_line = line + body.count("\n") + 1
            if inside == (marker[1].upper() == "BEGIN"):
                missing = "END" if inside else "BEGIN"
                raise source.damaged(f"line {marker_line:,}", f"{missing} IONS is missing above")
            if inside:
                yield _spectrum(source, body, line, position, defaults)
                position += 1
            elif position == 0:
                defaults = _parameters(body.split("\n"))
            elif _FIRST_PEAK.search(body):
                raise source.damaged(f"line {line + 1:,}", "there are peaks outside any spectrum")
            inside, start, line = not inside, marker.end(), marker_line
        pending = text[start:]
    rest = pending.strip().upper()
    if inside or (rest and "BEGIN IONS".startswith(rest)):
        raise source.damaged(f"line {line:,}", "the file ends inside a spectrum")


def _parameters(lines: Iterable[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().upper(): value.strip() for key, equals, value in pairs if equals}


def _spectrum(
    source: Source, body: str, begin_line: int, position: int, defaults: dict[str, str]
) -> Spectrum:
    parameters, peaks = _parse_regular(body) or _parse_by_line(source, body, begin_line)
    title = parameters.get("TITLE") or None
    native_id = _NATIVE_ID.search(title or "")
    scans = _FIRST_SCAN.fullmatch(parameters.get("SCANS", ""))
    try:
        pepmass = parameters.get("PEPMASS", "").split()
        return Spectrum(
            position=position,
            ms_level=2,
            mz=peaks[:, 0],
            intensity=peaks[:, 1],
            native_id=native_id[1] if native_id else None,
            title=title,
            scan_number=int(scans[1]) if scans else scan_number_in(title),
            retention_seconds=_retention_seconds(parameters),
            precursor_mz=_number(pepmass[0]) if pepmass else None,
            charges=_charges(
                parameters.get("CHARGE") or " ".join(pepmass[2:]) or defaults.get("CHARGE", "")
            ),
        )
    except ValueError as error:
        raise source.damaged(f"spectrum at line {begin_line:,}", str(error)) from error


def _parse_regular(body: str) -> tuple[dict[str, str], NDArray[np.float64]] | None:
    """The quick way, for parameters followed by nothing but peaks."""
    first_peak = _FIRST_PEAK.search(body)
    if first_peak is None:
        return None
    try:
        lines = body[first_peak.start() + 1 :].split("\n")
        peaks = np.loadtxt(lines, usecols=(0, 1), comments=None, ndmin=2)
    except ValueError:
        return None
    header = body[1 : first_peak.start()].split("\n")
    if not (np.isfinite(peaks).all() and all("=" in line for line in header)):
        return None
    return _parameters(header), peaks


def _parse_by_line(
    source: Source, body: str, begin_line: int
) -> tuple[dict[str, str], NDArray[np.float64]]:
    header, peaks = [], []
    for line_number, written in enumerate(body.split("\n"), start=begin_line):
        line = written.strip()
        if not line or line[0] in _COMMENT_MARKS:
            continue
        if "=" in line and not line[0].isdigit():
            header.append(line)
            continue
        try:
            # The format allows a peak without an intensity.
            mz, intensity, *_ = (*line.split(), "1")
            peaks.append((_number(mz), _number(intensity)))
        except ValueError as error:
            raise source.damaged(
                f"line {line_number:,}", f"{line[:40]!r} is not a peak (m/z and intensity)"
            ) from error
    return _parameters(header), np.array(peaks, dtype=np.float64).reshape(-1, 2)


def _number(written: str) -> float:
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{written!r} is not a number with a decimal point")
    return value


def _retention_seconds(parameters: dict[str, str]) -> float | None:
    for key, factor in (("RTINSECONDS", 1), ("RTINMINUTES", 60)):
        if written := parameters.get(key):
            # Summed scans give a range; its middle stands for them.
            times = [_number(time) for time in _RANGE_SEPARATOR.split(written)]
            return factor * sum(times) / len(times)
    return None


def _charges(written: str) -> tuple[int, ...]:
    charges = []
    for word in written.lower().replace(",", " ").replace("and", " ").split():
        if word == "mr":
            continue
        if not (match := _CHARGE.fullmatch(word)):
            raise ValueError(f"{written!r} is not a charge, such as 2+")
        if size := int(match[2]):
            charges.append(-size if "-" in (match[1], match[3]) else size)
    return tuple(charges)


def write_spectra(file: TextIO, spectra: Iterable[Spectrum]) -> None:
    for spectrum in spectra:
        parameters = {
            "TITLE": spectrum.title or spectrum.native_id,
            "PEPMASS": spectrum.precursor_mz,
            "CHARGE": ",".join(f"{abs(z)}{'+' if z > 0 else '-'}" for z in spectrum.charges),
            "SCANS": spectrum.scan_number,
            "RTINSECONDS": spectrum.retention_seconds,
        }
        file.write("BEGIN IONS\n")
        file.writelines(f"{k}={v}\n" for k, v in parameters.items() if v not in (None, ""))
        peaks = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
        file.writelines(f"{mz} {intensity}\n" for mz, intensity in peaks)
        file.write("END IONS\n")


FORMAT = Format(
    "mgf", "MGF", lambda _, head: bool(_START.search(head)), (".mgf",), read_spectra=read_spectra
)
