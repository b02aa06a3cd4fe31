"""Made-up files in each de novo tool's layout."""

import numpy as np
import pytest

from peptarium._errors import InputError
from peptarium.workflows._inspect import inspect_file
from peptarium.workflows._progress import Progress
from peptarium.workflows.denovo._imported import holds_sequences, load_sequences
from peptarium.workflows.importing._input_files import discover, for_a_project

HEADINGS = "#Index\tRnkScr\tPnvScr\tN-Gap\tC-Gap\t[M+H]\tCharge\tSequence\n"
PEPNOVO = (
    "PepNovo+ Build 20101117\nPTMs considered    : C+57:M+16:^+42\n\n"
    f">> 0 7 first one (SQS 0.9)\n{HEADINGS}"
    "0\t8.1\t84.5\t114.043\t147.113\t1001.007\t2\tCIM+16\t0.9\t0.6\t0.3\n"
    "1\t7.1\t80.5\t0.000\t0.000\t1001.007\t2\t^+42SAK *\n\n"
    ">> 0 8 second (SQS 0.1)\n# No solutions found.\n\n"
    f">> 0 9 first one (SQS 0.9)\n{HEADINGS}0\t8.1\t84.5\t0\t0\t900.4\t1\tGAK\n"
)
PEAKS = (
    "Source File,Scan,Peptide,ALC (%),m/z,z,local confidence (%)\n"
    "a.raw,F1:7,LAK,50,501.007,2,40 50 60\n"
    "a.raw,F1:7,N(+.98)AK,80,501.007,2,70 80 90\n"
    "b.raw,F2:7,GAK,90,300.2,2,\n"
)
CASANOVO = (
    "MTD\tmzTab-version\t1.0.0\nMTD\tms_run[1]-location\tfile:///data/a.mzML\n"
    "PSH\tsequence\tsearch_engine_score[1]\tcharge\texp_mass_to_charge\tspectra_ref\t{columns}\n"
    "PSM\t{sequence}\t0.9\t2.0\t501.01\tms_run[1]:controllerType=0 scan=7\t{cells}0.5,0.8,0.9,1\n"
)
OLD_CASANOVO = CASANOVO.format(
    columns="opt_ms_run[1]_aa_scores", sequence="+42.011AM+15.995K", cells=""
)
NEW_CASANOVO = CASANOVO.format(
    columns="opt_global_cv_MS:1003169_proforma_peptidoform_sequence\topt_global_aa_scores",
    sequence="AMK",
    cells="[Acetyl]-AM[Oxidation]K\t",
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def test_pepnovo_has_gaps_of_residues_alone_and_its_fixed_cysteine(saved):
    path = saved(PEPNOVO, "a.mgf.out")
    imported = load_sequences([path])
    first, second, namesake = imported.sequences.itertuples()
    assert (first.run, first.spectrum, first.scan_number) == ("a", "first one", 7)
    assert first.peptidoform == "X[+114.0430]C[Carbamidomethyl]IM[Oxidation]X[+128.0950]"
    assert (first.sequence, first.gaps) == ("CLM", [(0, 114.043), (3, 128.095)])
    assert (first.reliability, first.precursor_mz) == pytest.approx((0.6, 501.007), abs=1e-3)
    assert (second.peptidoform, second.rank, second.is_reliable) == ("[Acetyl]-SAK", 2, True)
    assert (namesake.spectrum, namesake.rank) == ("first one (2)", 1)
    assert "no probabilities for 2 sequences" in imported.warnings[0]
    assert inspect_file(path)["spectra"] == 3


def test_peaks_is_ranked_by_score_within_each_run(saved):
    sequences = load_sequences([saved(PEAKS)]).sequences
    assert sequences[["run", "rank", "peptidoform", "is_reliable"]].to_numpy().tolist() == [
        ["a", 1, "N[Deamidated]AK", True],
        ["a", 2, "LAK", False],
        ["b", 1, "GAK", True],
    ]
    assert sequences["reliability"].tolist() == pytest.approx([0.8, 0.5, 0.9])


@pytest.mark.parametrize("text", [OLD_CASANOVO, NEW_CASANOVO], ids=["old", "new"])
def test_casanovo_gives_the_score_of_a_terminal_group_to_the_first_residue(saved, text):
    (row,) = load_sequences([saved(text)]).sequences.itertuples()
    assert (row.run, row.peptidoform) == ("a", "[Acetyl]-AM[Oxidation]K")
    assert row.probabilities == pytest.approx([0.4, 0.9, 1])
    assert inspect_file(saved(text))["psms"] == 1


def test_tools_name_one_scan_alike_only_if_the_precursors_agree(saved):
    for mz, names in (("501.01", 1), ("601.01", 2)):
        paths = [saved(PEAKS, "p.csv"), saved(NEW_CASANOVO.replace("501.01", mz))]
        assert load_sequences(paths).sequences.query("run == 'a'")["spectrum"].nunique() == names


def test_our_table_has_its_gaps_in_the_peptidoform(saved):
    text = "spectrum\tsequence\tpeptidoform\treliability\ns\tAGK\tAX[+57.02146]GX[+200.1]K\t0.4\n"
    (row,) = load_sequences([saved(text + "none\t\t\t0\n")]).sequences.itertuples()
    assert (row.sequence, row.gaps) == ("AGK", [(1, 57.02146), (2, 200.1)])
    assert (row.peptidoform, row.is_reliable) == ("AX[+57.0215]GX[+200.1000]K", False)


@pytest.mark.parametrize(
    "text",
    [
        "PEPTIDE\nAMK\n",
        'Peptide\r\n# mine\r\n"peptide"\r\n\r\nK.AM[+16]K.L \r\n',
        ">one\nPEPT\nIDE\n>one\nAMK\n",
        "note;Sequence\nx;PEPTIDE\ny;AMK\n",
    ],
)
def test_a_list_counts_only_if_it_is_named(saved, text):
    path = saved(text, encoding="utf-16")
    assert (holds_sequences(path), holds_sequences(path, was_named=False)) == (True, False)
    sequences = load_sequences([path]).sequences
    assert sequences["sequence"].tolist() == ["PEPTLDE", "AMK"]
    assert (sequences["is_reliable"] & (sequences["rank"] == 1)).all()
    assert np.isnan(sequences["reliability"]).all()


def test_each_row_is_accounted_for(saved):
    imported = load_sequences([saved("AMK\nAMK\nAM*K\n")])
    dropped = {"repeats an earlier row": 1, "their modifications cannot be resolved": 1}
    assert imported.accounting == {"read": 3, "kept": 1, "dropped": dropped}
    assert "line 3" in imported.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("peptide\n", "the query is empty"),
        ("AMK\nGAK\nnot one\n", "line 3: 'not one' is not a peptide"),
        (PEAKS.replace("40 50 60", "40 50"), "line 2: 2 probabilities are given for 3 residues"),
        (PEAKS.replace("40 50 60", "40 50 160"), "line 2: .* not between 0 and 1"),
        (PEPNOVO[:-8], "line 14: the row is cut short"),
        ("BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n", "this is MGF, not de novo sequences"),
        (">protein\n" + "MKLV" * 50 + "\n", "this is FASTA, not de novo sequences"),
    ],
)
def test_bad_input_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        load_sequences([saved(text)])


def test_an_import_skips_de_novo_results_and_says_why(saved, tmp_path):
    saved(PEPNOVO, "a.mgf.out")
    saved(PEAKS, "a.csv")
    saved(">protein\nMKLV\n", "a.fasta")
    with discover([tmp_path], Progress()) as found:
        chosen = for_a_project(found)
    assert [file.name for file in chosen.files] == ["a.fasta"]
    assert ["peptarium homology" in file.reason for file in chosen.skipped] == [True, True]
