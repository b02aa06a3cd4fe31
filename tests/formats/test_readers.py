import gzip
import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.studies import Study

from peptarium._errors import InputError
from peptarium.formats import _catalogue
from peptarium.formats._naming import engine_name, run_name, scan_number_in
from peptarium.formats._records import Spectrum
from peptarium.formats._source import Source
from peptarium.formats._table import table_lines
from peptarium.formats.spectra import _mgf, _mzml

READERS = _catalogue.SPECTRUM_READERS | _catalogue.RESULT_READERS | _catalogue.PROTEIN_READERS
MZID = """<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.1">
<AnalysisSoftware id="s" name="Scaffold"/>
<SequenceCollection>
<DBSequence id="d" accession="P1"/>
<Peptide id="p"><PeptideSequence>AXMK</PeptideSequence>
<SubstitutionModification location="2" originalResidue="X" replacementResidue="V"/>
<Modification location="3"><cvParam accession="UNIMOD:35" name="Oxidation"/></Modification>
</Peptide>
<PeptideEvidence id="e" peptide_ref="p" dBSequence_ref="d" isDecoy="true"/>
</SequenceCollection>
<SpectraData id="r" location="file:///D:/my%20runs/run%201.mgf"/>
<SpectrumIdentificationList id="l">
<SpectrumIdentificationResult spectrumID="index=4" spectraData_ref="r">
<SpectrumIdentificationItem rank="1" chargeState="2" peptide_ref="p"
 experimentalMassToCharge="232.63" calculatedMassToCharge="232.6305">
<PeptideEvidenceRef peptideEvidence_ref="e"/><cvParam name="Mascot:score" value="41.5"/>
</SpectrumIdentificationItem>
<cvParam accession="MS:1000016" name="scan start time" value="2.5" unitAccession="UO:0000031"/>
</SpectrumIdentificationResult>
</SpectrumIdentificationList>
</MzIdentML>
"""


def read(path):
    source = Source(path)
    records = list(READERS[_catalogue.detect(source).format](source))
    return [replace(r, search=vars(r.search)) if hasattr(r, "search") else r for r in records]


def read_bytes(folder, content):
    (folder / "input").write_bytes(content.encode() if isinstance(content, str) else content)
    return read(folder / "input")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


@pytest.fixture(scope="module", params=["mgf", "mzml", "pepxml", "xtandem", "mzid", "fasta"])
def sample(request, scratch):
    study = Study.typical(scratch, targets=3, decoys=1)
    text = MZID if request.param == "mzid" else getattr(study, request.param)().read_text()
    return request.param, text


def test_the_format_is_told_by_content(sample, tmp_path):
    name, text = sample
    (tmp_path / "misleading.fasta").write_bytes(gzip.compress(text.encode()))
    assert _catalogue.detect(Source(tmp_path / "misleading.fasta")).format == name


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("\n\n" + text.replace("\n", "\n\n")).encode(),
        lambda text: text.rstrip().encode(),
    ],
    ids=["gzip", "bom", "utf-16", "utf-16-bare", "crlf", "cr", "blank-lines", "no-last-newline"],
)
def test_a_file_as_people_save_it_reads_the_same(sample, scratch, saved):
    _, text = sample
    clean = read_bytes(scratch, text)
    assert clean
    assert repr(read_bytes(scratch, saved(text))) == repr(clean)


@given(data=st.data())
def test_damage_gives_our_own_error_or_none(sample, scratch, data):
    content = bytearray(sample[1].encode())
    start = data.draw(st.integers(0, len(content) - 1))
    content[start : start + data.draw(st.integers(0, 40))] = data.draw(st.binary(max_size=3))
    try:
        records = read_bytes(scratch, bytes(content))
    except InputError as error:
        message = str(error)
    else:
        assert len(records) <= len(read_bytes(scratch, sample[1])) + 1
        return
    assert str(scratch / "input") in message


@given(share=st.floats(0.01, 0.97))
def test_a_cut_gzip_file_is_always_refused(sample, scratch, share):
    content = gzip.compress(sample[1].encode())
    with pytest.raises(InputError, match="input"):
        read_bytes(scratch, content[: max(int(share * len(content)), 2)])


def test_a_cut_plain_file_is_refused_with_its_place(sample, scratch):
    name, text = sample
    cut = text[: text.rindex(">") + 3] if name == "fasta" else text[:-20]
    with pytest.raises(InputError, match=r"input, line \d+: .*\. Copy or export"):
        read_bytes(scratch, cut)


peak_values = st.floats(0, 1e9)
spectra = st.builds(
    lambda peaks, **facts: Spectrum(0, 2, *np.array(peaks).reshape(-1, 2).T, **facts),
    peaks=st.lists(st.tuples(peak_values, peak_values), max_size=8),
    native_id=st.text("ab =+%&<\"'é", min_size=1).map(lambda text: f"x{text}x"),
    retention_seconds=st.none() | st.floats(0.001, 1e5),
    precursor_mz=st.floats(50, 5000),
    charges=st.lists(st.integers(1, 9), max_size=3).map(tuple),
)


