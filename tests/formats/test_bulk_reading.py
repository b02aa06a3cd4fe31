"""What the quick paths and the limits of the bulk formats promise."""

import base64
import bz2
import gzip
import io
import lzma
import random
import zlib
from dataclasses import replace

import numpy as np
import pynumpress
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium._errors import InputError
from peptarium.formats import _source, _xml
from peptarium.formats._source import Source
from peptarium.formats.spectra import _mgf, _mzml, _numpress, _peaks
from peptarium.formats.spectra._peak_scanner import scan_peaks
from peptarium.formats.spectra._plain_peaks import format_plain_peaks, parse_plain_peaks
from peptarium.workflows._inspect import inspect_file

MGF = "BEGIN IONS\nTITLE=Köln\nPEPMASS=500.25\n100.5 7\n200.25 1e3\nEND IONS\n"
numbers = st.floats(min_value=0, max_value=1e15)


def saved(tmp_path, content, name="run"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


@given(st.lists(st.tuples(numbers, numbers), min_size=1), st.sampled_from(["r", ".4f", ".9E"]))
def test_plain_peaks_are_converted_exactly(peaks, style):
    def written(value):
        return repr(value) if style == "r" else format(value, style)

    lines = [(written(mz), written(intensity)) for mz, intensity in peaks]
    parsed = parse_plain_peaks("".join(f"{mz} {intensity}\n" for mz, intensity in lines))
    assert np.transpose(parsed).tolist() == [[float(mz), float(i)] for mz, i in lines]
    again = parse_plain_peaks(format_plain_peaks(*parsed))
    np.testing.assert_array_equal(again, parsed)


def test_the_compiled_parser_converts_as_float_does():
    rng, declined = random.Random(1), 0
    # The last lies exactly between two doubles.
    words = ["0", "5.", ".5", "1E+3", "12e-05", "9007199254740993"]
    for _ in range(20_000):
        value = rng.random() * 10 ** rng.randrange(-3, 12)
        words += [repr(value), f"{value:.{rng.randrange(7)}f}", f"{value:.{rng.randrange(15)}e}"]
    for word in words:
        peaks = scan_peaks(f"{word} {word}")
        declined += peaks is None
        assert peaks is None or [list(column) for column in peaks] == [[float(word)]] * 2
    assert declined < 0.01 * len(words)


@given(
    st.text(" \t\n.eE+-,x0123456789", max_size=25)
    | st.from_regex(r"([\d.e]{1,3}[ \t\n]){1,6}", fullmatch=True)
)
def test_the_compiled_parser_takes_only_what_the_plain_one_reads_alike(text):
    if (peaks := scan_peaks(text)) is not None:
        lines = [line for line in text.split("\n") if line]
        np.testing.assert_array_equal(peaks, _peaks.parse_peak_lines(lines))


@pytest.mark.parametrize("least_bytes", [0, 10**9], ids=["compiled", "plain"])
@pytest.mark.parametrize(
    "peaks",
    [
        "100.5 7\n200.25 1000",
        "100.5\t7\t1+\n200.25\t1000\t",
        "100.5 7 2\n200.25 1000 1",
        "  100.5   7\n\n200.25 1000.\n",
        "100,5;7\n200,25;1000",
        "100.5 7\n# remark\n0200.25 +1e3",
    ],
)
def test_every_layout_of_peak_lines_gives_the_same_peaks(tmp_path, monkeypatch, peaks, least_bytes):
    monkeypatch.setattr(_mgf, "LEAST_BYTES_TO_SCAN", least_bytes)
    text = f"begin ions\nPEPMASS=500,25\n{peaks}\nEnd Ions"
    (spectrum,) = _mgf.read_spectra(Source(saved(tmp_path, text)))
    assert (list(spectrum.mz), list(spectrum.intensity)) == ([100.5, 200.25], [7, 1000])
    assert spectrum.precursor_mz == 500.25


def test_ragged_lines_are_not_paired_up_wrongly(tmp_path):
    text = "BEGIN IONS\nPEPMASS=1\n100 7 2\n200\nEND IONS\n"
    (spectrum,) = _mgf.read_spectra(Source(saved(tmp_path, text)))
    assert (list(spectrum.mz), list(spectrum.intensity)) == ([100, 200], [7, 1])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_wherever_its_pieces_end(tmp_path, encoding, line_end):
    path = saved(tmp_path, (3 * MGF).replace("\n", line_end).encode(encoding))
    for size in range(4, 40):
        pieces = [piece.decode() for piece in Source(path).utf8_chunks(size)]
        assert "".join(pieces) == 3 * MGF


@pytest.mark.parametrize("packer", [gzip, bz2, lzma], ids=lambda packer: packer.__name__)
def test_a_compressed_file_is_its_content_and_a_cut_one_is_refused(tmp_path, packer):
    plain, packed = saved(tmp_path, 50 * MGF), packer.compress(50 * MGF.encode())
    path = saved(tmp_path, packed, "packed")
    assert inspect_file(path) == inspect_file(plain)
    assert Source(path).checksums().content == Source(plain).checksums().content
    with pytest.raises(InputError, match="cut short"):
        inspect_file(saved(tmp_path, packed[:-9], "cut"))


def test_a_file_that_expands_beyond_real_data_is_refused_early(tmp_path):
    member = gzip.compress(b"\n" * 10_000_000)
    source = Source(saved(tmp_path, 1000 * member))
    read = []
    source.on_progress = read.append
    with pytest.raises(InputError, match="expands to more than"):
        list(source.line_blocks())
    assert read[-1] < 100 * len(member)


def test_limits_on_lines_and_peaks(tmp_path, monkeypatch):
    long_line = MGF.replace("Köln", "x" * (_source.LONGEST_LINE + 1_000_000))
    with pytest.raises(InputError, match="line 2: the line is longer than 20,000,000"):
        list(_mgf.read_spectra(Source(saved(tmp_path, long_line))))
    monkeypatch.setattr(_peaks, "MOST_PEAKS", 100_000)
    with pytest.raises(InputError, match=r"spectrum at line 1.*peaks, far beyond"):
        inspect_file(saved(tmp_path, MGF.replace("100.5 7\n", "100.5 7\n" * 200_000)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<mzML>" + "<a>" * 3000, "depth"),
        ("<mzML><spectrum>" + "<a/>" * 1_100_000, "more than 1,000,000 tags"),
        (f"<!DOCTYPE mzML [<!--{'x' * 600_000}--><!ENTITY a 'b'>]><mzML>&a;</mzML>", "entities"),
    ],
    ids=["nesting", "record", "late entity"],
)
def test_limits_on_xml(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        list(_mzml.read_spectra(Source(saved(tmp_path, text))))


def test_xml_does_not_load_a_dtd(tmp_path):
    dtd = saved(tmp_path, '<!ENTITY a "loaded"><!ATTLIST b c CDATA "loaded">', "our.dtd")
    path = saved(tmp_path, f'<!DOCTYPE r SYSTEM "{dtd.as_uri()}"><r><b>&a;</b></r>')
    assert [(e.text, e.get("c")) for _, e in _xml.stream(Source(path), ["b"])] == [(None, None)]


def packed_by_pynumpress(kind, values):
    if kind == "pic":
        return bytes(pynumpress.encode_pic(values))
    scale = getattr(pynumpress, f"optimal_{kind}_fixed_point")(values)
    return bytes(getattr(pynumpress, f"encode_{kind}")(values, scale))


@pytest.mark.parametrize("kind", ["linear", "pic", "slof"])
@given(st.lists(st.floats(min_value=1, max_value=1e5), min_size=3))
def test_numpress_agrees_with_the_reference_decoder(kind, values):
    packed = packed_by_pynumpress(kind, np.array(sorted(values)))
    theirs = getattr(pynumpress, f"decode_{kind}")(np.frombuffer(packed, np.uint8))
    np.testing.assert_allclose(_numpress.decode(kind, packed), theirs, rtol=1e-13)


@pytest.mark.parametrize("kind", ["linear", "pic", "slof"])
def test_damaged_numpress_raises_and_does_not_crash(kind):
    rng, refused = random.Random(1), 0
    for _ in range(500):
        try:
            _numpress.decode(kind, rng.randbytes(rng.randrange(40)))
        except ValueError:
            refused += 1
    assert refused > 100


def test_numpress_followed_by_zlib(tmp_path):
    mz, intensity = np.array([100.5, 200.25, 300.125]), np.array([5.0, 0, 70_000])

    def array(kind, packing, values, *terms):
        binary = base64.encodebytes(zlib.compress(packed_by_pynumpress(packing, values))).decode()
        params = "".join(f'<cvParam accession="MS:{term}"/>' for term in (kind, *terms))
        return f"<binaryDataArray>{params}<binary>{binary}</binary></binaryDataArray>"

    # Older writers name the two steps apart.
    arrays = array(1000514, "linear", mz, 1002746)
    arrays += array(1000515, "pic", intensity, 1002313, 1000574)
    path = saved(tmp_path, f'<mzML><spectrum id="a">{arrays}</spectrum></mzML>')
    (spectrum,) = _mzml.read_spectra(Source(path))
    np.testing.assert_allclose(spectrum.mz, mz, atol=1e-6)
    assert list(spectrum.intensity) == list(intensity)


@pytest.mark.parametrize(
    ("line", "seconds", "charges"),
    [
        ("RTINSECONDS=10.5,12.5", 11.5, ()),
        ("RTINSECONDS=10,5", 10.5, ()),
        ("RTINSECONDS=PT1M2.5S", 62.5, ()),
        ("RTINSECONDS[0]=7\nRTINSECONDS[1]=9", 7, ()),
        ("RTINSECONDS=-1\nCHARGE=None", None, ()),
        ("rtinminutes = 2\nCHARGE=2+ or 3+", 120, (2, 3)),
        ("RTINSECONDS=NaN\nCHARGE=2+/3+", None, (2, 3)),
    ],
)
def test_mgf_times_and_charges_as_converters_write_them(tmp_path, line, seconds, charges):
    text = f"BEGIN IONS\nPEPMASS=500\n{line}\n100 1\nEND IONS\n"
    (spectrum,) = _mgf.read_spectra(Source(saved(tmp_path, text)))
    assert (spectrum.retention_seconds, spectrum.charges) == (seconds, charges)


def test_entries_are_written_back_as_they_were(tmp_path):
    entry = "BEGIN IONS\nPEPMASS=500.250 9\n# note\nSEQ=AK\n100.50\t7\t1+\nEND IONS\n"
    text = f"COM=blank\nCHARGE=2+\n{entry}{MGF}"
    entries, file = list(_mgf.read_entries(Source(saved(tmp_path, text)))), io.StringIO()
    _mgf.write_preamble(file, entries[0])
    _mgf.write_spectra(file, entries)
    assert file.getvalue() == text

    file = io.StringIO()
    _mgf.write_spectra(
        file, [replace(e, text=None, mz=e.mz[:1], intensity=e.mz[:1]) for e in entries]
    )
    assert file.getvalue().split("END IONS\n")[:2] == [
        "BEGIN IONS\nPEPMASS=500.250 9\nSEQ=AK\n100.5 100.5\n",
        "BEGIN IONS\nTITLE=Köln\nPEPMASS=500.25\n100.5 100.5\n",
    ]
