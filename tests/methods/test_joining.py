import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium.methods._joining import join_to_spectra, merge_charge_copies

COUNT = 30


def run(seed=0):
    """MS2 spectra with an MS1 scan before each, so that position and MS2 position differ."""
    at = np.arange(COUNT)
    return pd.DataFrame(
        {
            "spectrum": at + 1000,
            "file": 1,
            "position": 2 * at + 1,
            "native_id": [f"spectrum={500 + n}" for n in at],
            "title": [f"title {n}" for n in at],
            "scan_number": 500.0 + at,
            "retention_seconds": 60.0 + at,
            "precursor_mz": 400 + 10.0 * np.random.default_rng(seed).permutation(COUNT),
            "charge": 2,
        }
    )


def queries(spectra, **given):
    blank = {"native_id": None, "title": None, "scan_number": np.nan, "index": np.nan}
    return spectra.assign(**blank | {"retention_seconds": np.nan} | given)


@pytest.mark.parametrize(
    ("column", "values", "outcome"),
    [
        ("native_id", lambda s: s["native_id"], "native id"),
        ("native_id", lambda s: s["title"], "native id"),
        ("title", lambda s: s["native_id"], "title"),
        ("scan_number", lambda s: s["scan_number"], "scan"),
        ("index", lambda s: s["position"], "index"),
        ("index", lambda s: s["position"] + 1, "index"),
        ("index", lambda s: s.index, "index"),
        ("index", lambda s: s.index + 1, "index"),
        ("retention_seconds", lambda s: s["retention_seconds"] + 0.04, "time"),
    ],
)
def test_each_key_joins_alone(column, values, outcome):
    spectra = run()
    joined = join_to_spectra(queries(spectra, **{column: values(spectra)}), spectra)
    assert joined["spectrum"].tolist() == spectra["spectrum"].tolist()
    assert set(joined["outcome"]) == {outcome}


def test_a_position_written_as_a_scan_number_joins_by_index():
    spectra = run().assign(scan_number=np.arange(COUNT) + 7.0)
    numbers = spectra["position"] + 1
    joined = join_to_spectra(queries(spectra, scan_number=numbers, index=numbers), spectra)
    assert joined["spectrum"].tolist() == spectra["spectrum"].tolist()


def test_a_name_with_another_precursor_is_not_joined_by_any_other_key():
    spectra = run()
    asked = queries(spectra, native_id=spectra["native_id"], index=spectra["position"])
    asked.loc[3, ["precursor_mz", "index"]] = spectra.loc[4, ["precursor_mz", "position"]].tolist()
    asked.loc[5, ["native_id", "index"]] = ["spectrum=9", np.nan]
    asked.loc[7, "precursor_mz"] = np.nan
    failed = join_to_spectra(asked, spectra).query("spectrum < 0")["outcome"].to_dict()
    assert failed == {3: "precursor differs", 5: "not found", 7: "unconfirmed"}


def test_a_chance_match_with_the_wrong_run_is_not_joined():
    spectra, other = run(0), run(1)
    other.loc[0, "precursor_mz"] = spectra.loc[0, "precursor_mz"]
    joined = join_to_spectra(queries(other, native_id=other["native_id"]), spectra)
    assert (joined["spectrum"] == -1).all()
    assert joined.loc[0, "outcome"] == "unconfirmed"


def test_namesakes_are_told_apart_or_reported():
    spectra = run()
    spectra.loc[:1, ["title", "precursor_mz"]] = ["twice", 999.0]
    asked = queries(spectra, title=spectra["title"])
    assert join_to_spectra(asked, spectra)["outcome"].tolist()[:3] == ["ambiguous"] * 2 + ["title"]
    by_scan = join_to_spectra(asked.assign(scan_number=spectra["scan_number"]), spectra)
    assert by_scan["spectrum"].tolist()[:2] == [1000, 1001]
    spectra.loc[1, "charge"] = asked.loc[1, "charge"] = 3
    assert join_to_spectra(asked, spectra)["spectrum"].tolist()[:2] == [1000, 1001]


def test_an_index_is_ambiguous_where_two_ways_of_counting_fit():
    spectra = run().assign(precursor_mz=500.0, position=range(COUNT))
    joined = join_to_spectra(queries(spectra, index=spectra["position"]), spectra)
    assert set(joined["outcome"]) == {"ambiguous"}


@given(st.permutations(range(COUNT)), st.integers(1, COUNT), st.sampled_from([0, 1]))
def test_any_subset_in_any_order_joins_its_own_spectra(order, size, base):
    spectra = run()
    asked = queries(spectra, index=spectra["position"] + base).loc[order[:size]]
    assert join_to_spectra(asked, spectra)["spectrum"].equals(asked["spectrum"])


def test_charge_copies_of_a_scan_are_one_spectrum():
    rows = [
        (1, 500.0, 2),
        (1, 500.0001, 3),
        (1, 501.0, 2),
        (2, 500.0, 2),
        (2, 500.0, 2),
        (None, 500.0, 3),
    ]
    spectra = pd.DataFrame(rows, columns=["scan", "precursor_mz", "charge"])
    assert merge_charge_copies(spectra).tolist() == [0, 0, 2, 3, 4, 5]
