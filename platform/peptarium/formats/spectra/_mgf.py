"""Mascot generic format, as described in Matrix Science's "Data file format" help page."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TextIO

from peptarium.formats._format import Format
from peptarium.formats._naming import scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra import _peaks
from peptarium.formats.spectra._plain_peaks import Peaks, format_plain_peaks, parse_plain_peaks

_START = re.compile(
    r"^[ \t]*BEGIN IONS[ \t]*\n\s*([\w\[\]]+\s*=|[\d#]|$)", re.MULTILINE | re.IGNORECASE
)
# Searching for this word alone is several times as quick as for whole marker lines.
_IONS = re.compile(r"IONS[ \t;,]*(?=\n)")
_MARKER_START = re.compile(r"[ \t\ufeff]*(BEGIN|END)[ \t]+", re.IGNORECASE)
_MARKER_IN_ANY_CASE = re.compile(r"\n[ \t\ufeff]*(BEGIN|END)[ \t]+IONS", re.IGNORECASE)
_HEADER = re.compile(r"(\n[A-Z][^\n=]*=.*)*\n")
_FIRST_PEAK = re.compile(r"\n[ \t]*[\d.]")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:\.0+)?([+-]?)")
_NATIVE_ID = re.compile(r'NativeID:"([^"]+)"')
_FIRST_SCAN = re.compile(r"(\d{1,9})(?:[-,].*)?")
_RANGE_SEPARATOR = re.compile(r"(?<=\d)-")
_LONE_MZ = re.compile(r"\d+\.?\d*")
_LINE_BREAK = re.compile(r"[\r\n]+")
_COMMENT_MARKS = "#;!/"


def _sections(source: Source) -> Iterator[tuple[str | None, int, str]]:
    """Each marker (BEGIN, END, or None at the end) with the text before it and that text's line.

    The text begins with the line feed of the marker before it.
    """
    earlier: list[str] = []
    line = 0
    for first_line, block in source.line_blocks():
        text, start = "\n" + block, 0
        if "ons" in text:
            text = _MARKER_IN_ANY_CASE.sub(lambda marker: marker[0].upper(), text)
        for word in _IONS.finditer(text):
            line_start = text.rfind("\n", 0, word.start())
            if marker := _MARKER_START.fullmatch(text, line_start + 1, word.start()):
                body = "".join((*earlier, text[start:line_start]))
                yield marker[1].upper(), line, body
                earlier, start, line = [], word.end(), line + body.count("\n") + 1
        earlier.append(text[start:-1])
        try:
            _peaks.check_peak_count(first_line - line)
        except ValueError as error:
            raise source.damaged(f"spectrum at line {line:,}", str(error)) from error
    yield None, line, "".join(earlier)


def read_spectra(source: Source) -> Iterator[Spectrum]:
    defaults: dict[str, str] = {}
    position, inside = 0, False
    for marker, line, body in _sections(source):
        if marker is None:
            rest = body.strip().upper()
            if inside or (rest and "BEGIN IONS".startswith(rest)):
                raise source.damaged(f"line {line:,}", "the file ends inside a spectrum")
        elif inside == (marker == "BEGIN"):
            marker_line = line + body.count("\n") + 1
            missing = "END" if inside else "BEGIN"
            raise source.damaged(f"line {marker_line:,}", f"{missing} IONS is missing above")
        if inside:
            yield _spectrum(source, body, line, position, defaults)
            position += 1
        elif position == 0:
            defaults = _parameters(body.split("\n"))
        elif _FIRST_PEAK.search(body):
            raise source.damaged(f"line {line + 1:,}", "there are peaks outside any spectrum")
        inside = not inside


def _parameters(lines: Iterable[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().upper(): value.strip() for key, equals, value in pairs if equals}


def _spectrum(
    source: Source, body: str, begin_line: int, position: int, defaults: dict[str, str]
) -> Spectrum:
    parameters, (mz, intensity) = _parse_regular(body) or _parse_by_line(source, body, begin_line)
    title = parameters.get("TITLE") or None
    native_id = _NATIVE_ID.search(title or "")
    scans = _FIRST_SCAN.fullmatch(parameters.get("SCANS", ""))
    try:
        pepmass = parameters.get("PEPMASS", "").split()
        return Spectrum(
            position=position,
            ms_level=2,
            mz=mz,
            intensity=intensity,
            native_id=native_id[1] if native_id else None,
            title=title,
            scan_number=int(scans[1]) if scans else scan_number_in(title),
            retention_seconds=_retention_seconds(parameters),
            precursor_mz=_peaks.number(pepmass[0]) if pepmass else None,
            charges=_charges(
                parameters.get("CHARGE") or " ".join(pepmass[2:]) or defaults.get("CHARGE", "")
            ),
        )
    except ValueError as error:
        raise source.damaged(f"spectrum at line {begin_line:,}", str(error)) from error


def _parse_regular(body: str) -> tuple[dict[str, str], Peaks] | None:
    """The quick way, for parameters followed by nothing but peaks."""
    header = _HEADER.match(body)
    if header is None or (peaks := parse_plain_peaks(body[header.end() :])) is None:
        return None
    return _parameters(header[0].split("\n")), peaks


def _parse_by_line(source: Source, body: str, begin_line: int) -> tuple[dict[str, str], Peaks]:
    header, peak_lines = [], {}
    for line_number, written in enumerate(body.split("\n"), start=begin_line):
        line = written.strip()
        if not line or line[0] in _COMMENT_MARKS:
            continue
        if "=" in line and not line[0].isdigit():
            header.append(line)
        else:
            # The format allows a peak without an intensity.
            peak_lines[line_number] = f"{line} 1" if _LONE_MZ.fullmatch(line) else line
    try:
        return _parameters(header), _peaks.parse_peak_lines(list(peak_lines.values()))
    except ValueError as error:
        place = next((n for n, line in peak_lines.items() if not _is_peak(line)), begin_line)
        raise source.damaged(f"line {place:,}", str(error)) from error


def _is_peak(line: str) -> bool:
    try:
        _peaks.parse_peak_lines([line])
    except ValueError:
        return False
    return True


def _retention_seconds(parameters: dict[str, str]) -> float | None:
    for key, factor in (("RTINSECONDS", 1), ("RTINMINUTES", 60)):
        if written := parameters.get(key):
            # Summed scans give a range; its middle stands for them.
            times = [_peaks.number(time.strip()) for time in _RANGE_SEPARATOR.split(written)]
            return factor * sum(times) / len(times)
    return None


@lru_cache(maxsize=100)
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
        stated = {key: str(value) for key, value in parameters.items() if value not in (None, "")}
        header = "".join(f"{key}={_LINE_BREAK.sub(' ', value)}\n" for key, value in stated.items())
        peaks = format_plain_peaks(spectrum.mz, spectrum.intensity)
        file.write(f"BEGIN IONS\n{header}{peaks}END IONS\n")


FORMAT = Format(
    "mgf", "MGF", lambda _, head: bool(_START.search(head)), (".mgf",), read_spectra=read_spectra
)
