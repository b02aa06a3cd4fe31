import re

from hypothesis import given
from hypothesis import strategies as st
from pyteomics import parser

from peptarium.methods._decoy_proteins import shared_peptides, shuffled_decoys

PROTEINS = st.lists(st.text("AILGKRPMDF*", min_size=1, max_size=60), min_size=1, max_size=5)


def compositions(protein, rule):
    return [sorted(piece) for piece in re.split(rule, protein)]


@given(PROTEINS, st.integers(0, 9))
def test_a_decoy_is_cut_into_peptides_of_its_targets_composition(proteins, seed):
    for sites, rules in (("KR", ["(?<=[KR])", "(?<=[KR])(?!P)"]), ("KRDL", ["(?=D)", "(?<=L)"])):
        for target, decoy in zip(proteins, shuffled_decoys(proteins, seed, sites), strict=True):
            for rule in rules:
                assert compositions(decoy, rule) == compositions(target, rule)


def test_a_decoy_avoids_the_other_targets_with_i_and_l_alike():
    # Of the seven ways to place the L, six are taken.
    targets = [f"{'A' * at}{'IL'[at % 2]}{'A' * (6 - at)}K" for at in range(6)]
    for seed in range(5):
        decoys = shuffled_decoys(targets, seed)
        assert {decoy.replace("I", "L") for decoy in decoys} == {"AAAAAALK"}
        assert shared_peptides(targets, decoys) == set()


def test_what_cannot_be_shuffled_is_reported():
    targets = ["GGGGGGGGKADEFSTVWYK"]
    assert shared_peptides(targets, shuffled_decoys(targets, 1)) == {"GGGGGGGGK"}


def test_decoys_share_peptides_as_their_targets_do_and_follow_the_seed():
    targets = ["MADEFGHKSTVWYNQLRCDEFGAK", "MQQSTEKSTVWYNQIR"]
    first, second = decoys = shuffled_decoys(targets, 1)
    assert first[8:17] == second[7:].replace("I", "L") != targets[0][8:17]
    assert first[0] == second[0] == "M"
    assert not parser.cleave(first, "trypsin") & parser.cleave(targets[0], "trypsin")
    assert decoys == shuffled_decoys(targets, 1) != shuffled_decoys(targets, 2)
