import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass, proforma

from peptarium.chemistry._fragments import fragment_ions
from peptarium.chemistry._masses import PROTON
from peptarium.chemistry._peptidoform import FixedModification, MassShift, Peptidoform, with_fixed
from peptarium.chemistry._sequences import covered_positions, is_tryptic_in
from peptarium.chemistry._tolerance import Tolerance

sequences = st.text("ACDEFGHIKLMNPQRSTVWYUO", min_size=2, max_size=30)


def form(sequence, *shifts):
    return Peptidoform.from_shifts(sequence, [MassShift(*shift) for shift in shifts])


@pytest.mark.parametrize(
    ("sequence", "shifts", "expected"),
    [
        ("AMCK", [(3, 57.0215), (2, 15.9949)], "AM[Oxidation]C[Carbamidomethyl]K"),
        ("AMCK", [(2, 15.995), (3, 57.021)], "AM[Oxidation]C[Carbamidomethyl]K"),
        ("ITK", [(1, 42.01057)], "[Acetyl]-ITK"),
        ("KAK", [(1, 229.1629), (1, 229.1629)], "[TMT6plex]-K[TMT6plex]AK"),
        ("QAK", [(0, -17.0265)], "Q[Gln->pyro-Glu]AK"),
        ("AAK", [(3, 14.01565)], "AAK[Methyl]"),
        ("HAK", [(1, 57.0215)], "H[+57.0215]AK"),
        ("AQK", [(2, -17.0265)], "AQ[-17.0265]K"),
        ("ASK", [(2, 79.9663)], "AS[Phospho]K"),
        ("ASK", [(2, 79.9568)], "AS[Sulfo]K"),
        ("AGK", [(2, 123.45678)], "AG[+123.4568]K"),
        ("AGK", [(4, -0.984)], "AGK-[Amidated]"),
        ("AGK", [(0, 0.0001), (4, 0.0004)], "AGK"),
    ],
)
def test_modifications_become_one_proforma_string(sequence, shifts, expected):
    assert form(sequence, *shifts).proforma == expected


@given(sequences, st.data())
def test_pyteomics_reads_the_same_mass_from_the_proforma(sequence, data):
    # Above the heaviest common Unimod entry, so that pyteomics needs no vocabulary.
    shifts = st.tuples(st.integers(0, len(sequence) + 1), st.floats(5000, 6000))
    ours = form(sequence, *data.draw(st.lists(shifts, max_size=3)))
    assert proforma.ProForma.parse(ours.proforma).mass == pytest.approx(ours.mass, abs=1e-6)


def test_an_ambiguous_residue_has_no_mass():
    assert form("AXK").mass is None


def test_fixed_modifications_fill_only_bare_sites():
    fixed = [FixedModification("C", 57.021464), FixedModification("N-term", 144.102063)]
    shifts = with_fixed("CACK", [MassShift(3, 58.005479)], fixed)
    assert form("CACK", *shifts).proforma == "[iTRAQ4plex]-C[Carbamidomethyl]AC[Carboxymethyl]K"


@given(sequences)
def test_fragments_match_pyteomics(sequence):
    ions = fragment_ions(form(sequence), 2)
    assert len(ions) == 4 * (len(sequence) - 1)
    for ion in ions:
        part = sequence[: ion.number] if ion.series == "b" else sequence[-ion.number :]
        expected = mass.fast_mass(part, ion_type=ion.series, charge=ion.charge)
        assert ion.mz == pytest.approx(expected, abs=1e-5)


def test_a_terminal_group_shifts_only_its_own_series():
    plain, acetylated = (fragment_ions(form("AGK", *s), 1) for s in ([], [(0, 42.010565)]))
    shifts = [(a.series, round(a.mz - p.mz)) for p, a in zip(plain, acetylated, strict=True)]
    assert shifts == [("b", 42), ("b", 42), ("y", 0), ("y", 0)]
    assert plain[0].mz == pytest.approx(71.03711 + PROTON, abs=1e-4)


def test_coverage_finds_every_occurrence_with_i_as_l():
    assert sorted(covered_positions("LK", "AIKGLK")) == [1, 2, 4, 5]


@pytest.mark.parametrize(
    ("protein", "expected"),
    [("GRVAITLKG", True), ("MVALTLK", True), ("GSVAITLKG", False), ("GSVAITLKVAITLK", True)],
)
def test_tryptic_occurrences(protein, expected):
    assert is_tryptic_in("VAITLK", protein) is expected


def test_tolerances_need_their_unit():
    assert Tolerance.parse("10 PPM").daltons_at(1000) == pytest.approx(0.01)
    assert str(Tolerance.parse("0.6Daltons")) == "0.6Da"
    with pytest.raises(ValueError, match="with its unit"):
        Tolerance.parse("0.6")
