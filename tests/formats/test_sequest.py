import random

import pytest
from pyteomics import mass
from support.result_files import OUT, forms_of, queries_of, source_of, sqt

from peptarium._errors import InputError
from peptarium.formats._records import Protein

MONO = "PrecursorMasses\tMONO"
CARBAMIDOMETHYL = "AC[Carbamidomethyl]K"


def test_sqt_scans_hits_and_proteins(tmp_path):
    header = ["SQTGenerator SEQUEST", "Database\tC:\\db\\yeast.fasta", "Alg-PreMassTol\t3.000"]
    text = sqt(header, ("K.AGK.-", 275.1714)) + "L\tP2 The second\nL\tP3\t17\nL\tP3\t40\n"
    text = f"Results of the first run\n\n{text}S 9 9 3 0 host 900.1 0.0 0\n"
    query, empty = queries_of(source_of(tmp_path, text, "run.sqt"))
    assert (query.scan_number, query.charge) == (1, 2)
    assert query.precursor_mz == pytest.approx(501.007276)
    (hit,) = query.hits
    assert hit.scores == {"xcorr": 2.5, "deltacn": 0, "sp": 300.5, "sprank": 4}
    assert (hit.rank, hit.matched_ions, hit.total_ions) == (1, 7, 12)
    assert hit.proteins == (Protein("P1"), Protein("P2", "The second"), Protein("P3"))
    assert (empty.scan_number, empty.hits) == (9, [])
    assert (query.search.run_name, query.search.database_name) == ("run", "yeast.fasta")
    assert str(query.search.precursor_tolerance) == "3Da"


@pytest.mark.parametrize(
    ("header", "hit", "expected"),
    [
        ([MONO, "StaticMod\tC=160.030649"], ("K.ACK.A", 378.1806), CARBAMIDOMETHYL),
        ([MONO, "StaticMod\tC=57.021464"], ("K.ACK.A", 378.1806), CARBAMIDOMETHYL),
        (["PrecursorMasses\tAVG", "StaticMod\tC=160.139"], ("K.ACK.A", 378.42), CARBAMIDOMETHYL),
        (["StaticMod\tC=160.1942"], ("K.ACK.A", 378.47), CARBAMIDOMETHYL),
        (
            [MONO, "StaticMod\tK=229.162932", "StaticMod\t+nt=229.162932"],
            ("K.AGK.A", 733.4972),
            "[TMT6plex]-AGK[TMT6plex]",
        ),
        (
            [MONO, "DiffMod\tM*=+15.9949 STY#=+79.9663", "DiffMod\tn@=+42.0106"],
            ("K.n@M*S#K.*", 503.1571),
            "[Acetyl]-M[Oxidation]S[Phospho]K",
        ),
        ([MONO], ("-.n[42.0106]M[15.9949]SK.A", 423.1908), "[Acetyl]-M[Oxidation]SK"),
        ([MONO, "StaticMod\tn=42.0106"], ("K.AGK.A", 317.1820), "[Acetyl]-AGK"),
        ([MONO], ("K.MS(79.9663)K.A", 445.1516), "MS[Phospho]K"),
        (["PrecursorMasses\tAVG", "DiffMod\tS*=+80.0"], ("K.MS*K.A", 445.47), "MS[Phospho]K"),
        (["PrecursorMasses\tAVG"], ("K.MSK[42.0797].A", 407.55), "MSK[+42.0797]"),
    ],
    ids=str,
)
def test_sqt_modifications(tmp_path, header, hit, expected):
    source = source_of(tmp_path, sqt(header, hit))
    assert forms_of(queries_of(source)) == [expected]
    assert not source.warnings


@pytest.mark.parametrize("average", [False, True])
def test_without_a_header_the_masses_tell_the_modifications(tmp_path, average):
    choose = random.Random(1)
    peptides = ["".join(choose.choices("ACDEFGKM", k=choose.randint(6, 15))) for _ in range(30)]
    hits = [
        (f"K.{p}.A", mass.calculate_mass(p, average=average) + 1.0073 + 57.0215 * p.count("C"))
        for p in peptides
    ]
    hits.append(("K.AM*K.A", mass.calculate_mass("AMK", average=average) + 1.0073 + 15.9949))
    queries = queries_of(source := source_of(tmp_path, sqt([], *hits)))
    expected = [peptide.replace("C", "C[Carbamidomethyl]") for peptide in peptides]
    assert forms_of(queries) == [*expected, "AM[Oxidation]K"]
    assert (queries[0].search.engine, queries[0].search.average_masses) == ("sequest", average)
    assert "+57.0215 on every C, +15.9949 for the mark *" in source.warnings[0]


