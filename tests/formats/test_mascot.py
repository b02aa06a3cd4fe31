import pytest
from support.result_files import BOUNDARY, forms_of, mascot, queries_of, source_of

from peptarium._errors import InputError
from peptarium.formats._records import Protein
from peptarium.formats.results._mascot import FORMAT, expect_value


def hit(peptide, mass, codes, score=30, key="q1_p1"):
    return f'{key}=0,{mass},0.1,3,{peptide},9,{codes},{score},000,0,0;"P1":0:1:4:1'


def test_spectra_come_in_the_peak_lists_order(tmp_path):
    first, second = FORMAT.read_spectra(source_of(tmp_path, mascot()))
    assert (first.position, first.title, first.scan_number) == (0, "µm", 5)
    assert (first.precursor_mz, first.charges) == (400.25, (3,))
    assert (first.mz.tolist(), first.intensity.tolist()) == ([90, 150.5], [1, 3])
    assert (second.position, second.title, second.scan_number) == (1, "a+b µ.7.7.2", 7)
    assert (second.mz.tolist(), second.retention_seconds) == ([100, 200], 15)


@pytest.mark.parametrize(
    ("indices", "expected"), [(("9", "4"), [9, 4]), (("4", "4"), [0, 1]), (("", ""), [0, 1])]
)
def test_untitled_queries_have_their_spectras_positions(tmp_path, indices, expected):
    source = source_of(tmp_path, mascot(query1=f"index={indices[0]}", query2=f"index={indices[1]}"))
    positions = {s.precursor_mz: s.position for s in FORMAT.read_spectra(source)}
    queries = queries_of(source)
    assert [q.index for q in queries] == [positions[q.precursor_mz] for q in queries] == expected


def test_hits_and_settings(tmp_path):
    found, empty = queries = queries_of(source_of(tmp_path, mascot(), "F01.dat"))
    assert forms_of(queries) == ["[Acetyl]-AC[Carbamidomethyl]M[Oxidation]K"]
    assert found.hits[0].scores == pytest.approx({"ionscore": 30, "expect": 0.1})
    assert found.hits[0].proteins == (Protein("P1", 'First, "quoted" protein'), Protein("P 2"))
    assert (found.title, found.charge, empty.charge, empty.hits) == ("a+b µ.7.7.2", 2, 3, [])
    search = found.search
    assert (search.run_name, search.database_name) == ("F01", "yeast.fasta")
    assert (str(search.precursor_tolerance), str(search.fragment_tolerance)) == ("10ppm", "0.5Da")
    assert search.fixed_modifications == [("C", 57.021464)]
    assert "LICENSE" not in search.parameters


def test_expect_is_significant_at_the_identity_threshold():
    assert expect_value(40, 10_000) == pytest.approx(0.05)
    assert expect_value(13.0103, 1) == pytest.approx(0.05, rel=1e-4)


@pytest.mark.parametrize(
    ("masses", "peptides", "expected"),
    [
        ("X=111", hit("AXBK", 478.2540, "000000") + "\nq1_p1_subst=2,X,F,3,B,N", "AFNK"),
        (
            "K=272.197026\nN_term=145.109888",
            hit("AGK", 562.3682, "00000"),
            "[iTRAQ4plex]-AGK[iTRAQ4plex]",
        ),
        (
            "FixedMod1=42.010565,Acetyl (Protein N-term)",
            f"{hit('AGK', 316.1747, '00000')}\nq1_p1_terms=-,A\n"
            f"{hit('AGK', 274.1641, '00000', key='q1_p2')}\nq1_p2_terms=K,-",
            "[Acetyl]-AGK AGK",
        ),
        (
            "C=160.030649\ndelta1=71.037114,Propionamide (C)",
            hit("ACK", 391.1889, "00100"),
            "AC[Propionamide]K",
        ),
        (
            "C=160.030649\ndelta1=-17.026549,Pyro-carbamidomethyl (N-term C)",
            hit("CAK", 360.1467, "10000"),
            "C[Ammonia-loss][Carbamidomethyl]AK",
        ),
        (
            "delta1=15.994915,Oxidation (M)\ndelta2=42.010565,Acetyl (N-term)",
            hit("MAK", 406.1886, "01000") + "\nq1_p1_summed_mods=20000",
            "[Acetyl]-M[Oxidation]AK",
        ),
        (
            "FixedMod1=57.021464,Ours (IAA)\nFixedModResidues1=C",
            hit("ACK", 377.1733, "00000"),
            "AC[Carbamidomethyl]K",
        ),
    ],
    ids=[
        "substituted",
        "version 2.0",
        "protein terminus",
        "replaces",
        "adds",
        "summed",
        "own name",
    ],
)
def test_modifications(tmp_path, masses, peptides, expected):
    source = source_of(tmp_path, mascot(masses=masses, peptides=peptides))
    assert forms_of(queries_of(source)) == expected.split()


