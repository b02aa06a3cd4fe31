"""MSP spectral libraries, as NIST, Prosit, SpectraST, MS-DIAL and others write them.

An entry is `key: value` lines that end with `Num peaks`, then its peaks. It is read as a spectrum
whose title is its name; the peptide that it names is no search result.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from peptarium._wording import count
from peptarium.formats._format import Format
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.spectra import _text
from peptarium.formats.spectra._peaks import number

_NAME_LINE = re.compile(r'^[ \t"]*(compound_?)?name[ \t]*:', re.IGNORECASE | re.MULTILINE)
_COUNT_LINE = re.compile(r'^[ \t"]*num[ _]?peaks[ \t]*:[ \t;,]*\d', re.IGNORECASE | re.MULTILINE)
_COMMENT_PAIR = re.compile(r'(?:^|[\s"])([A-Za-z][\w/ ]{0,30})=("[^"]*"|[^\s"]*)')
_CHARGE_IN_NAME = re.compile(r"[A-Za-z)\]]/(\d{1,2})(?:[_ (]|$)")
_TIME = re.compile(r"([\d.,]+) ?(min|s)[a-z]*", re.IGNORECASE)
# Several peaks on a line: "55 20; 57 99;", "(55 20) (57 99)" or "55:20 57:99".
_SEVERAL = re.compile(
    r'\(|[\d.]++:|[\d.,]++[ \t]++[\d.,eE+-]++\s*+("[^"]*")? *;\s*\d|[\d.]++,[\d.]++; +\d'
)
_PAIR = re.compile(r"[^;()]+")
_ANNOTATION = re.compile(r'"[^"]*"')
# MW is left alone: it is a neutral mass in some libraries, and an m/z in others.
_PRECURSOR_KEYS = ("precursormz", "parent", "pepmass", "mzexact")
_SECONDS_PER_UNIT = {"rtinseconds": 1, "rtinminutes": 60, "retentiontimemins": 60}


def _key(written: str) -> str:
    return re.sub(r"[^a-z]", "", written.lower())


@dataclass
class _Entry:
    line_number: int
    peaks: _text.PeakLines
    facts: dict[str, str] = field(default_factory=dict)

    def add_peaks(self, line_number: int, line: str) -> None:
        if not _SEVERAL.match(line):
            self.peaks.add(line_number, line)
            return
        line = _ANNOTATION.sub("", line)
        pairs = line.split() if ":" in line else _PAIR.findall(line)
        for pair in filter(str.strip, pairs):
            self.peaks.add(line_number, pair.replace(":", " "))


def _entries(source: Source) -> Iterator[_Entry]:
    entry = None
    for line_number, line in _text.numbered_lines(source):
        if not line or line[0] == "#":
            continue
        has_count = entry is not None and "numpeaks" in entry.facts
        if entry and has_count and not line.lstrip('"')[:1].isalpha():
            entry.add_peaks(line_number, line)
            continue
        written_key, colon, value = line.partition(":")
        key = _key(written_key)
        if not colon and (has_count or line[0].isdigit()):
            problem = "is not a peak" if has_count else "has no `Num peaks` line above it"
            raise source.damaged(f"line {line_number:,}", f"{line[:40]!r} {problem}")
        if entry and (has_count or (key == "name" and key in entry.facts)):
            yield entry
            entry = None
        entry = entry or _Entry(line_number, _text.PeakLines(source))
        if line[0] == '"':
            value = value.removesuffix('"').replace('""', '"')
        if colon:
            entry.facts.setdefault(key, value.strip(_text.PADDING))
    if entry:
        yield entry


def _with_comment(facts: dict[str, str]) -> dict[str, str]:
    comment = facts.get("comment") or facts.get("comments", "")
    pairs = _COMMENT_PAIR.findall(comment)
    # Words without a value come before some keys, and other keys have spaces in them.
    last_words = {_key(key.split()[-1]): value for key, value in pairs}
    return last_words | {_key(key): value for key, value in pairs} | facts


def _retention_seconds(source: Source, facts: dict[str, str]) -> float | None:
    for key, factor in _SECONDS_PER_UNIT.items():
        if facts.get(key):
            return factor * number(facts[key])
    if not (written := facts.get("retentiontime") or facts.get("rt")):
        return None
    if time := _TIME.fullmatch(written):
        return number(time[1]) * (60 if time[2].lower() == "min" else 1)
    _text.warn_once(
        source,
        "times without a unit are left out: libraries give seconds, minutes or an index there.",
    )
    return None


def _precursor_mz(facts: dict[str, str]) -> float | None:
    # Libraries write "NA", "-1" or "0" for none, and list the precursors of an MS3 spectrum.
    for key in _PRECURSOR_KEYS:
        if facts.get(key, "")[:1].isdigit():
            first = re.split(r"[\s/;]|(?<=\d),(?=\s|\d+\.)", facts[key], maxsplit=1)[0]
            if mz := number(first):
                return mz
    return None


def _spectrum(source: Source, entry: _Entry, position: int) -> Spectrum:
    facts = _with_comment(entry.facts)
    name = facts.get("name") or facts.get("compoundname") or None
    charge = 0
    if facts.get("charge", "").lstrip("+-")[:1].isdigit():
        charge = _text.charge(facts["charge"])
    elif in_name := _CHARGE_IN_NAME.search(name or ""):
        charge = int(in_name[1])
    negative = facts.get("ionmode", "").lower().startswith("neg") or facts.get("ionmode") == "N"
    return Spectrum(
        position,
        2,
        *entry.peaks.parse(),
        title=name,
        retention_seconds=_retention_seconds(source, facts),
        precursor_mz=_precursor_mz(facts),
        charges=(-abs(charge) if negative else charge,) if charge else (),
    )


def read_spectra(source: Source) -> Iterator[Spectrum]:
    miscounted, example = 0, ""
    for position, entry in enumerate(_entries(source)):
        with _text.reading(source, entry.line_number):
            if not entry.facts.get("numpeaks", "").isdecimal():
                raise ValueError("the entry that begins here does not give its `Num peaks`")
            declared = int(entry.facts["numpeaks"])
            spectrum = _spectrum(source, entry, position)
        if declared != len(spectrum.mz):
            miscounted += 1
            example = example or f"line {entry.line_number:,}: {len(spectrum.mz):,} of {declared:,}"
        yield spectrum
    if miscounted:
        source.warnings.append(
            f"`Num peaks` differs from the peaks listed in {count(miscounted, 'entry', 'entries')} "
            f"({example}). Those listed were read; check that the file is whole."
        )


def _recognises(source: Source, head: str) -> bool:
    peak_count = _COUNT_LINE.search(head)
    return bool(peak_count and _NAME_LINE.search(head, 0, peak_count.start()))


FORMAT = Format("msp", "MSP", _recognises, (".msp",), read_spectra=read_spectra)
