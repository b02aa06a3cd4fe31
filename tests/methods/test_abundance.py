import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium.methods._abundance import rolled_up, run_levels, tag_abundance, union_fdr
from peptarium.methods.proteins._matched import group_tags

NAN = np.nan


def test_a_feature_counts_for_its_likeliest_tag_only_and_zero_is_not_a_measurement():
    rows = [(1, "a", 0.9, 10), (1, "b", 0.5, 10), (2, "a", 0.8, 5), (3, "c", 0.9, 0)]
    matches = pd.DataFrame(rows, columns=["feature_number", "tag", "probability", "abundance"])
    found = tag_abundance(matches.assign(uniqueness=1.0))
    assert found.to_dict() == pytest.approx({"a": 15, "c": NAN}, nan_ok=True)


def test_a_missing_peptide_does_not_lower_its_protein():
    protein = rolled_up(np.array([[1000, NAN, NAN], [10, 20, NAN], [30, 60, NAN]]))
    assert protein[1] / protein[0] == pytest.approx(2)
    assert np.nansum(protein) == pytest.approx(1120)
    assert np.isnan(protein[2])


def test_runs_that_share_no_peptide_keep_their_own_sums():
    table = np.array([[1, 3, NAN], [NAN, NAN, 7]])
    assert rolled_up(table) == pytest.approx([1, 3, 7])
    assert run_levels(table)[1][0].tolist() == [True, True, False]


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_loadings_are_recovered_despite_gaps_and_a_changed_peptide(seed, runs):
    rng = np.random.default_rng(seed)
    loadings = rng.lognormal(0, 1, runs)
    table = rng.lognormal(10, 2, (30, 1)) * loadings
    table[5:][rng.random((25, runs)) < 0.5] = NAN
    table[0, 0] *= 100
    assert run_levels(table)[0] == pytest.approx(loadings / np.exp(np.log(loadings).mean()))


def test_errors_pile_up_over_runs():
    assert union_fdr([100, 100, 100], [0.02] * 3, 120) == pytest.approx(0.05)
    assert union_fdr([0], [0], 0) is None


def test_forms_of_a_sequence_are_one_peptide_and_a_shared_one_has_no_group():
    rows = [
        ("1", "AMLK", ["P"]),
        ("2", "AMIK", ["P"]),
        ("3", "CCK", ["P", "Q"]),
        ("4", "DDK", ["Q", "R"]),
        ("5", None, ["Q"]),
        ("6", "EEK", []),
    ]
    groups, tags = group_tags(pd.DataFrame(rows, columns=["tag", "sequence", "proteins"]))
    counted = groups[["proteins", "peptides", "own_peptides"]].to_numpy().tolist()
    assert counted == [[["Q"], 3, 2], [["P"], 2, 1]]
    q, p = groups["group"]
    assert tags["group"].tolist() == [p, p, None, q, q, None]
