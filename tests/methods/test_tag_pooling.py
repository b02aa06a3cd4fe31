"""Pooling simulated runs into tags."""

import numpy as np
import pandas as pd
import pytest
from support.tag_runs import NET_SD, pooled, share_wrong, simulated_run, true_nets, union_of_lists

from peptarium.methods.tags._apexes import apex_times
from peptarium.methods.tags._confusable import confusable_pairs
from peptarium.methods.tags._identity import names_among
from peptarium.methods.tags._rating import held_out_errors
from peptarium.methods.tags._validation import judge_tags


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(1)
    return [simulated_run(source, rng) for source in range(16)]


def test_errors_do_not_pile_up_as_runs_are_added(runs):
    sizes = []
    for number in (1, 4, 16):
        tags, account, _ = pooled(runs[:number], fdr=0.05)
        names = tags.loc[~tags["is_decoy"], "name"]
        assert account.estimated_fdr <= 0.05
        assert share_wrong(names) < 0.05 + 2.5 * np.sqrt(0.05 / len(names))
        assert account.observations == account.pooled + account.outliers + account.poorly_aligned
        sizes.append(len(names))
    assert sizes[2] > 3 * sizes[0]
    assert share_wrong(union_of_lists(runs, fdr=0.05)) > 0.15


def test_runs_share_a_scale_and_a_scrambled_one_is_set_aside(runs):
    scrambled = runs[3].assign(time=np.random.default_rng(2).permutation(runs[3]["time"]))
    tags, account, placements = pooled([*runs[:3], scrambled])
    assert [source for source, placement in placements.items() if placement.flaw] == [3]
    assert account.net_sd == pytest.approx(NET_SD, rel=0.25)
    right = tags[tags["name"].str.startswith("right")]
    truth = true_nets(3000)[right["name"].str.removeprefix("right ").astype(int)]
    assert np.corrcoef(right["net"], truth)[0, 1] > 0.995


def test_an_outlier_does_not_move_its_tag(runs):
    before, account, _ = pooled(runs[:3])
    name = before.loc[before["observations"].idxmax(), "name"]
    stray = runs[0][runs[0]["tag_name"] == name].nsmallest(1, "posterior_error")
    far = runs[0]["time"].quantile([0.02, 0.98]).to_numpy()
    stray = stray.assign(time=far[np.abs(far - stray["time"].item()).argmax()])
    after, later, _ = pooled([*runs[:3], stray])
    nets = [tags.set_index("name").loc[name, "net"] for tags in (before, after)]
    assert nets[1] == pytest.approx(nets[0], abs=1e-3)
    assert later.outliers > account.outliers


def test_a_peptides_rating_ignores_whether_it_is_a_decoy():
    scores, is_decoy = np.linspace(5, 0, 400), np.r_[[False] * 200, [True, False] * 100]
    flipped = is_decoy | (np.arange(400) == 20)
    errors = [held_out_errors(scores, kinds, np.arange(400), 1) for kinds in (is_decoy, flipped)]
    assert errors[0][20] == errors[1][20]
    assert errors[0][:100].mean() < errors[1][:100].mean()


def test_a_psm_takes_the_apex_of_the_largest_feature_that_spans_it():
    features = pd.DataFrame(
        [(1000, 50, 40, 70, 1), (1000.002, 55, 40, 70, 9), (1000, 200, 190, 210, 99)],
        columns=["mass", "time", "first_time", "last_time", "abundance"],
    )
    psms = pd.DataFrame({"mass": [1000, 1000, 1000.1], "time": [65, 100, 65]})
    np.testing.assert_array_equal(apex_times(psms, features, 10), [55, np.nan, np.nan])


def test_tags_keep_their_names_and_colliding_ids_are_told_apart():
    columns = ["tag_name", "sequence", "proforma", "mass"]
    known = pd.DataFrame([("7", "PEPTIDE", None, 799.36), ("8", None, None, 900)], columns=columns)
    new = [("PEPTLDE", "PEPTLDE", "PEPTLDE", 799.36), ("8", None, None, 1200.0)]
    names, collisions = names_among(pd.DataFrame(new, columns=columns), known, 5)
    assert (names.tolist(), collisions) == (["7", "8~2"], 1)


def test_confusable_pairs_are_those_that_a_search_of_all_pairs_finds():
    rng = np.random.default_rng(3)
    mass, net = rng.uniform(1000, 1000.5, 200), rng.uniform(0, 1, 200)
    ratio = mass[None, :] / mass[:, None] - 1
    close = (ratio > 0) & (ratio <= 6e-6) & (np.abs(net[None, :] - net[:, None]) <= 0.1)
    pairs = confusable_pairs(pd.DataFrame({"mass": mass, "net": net}), 6, 0.1)
    assert close.sum() > 20
    assert sorted(pairs[["first", "second"]].to_numpy().tolist()) == np.argwhere(close).tolist()


def test_only_a_sure_hit_far_from_its_tag_contradicts_it():
    hits = pd.DataFrame(
        [
            ("fits", 0.01, True, True),
            ("fits", 0.3, False, True),
            ("far", 0.3, False, True),
            ("tail", 0.03, False, True),
            ("unsure", 0.3, False, False),
        ],
        columns=["tag_name", "net_error", "is_accepted", "is_identified"],
    )
    names = pd.Series(["fits", "far", "tail", "unsure", "absent"])
    verdicts = judge_tags(names, hits.assign(tolerance=0.02))["verdict"].tolist()
    assert verdicts == ["confirmed", "contradicted", "undecided", "undecided", "unseen"]
