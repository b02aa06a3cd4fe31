"""The MIME sections of a Mascot result file, and the spectra in its query sections."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from peptarium.chemistry._masses import to_mz
from peptarium.formats._naming import native_id_in, scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats.results import _values
from peptarium.formats.spectra._peaks import check_peak_count

_BOUNDARY = re.compile(r'boundary="?([^\s";]+)', re.IGNORECASE)
_SECTION = re.compile(r'content-type: *application/x-mascot; *name="?(\w*)', re.IGNORECASE)
_QUERY_SECTION = re.compile(r"query(\d{1,9})")
_SUMMARY_KEY = re.compile(r"(qexp|qmatch)(\d{1,9})")
_FIRST_SCAN = re.compile(r"\d{1,9}(?!\d)")
_TIME_SEPARATOR = re.compile(r"(?<=\d)[-,]")
_ION_KEYS = ("ions1", "ions2", "ions3")


class Entry(NamedTuple):
    """A line, split at its first `=`. Each section begins with an entry that has no key."""

    line_number: int
    section: str
    key: str
    value: str


class Precursor(NamedTuple):
    """`candidates` is the number of peptides whose mass fitted."""

    mz: float
    charge: int
    candidates: float | None = None


class Scan(NamedTuple):
    """What a query section tells of its spectrum, but for the peaks."""

    native_id: str | None = None
    title: str | None = None
    scan_number: int | None = None
    retention_seconds: float | None = None
    stated_index: int | None = None


def _entries(source: Source) -> Iterator[Entry]:
    boundary, section, line_number = "", "", 1
    for line_number, line in _values.numbered_lines(source):
        if not boundary:
            boundary = f"--{found[1]}" if (found := _BOUNDARY.search(line)) else ""
        elif line.startswith(boundary):
            if line.startswith(f"{boundary}--"):
                return
            section = ""
        elif section:
            key, _, value = line.partition("=")
            yield Entry(line_number, section, key, value)
        elif named := _SECTION.match(line):
            section = named[1].lower()
            yield Entry(line_number, section, "", "")
        elif "=" in line and not line.lower().startswith("content-"):
            raise source.damaged(f"line {line_number:,}", "this section has no name")
    # The index comes last, and holds only line numbers.
    if section != "index":
        raise source.damaged(f"line {line_number:,}", "the file ends before its last section")


def sections(source: Source) -> Iterator[tuple[str, Iterator[Entry]]]:
    return groupby(_entries(source), key=attrgetter("section"))


def query_number(section: str) -> int | None:
    return int(found[1]) if (found := _QUERY_SECTION.fullmatch(section)) else None


def read_precursors(source: Source, summary: Iterable[Entry]) -> dict[int, Precursor]:
    precursors: dict[int, Precursor] = {}
    for entry in summary:
        if not (key := _SUMMARY_KEY.fullmatch(entry.key.lower())):
            continue
        query = int(key[2])
        with _values.AtLine(source, entry.line_number):
            if key[1] == "qexp":
                mz, _, charge = entry.value.partition(",")
                precursors[query] = (
                    Precursor(to_mz(_values.mass(mz), 1), 1)
                    if charge.strip().lower() == "mr"
                    else Precursor(_values.mass(mz), _values.charge(charge))
                )
            elif query in precursors:
                candidates = _values.number(entry.value)
                precursors[query] = precursors[query]._replace(candidates=candidates)
    return precursors


def _decoded(title: str) -> str:
    try:
        return unquote(title, errors="strict")
    except UnicodeDecodeError:
        return unquote(title, encoding="cp1252")


def query_fields(section: Iterable[Entry]) -> tuple[int, dict[str, str]]:
    """The section's first line, and its values. Of `scans[0]`, `scans[1]`, the first counts."""
    entries = list(section)
    fields = {entry.key.lower().removesuffix("[0]"): entry.value.strip() for entry in entries}
    return entries[0].line_number, fields


def scan_of(fields: dict[str, str]) -> Scan:
    title = _decoded(fields.get("title", "")).replace("\0", "").strip()
    scan = _FIRST_SCAN.match(fields.get("scans", ""))
    # Summed scans give a range; its middle stands for them.
    written_times = filter(None, _TIME_SEPARATOR.split(fields.get("rtinseconds", "")))
    times = [_values.number(time, limit=1e9) for time in written_times]
    return Scan(
        native_id=native_id_in(title),
        title=title or None,
        scan_number=int(scan[0]) if scan else scan_number_in(title),
        retention_seconds=sum(times) / len(times) if times else None,
        stated_index=_values.integer(fields["index"]) if fields.get("index") else None,
    )


def positions(scans: dict[int, Scan]) -> dict[int, int]:
    """Each query's place in the peak list, in that order. Mascot numbers its queries by mass."""
    stated = {query: scan.stated_index or 0 for query, scan in scans.items()}
    in_order = sorted(scans, key=lambda query: (stated[query], query))
    if len(set(stated.values())) == len(scans) and min(stated.values(), default=0) >= 0:
        return {query: stated[query] for query in in_order}
    return {query: position for position, query in enumerate(in_order)}


def _peaks(fields: dict[str, str]) -> bytes:
    """Pairs of m/z and intensity. Mascot lists them in the order in which it would score them."""
    lists = (fields.get(key, "").removeprefix("b-").removeprefix("y-") for key in _ION_KEYS)
    written = ",".join(filter(None, lists))
    check_peak_count(written.count(","))
    # A peak may lack its intensity, or have its charge as a third value.
    pairs = [f"{peak}:1".split(":")[:2] for peak in written.split(",") if peak]
    try:
        peaks = np.array(pairs, dtype=np.float64).reshape(-1, 2)
    except ValueError:
        peaks = np.array([[np.nan]])
    if not np.isfinite(peaks).all():
        raise ValueError("this query has a peak that is not m/z:intensity")
    return peaks[np.argsort(peaks[:, 0], kind="stable")].tobytes()


def read_spectra(source: Source) -> Iterator[Spectrum]:
    precursors: dict[int, Precursor] = {}
    scans: dict[int, Scan] = {}
    extents: dict[int, tuple[int, int]] = {}
    # The peaks wait on disk until their order is known.
    with tempfile.TemporaryFile() as waiting:
        for name, section in sections(source):
            if name == "summary":
                precursors = read_precursors(source, section)
            elif (query := query_number(name)) is not None:
                line_number, fields = query_fields(section)
                with _values.AtLine(source, line_number):
                    scans[query] = scan_of(fields)
                    extents[query] = (waiting.tell(), waiting.write(_peaks(fields)))
        if not scans:
            raise source.error(
                "end of file",
                "there are no MS/MS queries, as in a peptide mass fingerprint",
                "Import the result of an MS/MS ions search",
            )
        for query, position in positions(scans).items():
            if query not in precursors:
                raise source.damaged(f"query {query:,}", "the summary gives no precursor for it")
            start, size = extents[query]
            waiting.seek(start)
            mz, intensity = np.frombuffer(waiting.read(size)).reshape(-1, 2).T.copy()
            scan, precursor = scans[query], precursors[query]
            yield Spectrum(
                position=position,
                ms_level=2,
                mz=mz,
                intensity=intensity,
                native_id=scan.native_id,
                title=scan.title,
                scan_number=scan.scan_number,
                retention_seconds=scan.retention_seconds,
                precursor_mz=precursor.mz,
                charges=(precursor.charge,) if precursor.charge else (),
            )
