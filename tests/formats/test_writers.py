"""What the writers write, pyteomics and our own readers read back to the same values."""

import csv
import io
import math
from datetime import UTC, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import exports

from peptarium.chemistry._peptidoform import MassShift, Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.formats.writing import _vocabulary
from peptarium.formats.writing._excel import Sheet, write_workbook
from peptarium.formats.writing._mzidentml import write_mzidentml
from peptarium.formats.writing._mztab import write_mztab
from peptarium.formats.writing._pin import write_pin
from peptarium.formats.writing._report import (
    Enzyme,
    Protocol,
    PsmKey,
    Report,
    ReportedGroup,
    ReportedPeptide,
    ReportedProtein,
    ReportedPsm,
    Run,
    SiteModification,
)

ODD = "abXY019|:;,.=+%#&<>\"'[]()\\/_-éβ蛋"
WORDS = st.text(ODD, max_size=12).map(lambda text: f"x{text}")
TITLES = st.lists(WORDS, min_size=1, max_size=3).map(" ".join)
DELTAS = st.sampled_from([15.9949, 42.0106, 79.9663, 229.1629, -17.0265, -0.984, 8.0142, 123.4567])
RATES = st.floats(1e-12, 1)
PROTOCOL = Protocol(
    "comet",
    "2024, rev. 1",
    "db.fasta",
    Tolerance(10, "ppm"),
    Tolerance(0.5, "Da"),
    False,
    Enzyme("trypsin", 2),
    variable=(SiteModification("N-term", 42.010565, "Acetyl"), SiteModification("K", 1.5, "+1.5")),
    score_names=("xcorr", "expect", "odd, score"),
)
RUN = Run("run 1", [PROTOCOL], "run_1.mgf")


@st.composite
def peptidoforms(draw):
    sequence = draw(st.text("ACDEFGHIKLMNPQRSTVWYUO", min_size=2, max_size=12))
    # Few sites, so that the termini are common, and so are two groups on one.
    sites = st.sampled_from([0, 1, 2, len(sequence), len(sequence) + 1])
    shifts = st.lists(st.builds(MassShift, sites, DELTAS), max_size=4, unique=True)
    return Peptidoform.from_shifts(sequence, draw(shifts))


def report_of(psms):
    peptides = {
        p.form: ReportedPeptide(
            p.number,
            p.form,
            p.number,
            p.q_value,
            p.passes,
            p.proteins,
            [PsmKey(p.number, RUN.name, p.passes)],
        )
        for p in psms
    }
    proteins = {
        name: ReportedProtein(f"About {name}", f"MK{p.form.sequence}*A", "db.fasta", p.is_decoy)
        for p in psms
        for name in p.proteins
    }
    groups = [
        ReportedGroup(p.number, 1, p.proteins, [], [peptides[p.form]], p.score, p.q_value, p.passes)
        for p in psms
    ]
    when = datetime(2024, 1, 1, tzinfo=UTC)
    about = ("analysis_1", "<A> & \x01\tB", "Made up.", when, "1.0", False, "Peptarium:score")
    return Report(
        *about, 0.01, None, [RUN], ["db.fasta"], proteins, peptides, groups, lambda _: psms
    )


@st.composite
def psm_lists(draw):
    forms = draw(st.lists(peptidoforms(), min_size=1, max_size=4, unique=True))
    return [
        ReportedPsm(
            number=at + 1,
            spectrum_id=f"index={at}",
            form=form,
            charge=draw(st.integers(1, 6)),
            precursor_mz=draw(st.floats(200, 2000)),
            score=draw(st.floats(-10, 300)),
            q_value=draw(RATES),
            passes=not is_decoy,
            is_decoy=is_decoy,
            proteins=[
                f"{'DECOY_' * is_decoy}{name}{at}"
                for name in draw(st.lists(WORDS, min_size=1, max_size=3, unique=True))
            ],
            scores={"comet": {name: draw(RATES) for name in PROTOCOL.score_names}},
            title=draw(TITLES),
            scan_number=10 + at,
            retention_seconds=draw(st.floats(1, 1e4)),
        )
        for at, form in enumerate(forms)
        for is_decoy in [draw(st.booleans())]
    ]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")

    def write(name, writer, *arguments):
        with (folder / name).open("wb") as file:
            writer(file, *arguments)
        return folder / name

    return write


