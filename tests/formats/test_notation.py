import pytest

from peptarium.chemistry._masses import unmodified_mass
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.formats._notation import mass_of, parse_peptide


def proforma(written, **options):
    return Peptidoform.from_shifts(*parse_peptide(written, **options)).proforma


@pytest.mark.parametrize(
    "written",
    [
        "K.+42.011AM+15.995K.R",
        "-.n[42.0106]AM[15.9949]K.-",
        "n[43]AM[147]K",
        "n[43.0184]AM[147.0354]K",
        "[+42]-AM[+16]K",
        "A[42.01]M[15.99]K",
        ".(Acetyl)AM(Oxidation)K.",
        "_(ac)AM(ox)K_",
        "_(Acetyl (Protein N-term))AM(Oxidation (M))K_",
        "[UNIMOD:1]AM(UniMod:35)K",
        "[U:Acetyl]-AM[MOD:00719|INFO:seen]K/2",
        "<[Oxidation]@M>[Formula:C2H2O]-AMK",
        "(+42.01)AM(+15,99)K",
        "PFAQ.[Acetylation]AM[oxidation of M]K.DGK",
    ],
)
def test_every_notation_gives_the_same_peptidoform(written):
    assert proforma(written) == "[Acetyl]-AM[Oxidation]K"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("K.UOXBZ.-", "UOXBZ"),
        ("AK(Label:13C(6)15N(2))", "AK[+8.0142]"),
        ("n[230]K[357]AR", "[TMT6plex]-K[TMT6plex]AR"),
        ("K+229.163+229.163AR", "[TMT6plex]-K[TMT6plex]AR"),
        ("K[229.16,229.16]AR", "[TMT6plex]-K[TMT6plex]AR"),
        ("C[+57.021][-17.027]AR", "C[Ammonia-loss][Carbamidomethyl]AR"),
        ("Q[111]AC[160]R", "Q[Gln->pyro-Glu]AC[Carbamidomethyl]R"),
        ("_(gl)QAK(gl)R_", "Q[Gln->pyro-Glu]AK[+114.0429]R"),
        ("AK-[Amidated]", "AK-[Amidated]"),
        ("AK.(Amidated)", "AK-[Amidated]"),
        ("R.AKc[-0.984].-", "AK-[Amidated]"),
        ("-.AKc[-0.984][+123.4567].-", "AK-[Amidated][+123.4567]"),
        ("AS[79.97]K[+123.4567]", "AS[Phospho]K[+123.4567]"),
    ],
)
def test_labels_termini_and_two_groups_on_a_site(written, expected):
    assert proforma(written) == expected


def test_the_engine_mass_settles_a_nominal_mass():
    assert proforma("AK[170]R") == "AK[Acetyl]R"
    assert proforma("AK[170]R", engine_mass=unmodified_mass("AKR") + 42.047) == "AK[Trimethyl]R"
    assert proforma("n[43]AR", engine_mass=unmodified_mass("AR") + 43.006) == "[Carbamyl]-AR"


def test_the_caller_can_say_what_an_unsigned_number_is():
    assert proforma("AM[147.0354]R", masses="delta") == "AM[+147.0354]R"
    assert proforma("AM[231.0405]R", masses="total") == "AM[+100.0000]R"


def test_symbols_come_from_a_table():
    symbols = {"*": 15.9949, "S*": 79.9663}
    assert proforma("K.AM*S*K.-", symbols=symbols) == "AM[Oxidation]S[Phospho]K"


@pytest.mark.parametrize(
    "written", ["", "AM*K", "AM(nonsense)K", "AM[999]K", "AM[16K", "A.B.C.D", "12", "[Phospho]?ASK"]
)
def test_what_cannot_be_resolved_is_refused(written):
    with pytest.raises(ValueError, match=r"peptide|modification"):
        parse_peptide(written)


def test_names_resolve_offline():
    assert mass_of("MOD:01499") == pytest.approx(144.102062)
    assert mass_of("Lys8") == pytest.approx(8.014199)
    assert mass_of("Deamidation (NQ)") == pytest.approx(0.984016)
