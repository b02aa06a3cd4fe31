import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium._errors import InputError
from peptarium.formats._peptide_list import plain_sequence, read_list
from peptarium.workflows.finding._precursor import MASS, MZ, Precursor
from peptarium.workflows.finding._question import Question

TWO = ["LVNELTEFAK", "AEFVEVTK"]


@pytest.mark.parametrize(
    "written",
    [
        "mceptidek",
        "K.MCEPTIDEK.A",
        "[R].mCEPTIDEK.[-]",
        "_M(Oxidation (M))CEPTIDEK_",
        "_MC[Carbamidomethyl (C)]EPTIDEK_.2",
        "[Acetyl]-M[UNIMOD:35]CEPTIDEK/2",
        "n[43]M*C[160]EPTIDEK",
        "M+15.995CEPTIDEK",
        "MCEPTIDEK 2+",
        "MCEPTIDEK++",
        "MCEPTIDEK+2",
        "MC(UniMod:4)EPTIDEK3",
        '"MCEPTIDEK"',
        "NH2-MCEPTIDEK-COOH",
        "Ac-MCEPTIDEK-NH2",
    ],
)
def test_a_peptide_as_people_write_it(written):
    assert plain_sequence(written) == "MCEPTIDEK"


@pytest.mark.parametrize("written", ["", "P02769", "KRT1", "two words", "why?", "sp|A|B", "ÄÖ"])
def test_what_is_no_peptide(written):
    assert plain_sequence(written) is None


@pytest.mark.parametrize(
    "text",
    [
        "LVNELTEFAK\r\n\r\nAEFVEVTK\r\n",
        "LVNELTEFAK, AEFVEVTK,",
        "LVNELTEFAK\u00a0AEFVEVTK",
        "\ufeffPeptide\nLVNELTEFAK\nAEFVEVTK",
        '# exported\nProtein;"Sequence";Score\n"A;B";LVNELTEFAK;1,5\nC;"AEFVEVTK";2\n;;\n',
        "Report\nDetails,Values\nProtein,Sequence\nA,LVNELTEFAK\nB,AEFVEVTK",
        "Modified sequence\tSequence\n_X_\tLVNELTEFAK\n_Y_\tAEFVEVTK\n",
    ],
)
def test_a_list_as_people_paste_it(text):
    assert read_list(text).entries == TWO


@pytest.mark.parametrize("text", ["AEFVEVTK\nPEPTIDE\nYLYEIAR", "AEFVEVTK,PEPTIDE\nYLYEIAR"])
def test_peptide_among_peptides_is_no_heading(text):
    assert read_list(text).entries == ["AEFVEVTK", "PEPTIDE", "YLYEIAR"]


def test_a_list_keeps_brackets_charges_and_unreadable_entries_whole():
    entries = ["AM[15.99,42.01]SSTK", "M(Oxidation (M))SSTLK 2+", "no such one", "PEPTIDE"]
    assert read_list(", ".join(entries)).entries == read_list("\n".join(entries)).entries == entries


@pytest.mark.parametrize(
    ("text", "value", "kinds", "charge", "tolerance"),
    [
        ("582.319", 582.319, (MZ, MASS), None, "10ppm"),
        ("582,3", 582.3, (MZ, MASS), None, "0.05Da"),
        ("582.319/2", 582.319, (MZ, MASS), 2, "10ppm"),
        ("M/Z 582.319 z=3 5 ppm", 582.319, (MZ,), 3, "5ppm"),
        ("582.319 Th 2- +/- 0.5 Da", 582.319, (MZ,), -2, "0.5Da"),
        ("1,162.6234 Da ±20ppm", 1162.6234, (MASS,), None, "20ppm"),
        ("mass 1162.62 0.02Da +2", 1162.62, (MASS,), 2, "0.02Da"),
    ],
)
def test_a_precursor_as_people_write_it(text, value, kinds, charge, tolerance):
    read = Precursor.parse(text)
    assert (read.value, read.kinds, read.charge) == (value, kinds, charge)
    assert str(read.tolerance) == tolerance


@pytest.mark.parametrize("text", ["1163.6307 MH+", "[M+H]+ 1163.6307", "MH+=1163.6307 2+"])
def test_a_protonated_mass_is_read_as_the_neutral_one(text):
    read = Precursor.parse(text)
    assert (read.value, read.kinds) == (pytest.approx(1162.6234, abs=1e-4), (MASS,))


@pytest.mark.parametrize(
    "text", ["P02769, TTR", "P02769;TTR", "P02769 TTR", "P02769\nTTR", ">P02769 x\nMKWV\n>TTR\nMA"]
)
def test_several_accessions_or_genes(text):
    assert Question.read(text).names == ("P02769", "TTR")
    assert Question.read("\n".join([*TWO, "TTR"])).names == ()


@pytest.mark.parametrize("text", ["582.319 10", "582.319 0ppm", "582.319 50Da", " "])
def test_an_ill_written_precursor_is_refused(text):
    with pytest.raises(InputError):
        Question.read(text)


@pytest.mark.parametrize("text", ["60S ribosomal", "14-3-3", "70 kDa", "serum albumin", "P02769"])
def test_names_of_proteins_are_only_words(text):
    assert Question.read(text) == Question(text, words=text)


@given(st.text("AKLmz019.,;+-/[]()\"' \t\n±pDa", max_size=25))
def test_any_text_is_read_in_some_way_or_refused(text):
    try:
        question = Question.read(text)
    except InputError:
        return
    assert question.readings()
