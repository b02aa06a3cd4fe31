"""mzML 1.1 (HUPO-PSI), indexed or not, with plain, zlib or MS-Numpress arrays."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TextIO
from xml.sax.saxutils import quoteattr

import numpy as np
import pybase64
from numpy.typing import NDArray

from peptarium.formats import _xml
from peptarium.formats._format import Format, has_root
from peptarium.formats._naming import scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats._xml import Element
from peptarium.formats.spectra import _peaks
from peptarium.formats.spectra._mzml_header import read_acquisition

_MS_LEVEL = "MS:1000511"
_MS1_SPECTRUM = "MS:1000579"
_TITLE = "MS:1000796"
_NEGATIVE_SCAN = "MS:1000129"
_START_TIME = "MS:1000016"
_SELECTED_MZ = "MS:1000744"
_ISOLATION_MZ = "MS:1000827"
_CHARGE = "MS:1000041"
_POSSIBLE_CHARGE = "MS:1000633"
_MZ_ARRAY = "MS:1000514"
_INTENSITY_ARRAY = "MS:1000515"
_WAVELENGTH_ARRAY = "MS:1000617"
_ZLIB = "MS:1000574"
_NO_COMPRESSION = "MS:1000576"
# By accession: the kind of MS-Numpress, and whether zlib was applied after it.
_NUMPRESS = {
    "MS:1002312": ("linear", False),
    "MS:1002313": ("pic", False),
    "MS:1002314": ("slof", False),
    "MS:1002746": ("linear", True),
    "MS:1002747": ("pic", True),
    "MS:1002748": ("slof", True),
}
_DTYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_KNOWN_ARRAY_TERMS = {_MZ_ARRAY, _INTENSITY_ARRAY, _ZLIB, _NO_COMPRESSION, *_NUMPRESS, *_DTYPES}
_READ_TERMS = {
    *(_MS_LEVEL, _MS1_SPECTRUM, _TITLE, _NEGATIVE_SCAN, _START_TIME, _WAVELENGTH_ARRAY),
    *(_SELECTED_MZ, _ISOLATION_MZ, _CHARGE, _POSSIBLE_CHARGE, *_KNOWN_ARRAY_TERMS),
}
# Two thirds of a spectrum's elements. Terms from MS:1001000 on stay, as new compressions are there.
_UNREAD = re.compile(
    rb'<(?:userParam |cvParam cvRef="MS" accession="MS:1000(?!%b))[^<>\n]++(?<=/)>'
    % "|".join(sorted(term[-3:] for term in _READ_TERMS if term < "MS:1001")).encode()
)
_NO_PEAKS = np.empty(0)
_PARTS = ("{*}scan", "{*}precursor", "{*}binaryDataArray")

_Params = dict[str, Element]


def read_spectra(source: Source) -> Iterator[Spectrum]:
    groups: dict[str, _Params] = {}
    position = 0
    ends = ("referenceableParamGroup", "spectrum", "chromatogram", "offset")
    for name, element in _xml.stream(source, ends, unread=_UNREAD):
        if name == "referenceableParamGroup":
            groups[element.get("id", "")] = _params(element, groups)
            continue
        if name == "spectrum":
            with _xml.reading(source, element):
                spectrum = _spectrum(source, element, position, groups)
            position += 1
            if spectrum is not None:
                yield spectrum
        _xml.release(element)


def _params(element: Element | None, groups: dict[str, _Params]) -> _Params:
    """The element's cvParams by accession, with those of the groups that it refers to."""
    params: _Params = {}
    for child in () if element is None else element[:]:
        if accession := child.get(b"accession"):
            params[accession] = child
        elif reference := child.get("ref"):
            params.update(groups.get(reference, {}))
    return params


def _first(element: Element | None, name: str) -> Element | None:
    return None if element is None else next(element.iter(f"{{*}}{name}"), None)


def _spectrum(
    source: Source, element: Element, position: int, groups: dict[str, _Params]
) -> Spectrum | None:
    """None for a UV trace, which is stored as a spectrum but is no mass spectrum."""
    parts: _xml.Children = defaultdict(list)
    for part in element.iter(*_PARTS):
        parts[_xml.local_name(part)].append(part)
    arrays = {}
    for array in parts["binaryDataArray"]:
        array_params = _params(array, groups)
        if _WAVELENGTH_ARRAY in array_params:
            return None
        for kind in array_params.keys() & {_MZ_ARRAY, _INTENSITY_ARRAY}:
            arrays[kind] = _decode(source, array, array_params)
    mz, intensity = arrays.get(_MZ_ARRAY, _NO_PEAKS), arrays.get(_INTENSITY_ARRAY, _NO_PEAKS)
    if len(mz) != len(intensity):
        raise ValueError(f"it has {len(mz)} m/z values but {len(intensity)} intensities")

    params = _params(element, groups)
    scan = _params(next(iter(parts["scan"]), None), groups)
    precursor = next(iter(parts["precursor"]), None)
    ion = _first(precursor, "selectedIon")
    precursor_mz = _params(ion, groups).get(_SELECTED_MZ)
    if precursor_mz is None:
        precursor_mz = _params(_first(precursor, "isolationWindow"), groups).get(_ISOLATION_MZ)
    if _MS_LEVEL in params:
        ms_level = _xml.integer(params[_MS_LEVEL], "value")
    else:
        ms_level = 1 if _MS1_SPECTRUM in params or precursor is None else 2
    if not 1 <= ms_level <= 99:
        raise ValueError(f"{ms_level} is not an MS level")
    native_id = _xml.text(element, "id")
    return Spectrum(
        position=position,
        ms_level=ms_level,
        mz=mz,
        intensity=intensity,
        native_id=native_id,
        title=params[_TITLE].get("value") if _TITLE in params else None,
        scan_number=scan_number_in(native_id),
        retention_seconds=_xml.seconds(scan[_START_TIME]) if _START_TIME in scan else None,
        precursor_mz=None if precursor_mz is None else _xml.number(precursor_mz, "value"),
        charges=_charges(ion, negative=_NEGATIVE_SCAN in params),
    )


