"""SEQUEST's DTA: a line with the precursor's MH+ and charge, then the peaks.

A file holds one spectrum, or several with blank lines between them, or several that each follow a
line with their file's name, as in PNNL's `_dta.txt`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from peptarium._errors import InputError
from peptarium.chemistry._masses import PROTON, to_mz
from peptarium.formats._format import Format
from peptarium.formats._naming import scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra import _text
from peptarium.formats.spectra._peaks import fields, number

_NAME_LINE = re.compile(r"={5,}+[\s;,]*+(.*?)[\s;,]*+={5,}+")
# DeconMSn adds "scan=12 cs=2".
_PRECURSOR = re.compile(
    r"\d{1,6}(?:[.,]\d+)?(?:[eE]\+?\d+)?[\s;,]+\+?\d{1,2}([.,]0+)?(?:[\s;,]+[a-zA-Z]+=\S+)*",
    re.ASCII,
)
_PEAK = re.compile(r"\d+([.,]\d*)?[\s;,]+\d[\d.,eE+-]*", re.ASCII)
_FILE_NAME = re.compile(r"(.*\.dta)(\.(gz|bz2|xz))?", re.IGNORECASE)
_LONGEST_NAME_LINE = 500


@dataclass
class _Entry:
    """`text` has the precursor's line first. Only the first spectrum of a file has its `name`."""

    text: _text.PeakLines
    name: str | None


def _mass(line: str) -> float:
    try:
        return number(fields(line)[0])
    except (ValueError, IndexError):
        return 0


def _paragraphs(source: Source) -> Iterator[_Entry]:
    """The runs of lines between blank lines and names."""
    entry = _Entry(_text.PeakLines(source), None)
    for line_number, written in _text.numbered_lines(source):
        line = written.replace('"', "")
        if line and line[0] not in "=#":
            entry.text.add(line_number, line)
            continue
        if entry.text.lines:
            yield entry
            entry = _Entry(_text.PeakLines(source, entry.text.part), None)
        if line and line[0] != "#":
            if len(line) > _LONGEST_NAME_LINE or not (named := _NAME_LINE.fullmatch(line)):
                raise source.damaged(f"line {line_number:,}", f"{line[:40]!r} names no spectrum")
            if entry.name:
                raise source.damaged(f"line {line_number:,}", f"{entry.name} above is empty")
            entry.name = entry.text.part = named[1]
    if entry.text.lines:
        yield entry
    elif entry.name:
        raise source.damaged("end of file", f"{entry.name} is empty")


def _is_like(line: str, precursor: str) -> bool:
    """Whether the line could be a precursor, with its charge written as that one's is."""
    this, that = _PRECURSOR.fullmatch(line), _PRECURSOR.fullmatch(precursor)
    return bool(this and (not that or this[1] == that[1]))


def _ambiguous(text: _text.PeakLines, at: int) -> InputError:
    return text.source.error(
        f"line {text.line_numbers[at]:,}",
        f"{text.lines[at][:40]!r} may be a peak, or the precursor of another spectrum",
        "Put one blank line between spectra, and none inside them",
    )


def _begins_spectrum(above: list[str], text: _text.PeakLines, single_spaced: bool) -> bool:
    """A blank line may also be a stray one, before a peak that looks like a precursor.

    Peaks rise in m/z, whereas a precursor is heavier than the fragment that follows it.
    """
    first, *rest = text.lines[:2]
    if not _is_like(first, above[0]):
        return False
    rises = len(above) == 1 or _mass(above[-1]) <= _mass(first)
    if rest:
        return not (rises and _mass(first) <= _mass(rest[0]))
    if single_spaced and rises and len(above) > 1 and _is_like(above[-1], above[0]):
        raise _ambiguous(text, 0)
    return single_spaced


def _entries(source: Source) -> Iterator[_Entry]:
    entry, single_spaced = None, False
    for paragraph in _paragraphs(source):
        begins = (
            entry is None
            or paragraph.name
            or _begins_spectrum(entry.text.lines, paragraph.text, single_spaced)
        )
        single_spaced |= len(paragraph.text.lines) > 1
        if entry and not begins:
            for numbered in zip(paragraph.text.line_numbers, paragraph.text.lines, strict=True):
                entry.text.add(*numbered)
            continue
        if entry:
            yield entry
        entry = paragraph
    if entry:
        yield entry


def _spectrum(source: Source, entry: _Entry, position: int) -> Spectrum:
    text = entry.text
    precursor = text.lines.pop(0)
    with _text.reading(source, text.line_numbers.pop(0), text.part):
        if len(words := fields(precursor)) < 2:
            raise ValueError("a spectrum must begin with its MH+ and charge")
        mass, charge = number(words[0]), _text.charge(words[1])
        if charge and mass <= PROTON:
            raise ValueError(f"{precursor[:40]!r} is not an MH+ and a charge")
    mz, intensity = text.parse()
    falls = np.flatnonzero(np.diff(mz) < 0)
    # A list that falls throughout is merely in another order than by m/z.
    for at in falls if len(falls) < len(mz) / 4 and not text.part else ():
        if _is_like(text.lines[at], precursor):
            raise _ambiguous(text, int(at))
    if not charge:
        _text.warn_once(source, "spectra of charge 0 have no precursor m/z, since DTA gives MH+.")
    title = entry.name
    if position == 0 and not title and (named := _FILE_NAME.fullmatch(source.path.name)):
        title = named[1]
    return Spectrum(
        position,
        2,
        mz,
        intensity,
        title=title,
        scan_number=scan_number_in(title) or scan_number_in(" ".join(words[2:])),
        precursor_mz=to_mz(mass - PROTON, charge) if charge else None,
        charges=(charge,) if charge else (),
    )


def read_spectra(source: Source) -> Iterator[Spectrum]:
    for position, entry in enumerate(_entries(source)):
        yield _spectrum(source, entry, position)


def _recognises(source: Source, head: str) -> bool:
    lines = _text.first_lines(head[:2000].replace('"', ""))[:6]
    if lines and (named := _NAME_LINE.fullmatch(lines[0])):
        return named[1].lower().endswith(".dta")
    if _FILE_NAME.fullmatch(source.path.name):
        return bool(lines) and lines[0][0].isdigit()
    if not lines or not _PRECURSOR.fullmatch(lines[0]):
        return False
    # Any two columns of numbers could pass, so without the name they must look like a spectrum.
    peaks = lines[1:3]
    return (
        len(peaks) == 2
        and all(map(_PEAK.fullmatch, peaks))
        and _mass(lines[0]) > max(_mass(peaks[0]), 200)
        and 30 < _mass(peaks[0]) < _mass(peaks[1])
    )


FORMAT = Format("dta", "DTA", _recognises, (".dta", "_dta.txt"), read_spectra=read_spectra)
