"""MS2 and MS1 text files (McDonald et al. 2004, Rapid Commun. Mass Spectrom. 18:2162).

H lines describe the file. A scan is an S line, then I, Z and D lines about it, then its peaks.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from peptarium.chemistry._masses import PROTON, to_mz
from peptarium.formats._format import Format
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra import _text
from peptarium.formats.spectra._peaks import fields, number

_RECORD = re.compile(r"([HSIZD])(?:[\s;,]+|$)", re.IGNORECASE)
_SCAN = re.compile(r"\d{1,9}", re.ASCII)
_TIME_KEYS = ("rtime", "rettime")
_LONGEST_RUN_SECONDS = 24 * 3600
# The S line's m/z is often rounded to two decimals.
_SAME_MZ = 0.02


@dataclass
class _Scan:
    peaks: _text.PeakLines
    number: int
    isolated_mz: float | None
    native_id: str
    retention_seconds: float | None = None
    mz_by_charge: list[tuple[int, float]] = field(default_factory=list)

    def precursor_mz(self) -> float | None:
        """Programs that find the monoisotopic peak correct only the Z line, which engines use."""
        stated = [mz for _, mz in self.mz_by_charge]
        if not stated or max(stated) - min(stated) > _SAME_MZ:
            return self.isolated_mz or None
        if self.isolated_mz and abs(stated[0] - self.isolated_mz) <= _SAME_MZ:
            return self.isolated_mz
        return stated[0]

    def spectrum(self, position: int) -> Spectrum:
        return Spectrum(
            position,
            1 if self.isolated_mz is None and not self.mz_by_charge else 2,
            *self.peaks.parse(),
            native_id=self.native_id,
            scan_number=self.number,
            retention_seconds=self.retention_seconds,
            precursor_mz=self.precursor_mz(),
            charges=tuple(dict.fromkeys(charge for charge, _ in self.mz_by_charge)),
        )


def _values(text: str) -> list[str]:
    words = fields(text)
    return text.split(",") if len(words) == 1 else words


def _begin_scan(source: Source, text: str) -> _Scan:
    words = _values(text)
    if len(words) < 2 or not _SCAN.fullmatch(words[0]):
        raise ValueError("an S line needs a first and a last scan number")
    isolated_mz = number(words[2]) if len(words) > 2 else None
    return _Scan(_text.PeakLines(source), int(words[0]), isolated_mz, f"scan={int(words[0])}")


def _add_charge(scan: _Scan, text: str) -> None:
    if len(words := _values(text)) < 2:
        raise ValueError("a Z line needs a charge and a mass")
    if charge := _text.charge(words[0]):
        mass = number(words[1])
        mz = to_mz(mass - PROTON, charge) if mass else scan.isolated_mz
        scan.mz_by_charge.append((charge, mz or 0))


def _add_fact(source: Source, scan: _Scan, text: str) -> None:
    key, *value = re.split(r"[\s;,]+", text, maxsplit=1)
    if value and key.lower() == "nativeid":
        scan.native_id = value[0]
    elif value and key.lower() in _TIME_KEYS:
        scan.retention_seconds = 60 * number(value[0].split()[0])
        if scan.retention_seconds > _LONGEST_RUN_SECONDS:
            _text.warn_once(
                source,
                "its times are read as minutes, as the format defines them, and pass 24 hours. "
                "Old converters wrote seconds; if so, convert the run again.",
            )


def read_spectra(source: Source) -> Iterator[Spectrum]:
    scan, position, line_number = None, 0, 0
    for line_number, line in _text.numbered_lines(source):
        if not line or line[0] == "#":
            continue
        record = None if line[0].isdigit() else _RECORD.match(line)
        if scan and not record:
            scan.peaks.add(line_number, line)
            continue
        kind, text = (record[1].upper(), line[record.end() :]) if record else ("", line)
        if scan and kind == "S":
            yield scan.spectrum(position)
            position += 1
        with _text.reading(source, line_number):
            if kind == "S":
                scan = _begin_scan(source, text)
            elif kind != "H" and (scan is None or scan.peaks.lines):
                raise ValueError(f"an S line is missing above {line[:40]!r}")
            elif scan and kind == "Z":
                _add_charge(scan, text)
            elif scan and kind == "I":
                _add_fact(source, scan, text)
    if scan is None:
        raise source.damaged(f"line {line_number:,}", "the file ends before its first scan")
    if not scan.peaks.lines:
        source.warnings.append("its last scan has no peaks. Check that the file is whole.")
    yield scan.spectrum(position)


def _level(head: str) -> int | None:
    """SQT files have H and S lines too, but with more fields, and M lines after them."""
    lines = _text.first_lines(head)
    records = [(_RECORD.match(line), line) for line in lines]
    body = [(record, line) for record, line in records if not record or record[1] not in "Hh"]
    if not body or not (record := body[0][0]) or record[1] not in "Ss":
        return None
    words = _values(body[0][1][record.end() :])
    if not 2 <= len(words) <= 5 or not all(map(_SCAN.fullmatch, words[:2])):
        return None
    if not all(record or line[0].isdigit() for record, line in body[1:3]):
        return None
    return 1 if len(words) == 2 else 2


FORMAT = Format(
    "ms2", "MS2", lambda _, head: _level(head) == 2, (".ms2",), read_spectra=read_spectra
)
MS1_FORMAT = Format(
    "ms1", "MS1", lambda _, head: _level(head) == 1, (".ms1",), read_spectra=read_spectra
)
