import numpy as np
import pandas as pd
import pytest

from peptarium._errors import InputError
from peptarium.methods.homology._aligning import align_exhaustively, align_from_seeds
from peptarium.methods.homology._database import ProteinDatabase
from peptarium.methods.homology._matrix import RESIDUES, SCORES, protein_codes, query_codes
from peptarium.methods.homology._query import gap_lengths, ms_blast_string, spellings
from peptarium.methods.homology._search import search_homologues
from peptarium.methods.homology._threshold import random_peptides, random_scores


def database_of(*proteins):
    return ProteinDatabase([f"P{n}" for n in range(len(proteins))], proteins)


def letters(rng, size, alphabet=RESIDUES):
    return "".join(rng.choice(list(alphabet), size))


def score_of(query, protein):
    return int(SCORES[query_codes(query), protein_codes(protein)].sum())


def frame(*sequences, run="run", gaps=()):
    names = [f"s{n}" for n in range(len(sequences))]
    rows = {"run": run, "spectrum": names, "sequence": sequences, "gaps": [gaps] * len(sequences)}
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def proteins():
    rng = np.random.default_rng(0)
    return [letters(rng, 300, RESIDUES + "LLAAGSEKVR") for _ in range(100)]


def test_the_matrix_reads_ambiguous_letters_as_ms_blast_does():
    pairs = {"LL": 5, "LI": 5, "BK": 5, "BR": 5, "ZQ": 4, "ZK": 4, "XW": 0, "AX": 0, "AB": 0}
    pairs |= {"WW": 13, "DE": 2, "LV": 0, "BA": -7, "ZE": -2, "CU": 10}
    assert {pair: score_of(*pair) for pair in pairs} == pairs


def test_gaps_become_every_plausible_number_of_x():
    assert [gap_lengths(m) for m in (16, 57.02, 114.04, 300, 900)] == [
        [0], [1], [1, 2], [3, 2, 4], []
    ]  # fmt: skip
    assert spellings("PEPTIDEK") == ("BPEPTLDEK",)
    assert spellings("PEPK", [(0, 114.04), (4, 71.04)]) == ("BXPEPKX", "BXXPEPKX")
    assert spellings("PEPK", [(2, 71.04)], tryptic=False) == ("PEXPK",)
    assert spellings("PEPK", [(0, 900.0)]) == ("PEPK",)
    assert spellings("PEPK", [(2, 900.0)]) == ("BPE", "PK")
    assert spellings("QAKAK", q_is_k=True) == ("BZAZAK",)
    assert spellings("QAK", [(3, 71.04)], q_is_k=True) == ("BZAZX",)
    assert ms_blast_string(["BAAK", "BCCK", "BAAK"]) == "BAAK-BCCK"


def test_the_exhaustive_search_gives_each_diagonals_best_segment():
    rng = np.random.default_rng(1)
    database = database_of(*(letters(rng, size, "AWCKLIX") for size in (3, 40, 1, 1100)))
    queries = [letters(rng, size, "AWCBZLX") for size in (2, 5, 9)]
    expected = {}
    for number, query in enumerate(queries):
        for diagonal in range(len(database.text) - len(query)):
            under = database.text[diagonal : diagonal + len(query)]
            spans = [(a, b) for b in range(len(query) + 1) for a in range(b)]
            scores = [score_of(query[a:b], under[a:b]) for a, b in spans if "*" not in under[a:b]]
            if max(scores, default=0) >= 20:
                expected[number, diagonal] = max(scores)
    found = list(zip(*align_exhaustively(queries, database, 20), strict=True))
    assert len(expected) > 50
    assert {(q, start - at): score for q, start, at, _, score in found} == expected
    for q, start, at, size, score in found:
        assert score_of(queries[q][at : at + size], database.text[start : start + size]) == score


def test_seeds_find_what_the_exhaustive_search_does(proteins):
    rng, database, queries = np.random.default_rng(2), database_of(*proteins), []
    for _ in range(600):
        start = rng.integers(285)
        piece = proteins[rng.integers(100)][start : start + 15]
        changed = (letters(rng, 1, RESIDUES + "XXXX") if rng.random() < 0.25 else r for r in piece)
        queries.append("B" + "".join(changed))
    full, seeded = (
        set(zip(*align(queries, database, 55), strict=True))
        for align in (align_exhaustively, align_from_seeds)
    )
    assert len(full) > 300
    assert seeded <= full
    assert len(seeded) >= 0.99 * len(full)


