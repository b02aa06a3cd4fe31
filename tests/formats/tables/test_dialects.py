"""Each program's own ways, on hand-made tables."""

import math

import pytest
from support.needs import real_data
from support.tables import mh, read, write

from peptarium.chemistry._masses import PROTON
from peptarium.formats._naming import engine_name, run_name, searched_run
from peptarium.methods._engine_scores import recognise_scores

CAM, OXIDATION, TMT = 57.021464, 15.994915, 229.162932
SYNOPSIS = "ScanNum | ChargeState | MH | XCorr | Reference | Peptide"


def ranking_score(found):
    names = recognise_scores(found.queries[0].search.engine, list(found.hits[0].scores))
    return names.e_value or names.main


def test_comet_pin(tmp_path):
    mass = mh("ACK", CAM)
    found = read(
        write(
            tmp_path / "x.pin",
            "SpecId | Label | ScanNr | ExpMass | CalcMass | lnExpect | Xcorr | Charge2 | "
            "Charge3 | Peptide | Proteins",
            "DefaultDirection | - | - | - | - | -1 | 1 | 0 | 0",
            ["/d/A.comet_wide_7_3_1", 1, 7, mass, mass, -2, 3.5, 0, 1, "K.ACK.R", "P1", "P2"],
            [
                "/d/A.comet_wide_7_3_2",
                -1,
                7,
                mass,
                mh("AMK", OXIDATION),
                -3,
                2,
                0,
                1,
                "-.AM[15.9949]K.-",
                "P1",
            ],
        )
    )
    (query,) = found.queries
    assert (query.search.engine, query.search.run_name, query.charge) == ("comet", "A", 3)
    assert query.precursor_mz == pytest.approx((mass + 2 * PROTON) / 3)
    assert found.peptidoforms == ["AC[Carbamidomethyl]K", "AM[Oxidation]K"]
    assert found.accessions == [["P1", "P2"], ["DECOY_P1"]]
    assert [hit.proteins[0].flagged_decoy for hit in found.hits] == [False, True]
    assert found.hits[0].scores[ranking_score(found)] == pytest.approx(math.exp(-2))
    assert found.source.rows == 2


def test_msfragger_pin_has_neutral_masses_and_the_charge_in_its_peptides(tmp_path):
    mass = mh("AAMK", OXIDATION) - PROTON
    found = read(
        write(
            tmp_path / "x.pin",
            "SpecId | Label | ScanNr | ExpMass | retentiontime | log10_evalue | hyperscore | "
            "Peptide | Proteins",
            ["A.00007.00007.2_1", 1, 7, mass, 2, -3, 20, "K.AAM[15.9949]K2.R", "P1"],
        )
    )
    (query,) = found.queries
    assert (query.search.engine, query.scan_number, query.retention_seconds) == (
        "msfragger",
        7,
        120,
    )
    assert query.precursor_mz == pytest.approx(mass / 2 + PROTON)
    assert found.peptidoforms == ["AAM[Oxidation]K"]
    assert found.hits[0].scores[ranking_score(found)] == pytest.approx(0.001)


def test_a_pin_of_unknown_features_has_no_ranking_score(tmp_path):
    rows = ["SpecId | Label | ScanNr | f1 | Peptide | Proteins", "a | 1 | 7 | 2 | K.AAK.R | P1"]
    found = read(write(tmp_path / "x.pin", *rows, "b | -1 | 7 | 3 | K.AGK.R | rev_P1"))
    assert [hit.rank for hit in found.queries[0].hits] == [1, 1]
    assert ranking_score(found) is None


def test_mokapot_output_with_excels_booleans(tmp_path):
    found = read(
        write(
            tmp_path / "A.mokapot.psms.txt",
            "SpecId | Label | ScanNr | Peptide | mokapot score | mokapot q-value | Proteins",
            'x | WAHR | 7 | K.AAK.R | 2,5 | 0,01 | "P1\tP2"',
            "y | FALSCH | 8 | K.AGK.R | -0,5 | 0,5 | decoy_P1",
        )
    )
    assert found.queries[0].search.run_name == "A"
    assert found.accessions == [["P1", "P2"], ["decoy_P1"]]
    assert [hit.proteins[0].flagged_decoy for hit in found.hits] == [False, True]
    assert [hit.scores[ranking_score(found)] for hit in found.hits] == [2.5, -0.5]