def assert_same_hits(path, psms):
    queries = exports.own_queries(path)
    assert len(queries) == len(psms)
    for query, psm in zip(queries, psms, strict=True):
        (hit,) = query.hits
        assert Peptidoform.from_shifts(hit.sequence, hit.shifts) == psm.form
        assert query.charge == psm.charge
        assert query.precursor_mz == pytest.approx(psm.precursor_mz, abs=1e-8)
        assert hit.engine_mass == pytest.approx(psm.form.mass, abs=1e-8)
        assert [(p.accession, p.flagged_decoy) for p in hit.proteins] == [
            (accession, psm.is_decoy) for accession in psm.proteins
        ]
    return queries


@settings(max_examples=25)
@given(psm_lists())
def test_mzidentml_round_trip(written, psms):
    path = written("a.mzid", write_mzidentml, report_of(psms))
    exports.valid_mzidentml(path)
    for item, psm in zip(exports.mzid_items(path), psms, strict=True):
        assert (item["spectrumID"], item["spectrum title"]) == (psm.spectrum_id, psm.title)
        assert (item["PeptideSequence"], item["passThreshold"]) == (psm.form.sequence, psm.passes)
        assert [
            (m["location"], m["monoisotopicMassDelta"]) for m in item.get("Modification", [])
        ] == [(m.position, m.delta_mass) for m in psm.form.modifications]
        assert item["PSM-level q-value"] == psm.q_value
        assert item["Comet:expectation value"] == psm.scores["comet"]["expect"]
        assert {e["accession"] for e in item["PeptideEvidenceRef"]} == set(psm.proteins)
    for query, psm in zip(assert_same_hits(path, psms), psms, strict=True):
        assert (query.index, query.title) == (psm.number - 1, psm.title)
        assert (query.scan_number, query.retention_seconds) == (
            psm.scan_number,
            psm.retention_seconds,
        )
        assert query.hits[0].scores["Comet:odd, score"] == psm.scores["comet"]["odd, score"]
        assert (query.search.engine, query.search.engine_version) == ("comet", PROTOCOL.version)
        assert query.search.precursor_tolerance == PROTOCOL.precursor_tolerance


@settings(max_examples=25)
@given(psm_lists())
def test_mztab_round_trip(written, psms):
    path = written("a.mzTab", write_mztab, report_of(psms), False)
    metadata, proteins, rows = exports.mztab_tables(path)
    assert metadata["title"] == "<A> &   B"
    assert metadata["psm_search_engine_score[3]"] == "Comet:xcorr"
    assert [(p["accession"], p["best_search_engine_score[1]"]) for p in proteins] == [
        (psm.proteins[0], psm.q_value) for psm in psms
    ]
    # pyteomics takes the peptides INF and NAN for numbers.
    assert [
        (str(r["sequence"]).upper(), r["accession"], r["spectra_ref"], r["search_engine_score[1]"])
        for r in rows
    ] == [
        (psm.form.sequence, accession, f"ms_run[1]:{psm.spectrum_id}", psm.q_value)
        for psm in psms
        for accession in psm.proteins
    ]
    for query, psm in zip(assert_same_hits(path, psms), psms, strict=True):
        assert (query.index, query.retention_seconds) == (psm.number - 1, psm.retention_seconds)
        assert query.hits[0].scores["Comet:xcorr"] == psm.scores["comet"]["xcorr"]


@settings(max_examples=25)
@given(psm_lists())
def test_pin_round_trip(written, psms):
    path = written("a.pin", write_pin, [RUN], lambda _: psms, 6, 20)
    for query, psm in zip(assert_same_hits(path, psms), psms, strict=True):
        assert query.scan_number == psm.scan_number
        assert query.hits[0].scores["xcorr"] == psm.scores["comet"]["xcorr"]


