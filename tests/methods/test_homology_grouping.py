"""On simulated proteins, and on ubiquitin."""

import random

import pandas as pd
import pytest

from peptarium.methods.homology._blosum62 import RESIDUES, SCORES
from peptarium.methods.homology._grouping import count_peptides, group_proteins
from peptarium.methods.homology._homologous_pairs import homologous_pairs


def protein(seed, length=200, letters=RESIDUES):
    return "".join(random.Random(seed).choices(letters, k=length))


def mutated(sequence, share):
    draw = random.Random(sequence)
    return "".join(draw.choice(RESIDUES) if draw.random() < share else old for old in sequence)


def hits_of(*rows):
    hits = pd.DataFrame(rows, columns=["protein", "spectrum", "start", "aligned_query"])
    return hits.assign(run="r", score=70)


def one_hit_each(names):
    return hits_of(*((name, name, 1, "LVNELTEFAK") for name in names))


def test_an_alignment_crosses_a_gap_at_blasts_cost():
    whole = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
    identity = sum(SCORES[RESIDUES.index(letter), RESIDUES.index(letter)] for letter in whole)
    # X is no part of the composition, so all these scores are scaled alike.
    longer = whole[:45] + "XXX" + whole[45:]
    scores = homologous_pairs([whole, longer, whole])["score"].tolist()
    gapped = scores[1] * (identity - 11 - 3) / identity
    assert scores == pytest.approx([gapped, scores[1], gapped])


def test_relatives_are_found_among_unrelated_and_biased_proteins():
    sequences = [protein(seed) for seed in range(300)]
    sequences += [mutated(sequence, 0.5) for sequence in sequences[:20]]
    sequences += [protein(seed, 400, "EEKKQRLASDP") for seed in range(20)]
    sequences += ["Q" * 80 + protein(-seed - 1000) for seed in range(5)] + ["", "AK"]
    pairs = homologous_pairs(sequences)
    found = set(zip(pairs["first"], pairs["second"], strict=True))
    true = {(at, 300 + at) for at in range(20)}
    assert true <= found
    assert len(found - true) <= 0.01 * len(sequences)


def test_near_copies_pair_even_if_all_of_them_is_of_low_complexity():
    plain = [protein(seed, 200, "CCCSSPR") for seed in range(10)]
    pairs = homologous_pairs([protein(99), *plain, mutated(plain[0], 0.05)])
    assert pairs[["first", "second"]].to_numpy().tolist() == [[1, 11]]


def test_shared_domains_do_not_chain_families():
    found = {f"p{at}": protein(at) + protein(at + 1) for at in range(6)}
    groups = group_proteins(one_hit_each(found), found)
    assert groups["group"].tolist() == [1, 1, 2, 2, 3, 3]


def test_the_routes_are_related_by_sequence_and_not_by_accession():
    searched = {"A": protein(1), "B": protein(2), "C": protein(2)[:90] + protein(3), "D": ""}
    searched["E"] = protein(4)
    found = {"x": mutated(protein(3), 0.3), "A": protein(5), "y": mutated(protein(5), 0.3)}
    found |= {"D": protein(6), "z": protein(4)}
    groups = group_proteins(one_hit_each(found), found, searched)
    members = groups.groupby(["group", "category"])["protein"].sum()
    assert [(category, names) for (_, category), names in members.items()] == [
        ("homology only", "Ay"),
        ("both", "DD"),
        ("both", "xBC"),
        ("both", "zE"),
        ("search only", "A"),
    ]
    assert groups.loc[groups["is_representative"], "protein"].sum() == "ADxzA"
    assert group_proteins(hits_of(), {}).empty


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([("s", 1, "LVNELTEFAK"), ("t", 3, "NELTEFAK")], 1),
        ([("s", 1, "LVNELTEFAK"), ("s", 101, "LVNELTEFAK")], 1),
        ([(name, at, "LVNELTEFAK") for name in "st" for at in (1, 101)], 1),
        ([("s", 1, "LVNELTEFAKXX"), ("t", 10, "BYLYELAR")], 2),
        ([("long", 1, "LVNELTEFAKYLYELAR"), ("s", 1, "LVNELTEFAK"), ("t", 11, "YLYELAR")], 2),
    ],
)
def test_two_peptides_are_two_spectra_in_separate_places(places, expected):
    hits = hits_of(*(("p", *place) for place in places))
    assert count_peptides(hits)["p"] == expected
    groups = group_proteins(hits, {"p": protein(1)}, {"q": protein(1)}, least_peptides=2)
    assert set(groups["category"]) == {"both" if expected == 2 else "search only"}
