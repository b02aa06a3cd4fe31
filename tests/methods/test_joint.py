"""The joint FDR against simulated truth, and spectral counts against sums done on paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.pools import lists_of, outcome, simulated_pool, union_of

from peptarium.methods._reproducibility import Sightings
from peptarium.methods.joint._counting import count_spectra
from peptarium.methods.joint._patterns import clustered, intersections
from peptarium.methods.joint._pooling import accept_jointly
from peptarium.methods.joint._scale import FOLDS, common_scores


def test_the_joint_fdr_holds_where_a_union_of_lists_does_not():
    pool = simulated_pool(seed=1, analyses=8, spectra=1200, present=400, absent=3600)
    joint, union = (outcome(pool, *way(pool, 0.05)) for way in (lists_of, union_of))
    assert joint["proteins"] > 300
    # Two standard errors of one study above 5%.
    assert joint["false_proteins"] < 0.075 < 0.15 < union["false_proteins"]
    assert joint["false_peptides"] < 0.062 < 0.08 < union["false_peptides"]


@pytest.fixture(scope="module")
def pool():
    return simulated_pool(seed=2, analyses=2, spectra=400, present=60, absent=500)


def test_the_scale_of_an_analysis_does_not_matter(pool):
    psms = pool.psms
    stretched = psms.assign(score=psms["score"].where(psms["analysis"] == 1, 1e3 * psms["score"]))
    assert lists_of(replace(pool, psms=stretched), 0.05) == lists_of(pool, 0.05)


def test_the_order_within_a_fold_does_not_depend_on_its_decoys(pool):
    psms = pool.psms.assign(
        is_decoy=pool.psms["peptide"].map(pool.peptides["is_decoy"]),
        fold=pool.psms["peptide"] % FOLDS,
    )
    own = psms["fold"] == 0
    before, after = (
        common_scores(its, pool.decoy_ratios)[own].argsort(kind="stable").tolist()
        for its in (psms, psms.assign(is_decoy=psms["is_decoy"] ^ own))
    )
    assert before == after


def test_unlike_decoy_ratios_count_as_the_least(pool):
    alike, unlike = (
        accept_jointly(replace(pool, decoy_ratios={0: 1.0, 1: ratio}), 0.05).tallies["peptides"]
        for ratio in (1.0, 3.0)
    )
    assert alike.targets > 100
    assert (unlike.decoys + 1) / unlike.targets <= 0.05


def test_shared_spectra_are_divided_by_unique_ones():
    links = pd.DataFrame(
        [(1, 10, True), (2, 20, True), (1, 12, False), (2, 12, False), (3, 30, True)],
        columns=["group_number", "peptide_number", "is_own"],
    )
    counts = pd.DataFrame(
        [(10, 0, 6), (20, 0, 2), (12, 0, 4), (30, 0, 9), (12, 1, 3)],
        columns=["peptide_number", "column", "spectra"],
    )
    cells = count_spectra(counts, links, pd.Series({1: 100, 2: 300, 3: np.nan}))
    assert cells.to_numpy() == pytest.approx(
        np.array(
            [
                [1, 0, 10, 6, 9, 5 / 6, 0.9],
                [1, 1, 3, 0, 1.5, 0.75, 0.75],
                [2, 0, 6, 2, 3, 1 / 6, 0.1],
                [2, 1, 3, 0, 1.5, 0.25, 0.25],
                [3, 0, 9, 9, 9, np.nan, np.nan],
            ]
        ),
        nan_ok=True,
    )


def test_patterns():
    seen = Sightings.of(3, np.array([1, 1, 2, 3, 3, 4]), np.array([0, 2, 1, 2, 0, 0]))
    assert intersections(seen) == [((0, 2), 2), ((0,), 1), ((1,), 1)]
    order = clustered(np.array([[0.0], [9.0], [0.1], [9.2]]))
    assert {frozenset(order[:2]), frozenset(order[2:])} == {frozenset({0, 2}), frozenset({1, 3})}