def _charges(ion: Element | None, negative: bool) -> tuple[int, ...]:
    for accession in (_CHARGE, _POSSIBLE_CHARGE):
        params = [p for p in (() if ion is None else ion[:]) if p.get("accession") == accession]
        if charges := [charge for p in params if (charge := _xml.optional_integer(p, "value"))]:
            return tuple(-abs(charge) if negative else charge for charge in charges)
    return ()


def _binary(array: Element) -> bytes:
    # The schema puts <binary> last.
    written = (array[-1].text or "") if len(array) else ""
    try:
        return pybase64.b64decode(written, validate=True)
    except ValueError:
        return pybase64.b64decode("".join(written.split()), validate=True)


def _decode(source: Source, array: Element, params: _Params) -> NDArray[np.float64]:
    for accession in params.keys() - _KNOWN_ARRAY_TERMS:
        if "compression" in (name := params[accession].get("name", "")):
            raise source.error(
                f"line {array.sourceline or 1:,}",
                f"peaks stored with {name} cannot be read",
                "Convert the run again with `msconvert --zlib`",
            )
    numpress, then_zlib = next((_NUMPRESS[a] for a in params if a in _NUMPRESS), (None, False))
    try:
        data = _peaks.inflate(_binary(array)) if then_zlib or _ZLIB in params else _binary(array)
        if numpress:
            # Numba takes a while to load, and few files need it.
            from peptarium.formats.spectra._numpress import decode

            values = decode(numpress, data)
        elif dtype := next((_DTYPES[a] for a in params if a in _DTYPES), None):
            values = np.frombuffer(data, dtype)
        else:
            raise ValueError("it does not state its number type")
    except ValueError as error:
        raise ValueError(f"a peak array cannot be decoded ({error})") from error
    _peaks.check_peak_count(len(values))
    if np.count_nonzero(np.isfinite(values)) < len(values):
        raise ValueError("a peak array holds values that are not numbers")
    return values.astype(np.float64, copy=False)


def _cv(accession: str, name: str, value: object = "", unit: str = "") -> str:
    written = quoteattr(str(value))
    return f'<cvParam cvRef="MS" accession="{accession}" name="{name}" value={written}{unit}/>'


def _array_xml(values: NDArray[np.float64], accession: str, name: str) -> str:
    encoded = pybase64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()
    params = _cv("MS:1000523", "64-bit float") + _cv(_ZLIB, "zlib compression")
    return (
        f'<binaryDataArray encodedLength="{len(encoded)}">{params}{_cv(accession, name)}'
        f"<binary>{encoded}</binary></binaryDataArray>"
    )


def _spectrum_xml(spectrum: Spectrum) -> str:
    parts = [
        f'<spectrum index="{spectrum.position}" id={quoteattr(spectrum.native_id or "")}'
        f' defaultArrayLength="{len(spectrum.mz)}">',
        _cv(_MS_LEVEL, "ms level", spectrum.ms_level) + _cv("MS:1000127", "centroid spectrum"),
    ]
    if spectrum.retention_seconds is not None:
        unit = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
        time = _cv(_START_TIME, "scan start time", spectrum.retention_seconds, unit)
        parts.append(f'<scanList count="1"><scan>{time}</scan></scanList>')
    if spectrum.precursor_mz is not None:
        term = (_CHARGE, "charge state")
        if len(spectrum.charges) > 1:
            term = (_POSSIBLE_CHARGE, "possible charge state")
        parts += [
            '<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>',
            _cv(_SELECTED_MZ, "selected ion m/z", spectrum.precursor_mz),
            *(_cv(*term, charge) for charge in spectrum.charges),
            "</selectedIon></selectedIonList><activation/></precursor></precursorList>",
        ]
    parts += [
        '<binaryDataArrayList count="2">',
        _array_xml(spectrum.mz, _MZ_ARRAY, "m/z array"),
        _array_xml(spectrum.intensity, _INTENSITY_ARRAY, "intensity array"),
        "</binaryDataArrayList></spectrum>\n",
    ]
    return "".join(parts)


def write_spectra(file: TextIO, spectra: Iterable[Spectrum], count: int, comment: str) -> None:
    """Write the spectra alone, without the instrument and software sections of a full mzML."""
    file.write(
        f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {comment} -->\n'
        '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">\n'
        f'<run id="run"><spectrumList count="{count}">\n'
    )
    file.writelines(map(_spectrum_xml, spectra))
    file.write("</spectrumList></run></mzML>\n")


FORMAT = Format(
    "mzml",
    "mzML",
    has_root("mzml", "indexedmzml"),
    (".mzml",),
    read_spectra=read_spectra,
    read_acquisition=read_acquisition,
)
