"""Mascot generic format, as described in Matrix Science's "Data file format" help page."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple, TextIO

from peptarium.formats._duration import duration_seconds, is_duration
from peptarium.formats._format import Format
from peptarium.formats._naming import native_id_in, scan_number_in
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
_HEADER = re.compile(r"(?:\n[A-Za-z_][^\n=]*+=.*+)*+\n")
# Mascot Distiller numbers the parameters of summed scans; the first stands for them.
_PARAMETER = re.compile(r"\n[ \t]*+(\w++)(?:\[0\])?[ \t]*+=(.*+)")
_HEADER_LINE = re.compile(r"\n[ \t]*+[A-Za-z_][^\n=]*+=.*+")
_FIRST_PEAK = re.compile(r"\n[ \t]*[\d.]")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:\.0+)?([+-]?)")
_FIRST_SCAN = re.compile(r"(\d{1,9})(?:[-,].*)?")
_RANGE_SEPARATOR = re.compile(r"(?<=\d)-")
_UNSIGNED = re.compile(r"\d{1,20}(?:\.\d*)?")
_UNSTATED = ("", "nan", "none", "na", "null")
_CHARGE_SEPARATOR = re.compile(r"[\s,/]+|and|or")
_LINE_BREAK = re.compile(r"[\r\n]+")
_COMMENT_MARKS = "#;!/"
# From about here on, the compiled parser saves more time than Numba takes to load.
LEAST_BYTES_TO_SCAN = 60_000_000
_PeakParser = Callable[[str], Peaks | None]
_FIELDS_OF = attrgetter(*(field.name for field in fields(Spectrum)))


@dataclass(slots=True)
class Entry(Spectrum):
    """A spectrum that is written back as its file had it.

    `text` is all between the markers; set it to None along with other peaks. `preamble` has the
    file's global parameters.
    """

    header: str = ""
    text: str | None = None
    preamble: str = ""


class _Section(NamedTuple):
    """The text from the line feed of one marker up to the next marker, or the end (None)."""

    text: str
    marker: str | None
    # Lines are counted only for a message: where the section began, as (line, block, offset).
    start: tuple[int, str, int]

    @property
    def line(self) -> int:
        line_before_block, block, offset = self.start
        return line_before_block + block.count("\n", 0, offset)


def _sections(source: Source) -> Iterator[_Section]:
    earlier: list[str] = []
    start, lines_before = (0, "", 0), 0
    for first_line, block in source.line_blocks():
        text, offset = "\n" + block, 0
        if "s" in text and "ons" in text:
            text = _MARKER_IN_ANY_CASE.sub(lambda marker: marker[0].upper(), text)
        for word in _IONS.finditer(text):
            line_start = text.rfind("\n", 0, word.start())
            if marker := _MARKER_START.fullmatch(text, line_start + 1, word.start()):
                earlier.append(text[offset:line_start])
                yield _Section("".join(earlier), marker[1].upper(), start)
                earlier, offset, lines_before = [], word.end(), first_line
                start = first_line - 1, text, offset
        earlier.append(text[offset:-1])
        try:
            _peaks.check_peak_count(first_line - lines_before)
        except ValueError as error:
            place = f"spectrum at line {_Section('', None, start).line:,}"
            raise source.damaged(place, str(error)) from error
    yield _Section("".join(earlier), None, start)


def _peak_parser(source: Source) -> _PeakParser:
    if source.path.stat().st_size < LEAST_BYTES_TO_SCAN:
        return parse_plain_peaks
    from peptarium.formats.spectra._peak_scanner import scan_peaks

    return lambda text: scan_peaks(text) or parse_plain_peaks(text)


def _read(source: Source) -> Iterator[tuple[Spectrum, str, str]]:
    """Each spectrum with its own text, and the text before the file's first spectrum."""
    defaults: dict[str, str] = {}
    preamble, parse_peaks = "", _peak_parser(source)
    position, inside = 0, False
    for section in _sections(source):
        text, marker, _ = section
        if marker is None:
            rest = text.strip().upper()
            if inside or (rest and "BEGIN IONS".startswith(rest)):
                raise source.damaged(f"line {section.line:,}", "the file ends inside a spectrum")
        elif inside == (marker == "BEGIN"):
            marker_line = section.line + text.count("\n") + 1
            missing = "END" if inside else "BEGIN"
            raise source.damaged(f"line {marker_line:,}", f"{missing} IONS is missing above")
        if inside:
            yield _spectrum(source, section, position, defaults, parse_peaks), text, preamble
            position += 1
        elif position == 0:
            defaults, preamble = _parameters(text), text
        elif _FIRST_PEAK.search(text):
            place = f"line {section.line + 1:,}"
            raise source.damaged(place, "there are peaks outside any spectrum")
        inside = not inside


def read_spectra(source: Source) -> Iterator[Spectrum]:
    return (spectrum for spectrum, _, _ in _read(source))


def read_entries(source: Source) -> Iterator[Entry]:
    for spectrum, text, preamble in _read(source):
        regular = _HEADER.match(text)
        if regular and text.find("=", regular.end()) < 0:
            header = regular[0][1:]
        else:
            header = "".join(line[1:] + "\n" for line in _HEADER_LINE.findall(text))
        values: tuple[Any, ...] = (
            *_FIELDS_OF(spectrum),
            header,
            text[1:] + "\n",
            preamble[1:].rstrip(),
        )
        yield Entry(*values)