def test_average_masses_become_monoisotopic(tmp_path):
    text = mascot(
        parameters="MASS=Average",
        masses="A=71.0779\nC=160.1942\ndelta1=79.9799,Phospho (ST)",
        peptides=hit("SCK", 473.44, "01000"),
    )
    queries = queries_of(source_of(tmp_path, text))
    assert forms_of(queries) == ["S[Phospho]C[Carbamidomethyl]K"]
    assert queries[0].search.average_masses


def test_metabolic_labels_count_each_residues_atoms(tmp_path):
    quantitation = (
        '<component name="light"><isotope/></component>\n<component name="heavy">\n'
        "<isotope><old>N</old><new>15N</new></isotope></component>"
    )
    peptides = hit("AGK", 278.1522, "00000") + "\nq1_p1_comp=heavy"
    queries = queries_of(source_of(tmp_path, mascot(quantitation=quantitation, peptides=peptides)))
    deltas = [shift.delta_mass for shift in queries[0].hits[0].shifts]
    assert deltas == pytest.approx([0.997035, 0.997035, 1.99407], abs=1e-5)
    assert "?" not in forms_of(queries)[0]


def test_decoys_stand_beside_targets_and_error_tolerant_hits_are_counted(tmp_path):
    decoys = [hit("AGK", 274.1641, "00000", 40, key) for key in ("q1_p1", "q2_p1")]
    text = mascot(
        decoy_summary="qexp1=300.5,2+\nqmatch1=4000\nqexp2=400.25,2+\nqmatch2=50",
        decoy_peptides="\n".join(decoys),
        et_peptides=hit("AGK", 288.18, "000X0") + "\nq1_p1_et_mods=14.01565,0,Methyl (K)",
    )
    first, second, other_charge = queries_of(source := source_of(tmp_path, text))
    target, decoy = first.hits
    assert (target.rank, decoy.rank, decoy.scores["expect"]) == (1, 1, pytest.approx(0.02))
    assert decoy.proteins == (Protein("DECOY_P1", flagged_decoy=True),)
    assert (second.charge, second.hits) == (3, [])
    assert (other_charge.charge, other_charge.index, other_charge.continues_entry) == (2, 0, True)
    assert source.side_hits == {"decoy_section_psms": 2, "error_tolerant_psms": 1}
    assert source.dropped.total() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mascot().removesuffix(f"{BOUNDARY}--\n"), "ends before its last section"),
        (mascot(peptides=hit("AGK", 274, "00700")), "does not list modification '7'"),
        (mascot(peptides=hit("AGK", 274, "000")), "do not fit AGK"),
        (mascot(peptides=hit("AGK", 274, "00000", key="q3_p1")), "query 3 has hits, but"),
        (mascot(summary=None), "summary section is missing"),
    ],
    ids=["cut", "unknown code", "short codes", "unknown query", "no summary"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        queries_of(source_of(tmp_path, text))


def test_a_mass_fingerprint_is_refused(tmp_path):
    with pytest.raises(InputError, match="peptide mass fingerprint"):
        list(FORMAT.read_spectra(source_of(tmp_path, mascot(query1=None, query2=None))))