def test_pin_numbers_each_spectrum_once_and_has_no_feature_that_knows_the_label():
    leaks = ["MS-GF:QValue", "spectrum_q", "posterior_error", "PEP", "percolator score", "isDecoy"]
    leaks += ["sage_discriminant_score", "peptideprophet_probability", "Peptarium:Sumscore"]
    scores = {"hyperscore": 7.0, "MS-GF:SpecEValue": math.exp(-9)} | dict.fromkeys(leaks, 0.5)
    runs = [Run(name, [Protocol("sage", score_names=tuple(scores))], None) for name in "ab"]
    psms = [
        ReportedPsm(
            1,
            "",
            Peptidoform("PEPK"),
            2,
            235.6,
            3,
            0.1,
            True,
            False,
            ["P"],
            {"sage": scores},
            None,
            scan,
        )
        for scan in (5, None)
    ]
    file = io.BytesIO()
    assert write_pin(file, runs, lambda _: psms, 2, 5) == 4
    rows = list(csv.DictReader(io.StringIO(file.getvalue().decode()), delimiter="\t"))
    assert [(row["SpecId"], row["ScanNr"]) for row in rows] == [
        ("a_5_2_1", "5"),
        ("a_6_2_1", "6"),
        ("b_scan=5_2_1", "7"),
        ("b_8_2_1", "8"),
    ]
    assert list(rows[0].items())[10:-2] == [("hyperscore", "7.0"), ("lnSpecEValue", "-9.0")]


def test_every_term_is_in_the_vocabulary_and_not_obsolete():
    for name, number in _vocabulary.ACCESSIONS.items():
        known = exports.vocabulary()[f"MS:{number}"]
        assert known.name.replace("\\", "") == name
        assert not known.get("is_obsolete")


@pytest.mark.parametrize(
    ("engine", "name", "accession"),
    [
        ("comet", "expect", "MS:1002257"),
        ("sequest", "xcorr", "MS:1001155"),
        ("xtandem", "expect", "MS:1001330"),
        ("xtandem", "X\\!Tandem:hyperscore", "MS:1001331"),
        ("mascot", "ionscore", "MS:1001171"),
        ("msgfplus", "EValue", "MS:1002053"),
        ("omssa", "E-value", "MS:1001328"),
        ("msfragger", "hyperscore", ""),
    ],
)
def test_a_score_gets_only_its_own_engines_term(engine, name, accession):
    assert _vocabulary.score_term(engine, name).accession == accession


def workbook_of(rows, **options):
    file = io.BytesIO()
    written = write_workbook(file, [Sheet("PSMs", ["a"], ([cell] for cell in rows))], **options)
    return written, {
        s.title: [cell for (cell,) in s.rows][1:] for s in openpyxl.load_workbook(file)
    }


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers():
    texts = ["=1+1", "SEPT2", "1E5", "007", "{=A1}", "http://a.b", "<r>&</r>", " é<&> ", "#N/A"]
    _, sheets = workbook_of([*texts, 3, 1.25e-300, math.inf, ["a", "b"]])
    assert [(cell.value, cell.data_type) for cell in sheets["PSMs"]] == [
        *((text, "s") for text in texts),
        *[(3, "n"), (1.25e-300, "n"), ("inf", "s"), ("a;b", "s")],
    ]


def test_a_workbook_keeps_to_excels_limits():
    written, sheets = workbook_of([1, 2, 3, 4, "x" * 40_000], most_rows=3)
    assert written == ({"PSMs": 5}, 1)
    *full, (long,) = ([cell.value for cell in cells] for cells in sheets.values())
    assert (list(sheets), full) == (["PSMs", "PSMs 2", "PSMs 3"], [[1, 2], [3, 4]])
    assert len(long) == 32_767
    assert long.endswith("x [cut to fit the cell]")