def test_pout_ids_give_the_spectrum_and_a_counter_does_not(tmp_path):
    found = read(
        write(
            tmp_path / "A.pout",
            "PSMId | score | q-value | peptide | proteinIds",
            "target_0_51_4_-1 | 3 | 0 | K.ACK.D | P1",
            "target_1_51_2_1 | 2 | 0 | K.AAK.D | P1",
            "12 | 1 | 0 | AAK | P1",
        )
    )
    named = [(q.search.run_name, q.scan_number, q.charge, q.precursor_mz) for q in found.queries]
    assert named == [("A", 51, 4, None), ("A#1", 51, 2, None), ("A", None, 0, None)]
    assert "cysteines are stored as written" in found.source.warnings[0]


def test_tide_text(tmp_path):
    mass = mh("MCK", CAM, OXIDATION, 42.010565) - PROTON
    found = read(
        write(
            tmp_path / "tide-search.txt",
            "file | scan | charge | spectrum precursor m/z | peptide mass | xcorr score | "
            "xcorr rank | sequence | modifications | protein id | target/decoy",
            [
                "/d/A.mzML",
                5,
                2,
                250.1,
                mass,
                1.5,
                0,
                "M[58.01]CK",
                "1_V_42.01_n,1_V_15.99,2_S_57.02",
                "P1(12),P2(1)",
                "target",
            ],
            [
                "/d/A.mzML",
                5,
                2,
                250.1,
                mh("GGK") - PROTON,
                2.5,
                0,
                "GGK",
                "",
                "decoy_P1(3)",
                "decoy",
            ],
        )
    )
    assert (found.format, found.queries[0].search.run_name) == ("tide_txt", "A")
    assert found.peptidoforms == ["GGK", "[Acetyl]-M[Oxidation]C[Carbamidomethyl]K"]
    assert found.accessions == [["decoy_P1"], ["P1", "P2"]]
    assert ([hit.rank for hit in found.hits], ranking_score(found)) == ([1, 2], "xcorr score")


def test_maxquant_labels_and_fixed_modifications_come_from_its_masses(tmp_path):
    def row(scan, written, sequence, state, *deltas, reverse=""):
        mass = mh(sequence, *deltas) - PROTON
        return ["A", scan, written, 2, mass, 10, state, 80, 0.01, "" if reverse else "P1", reverse]

    found = read(
        write(
            tmp_path / "msms.txt",
            "Raw file | Scan number | Modified sequence | Charge | Mass | "
            "Simple mass error [ppm] | Labeling state | Score | PEP | Proteins | Reverse",
            row(1, "_ACK_", "ACK", 0, CAM),
            row(2, "_ACK_", "ACK", 1, CAM, 8.014199),
            row(3, "_AAK_", "AAK", 1, 8.014199),
            row(4, "_AGR_", "AGR", 1, 10.008269, reverse="+"),
            row(5, "_AK(ac)R_", "AKR", 1, 42.010565, 8.014199, 10.008269),
        )
    )
    assert [sorted((at, round(mass)) for at, mass in hit.shifts) for hit in found.hits] == [
        [(2, 57)],
        [(2, 57), (3, 8)],
        [(3, 8)],
        [(3, 10)],
        [(2, 8), (2, 42), (3, 10)],
    ]
    first = found.queries[0]
    assert ("C", CAM) in first.search.fixed_modifications
    assert {site for site, _ in first.search.fixed_modifications} == {"C"}
    assert first.precursor_mz == pytest.approx((mh("ACK", CAM) + PROTON) / 2 * 1.00001, abs=1e-5)
    assert (found.accessions[3], ranking_score(found)) == (["DECOY_unnamed"], "PEP")


def test_a_label_on_the_terminus_and_lysine_is_worked_out(tmp_path):
    rows = [
        [at, 2, mh(s, TMT, TMT * s.count("K")), 3, "P", s] for at, s in enumerate(("AGK", "KSK"), 1)
    ]
    found = read(write(tmp_path / "A_syn.txt", SYNOPSIS, *rows))
    assert found.peptidoforms == ["[TMT6plex]-AGK[TMT6plex]", "[TMT6plex]-K[TMT6plex]SK[TMT6plex]"]


