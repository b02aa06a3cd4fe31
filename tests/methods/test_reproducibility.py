from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium.methods import _reproducibility
from peptarium.methods._reproducibility import Sightings


def growth(runs):
    return [len(set().union(*runs[: at + 1])) for at in range(len(runs))]


@given(st.lists(st.lists(st.integers(1, 12), max_size=9), min_size=1, max_size=5))
def test_counts_are_those_of_sets_and_the_mean_is_that_of_every_order(lists):
    pairs = [(find, at) for at, finds in enumerate(lists) for find in finds]
    seen = Sightings.of(len(lists), *np.array(pairs, dtype=int).reshape(-1, 2).T)
    runs = list(map(set, lists))
    times = [sum(find in run for run in runs) for find in set().union(*runs)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_reproducibility, "_CELLS_AT_ONCE", 10)
        assert seen.shared.tolist() == [[len(a & b) for b in runs] for a in runs]
    assert seen.seen_in.tolist() == [times.count(at + 1) for at in range(len(runs))]
    assert seen.only_here.tolist() == [
        len(run.difference(*runs[:at], *runs[at + 1 :])) for at, run in enumerate(runs)
    ]
    assert seen.new.cumsum().tolist() == growth(runs)
    assert seen.mean_saturation == pytest.approx(
        np.mean([*map(growth, permutations(runs))], axis=0)
    )


def test_a_thousand_runs():
    runs = np.arange(1000)
    # One find in every run, and one of its own in each.
    seen = Sightings.of(1000, np.r_[np.zeros(1000, int), runs + 1], np.r_[runs, runs])
    assert seen.mean_saturation == pytest.approx(runs + 2)
    assert np.nanmin(seen.overlaps) == np.nanmax(seen.overlaps) == 0.5
