import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium.methods._qc import counts_in, quartiles_in, round_edges, usual_band, without_far_out


def test_a_band_ignores_outliers_and_needs_eight_known_values():
    band = usual_band(np.array([8, 9, 9, 10, 10, 11, 11, 12, 1000, np.nan]))
    assert band == pytest.approx((10, 10 - 3.5 * 1.4826, 10 + 3.5 * 1.4826))
    assert usual_band(np.array([*range(7), np.nan])) is None


def test_a_band_has_a_width_where_most_values_are_equal():
    band = usual_band(np.array([0, 0, 0, 0, 0, 0, 0.01, 0.5]))
    assert 0.01 < band.high < 0.5


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=20))
def test_bins_hold_every_known_value(values):
    edges = round_edges(np.array([*values, np.nan]))
    assert sum(counts_in(edges, np.array([*values, np.nan]))) == len(values)
    assert (np.diff(edges) > 0).all()


def test_quartiles_by_bin_and_far_out_values():
    places, values = np.array([0, 0.5, 0.9, 1, 2.0]), np.array([1, 2, 3, 4, 900.0])
    assert quartiles_in(np.array([0, 1, 2.0]), places, values) == [[1.5, 2, 2.5], None]
    assert without_far_out(values).tolist() == [1, 2, 3, 4]