def test_symbols_come_from_the_tables_own_summary_or_else_its_masses(tmp_path):
    table = write(
        tmp_path / "A_syn.txt",
        SYNOPSIS,
        [1, 2, mh("ACM", CAM, OXIDATION), 3, "P", "K.ACM*.R"],
        [2, 2, mh("ACK", CAM), 3, "P", "K.ACK.R"],
        [3, 2, mh("ASK", 123.4567), 3, "P", "K.AS#K.R"],
    )
    summary = [
        "Modification_Symbol | Modification_Mass | Target_Residues | Modification_Type",
        *("* | 15.994915 | M | D", "# | 123.4567 | S | D", "- | 57.021464 | C | S"),
    ]
    known = ["AC[Carbamidomethyl]M[Oxidation]", "AC[Carbamidomethyl]K"]
    found = read(table, write(tmp_path / "A_syn_ModSummary.txt", *summary))
    assert (found.peptidoforms, found.source.warnings) == ([*known, "AS[+123.4567]K"], [])
    # One peptide is too few to bear out an unusual mass.
    found = read(table, write(tmp_path / "B_syn_ModSummary.txt", *summary))
    assert (found.peptidoforms, found.source.dropped.total()) == (known, 1)
    assert "* is +15.9949" in found.source.warnings[0]


def test_a_synopsis_without_headings(tmp_path):
    row = [
        1,
        17,
        1,
        2,
        mh("AAGGK"),
        3.5,
        0,
        900,
        "P1",
        0,
        "K.AAGGK.T",
        0.5,
        4,
        2,
        -0.5,
        1,
        1,
        10,
        2,
    ]
    (query,) = read(write(tmp_path / "A_syn.txt", row)).queries
    assert (query.scan_number, query.hits[0].rank, query.hits[0].scores["RankSp"]) == (17, 2, 4)
    assert query.precursor_mz == pytest.approx((mh("AAGGK") + 0.5 + PROTON) / 2)


def test_comets_text_and_pin_give_the_hits_of_its_pepxml():
    def hits(ending):
        found = read(real_data(f"runs/ecoli/Ecoli_MS2_small.comet_narrow.{ending}.gz"))
        queries = [query for query in found.queries if query.hits]
        masses = [hit.engine_mass for hit in found.hits] + [q.precursor_mz for q in queries]
        searches = {(query.search.engine, query.search.run_name) for query in queries}
        return searches, found.peptidoforms, masses

    searches, peptidoforms, masses = hits("pep.xml")
    assert len(peptidoforms) > 500
    for ending in ("txt", "pin"):
        assert hits(ending) == (searches, peptidoforms, pytest.approx(masses, abs=1e-4))


@pytest.mark.parametrize(
    "name",
    ["A.sqt.bz2", "A_dta.txt", "A_msgfplus_syn.txt.gz", "A_xt.txt", "d\\A.idXML.xz", "A.mzTab.zip"],
)
def test_endings_are_no_part_of_a_run_name(name):
    assert run_name(name) == "A"


def test_names_of_runs_and_engines():
    assert searched_run("A.comet_narrow.decoy.pin") == "A"
    assert searched_run("A_comet_2.tsv") == "A_comet_2"
    spellings = ["Crux", "tide-search", "PeptideShaker", "PEAKS Studio", "MaxQuant", "ProLuCID"]
    assert list(map(engine_name, spellings)) == [
        *("tide", "tide", "peptideshaker", "peaks", "andromeda", "prolucid")
    ]


@pytest.mark.parametrize(
    ("engine", "names", "expected"),
    [
        ("msgfplus", ["lnSpecEValue", "RawScore", "expect"], ("expect", "RawScore")),
        ("msfragger", ["delta_hyperscore", "log10_evalue", "hyperscore"], (None, "hyperscore")),
        ("sage", ["hyperscore", "sage_discriminant_score"], (None, "sage_discriminant_score")),
        ("omssa", ["OMSSA_score", "q-value"], ("OMSSA_score", None)),
        ("omssa", ["PSM-level combined FDRScore"], ("PSM-level combined FDRScore", None)),
        ("consensus", ["X!Tandem:expect", "Peptarium:Sumscore"], (None, "Peptarium:Sumscore")),
        ("unknown", ["score"], (None, None)),
        ("unknown", ["main score (lower is better)"], ("main score (lower is better)", None)),
        ("comet", ["expect", "fit (higher is better)"], (None, "fit (higher is better)")),
    ],
)
def test_the_ranking_score_of_each_engine(engine, names, expected):
    assert recognise_scores(engine, names)[:2] == expected
