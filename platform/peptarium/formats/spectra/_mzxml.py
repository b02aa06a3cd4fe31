"""mzXML 2 and 3 (Pedrioli et al. 2004, Nat. Biotechnol. 22:1459), with flat or nested scans."""

import base64
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from peptarium.formats import _xml
from peptarium.formats._acquisition import Acquisition, instrument_name
from peptarium.formats._duration import duration_seconds, is_duration
from peptarium.formats._format import Format, has_root
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats._xml import Element
from peptarium.formats.spectra import _text
from peptarium.formats.spectra._peaks import check_peak_count, inflate, number

_PAIRS = "m/z-int"
# Other arrays, such as S/N and charge, may accompany these.
_WANTED = (_PAIRS, "m/z", "intensity")
_Array = NDArray[np.float64]


def read_spectra(source: Source) -> Iterator[Spectrum]:
    position = 0
    for name, element in _xml.stream(source, ("scan", "offset")):
        parent = element.getparent()
        # A nested scan ends before the scan that holds it, yet comes after it in the run.
        if name == "scan" and parent is not None and _xml.local_name(parent) == "scan":
            continue
        for scan in element.iter("{*}scan"):
            with _xml.reading(source, scan):
                spectrum = _spectrum(source, scan, position)
            position += 1
            yield spectrum
        _xml.release(element)


def read_acquisition(source: Source) -> Acquisition:
    """mzXML has no place for a serial number or a date."""
    _, first = next(_xml.stream(source, (), starts=("msModel", "scan")), ("", None))
    return Acquisition(None if first is None else instrument_name(first.get("value", "")))


def _spectrum(source: Source, scan: Element, position: int) -> Spectrum:
    # Of several precursors, the first is the one that was fragmented last.
    precursor = scan.find("{*}precursorMz")
    written_mz = "" if precursor is None else (precursor.text or "").strip()
    precursor_mz = (number(written_mz) or None) if written_mz else None
    ms_level = _xml.optional_integer(scan, "msLevel") or (2 if precursor_mz else 1)
    if not 1 <= ms_level <= 99:
        raise ValueError(f"{ms_level} is not an MS level")
    scan_number = _xml.integer(scan, "num")
    return Spectrum(
        position,
        ms_level,
        *_peaks(source, scan),
        native_id=f"scan={scan_number}",
        scan_number=scan_number,
        retention_seconds=_seconds(source, scan.get("retentionTime", "").strip()),
        precursor_mz=precursor_mz,
        charges=() if precursor is None else _charges(precursor, scan.get("polarity") == "-"),
    )


def _seconds(source: Source, written: str) -> float | None:
    if written and not is_duration(written):
        # Only a bare number is let through.
        number(written)
        _text.warn_once(source, "times without a unit are left out. mzXML writes them as PT12.5S.")
    return duration_seconds(written)


def _charges(precursor: Element, negative: bool) -> tuple[int, ...]:
    for attribute in ("precursorCharge", "possibleCharges"):
        words = precursor.get(attribute, "").replace(",", " ").split()
        if charges := [charge for charge in map(_text.charge, words) if charge]:
            return tuple(-abs(charge) if negative else charge for charge in charges)
    return ()


def _peaks(source: Source, scan: Element) -> tuple[_Array, _Array]:
    declared = _xml.optional_integer(scan, "peaksCount")
    check_peak_count(declared or 0)
    arrays = {}
    for element in scan.iterfind("{*}peaks"):
        content = element.get("contentType") or element.get("pairOrder") or _PAIRS
        compression = element.get("compressionType") or "none"
        if content == "m/z ruler" or compression not in ("none", "zlib"):
            raise source.error(
                f"line {element.sourceline or 1:,}",
                f"peaks stored as {content[:40]!r}, compression {compression[:40]!r}, are not read",
                "Convert the run again with `msconvert --zlib`",
            )
        if content in _WANTED:
            arrays[content] = _decode(element, compression == "zlib")
    if _PAIRS in arrays:
        mz, intensity = arrays[_PAIRS][0::2], arrays[_PAIRS][1::2]
    else:
        mz, intensity = (arrays.get(kind, np.empty(0)) for kind in ("m/z", "intensity"))
    # ReAdW fills the array of an empty scan with zeros.
    if declared == 0 and not mz.any():
        return np.empty(0), np.empty(0)
    if len(mz) != len(intensity):
        raise ValueError(f"it has {len(mz):,} m/z values but {len(intensity):,} intensities")
    if declared not in (None, 0, len(mz)):
        raise ValueError(f"it declares {declared:,} peaks but holds {len(mz):,}")
    check_peak_count(len(mz))
    return mz, intensity


def _decode(element: Element, compressed: bool) -> _Array:
    if (precision := element.get("precision") or "32") not in ("32", "64"):
        raise ValueError(f"precision={precision[:40]!r} is neither 32 nor 64")
    order = "<" if element.get("byteOrder", "").startswith("little") else ">"
    try:
        data = base64.b64decode(element.text or "")
        # The zeros of an empty scan are not compressed, whatever the attribute says.
        data = inflate(data) if compressed and any(data) else data
        values = np.frombuffer(data, f"{order}f{int(precision) // 8}")
    except ValueError as error:
        raise ValueError(f"a peak array cannot be decoded ({error})") from error
    if not np.isfinite(values).all():
        raise ValueError("a peak array holds values that are not numbers")
    return values.astype(np.float64)


FORMAT = Format(
    "mzxml",
    "mzXML",
    has_root("mzxml", "msrun"),
    (".mzxml",),
    read_spectra=read_spectra,
    read_acquisition=read_acquisition,
)