def _parameters(header: str) -> dict[str, str]:
    """Each of its lines begins with a line feed."""
    return {key.upper(): value.strip() for key, value in _PARAMETER.findall(header)}


def _spectrum(
    source: Source,
    section: _Section,
    position: int,
    defaults: dict[str, str],
    parse_peaks: _PeakParser,
) -> Spectrum:
    parameters, (mz, intensity) = _parse_regular(section.text, parse_peaks) or _parse_by_line(
        source, section
    )
    title = parameters.get("TITLE") or None
    scans = _FIRST_SCAN.fullmatch(parameters.get("SCANS", ""))
    try:
        pepmass = parameters.get("PEPMASS", "").split()
        return Spectrum(
            position=position,
            ms_level=2,
            mz=mz,
            intensity=intensity,
            native_id=native_id_in(title),
            title=title,
            scan_number=int(scans[1]) if scans else scan_number_in(title),
            retention_seconds=_retention_seconds(parameters),
            precursor_mz=_peaks.number(pepmass[0]) if pepmass else None,
            charges=_charges(
                parameters.get("CHARGE") or " ".join(pepmass[2:]) or defaults.get("CHARGE", "")
            ),
        )
    except ValueError as error:
        raise source.damaged(f"spectrum at line {section.line:,}", str(error)) from error


def _parse_regular(body: str, parse_peaks: _PeakParser) -> tuple[dict[str, str], Peaks] | None:
    """The quick way, for parameters followed by nothing but peaks."""
    header = _HEADER.match(body)
    if header is None or (peaks := parse_peaks(body[header.end() :])) is None:
        return None
    return _parameters(header[0]), peaks


def _parse_by_line(source: Source, section: _Section) -> tuple[dict[str, str], Peaks]:
    peak_lines = {}
    for number, written in enumerate(section.text.split("\n")):
        line = written.strip()
        if line and line[0] not in _COMMENT_MARKS and ("=" not in line or line[0].isdigit()):
            # The format allows a peak without an intensity.
            peak_lines[number] = f"{line} 1" if _UNSIGNED.fullmatch(line) else line
    try:
        return _parameters(section.text), _peaks.parse_peak_lines(list(peak_lines.values()))
    except ValueError as error:
        number = next((n for n, line in peak_lines.items() if not _is_peak(line)), 0)
        raise source.damaged(f"line {section.line + number:,}", str(error)) from error


def _is_peak(line: str) -> bool:
    try:
        _peaks.parse_peak_lines([line])
    except ValueError:
        return False
    return True


def _retention_seconds(parameters: dict[str, str]) -> float | None:
    for key, factor in (("RTINSECONDS", 1), ("RTINMINUTES", 60)):
        written = parameters.get(key, "")
        if _UNSIGNED.fullmatch(written):
            return factor * float(written)
        if is_duration(written):
            return duration_seconds(written)
        # OpenMS writes -1 for a time that it does not know.
        if written.lower() not in _UNSTATED and not written.startswith("-"):
            # Summed scans give ranges; their middle stands for them.
            listed = written.replace(",", "-") if "." in written else written
            times = [_peaks.number(time.strip()) for time in _RANGE_SEPARATOR.split(listed)]
            return factor * sum(times) / len(times)
    return None


@lru_cache(maxsize=100)
def _charges(written: str) -> tuple[int, ...]:
    charges = []
    for word in _CHARGE_SEPARATOR.split(written.lower()):
        if word == "mr" or word in _UNSTATED:
            continue
        if not (match := _CHARGE.fullmatch(word)):
            raise ValueError(f"{written!r} is not a charge, such as 2+")
        if size := int(match[2]):
            charges.append(-size if "-" in (match[1], match[3]) else size)
    return tuple(charges)


def _header(spectrum: Spectrum) -> str:
    if isinstance(spectrum, Entry):
        return spectrum.header
    parameters = {
        "TITLE": spectrum.title or spectrum.native_id,
        "PEPMASS": spectrum.precursor_mz,
        "CHARGE": ",".join(f"{abs(z)}{'+' if z > 0 else '-'}" for z in spectrum.charges),
        "SCANS": spectrum.scan_number,
        "RTINSECONDS": spectrum.retention_seconds,
    }
    stated = {key: str(value) for key, value in parameters.items() if value not in (None, "")}
    return "".join(f"{key}={_LINE_BREAK.sub(' ', value)}\n" for key, value in stated.items())


def write_preamble(file: TextIO, first: Spectrum) -> None:
    """Call this with a file's first spectrum, before any of that file's are written."""
    if isinstance(first, Entry) and first.preamble:
        file.write(first.preamble + "\n")


def write_spectra(file: TextIO, spectra: Iterable[Spectrum]) -> None:
    for spectrum in spectra:
        text = spectrum.text if isinstance(spectrum, Entry) else None
        if text is None:
            text = _header(spectrum) + format_plain_peaks(spectrum.mz, spectrum.intensity)
        file.write(f"BEGIN IONS\n{text}END IONS\n")


FORMAT = Format(
    "mgf", "MGF", lambda _, head: bool(_START.search(head)), (".mgf",), read_spectra=read_spectra
)