@pytest.mark.parametrize("size", [1, 40])
def test_the_threshold_is_that_of_sampled_queries(proteins, size):
    database, sets = database_of(*proteins), 1000
    peptides = [spellings("A" * (12 + n % 9), [(0, 200.0)] * (n % 2)) for n in range(size)]
    threshold = random_scores(peptides, database).threshold(0.05)
    drawn = random_peptides(peptides * sets, database.markov, np.random.default_rng(3))
    strings = [string for peptide in drawn for string in peptide]
    found, best = align_exhaustively(strings, database, 35), np.zeros(sets)
    np.maximum.at(best, found.query // (len(strings) // sets), found.score)
    assert abs(np.quantile(best, 0.95) - threshold) <= 2
    assert 0.025 <= np.mean(best > threshold) <= 0.07


def test_copies_of_proteins_or_peptides_do_not_raise_the_threshold(proteins):
    def threshold(sequences, entries):
        return search_homologues(sequences, database_of(*entries)).queries[0].threshold

    once = threshold(frame("ACDEFGHLKMNPK"), proteins)
    assert threshold(frame(*["ACDEFGHLKMNPK"] * 20), proteins * 5) == pytest.approx(once, abs=0.1)
    assert threshold(frame("ACDEFGHLKMNPK"), proteins[:10]) < once - 4


def test_a_spectrum_keeps_its_best_hits_with_their_places(proteins):
    database = database_of("MAKWCDEFHIYMNRAA", "WCDEFHLYMNA", "RWCDEFHLYMNR", *proteins)
    sequences = frame("AAA", "WCDEFHLYMNR").set_axis([7, 9])
    hits = search_homologues(sequences, database).hits
    columns = ["spectrum", "row", "protein", "start", "end", "score", "aligned_protein"]
    assert hits[columns].to_numpy().tolist() == [
        ["s1", 9, "P0", 3, 14, 104, "KWCDEFHIYMNR"],
        ["s1", 9, "P2", 1, 12, 104, "RWCDEFHLYMNR"],
    ]
    every = search_homologues(sequences, database, all_hits=True).hits
    assert every[["protein", "query_start"]].to_numpy().tolist()[2:] == [["P1", 2]]


def test_spellings_that_find_one_place_are_one_hit(proteins):
    database = database_of("KAAWCDEFHLYMNR", *proteins)
    found = search_homologues(frame("WCDEFHLYMNR", gaps=[(0, 200.0)]), database, all_hits=True)
    assert found.hits[["query", "start"]].to_numpy().tolist() == [["BXXWCDEFHLYMNR", 1]]


def test_no_alignment_crosses_from_one_protein_to_the_next(proteins):
    database = database_of("WCDEF", "HYMNW", "WCDEF*HYMNW", *proteins)
    hits = search_homologues(frame("WCDEFAHYMNW"), database, all_hits=True).hits
    assert set(hits["aligned_protein"]) <= {"WCDEF", "HYMNW"}
    assert len(hits) >= 2


def test_the_glycine_filter_names_the_spectra_that_it_costs(proteins):
    database, sequences = database_of("KWCDGGGGFHYR", *proteins), frame("WCDGGGGFHYR")
    found = search_homologues(sequences, database)
    assert (len(found.hits), found.queries[0].lost_to_glycines) == (0, ["s0"])
    assert len(search_homologues(sequences, database, glycine_filter=False).hits) == 1


def test_a_whole_protein_is_no_query(proteins):
    with pytest.raises(InputError, match="not whole proteins"):
        search_homologues(frame("ACDK" * 300), database_of(*proteins))


def test_each_run_is_a_query_of_its_own(proteins):
    large = frame(*(protein[:14] for protein in proteins), run="large")
    runs = [frame(proteins[0][:14]), large, frame("", run="empty")]
    found = search_homologues(pd.concat(runs, ignore_index=True), database_of(*proteins))
    assert [(query.run, query.peptides) for query in found.queries] == [("run", 1), ("large", 100)]
    assert found.queries[1].threshold > found.queries[0].threshold + 8
    assert (found.hits["p_value"] <= 0.05).all()
