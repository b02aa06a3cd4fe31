import numpy as np
import pandas as pd
import pytest

from peptarium.methods.homology import _judging
from peptarium.methods.homology._counterparts import counterparts
from peptarium.methods.homology._mutation import RESIDUES, mutate, transitions

# Both are Dayhoff's: the residues' frequencies, and the share that differs at a distance.
PER_THOUSAND = [87, 41, 40, 47, 33, 38, 50, 89, 34, 37, 85, 81, 15, 40, 51, 70, 58, 10, 30, 65]
FREQUENCIES = np.array(PER_THOUSAND) / sum(PER_THOUSAND)
DIFFERENCES = {0: 0, 1: 0.01, 11: 0.1, 23: 0.2, 38: 0.3, 56: 0.4, 80: 0.5, 112: 0.6, 246: 0.8}


def protein(length, seed=0):
    return "".join(np.random.default_rng(seed).choice(list(RESIDUES), length, p=FREQUENCIES))


def test_the_process_ends_at_dayhoffs_frequencies():
    assert transitions(5000) == pytest.approx(np.tile(FREQUENCIES, (20, 1)), abs=0.003)


def test_mutated_proteins_differ_as_dayhoff_tabulates():
    original = protein(100_000)
    for distance, difference in DIFFERENCES.items():
        (mutated,), identity = mutate([original], distance, seed=1)
        assert identity == np.mean(np.array(list(original)) == np.array(list(mutated)))
        assert 1 - identity == pytest.approx(difference, abs=0.008)


def test_mutation_is_seeded_and_keeps_lengths_and_other_letters():
    sequences = [protein(200), "XU*", protein(7)]
    mutated, _ = mutate(sequences, 100, seed=3)
    assert list(map(len, mutated)) == [200, 3, 7]
    assert mutated[1] == "XU*"
    assert mutated == mutate(sequences, 100, seed=3)[0] != mutate(sequences, 100, seed=4)[0]


def test_hits_are_judged_by_protein_place_and_ties():
    proteins = pd.Series({"A": "MKPEPTIDEKAAAAGGGGSSSSWWYYR", "B": "PEPTLDEK", "C": "FFHHFFHHR"})
    peptides = ["PEPTLDEK"] * 4 + ["SSSSWWYYR", "FFHHFFHHR"]
    known = pd.DataFrame({"spectrum": list("abcdef"), "peptide": peptides})
    places = _judging.places_of(known["peptide"], proteins)
    known["source"] = known["peptide"].map(_judging.source_proteins(places))
    assert known["source"].tolist() == list("AAAAAC")
    rows = [
        ("a", "A", 2, 10, 60, True),
        ("a", "B", 1, 8, 60, True),
        ("a", "C", 1, 8, 50, False),
        ("b", "A", 7, 14, 60, False),  # Only half of it is on the peptide.
        ("c", "A", 3, 10, 60, True),
        ("c", "C", 1, 8, 60, False),
        ("e", "A", 3, 10, 60, False),  # The place of another spectrum's peptide.
    ]
    given = pd.DataFrame(rows, columns=["spectrum", "protein", "start", "end", "score", "due"])
    hits = _judging.judged(given, known, places)
    assert hits["is_right"].tolist() == given["due"].tolist()
    spectra, tied = _judging.tally_spectra(hits, known)
    assert (spectra.precision, spectra.recall, tied) == (1 / 4, 1 / 6, 1)
    groups = pd.DataFrame({"protein": list("ABC"), "group": [1, 1, 2]})
    assert _judging.tally_proteins(hits, groups, known) == _judging.Tally(
        reported=2, right=1, found=1, known=2
    )
    nothing = _judging.tally_proteins(hits, groups[:0], known)
    assert (nothing.precision, nothing.recall) == (None, 0)


def test_a_near_miss_lies_in_a_homologue_of_the_right_protein():
    own = pd.Series({"source": protein(200, 1)})
    paralogue = mutate([own["source"]], 30, 0)[0][0]
    searched = pd.Series({**own, "paralogue": paralogue, "unrelated": protein(200, 2)})
    known = pd.DataFrame({"spectrum": list("abcd"), "source": "source"})
    proteins = ["paralogue", "unrelated", "paralogue", "unrelated", "source"]
    hits = pd.DataFrame({"spectrum": list("abccd"), "protein": proteins, "score": 60})
    hits["is_right"] = hits["protein"] == "source"
    assert _judging.count_near_misses(hits, known, own, searched) == 1


def test_a_counterpart_is_the_closest_homologue_and_may_be_missing():
    own = pd.Series({"shared": protein(200, 1), "lost": protein(200, 2)})
    (near,), (far,) = (mutate([own["shared"]], distance, 0)[0] for distance in (10, 50))
    relatives = pd.Series({"orthologue": "MSTNPKP" + near, "paralogue": far, "x": protein(900, 3)})
    places = _judging.places_of(own.str[100:112], own)
    found, identity = counterparts(places, own, relatives)
    assert found.values.tolist() == [[own["shared"][100:112], "orthologue", 108, 119]]
    assert 0.8 < identity < 1
    found, identity = counterparts(places, own, pd.Series({"short": "MK"}))
    assert found.empty
    assert identity is None
