import base64
import gzip
import zlib

import numpy as np
import pytest
from pyteomics import ms2, mzxml
from support.needs import real_data

from peptarium._errors import InputError
from peptarium.formats._catalogue import FORMATS, detect
from peptarium.formats._source import Source
from peptarium.formats.spectra import _peaks

MS2 = (
    "H\tExtractor\tx\nS\t000007\t000007\t500.75\nI\tRTime\t1.5\nZ\t2\t1000.49\nZ\t3\t1500.24\n"
    "D\tPARC\t0.1\n100.5 20.25\n200.5 8\nS\t9\t9\t600.8\nZ\t2\t1199.5927\n150.5 1.5\n"
)
DTA = "1001.007276 2\n100.5 20\n200.5 8\n300.5 9\n400.5 70\n\n1501.007276 3\n150.5 1.5\n160.5 2\n"
MSP = (
    'Name: PEPTIDEK/2\nMW: 999\nComment: Spec=Consensus Protein="a Parent=1" Parent=464.74\n'
    'Num peaks: 2\n100.5\t20.25\t"b2/0.1 2/3; 4"\n200.5\t8\t"?"\n'
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="unnamed"):
        (path := tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        source = Source(path)
        format = FORMATS[detect(source).format]
        read.warnings = source.warnings
        return list((format.read_spectra or format.read_proteins)(source))

    return read


def peaks(spectrum):
    return list(zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True))


def values(spectra):
    return [
        (s.scan_number, s.precursor_mz, s.charges, s.retention_seconds, peaks(s)) for s in spectra
    ]


def array(numbers, bits=32, packed=False, content='pairOrder="m/z-int"'):
    data = np.array(numbers, f">f{bits // 8}").tobytes()
    text = base64.b64encode(zlib.compress(data) if packed else data).decode()
    kind = "zlib" if packed else "none"
    return f'<peaks precision="{bits}" compressionType="{kind}" {content}>{text}</peaks>'


def scan(inside, number=1, attributes='peaksCount="1"'):
    return f'<scan num="{number}" {attributes}>{inside}</scan>'


def run_of(*scans):
    return f"<mzXML><msRun>{''.join(scans)}</msRun></mzXML>"


def test_nested_mzxml_scans_come_in_the_order_of_the_run(read):
    precursor = '<precursorMz precursorCharge="0" possibleCharges="2,3"> 500.25 </precursorMz>'
    separate = array([100.1], 64, True, 'contentType="m/z"')
    separate += array([9], content='contentType="S/N"') + array(
        [7], content='contentType="intensity"'
    )
    child = scan(precursor + separate, 6, 'msLevel="2" polarity="-" retentionTime="PT1M30.5S"')
    parent = scan(array([400.5, 3]) + child, 5, 'msLevel="1" retentionTime="PT1.5M"')
    spectra = read(run_of(parent, scan(array([0, 0]), 7, 'peaksCount="0"')))
    assert values(spectra) == [
        (5, None, (), 90, [(400.5, 3)]),
        (6, 500.25, (-2, -3), 90.5, [(100.1, 7)]),
        (7, None, (), None, []),
    ]
    assert [(s.position, s.ms_level, s.native_id) for s in spectra[:2]] == [
        (0, 1, "scan=5"),
        (1, 2, "scan=6"),
    ]


def test_ms2_keeps_every_charge_and_takes_a_corrected_mass_from_the_z_line(read):
    assert values(read(MS2)) == [
        (7, 500.75, (2, 3), 90, [(100.5, 20.25), (200.5, 8)]),
        (9, pytest.approx(600.3, abs=1e-4), (2,), None, [(150.5, 1.5)]),
    ]
    (survey,) = read("S\t3\t3\nI\tRetTime\t2\n400.5 6 0\n")
    assert (survey.ms_level, survey.retention_seconds, peaks(survey)) == (1, 120, [(400.5, 6)])


def test_dta_gives_mz_from_mh_and_the_scan_from_its_name(read):
    first, second = read(DTA)
    assert (first.precursor_mz, second.precursor_mz) == pytest.approx((501.007276, 501.007276))
    assert (first.charges, second.charges, len(first.mz)) == ((2,), (3,), 4)
    single = DTA.partition("\n\n")[0]
    (named,) = read(gzip.compress(single.encode()), "a.1.b.0012.0013.2.dta.gz")
    (joined,) = read(f'\n======== "a.1.b.0012.0013.2.dta" ========\n{single}')
    assert named.title == joined.title == "a.1.b.0012.0013.2.dta"
    assert named.scan_number == joined.scan_number == 12


def test_a_blank_line_before_a_peak_begins_no_dta_spectrum(read):
    assert values(read(DTA.replace("200.5", "\n200.5"))) == values(read(DTA))


@pytest.mark.parametrize("text", [MS2, DTA, MSP], ids=["ms2", "dta", "msp"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace(".", ","),
        lambda text: text.replace(".", ",").replace("\t", ";").replace("5 ", "5;"),
        lambda text: text.replace("\n", "\t\t\n"),
        str.swapcase,
    ],
    ids=["utf16", "cr", "decimal commas", "semicolons", "padded", "letter case"],
)
def test_windows_and_spreadsheet_forms_give_the_same_spectra(read, text, save):
    assert values(read(save(text))) == values(read(text))


