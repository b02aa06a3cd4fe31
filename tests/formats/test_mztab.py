import csv
import io

import pytest
from support.result_files import forms_of, mztab, queries_of, source_of

from peptarium._errors import InputError
from peptarium.formats._records import Protein
from peptarium.methods._engine_scores import recognise_scores

DECOY = {"opt_global_cv_MS:1002217_decoy_peptide": "1"}


def test_rows_of_one_hit_are_merged_wherever_they_stand(tmp_path):
    rows = [{}, {"spectra_ref": "ms_run[2]:index=3"}, {"accession": "P2"}, {"sequence": "ACK"}]
    other, query = queries_of(source := source_of(tmp_path, mztab(*rows), "all.mzTab"))
    assert forms_of([query]) == ["STMK", "AC[Carbamidomethyl]K"]
    assert query.hits[0].proteins == (Protein("P1", "First"), Protein("P2"))
    assert query.hits[0].scores == {"X!Tandem:expect": 0.01}
    assert (query.scan_number, query.precursor_mz, query.retention_seconds) == (7, 500.5, 2.5)
    assert (other.native_id, other.index, other.search.run_name) == (None, 3, "all run 2")
    search = query.search
    assert (search.engine, search.engine_version, search.run_name) == (
        "xtandem",
        "2017.2",
        "my run",
    )
    assert (str(search.precursor_tolerance), source.rows) == ("10ppm", 4)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("0", "STMK"),
        ("0-UNIMOD:1, 3-MOD:00719,5-UNIMOD:2", "[Acetyl]-STM[Oxidation]K-[Amidated]"),
        ("3-CHEMMOD:+15.9949,4-CHEMMOD:-1.5", "STM[Oxidation]K[-1.5000]"),
        ("3-CHEMMOD:+O", "STM[Oxidation]K"),
        (
            "1[MS,MS:1001876, probability, 0.2]|2[MS,MS:1001876, probability, 0.8]-UNIMOD:21",
            "ST[Phospho]MK",
        ),
        ("1|2-UNIMOD:21,1|2-UNIMOD:21", "S[Phospho]T[Phospho]MK"),
        ("3-UNIMOD:35,3-[MS, MS:1001524, fragment neutral loss, 63.998]", "STM[Oxidation]K"),
        (
            "[MS, MS:1001524, loss, 63.998],3-UNIMOD:35|[MS, MS:1001524, loss, 64]",
            "STM[Oxidation]K",
        ),
    ],
)
def test_modifications(tmp_path, cell, expected):
    assert forms_of(queries_of(source_of(tmp_path, mztab({"modifications": cell})))) == [expected]


@pytest.mark.parametrize(
    ("cell", "kept", "warning"),
    [
        ("1|2-UNIMOD:21", ["S[Phospho]TMK"], "several equally likely sites"),
        ("null-UNIMOD:21", [], "has no position in STMK"),
        ("1-UNIMOD:99999", [], "has no mass"),
    ],
)
def test_doubtful_modifications_are_told(tmp_path, cell, kept, warning):
    source = source_of(tmp_path, mztab({"modifications": cell}, {"modifications": cell}))
    assert forms_of(queries_of(source)) == kept
    assert source.dropped.total() == 1 - len(kept)
    assert warning in source.warnings[0]


def test_a_decoy_never_shares_a_targets_accession(tmp_path):
    rows = [DECOY | {"sequence": "AAK"}, DECOY | {"sequence": "GGK", "accession": "odd"}, {}]
    (query,) = queries_of(source_of(tmp_path, mztab(*rows)))
    found = [(p.accession, p.flagged_decoy) for hit in query.hits for p in hit.proteins]
    assert found == [("DECOY_P1", True), ("odd", True), ("P1", False)]


def test_times_in_minutes_and_rows_of_several_engines(tmp_path):
    both = {"search_engine": "[MS, MS:1001476, X!Tandem, ]|[MS, MS:1002251, Comet, ]"}
    unit = ["colunit-psm\tretention_time=[UO, UO:0000031, minute, ]"]
    score = ["psm_search_engine_score[1]\t[MS, MS:1002354, PSM-level q-value, ]"]
    (query,) = queries_of(source_of(tmp_path, mztab(both, metadata=unit + score)))
    ranking = recognise_scores("consensus", [*query.hits[0].scores, "X!Tandem:expect"])
    assert query.hits[0].scores[ranking.e_value] == 0.01
    assert (query.retention_seconds, query.search.engine) == (150, "consensus")


@pytest.mark.parametrize("separator", ["\t", ";", ","])
def test_a_file_saved_by_a_spreadsheet(tmp_path, separator):
    rows = [
        line.split("\t") for line in [*mztab({"modifications": "3-UNIMOD:35"}).splitlines(), ""]
    ]
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator).writerows(row + [""] * (14 - len(row)) for row in rows)
    (query,) = queries_of(source_of(tmp_path, saved.getvalue().encode("utf-16")))
    assert forms_of([query]) == ["STM[Oxidation]K"]
    assert query.hits[0].scores == {"X!Tandem:expect": 0.01}


def test_other_kinds_of_mztab_and_cut_rows_are_named(tmp_path):
    assert queries_of(source := source_of(tmp_path, mztab())) == []
    assert "no PSM section" in source.warnings[0]
    with pytest.raises(InputError, match="mzTab-M, which reports small molecules"):
        queries_of(source_of(tmp_path, "MTD\tmzTab-version\t2.0.0-M\n"))
    with pytest.raises(InputError, match="line 11: this row does not have the 12 cells"):
        queries_of(source_of(tmp_path, mztab({})[:-12]))


@pytest.mark.parametrize(
    ("start", "expected"), [("5,70,91", ["DECOY_P2", "P1"]), ("5", ["DECOY_P2,P1,P1"])]
)
def test_commas_part_accessions_where_each_has_its_place(tmp_path, start, expected):
    text = mztab({"accession": "DECOY_P2,P1,P1"}).replace("\nPSH\t", "\nPSH\tstart\t")
    text = text.replace("\nPSM\t", f"\nPSM\t{start}\t")
    (query,) = queries_of(source_of(tmp_path, text, "openms.mzTab"))
    assert [protein.accession for protein in query.hits[0].proteins] == expected
