import csv
import re
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.needs import real_data

from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods._swaps import Swaps
from peptarium.methods.proteins._group_fdr import GroupCompetition
from peptarium.methods.proteins._isoform_resolver import resolve_isoforms
from peptarium.methods.proteins._report import expected_false_proteins, report_proteins

ION_TRAP = Swaps.at_tolerances(["DNIL", "KQE"], 2, Tolerance(2.5, "Da"), Tolerance(1, "Da"))
HIGH_RESOLUTION = Swaps()


def test_table_3_of_the_paper():
    with real_data("papers/resing-2004-table3.tsv").open() as file:
        examples = [
            list(g)
            for _, g in groupby(csv.DictReader(file, delimiter="\t"), lambda r: r["example"])
        ]
    assert len(examples) == 4
    for rows in examples:
        proteins_of = {row["peptide"]: row["proteins"].split(";") for row in rows}
        (family,) = resolve_isoforms(proteins_of, int(re.match(r"\d+", rows[0]["label"])[0]))
        assert [family.label(its) for its in proteins_of.values()] == [row["label"] for row in rows]


def picks(**peptides_of):
    proteins_of = {}
    for protein, peptides in peptides_of.items():
        for peptide in peptides:
            proteins_of.setdefault(peptide, []).append(protein)
    return [pick.proteins for family in resolve_isoforms(proteins_of) for pick in family.picks]


def test_candidates_with_their_own_peptide_come_first():
    assert picks(A="1234", B="125", C="346") == [("B",), ("C",)]


def test_ties_go_by_accession():
    assert picks(C="31", B="23", A="12") == [("A",), ("B",)]


def test_a_pick_that_later_picks_make_redundant_is_dropped():
    assert picks(A="1234", B="125", C="346", D="5", E="6") == [("B",), ("C",)]


def test_letters_go_on_past_z():
    proteins = [f"P{number:02d}" for number in range(29)]
    (family,) = resolve_isoforms({"shared": proteins, "own": ["P00"]})
    assert family.label(proteins).endswith("_y_z_aa_ab")


graphs = st.dictionaries(
    st.text("ACDE", min_size=1, max_size=2),
    st.sets(st.sampled_from("PQRSTUV"), min_size=1, max_size=3),
)


@given(graphs)
def test_picks_cover_every_peptide_and_none_is_spare(proteins_of):
    families = resolve_isoforms(proteins_of)
    chosen = [pick for family in families for pick in family.picks]
    assert {peptide for pick in chosen for peptide in pick.peptides} == set(proteins_of)
    assert all(pick.own for pick in chosen)
    assert [pick.number for pick in chosen] == list(range(1, len(chosen) + 1))
    marked = [protein for family in families for protein in family.marks]
    assert sorted(marked) == sorted(set().union(*proteins_of.values()))
    backwards = resolve_isoforms(dict(reversed(proteins_of.items())))
    assert {p.proteins for f in backwards for p in f.picks} == {pick.proteins for pick in chosen}


def report(*peptides, accepted_score=0, swaps=HIGH_RESOLUTION, fdr=0.01, sequences=None):
    """Each peptide is (sequence, score, protein, ...)."""
    peptides = sorted(peptides, key=lambda peptide: -peptide[1])
    evidence = GroupCompetition(
        {p[0]: p[2:] for p in peptides},
        {p[0]: p[1] for p in peptides},
        {p[0]: p[2].startswith("DECOY_") for p in peptides},
        DecoyMarks().twin_of,
        FdrEstimator(),
        seed=1,
    )
    found = report_proteins(evidence, sequences or {}, accepted_score, swaps, fdr)
    return found, found.groups.set_index(found.groups["accessions"].map(";".join))


def test_a_group_is_scored_by_its_best_unshared_peptide():
    found, groups = report(("AAK", 9, "A", "B"), ("CCK", 3, "A"), ("DDK", 2, "B"))
    assert groups["score"].to_dict() == {"A": 3, "B": 2}
    assert found.labels.set_index("peptide").loc["AAK"].tolist() == ["1_2", 1, True]


def test_only_the_better_of_a_group_and_its_decoy_twin_counts():
    others = [(f"{n}K", 5, f"P{n}") for n in range(9)]
    _, groups = report(
        *others, ("AK", 9, "A"), ("CK", 8, "DECOY_A"), ("DK", 1, "B"), ("EK", 2, "DECOY_B")
    )
    assert groups.loc[["A", "DECOY_A", "B"], "q_value"].tolist() == [0.1, 1, 1]


def test_regrouping_rescues_a_strong_peptide_that_weak_ones_split():
    confident = [(f"{n}K", 8, f"P{n}") for n in range(10)]
    split = [("AAK", 9, "A", "B"), ("CCK", 2, "A"), ("DDK", 1, "B")]
    decoys = [(f"{n}R", 3, f"DECOY_Q{n}") for n in range(3)]
    _, groups = report(*confident, *split, *decoys, fdr=0.1)
    assert groups.loc["A", "q_value"] <= 0.1 < groups.loc["B", "q_value"]


def test_weak_peptides_join_groups_but_do_not_split_them():
    found, groups = report(
        ("AAK", 9, "A", "B"),
        ("CCK", 1, "A", "B"),
        ("EEK", 1, "A"),
        ("DDK", 1, "C"),
        accepted_score=5,
    )
    assert groups["mark"].to_dict() == {"A;B": "1*", "C": "2"}
    assert found.links.query("group_number == 1")["peptide"].tolist() == ["AAK", "CCK"]


@pytest.mark.parametrize(("swaps", "apart"), [(ION_TRAP, {"B": 2}), (HIGH_RESOLUTION, {})])
def test_a_protein_that_rests_on_a_swap_is_listed_apart(swaps, apart):
    _, groups = report(("AGNWYK", 9, "B"), ("AGDWYK", 5, "A"), ("CCCK", 4, "A"), swaps=swaps)
    assert groups["swap_of"].dropna().to_dict() == apart


def test_of_two_proteins_on_one_swap_each_the_better_is_counted():
    _, groups = report(("AGNWYK", 9, "B"), ("AGDWYK", 5, "A"), swaps=ION_TRAP)
    assert groups["swap_of"].dropna().to_dict() == {"A": 1}


def test_a_protein_with_a_second_peptide_is_never_listed_apart():
    peptides = [("AGNWYK", 9, "B"), ("WWK", 1, "B"), ("AGDWYK", 5, "A"), ("CCCK", 4, "A")]
    assert report(*peptides, swaps=ION_TRAP)[1]["swap_of"].isna().all()


def test_overlapping_peptides_cover_a_residue_once():
    found, _ = report(("ACK", 9, "A"), ("ACKDER", 5, "A"), sequences={"A": "MACKDERG"})
    assert found.links["new_residues"].tolist() == [3, 3]


def test_expected_false_proteins_of_the_papers_sample_3():
    assert expected_false_proteins({1: 2323}, 0.042) == pytest.approx(97.6, abs=0.1)
    assert expected_false_proteins({2: 1000}, 0.042) == pytest.approx(1.764)
