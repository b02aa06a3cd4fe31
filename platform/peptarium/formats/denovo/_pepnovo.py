"""What PepNovo+ prints: for each spectrum a line `>> FILE SCAN TITLE`, then a table."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from peptarium.chemistry._masses import PROTON, WATER, to_mz
from peptarium.formats._naming import run_name, scan_number_in
from peptarium.formats._source import Source
from peptarium.formats.denovo._candidates import Candidate
from peptarium.formats.results import _values
from peptarium.formats.tables._grid import key_of

_SPECTRUM = re.compile(
    r">>\s*(?:(?P<file>\d{1,9})\s+)?(?:(?P<scan>-?\d{1,9})(?:\s+|$))?(?P<title>.*)"
)
# Its estimate of the spectrum's quality, and why it gave the spectrum up.
_REMARKS = re.compile(r"\s*\(SQS [^()]*\).*|\s+# ?(?:[Pp]roblem|Could not|No sol|too few).*")
_TERMINAL = re.compile(r"([\^$])([+-]\d+)")
_FIXED_CYSTEINE = re.compile(r"PTMs considered.*\bC\+57\b")
_PLAIN_CYSTEINE = re.compile(r"C(?![+-])")
# Older versions have the second headings.
_N_GAP, _C_GAP = ("ngap", "nmass"), ("cgap", "cmass")
_NEEDED = (_N_GAP, _C_GAP, ("mh",), ("charge",), ("sequence",))


def _spectrum(source: Source, line_number: int, line: str) -> Candidate:
    parts = _SPECTRUM.match(_REMARKS.sub("", line))
    assert parts
    title, number = parts["title"].strip(), int(parts["scan"] or -1)
    run = run_name(source.path.name)
    # Where the spectra have no scan numbers, it counts them instead.
    counted = number if number >= 0 else math.nan
    return Candidate(
        line=line_number,
        run=f"{run} file {parts['file']}" if int(parts["file"] or 0) else run,
        spectrum=title or f"scan={number}",
        tool="pepnovo",
        scan_number=scan_number_in(title) or counted,
        index=counted,
    )


def _usual_notation(written: str, has_fixed_cysteine: bool) -> str:
    """`^+42` and `$-1` are groups of the termini, wherever they stand."""
    ends = dict(_TERMINAL.findall(written))
    inner = _TERMINAL.sub("", written)
    if has_fixed_cysteine:
        inner = _PLAIN_CYSTEINE.sub("C+57", inner)
    before = f"[{ends['^']}]-" if "^" in ends else ""
    return before + inner + (f"-[{ends['$']}]" if "$" in ends else "")


def _places(headings: list[str]) -> list[int]:
    keys = list(map(key_of, headings))
    if missing := [names[0] for names in _NEEDED if not set(names) & set(keys)]:
        raise ValueError(f"the table has no column {missing[0]!r}")
    return [next(keys.index(name) for name in names if name in keys) for names in _NEEDED]


def _candidate(spectrum: Candidate, cells: list[str], places: list[int]) -> Candidate:
    if len(cells) <= max(places):
        raise ValueError("the row is cut short")
    n_gap, c_gap, mh = (_values.mass(cells[at]) for at in places[:3])
    charge = _values.charge(cells[places[3]])
    return replace(
        spectrum,
        written=cells[places[4]],
        # C-Gap runs to [M+H], so it holds the water and the proton too.
        end_gaps_da=(n_gap, round(c_gap - WATER - PROTON, 3)),
        probabilities=[_values.number(cell) for cell in cells[max(places) + 1 :]],
        charge=charge,
        precursor_mz=to_mz(mh - PROTON, charge) if charge else math.nan,
    )


def read_candidates(source: Source) -> Iterator[Candidate]:
    spectrum, places, has_fixed_cysteine = None, None, False
    titles: Counter[tuple[str, str]] = Counter()
    for line_number, line in _values.numbered_lines(source):
        with _values.AtLine(source, line_number):
            if line.startswith(">>"):
                spectrum, places = _spectrum(source, line_number, line), None
                titles[key := (spectrum.run, spectrum.spectrum)] += 1
                if titles[key] > 1:
                    # Spectra of one title would pass for one spectrum.
                    spectrum.spectrum += f" ({titles[key]})"
                yield spectrum
            elif spectrum is None:
                has_fixed_cysteine |= bool(_FIXED_CYSTEINE.search(line))
            elif line.lower().startswith("#index"):
                places = _places(line.split())
            elif line[0].isdigit():
                if places is None:
                    raise ValueError("the row has no headings above it")
                # A star marks the sequence that an annotated spectrum is known to have.
                found = _candidate(spectrum, line.replace(" *", "").split(), places)
                written = _usual_notation(found.written, has_fixed_cysteine)
                yield replace(found, line=line_number, written=written)