@given(st.lists(spectra, min_size=1, max_size=4), st.sampled_from(["mgf", "mzml"]))
def test_spectra_survive_writing_and_reading(scratch, written, name):
    file = io.StringIO()
    if name == "mgf":
        _mgf.write_spectra(file, written)
    else:
        _mzml.write_spectra(file, written, len(written), "test")

    def facts(s):
        peaks = s.mz.tolist(), s.intensity.tolist()
        return s.native_id or s.title, s.retention_seconds, s.precursor_mz, s.charges, peaks

    assert list(map(facts, read_bytes(scratch, file.getvalue()))) == list(map(facts, written))


def test_mgf_spectra_may_straddle_the_reading_buffer(scratch):
    one = "BEGIN IONS\nTITLE={}\nPEPMASS=500\n" + "100.5 20\n" * 7 + "END IONS\n"
    text = "".join(one.format(number) for number in range(12_000))
    found = read_bytes(scratch, text)
    assert [(s.title, len(s.mz)) for s in found] == [(str(n), 7) for n in range(12_000)]
    with pytest.raises(InputError, match="line 132,003: '1OO 2' is not a peak"):
        read_bytes(scratch, text + "BEGIN IONS\nPEPMASS=1\n1OO 2\nEND IONS\n")


def test_mgf_quirks(scratch):
    first, second = read_bytes(
        scratch,
        "CHARGE=2+ and 3+\nbegin ions\nTITLE= run.7.7. a=b\nPEPMASS=500.1 900\nRTINSECONDS=10-20\n"
        "# comment\n100\t5 1+\n200\nEND IONS\nBEGIN IONS\nPEPMASS=600 1 2-\nEND IONS\n",
    )
    assert (first.title, first.scan_number, first.charges) == ("run.7.7. a=b", 7, (2, 3))
    assert (first.retention_seconds, first.intensity.tolist()) == (15, [5, 1])
    assert (second.position, second.charges, len(second.mz)) == (1, (-2,), 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("scan,peptide\n1,AK\n", "no known format.*column map"),
        ('<bioml><note type="input">x</note></bioml>', "no known format.*Convert it"),
        ("BEGIN IONS\nPEPMASS=500\n100.5 1,250\nEND IONS\n", "line 3.*thousands or decimals"),
        ("BEGIN IONS\nPEPMASS=1\n1 nan\nEND IONS\n", "line 3"),
        ("BEGIN IONS\nPEPMASS=1\nBEGIN IONS\nEND IONS\n", "line 3: END IONS is missing"),
        (">a\nMK\nMK>b joined\nMK\n", "line 3"),
        ('<!DOCTYPE mzML [<!ENTITY a "b">]><mzML>&a;</mzML>', "entities"),
    ],
)
def test_errors_name_the_cause(scratch, text, message):
    with pytest.raises(InputError, match=message):
        read_bytes(scratch, text)


def test_mzidentml_details(scratch):
    (query,) = read_bytes(scratch, MZID)
    (hit,) = query.hits
    assert (query.search["engine"], query.search["run_name"]) == ("mascot", "run 1")
    assert (query.index, query.native_id, query.retention_seconds) == (4, None, 150)
    assert (hit.sequence, hit.shifts) == ("AVMK", ((3, 15.994915),))
    assert hit.proteins[0].flagged_decoy


def test_a_flagged_decoy_with_its_targets_accession_gets_its_own(scratch):
    target = '<PeptideEvidence id="t" peptide_ref="p" dBSequence_ref="d" isDecoy="false"/>'
    (query,) = read_bytes(
        scratch, MZID.replace("</SequenceCollection>", f"{target}</SequenceCollection>")
    )
    assert [protein.accession for protein in query.hits[0].proteins] == ["P1:decoy"]


def test_mzidentml_masses_without_protons_are_put_right(scratch):
    bare = MZID.replace('"232.63"', '"231.6227"').replace("232.6305", "231.6232")
    (query,), (expected,) = read_bytes(scratch, bare), read_bytes(scratch, MZID)
    assert query.precursor_mz == pytest.approx(expected.precursor_mz, abs=1e-3)
    assert query.hits[0].engine_mass == pytest.approx(expected.hits[0].engine_mass, abs=1e-3)


def test_a_declared_encoding_is_honoured(scratch):
    text = MZID.replace("UTF-8", "windows-1251").replace('"P1"', '"Белок"')
    assert read_bytes(scratch, text.encode("cp1251"))[0].hits[0].proteins[0].accession == "Белок"


def test_names():
    spellings = ["X! Tandem", "X\\!Tandem", "X! Tandem (k-score)", "xtandem"]
    assert {engine_name(name) for name in spellings} == {"xtandem"}
    assert engine_name("X! Tandem", "MSFragger-3.0") == "msfragger"
    assert engine_name("MS-GF+") == "msgfplus"
    assert run_name("C:\\data\\a.b.mzML.gz") == "a.b"
    assert scan_number_in("controllerType=0 controllerNumber=1 scan=12") == 12
    assert scan_number_in("sample=1 period=1 cycle=7 experiment=2") is None


def test_text_stays_text_in_a_spreadsheet():
    lines = list(table_lines([["=1+1", "a\tb", -1.5, None, ["x", "y"]]], "\t"))
    assert lines == ['\'=1+1\t"a\tb"\t-1.5\t\tx;y\n']