@pytest.mark.parametrize(
    "listed",
    ["55 20; 57 99;\n58 1;", "(55 20) (57 99)\n(58 1)", "55:20 57:99 58:1", "55,0 20\n57 99\n58 1"],
)
def test_msp_dialects(read, listed):
    header = "PRECURSORMZ: 179.07\nNAME: Mellein\nIONMODE: Negative\nCharge: 1\nRT: 2 min\n"
    first, second = read(f"{MSP}{header}Num Peaks: 3\n{listed}\n")
    assert (first.title, second.title) == ("PEPTIDEK/2", "Mellein")
    assert values([first, second]) == [
        (None, 464.74, (2,), None, [(100.5, 20.25), (200.5, 8)]),
        (None, 179.07, (-1,), 120, [(55, 20), (57, 99), (58, 1)]),
    ]
    assert read.warnings == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (MSP.replace("peaks: 2", "peaks: 9"), "line 1: 2 of 9"),
        (MSP.replace("MW", "RetentionTime"), "times without a unit"),
        (MS2.replace("RTime\t1.5", "RTime\t3000"), "Old converters wrote seconds"),
        (MS2.removesuffix("150.5 1.5\n"), "last scan has no peaks"),
        (DTA.replace("276 3", "276 0"), "charge 0"),
        (run_of(scan(array([1, 2]), 1, 'retentionTime="12"')), "times without a unit"),
    ],
)
def test_what_is_doubtful_is_told(read, text, warning):
    read(text)
    assert warning in "".join(read.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MS2.replace("200.5 8", "200.5"), "line 8: '200.5' is not a peak"),
        (MS2.replace("200.5 8", "200.5 1,234"), "line 8: the comma .* thousands"),
        (MS2.replace("200.5 8", "200.5\t1 234"), "line 8: a space .* thousands"),
        (MS2.replace("S\t9\t9\t600.8\n", ""), "line 9: an S line is missing"),
        (DTA.replace("\n\n", "\n"), "line 6: .* may be a peak, or the precursor"),
        ('====== "a.1.1.2.dta" ======\n900 2\n100 nan\n', r"line 3, in a\.1\.1\.2\.dta"),
        ('====== "a.1.1.2.dta" ======\n', r"a\.1\.1\.2\.dta is empty"),
        (MSP + "Name: CUT/2\n", "line 7: .* does not give its `Num peaks`"),
        (run_of(scan(array([1, 2, 3, 4]))), "declares 1 peaks but holds 2"),
        (run_of(scan(array([1, 2], content='contentType="m/z ruler"'))), "msconvert"),
        ("1 2\n3 4\n5 6\n", "no known format"),
    ],
)
def test_errors_name_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_zlib_array_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(_peaks, "_MOST_ARRAY_BYTES", 1000)
    assert _peaks.inflate(zlib.compress(bytes(1000))) == bytes(1000)
    with pytest.raises(ValueError, match="more than"):
        _peaks.inflate(zlib.compress(bytes(1001)))
    with pytest.raises(ValueError, match="cut short"):
        _peaks.inflate(zlib.compress(bytes(range(200)))[:-9])


@pytest.mark.parametrize(
    ("header", "accession", "description"),
    [
        ("sp|P1|A_HUMAN Albumin OS=Homo sapiens", "sp|P1|A_HUMAN", "Albumin OS=Homo sapiens"),
        ("gi|1|ref|NP_1.2|\x01gi|2|gb|B| kinase", "gi|1|ref|NP_1.2|", ">gi|2|gb|B| kinase"),
        ("AT1G01010.1 | Symbols: NAC001 | chr1", "AT1G01010.1", "| Symbols: NAC001 | chr1"),
        (" spaced\tname", "spaced", "name"),
        ("bare", "bare", ""),
        (r"nxp:NX_1 \PName=Insulin 2 \VariantSimple=(1|A)", "nxp:NX_1", "Insulin 2"),
        pytest.param("long " + "x" * 300_000, "long", "x" * 300_000, id="long"),
    ],
)
def test_any_fasta_header(read, header, accession, description):
    proteins = read(f"# a comment\n>{header}\nmk\nAR*\n>{header}\nGG.\n")
    assert [p[:3] for p in proteins] == [(accession, description, s) for s in ("MKAR", "GG")]


@pytest.mark.parametrize(
    ("name", "library"),
    [("mzxml/SampleData_QC_Standards_Excerpt.mzXML.gz", mzxml), ("ms2/demo.ms2.gz", ms2)],
)
def test_real_spectra_agree_with_pyteomics(read, tmp_path, name, library):
    ours = read(gzip.decompress(real_data(f"formats/{name}").read_bytes()))
    with library.read(str(tmp_path / "unnamed"), use_index=False) as theirs:
        for spectrum, reference in zip(ours, theirs, strict=True):
            assert spectrum.mz.tolist() == reference["m/z array"].tolist()
            assert spectrum.intensity.tolist() == reference["intensity array"].tolist()
            if library is ms2:
                assert spectrum.precursor_mz == float(reference["params"]["precursor m/z"])
                assert list(spectrum.charges) == reference["params"]["charge"]
            else:
                assert spectrum.retention_seconds == pytest.approx(60 * reference["retentionTime"])