@pytest.mark.parametrize(
    ("header", "engine"),
    [
        (["SQTGenerator\tmspire"], "sequest"),
        (["SQTGenerator ProLuCID", "Comment\tSEQUEST was written by J Eng"], "prolucid"),
        (["SQTGenerator SEQUEST", "Comment\tCometVersion 2013.01"], "comet"),
        (["SQTGenerator Crux"], "tide"),
    ],
)
def test_sqt_engines(tmp_path, header, engine):
    (query,) = queries_of(source_of(tmp_path, sqt(header, ("K.AGK.A", 275.1714))))
    assert query.search.engine == engine


def test_comets_e_values_and_cruxs_decoys(tmp_path):
    header = [
        "CometParams\tprint_expect_score = 1",
        "Comment\tDatabase shuffled; these are decoy matches",
    ]
    (query,) = queries_of(source_of(tmp_path, sqt(header, ("K.AGK.A", 275.1714))))
    assert query.hits[0].scores == {"xcorr": 2.5, "deltacn": 0, "expect": 300.5, "sprank": 4}
    assert query.hits[0].proteins == (Protein("DECOY_P1", flagged_decoy=True),)


def test_joined_sqt_files_each_keep_their_symbols(tmp_path):
    text = sqt([MONO, "DiffMod\tM*=+15.9949"], ("K.M*SK.A", 381.1802))
    text += sqt([MONO, "DiffMod\tS*=+79.9663"], ("K.MS*K.A", 445.1516))
    assert forms_of(queries_of(source_of(tmp_path, text))) == ["M[Oxidation]SK", "MS[Phospho]K"]


def test_out_page(tmp_path):
    (query,) = queries_of(source_of(tmp_path, OUT))
    assert forms_of([query]) == [
        "[Acetyl]-AC[Carbamidomethyl]M[Oxidation]K",
        "AC[Carbamidomethyl]MK-[Amidated]",
    ]
    first, second = query.hits
    assert first.scores == {"xcorr": 2.5, "deltacn": 0, "sp": 310.3, "sprank": 3}
    assert first.proteins == (Protein("sp|P1|LONG_NAME", "The first"), Protein("sp|P2|OTHER"))
    assert (second.rank, second.matched_ions, second.total_ions) == (2, 4, 6)
    assert (query.scan_number, query.charge, query.precursor_mz) == (
        12,
        2,
        pytest.approx(501.00728),
    )
    search = query.search
    assert (search.engine, search.run_name, search.database_name) == (
        "sequest",
        "run",
        "yeast.fasta",
    )


@pytest.mark.parametrize(
    ("headings", "row", "scores"),
    [
        ("Cn deltCn C*10^4 Sp", "1.0 0.0 2.5 99.5 4/4 P1 (K)AGK", {"cn": 1, "sp": 99.5}),
        ("deltCn Xcorr Expect", "0.0 2.5 1.2e-05 4/4 P1+2 K.AGK.A", {"expect": 1.2e-5}),
        ("deltCn XCorr Sp Sf", "0.0 2.5 99.5 0.9 4/ 4 P1 +2 K.AGK.A", {"sp": 99.5, "sf": 0.9}),
    ],
)
def test_out_layouts(tmp_path, headings, row, scores):
    text = OUT.partition("  #   Rank")[0]
    text += f" # Rank/Sp (M+H)+ {headings} Ions Reference Peptide\n 1. 1 / 2 275.1714 {row}\n"
    (query,) = queries_of(source_of(tmp_path, text))
    assert query.hits[0].scores == {"xcorr": 2.5, "deltacn": 0, "sprank": 2} | scores
    assert (forms_of([query]), query.hits[0].proteins) == (["AGK"], (Protein("P1"),))


def test_concatenated_out_pages(tmp_path):
    def part(name, text):
        return f'{"=" * 35} "{name}.out" {"=" * 34}\n{text}'

    text = part("a.1.1.2", OUT) + part("a.2.2.2", "") + part("b.3.3.2", OUT) + OUT
    queries = queries_of(source := source_of(tmp_path, text))
    found = [(query.search.run_name, query.scan_number, len(query.hits)) for query in queries]
    assert found == [("a", 1, 2), ("b", 3, 2), ("run", 12, 2)]
    assert source.warnings == ["Left out 1 empty .out file."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sqt([MONO], ("K.AGK.A", 275.17)).removesuffix("L\tP1\n"), "line 3: the file ends before"),
        (sqt([MONO], ("K.A*G#K.A", 375.17)), r"'\*' is not defined"),
        (sqt([MONO], ("K.AGK.A", "275,17")), "not a usable number with a decimal point"),
        (OUT.partition("M*K.A")[0], "line 10: this hit does not fill"),
        (OUT.partition("  #   Rank")[0], "lacks its precursor or its table"),
    ],
    ids=["cut sqt", "two unknown marks", "decimal comma", "cut hit", "cut header"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        queries_of(source_of(tmp_path, text))
