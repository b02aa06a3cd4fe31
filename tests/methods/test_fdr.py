import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium._wording import round_up
from peptarium.methods._decoys import DecoyMarks, ratio_from_marks, ratio_from_sizes
from peptarium.methods._engine_scores import recognise_scores, top_hits
from peptarium.methods._fdr import FdrEstimator, seeded_hash
from peptarium.methods._protein_index import locate_peptides


@given(
    st.lists(st.tuples(st.integers(0, 12), st.booleans()), max_size=40),
    st.sampled_from([1, 3]),
    st.booleans(),
)
def test_q_values_follow_their_definition(hits, ratio, plus_one):
    def fdr(threshold):
        kept = [decoy for score, decoy in hits if score >= threshold]
        targets = kept.count(False)
        return min((sum(kept) + plus_one) / (ratio * targets), 1) if targets else 1

    expected = [min(fdr(other) for other, _ in hits if other <= score) for score, _ in hits]
    found = FdrEstimator(ratio, plus_one).q_values([h[0] for h in hits], [h[1] for h in hits])
    assert found.tolist() == expected


@pytest.mark.parametrize(("targets", "accepted"), [(99, 0), (100, 100)])
def test_one_percent_takes_a_hundred_targets(targets, accepted):
    assert (FdrEstimator().q_values(range(targets), [False] * targets) <= 0.01).sum() == accepted


def test_without_decoys_the_fdr_is_not_estimable():
    assert np.isnan(FdrEstimator(decoy_ratio=0).q_values([1, 2], [False, False])).all()


@given(st.integers(1, 5000), st.integers(1, 5000))
def test_an_offered_fdr_admits_its_hits(decoys, targets):
    fdr = min(decoys / targets, 1)
    assert fdr <= round_up(fdr) <= 1.1 * fdr


def winners(seed, ranks=(1, 1), decoy_score=2.0):
    spectra = np.repeat(np.arange(2000), 2)
    hits = pd.DataFrame({"spectrum": spectra, "charge": 2, "engine": "comet", "main_score": np.nan})
    hits["sequence"] = ["TARGETK", "DECOYK"] * 2000
    hits["rank"], hits["score"] = list(ranks) * 2000, [2.0, decoy_score] * 2000
    return top_hits(hits.assign(tie=seeded_hash(seed, spectra, hits["sequence"])))["sequence"]


@pytest.mark.parametrize("ranks", [(1, 1), (1, 2), (0, 0)])
def test_a_tie_favours_neither_the_target_nor_the_first_listed(ranks):
    assert (winners(1, ranks) == "DECOYK").mean() == pytest.approx(0.5, abs=0.04)


def test_only_ties_depend_on_the_seed():
    assert winners(1).equals(winners(1))
    assert not winners(1).equals(winners(2))
    assert set(winners(2, (1, 2), decoy_score=1.9)) == {"TARGETK"}


@pytest.mark.parametrize(
    ("decoy", "twin"),
    [
        ("DECOY_sp|P1|A_HUMAN", "sp|P1|A_HUMAN"),
        ("rev_sp|P1|A_HUMAN", "sp|P1|A_HUMAN"),
        ("REV__P1", "P1"),
        ("REV_ZN181", "ZN181"),
        ("XXX_SO_0001", "SO_0001"),
        ("Reverse_P1", "P1"),
        ("###REV###P1", "P1"),
        ("##P1", "P1"),
        ("Rnd3psu|NC_1", "psu|NC_1"),
        ("YPL008W_REVERSED", "YPL008W"),
        ("P1_rev", "P1"),
        ("P1:reversed", "P1"),
        ("sp|P1_REVERSED|A_HUMAN", "sp|P1|A_HUMAN"),
        ("sp|DECOY_P1|A_HUMAN", "sp|P1|A_HUMAN"),
    ],
)
def test_decoy_marks(decoy, twin):
    assert DecoyMarks().twin_of(decoy) == twin
    accessions = pd.Series([twin, *(decoy.replace("1", n).replace("8", n) for n in "567")])
    assert DecoyMarks().marks_of(accessions).notna().tolist() == [False, True, True, True]


def test_real_proteins_that_look_marked():
    strains = [f"sp|P0461{n}|REV_HV1H{n}" for n in range(5)]
    real = ["REV_HV1H2", "HIV1_Rev", "REV1_YEAST", "sp|P61587|RND3_HUMAN", "Rnd3", "rev", *strains]
    assert DecoyMarks().marks_of(pd.Series(real)).isna().all()


def test_decoy_ratios():
    assert ratio_from_marks(["Rnd1", "Rnd2", "Rnd3", "Rnd1"]) == 3
    assert ratio_from_marks(f"DECOY{serial}_" for serial in range(300)) == 1
    assert ratio_from_marks(["DECOY_", "rev_"]) == 1
    assert [ratio_from_sizes(n, 1000) for n in (990, 3000, 500)] == [1, 3, 0.5]


def test_the_e_value_is_found_under_any_name():
    names = ["MS-GF:RawScore", "MS-GF:EValue", "MS-GF:SpecEValue", "MS-GF:QValue"]
    assert recognise_scores("msgfplus", names)[:2] == ("MS-GF:SpecEValue", "MS-GF:RawScore")
    assert recognise_scores("myrimatch", ["xcorr", "mvh"])[:2] == (None, "mvh")


residues = st.text("AILK", min_size=1, max_size=4)


@given(
    st.lists(residues, min_size=1, max_size=6), st.lists(st.text("AILK", max_size=20), max_size=4)
)
def test_the_index_finds_every_occurrence(peptides, proteins):
    expected = [
        (p, q, at + 1)
        for p, peptide in enumerate(peptides)
        for q, protein in enumerate(proteins)
        for at in range(len(protein))
        if protein.replace("I", "L").startswith(peptide.replace("I", "L"), at)
    ]
    found = locate_peptides(pd.Series(peptides, dtype=object), pd.Series(proteins, dtype=object))
    assert sorted(found.itertuples(index=False, name=None)) == expected
