"""Hand-made tables in the ways of versions for which there is no real file among the test data."""

import math

import pytest
from support.tables import mh, read, write

from peptarium.chemistry._masses import PROTON
from peptarium.methods._engine_scores import recognise_scores

PHOSPHO, LACTYL = 79.966331, 72.021129


def maxquant(tmp_path, *peptides):
    """Each is the peptide as written, its sequence and its deltas."""
    rows = [
        ["run", scan, written, 2, mh(*parts) - PROTON, 50, "P1"]
        for scan, (written, *parts) in enumerate(peptides, 1)
    ]
    headings = "Raw file | Scan number | Modified sequence | Charge | Mass | Score | Proteins"
    return read(write(tmp_path / "msms.txt", headings, *rows))


def test_maxquants_small_p_is_a_phosphate_and_no_proline(tmp_path):
    found = maxquant(
        tmp_path,
        ("_AApSPK_", "AASPK", PHOSPHO),
        ("_(ac)pSpTM(ox)pY_", "STMY", 42.010565, 15.994915, 3 * PHOSPHO),
        ("_AS(Phospho (STY))K_(Amidated (C-term))", "ASK", PHOSPHO, -0.984016),
    )
    assert found.peptidoforms == [
        "AAS[Phospho]PK",
        "[Acetyl]-S[Phospho]T[Phospho]M[Oxidation]Y[Phospho]",
        "AS[Phospho]K-[Amidated]",
    ]


def test_a_name_of_the_users_own_gets_the_mass_that_its_peptides_show(tmp_path):
    usual = [(f"_{'A' * n}M(Oxidation (M))K_", f"{'A' * n}MK", 15.994915) for n in range(1, 50)]
    own = [(f"_{first}K(My lactyl (K))K_", f"{first}KK", LACTYL) for first in "ADE"]
    found = maxquant(tmp_path, *usual, *own)
    assert found.peptidoforms[-3:] == [f"{first}K[+72.0211]K" for first in "ADE"]
    assert "My lactyl (K) is +72.0211" in found.source.warnings[0]


def test_a_name_that_too_few_peptides_bear_out_is_left_out(tmp_path):
    found = maxquant(tmp_path, ("_AK_", "AK"), ("_AK(My lactyl (K))K_", "AKK", LACTYL))
    assert (found.peptidoforms, found.source.dropped) == (["AK"], {"unknown modification": 1})


def test_small_letters_without_a_list_of_modifications_do_not_pass_for_unmodified(tmp_path):
    found = maxquant(tmp_path, ("_AK_", "AK"), ("_AsK_", "ASK", PHOSPHO))
    assert found.peptidoforms == ["AK"]
    assert "small letters" in found.source.warnings[0]


def test_msgf2pin_without_a_spectral_e_value(tmp_path):
    found = read(
        write(
            tmp_path / "x.pin",
            "SpecId | Label | ScanNr | RawScore | lnEValue | Charge2 | Peptide | Proteins",
            "run_SII_5_1_77_2_1 | 1 | 77 | 50 | 9.2 | 1 | K.AM[UNIMOD:35]K.R | P1",
        )
    )
    assert found.queries[0].search.engine == "msgfplus"
    assert found.hits[0].scores["expect"] == pytest.approx(math.exp(-9.2))


def test_percolator_passes_on_sages_list_of_proteins(tmp_path):
    found = read(
        write(
            tmp_path / "x.pout",
            "PSMId | score | q-value | peptide | proteinIds",
            "1 | 3 | 0.01 | AMK | rev_P1;P2",
            "2 | 3 | 0.01 | ADK | P3 Full=Actin; Short=ACT | P4",
        )
    )
    assert found.accessions == [["rev_P1", "P2"], ["P3", "P4"]]


def test_mokapot_after_pepxml(tmp_path):
    found = read(
        write(
            tmp_path / "mokapot.psms.txt",
            "ms_data_file | scan | charge | peptide | mokapot score | mokapot q-value | proteins",
            "run.mzML | 5 | 2 | AMK | 3 | 0.01 | P1",
        )
    )
    (query,) = found.queries
    assert (query.search.run_name, query.scan_number, query.charge) == ("run", 5, 2)


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ("TMT 6-plex on n-term peptide:1 ,TMT 6-plex on K:3", "[TMT6plex]-KSK[TMT6plex]"),
        ("acetylation of protein n-term:1", "[Acetyl]-KSK"),
        ("acetylation of K:1", "K[Acetyl]SK"),
        ("amidation of peptide c-term:3", "KSK-[Amidated]"),
        ("heavy lysine - 13C6 15N2:3", "KSK[+8.0142]"),
        ("phosphorylation with neutral loss on S:2", "KS[Phospho]K"),
    ],
)
def test_omssas_names(tmp_path, listed, expected):
    headings = "Spectrum number | Filename/id | Peptide | E-value | Defline | Mods"
    path = write(tmp_path / "x.csv", headings, [0, "title", "KSK", 0.1, "P1", listed])
    assert read(path).peptidoforms == [expected]


def test_tides_static_modification_of_nothing_is_none(tmp_path):
    found = read(
        write(
            tmp_path / "tide-search.target.txt",
            "scan | spectrum precursor m/z | xcorr score | sequence | modifications",
            "5 | 400.2 | 1.5 | ACN[0.98]K | 1_S_229.16_n,2_S_0.00,3_V_0.98",
        )
    )
    assert found.peptidoforms == ["[TMT6plex]-ACN[Deamidated]K"]
    assert all(site != "C" for site, _ in found.queries[0].search.fixed_modifications)


def test_a_label_rounded_to_three_decimals_is_the_peptidoform_that_other_engines_give(tmp_path):
    found = read(
        write(
            tmp_path / "x.tsv",
            "#SpecFile | ScanNum | Peptide | MSGFScore | SpecEValue",
            "a.mzML | 1 | K.AK+114.043AK+8.014.R | 50 | 1e-9",
            "a.mzML | 2 | K.AK+8.016.R | 50 | 1e-9",
        )
    )
    assert found.peptidoforms == ["AK[+114.0429]AK[+8.0142]", "AK[+8.0160]"]


@pytest.mark.parametrize(
    ("engine", "names", "expected"),
    [
        # Each engine's own score is missing from the hits of the other.
        ("consensus", ["X!Tandem:expect", "Scaffold:Peptide Probability"], (None, 1)),
        ("xtandem", ["X!Tandem:expect", "Scaffold:Peptide Probability"], (0, None)),
        ("byonic", ["Byonic:Delta Score", "Byonic:Score"], (None, 1)),
        ("proteinpilot", ["Paragon:confidence"], (None, 0)),
        ("unknown", ["retention time", "PSM-level q-value"], (1, None)),
    ],
)
def test_the_score_of_last_resort(engine, names, expected):
    found = recognise_scores(engine, names)
    assert (found.e_value, found.main) == tuple(at if at is None else names[at] for at in expected)


def test_evidence_without_a_mass_error_has_the_isolated_mz(tmp_path):
    mass = mh("AMK") - PROTON
    found = read(
        write(
            tmp_path / "evidence.txt",
            "Raw file | MS/MS scan number | Modified sequence | Charge | Mass | MS/MS m/z | "
            "Mass error [ppm] | Score",
            ["run", 1, "_AMK_", 2, mass, 175.6, "NaN", 50],
            ["run", 2, "_AMK_", 2, mass, 175.6, 0, 50],
        )
    )
    assert [q.precursor_mz for q in found.queries] == pytest.approx([175.6, mass / 2 + PROTON])
