from urllib.parse import quote, quote_plus

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peptarium.chemistry._masses import PROTON
from peptarium.methods._joining import join_to_spectra, merge_charge_copies
from peptarium.methods._times import plausible_factor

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


def long_run(size=400, seed=0):
    """Simulated MS2 spectra whose precursors are random, to five decimals."""
    at = np.arange(size)
    return pd.DataFrame(
        {
            "spectrum": at + 1000,
            "file": 1,
            "position": at,
            "native_id": None,
            "title": [f"Cmpd {n}, +MSn [a b/c.d]" for n in at],
            "scan_number": 5000.0 + at,
            "retention_seconds": 600 + 1.37 * at,
            "precursor_mz": np.random.default_rng(seed).uniform(400, 1200, size).round(5),
            "charge": 2 + at % 2,
        }
    )


def joins_rightly(asked, spectra):
    return join_to_spectra(asked, spectra)["spectrum"].equals(asked["spectrum"])


@pytest.mark.parametrize(
    "respell",
    [
        quote,
        quote_plus,
        lambda title: quote(quote(title)),
        lambda title: quote_plus(quote_plus(title)),
        lambda title: title.replace("+", " "),
        lambda title: " " + title.replace(" ", "\t ") + " ",
        lambda title: title.replace(" ", ""),
        lambda title: title + " RTINSECONDS=1503.96 ",
        lambda title: title + ", RT:25.07 min",
        lambda title: title + " (rt=25)",
        lambda title: quote(title + " 1503.96"),
    ],
)
def test_a_respelled_title_joins(respell):
    spectra = long_run()
    assert joins_rightly(queries(spectra, title=spectra["title"].map(respell)), spectra)


def test_titles_that_are_encoded_in_the_spectrum_file_join_too():
    spectra = long_run()
    asked = queries(spectra, title=spectra["title"])
    assert joins_rightly(asked, spectra.assign(title=spectra["title"].map(quote)))


@pytest.mark.parametrize("title", ["", " ", "spectrum"])
def test_an_empty_or_constant_title_names_nothing_and_the_index_decides(title):
    spectra = long_run().assign(title=title)
    assert (join_to_spectra(queries(spectra, title=title), spectra)["spectrum"] == -1).all()
    assert joins_rightly(queries(spectra, title=title, index=spectra["position"] + 1), spectra)


def test_a_position_joins_when_called_a_scan_or_written_as_a_title():
    spectra = long_run()
    assert joins_rightly(queries(spectra, scan_number=spectra["position"] + 1), spectra)
    assert joins_rightly(
        queries(spectra, title="index=" + spectra["position"].astype(str)), spectra
    )


def renumbered(searched):
    return queries(searched, index=np.arange(len(searched)) + 1)


@pytest.mark.parametrize("skipped", [[0], [390], [5, 6, 200], range(0, 400, 2), range(30, 380)])
def test_indices_that_shift_where_spectra_were_skipped_are_aligned(skipped):
    spectra = long_run()
    asked = renumbered(spectra.drop(skipped))
    assert joins_rightly(asked, spectra)
    assert joins_rightly(asked.iloc[::3], spectra)


def test_alignment_leaves_open_which_of_two_like_spectra_was_skipped():
    spectra = long_run().assign(charge=2)
    spectra.loc[[100, 101], "precursor_mz"] = 777.7
    joined = join_to_spectra(renumbered(spectra.drop([10, 100])), spectra)
    assert joined.query("spectrum < 0")["outcome"].to_dict() == {101: "ambiguous"}


@given(st.integers(0, 1000), st.floats(0.1, 0.99))
def test_alignment_is_never_wrong_among_precursors_that_repeat(seed, kept):
    rng = np.random.default_rng(seed)
    spectra = long_run(150, seed)
    spectra["precursor_mz"] = rng.choice(spectra["precursor_mz"][:40], len(spectra))
    asked = renumbered(spectra[rng.random(len(spectra)) < kept])
    found = join_to_spectra(asked, spectra)["spectrum"]
    assert ((found == asked["spectrum"]) | (found == -1)).all()


def test_a_replicate_with_the_same_peptides_in_the_same_order_does_not_align():
    spectra = long_run()
    errors = np.random.default_rng(1).normal(0, 2e-6, len(spectra))
    replicate = spectra.assign(precursor_mz=spectra["precursor_mz"] * (1 + errors))
    assert (join_to_spectra(renumbered(replicate.iloc[::3]), spectra)["spectrum"] == -1).all()


@pytest.mark.parametrize(
    "written",
    [
        lambda seconds: seconds / 60,
        lambda seconds: seconds * 60,
        lambda seconds: seconds * 1000,
        lambda seconds: seconds.round(),
        lambda seconds: (seconds / 60).round(2) * 60,
        lambda seconds: (seconds / 60).round(2),
    ],
)
def test_times_join_in_any_unit_and_rounding(written):
    spectra = long_run().assign(precursor_mz=lambda s: 400 + s["position"] * 37.1 % 800)
    asked = queries(spectra, retention_seconds=written(spectra["retention_seconds"]))
    assert joins_rightly(asked, spectra)
    assert (join_to_spectra(asked, long_run(seed=3))["spectrum"] == -1).all()


MOVES = {
    "one decimal": lambda s: s["precursor_mz"].round(1),
    "recalibrated": lambda s: s["precursor_mz"] * (1 + 80e-6),
    "monoisotopic": lambda s: s["precursor_mz"] - s["position"] % 3 * 1.00335 / s["charge"],
    "average": lambda s: s["precursor_mz"] * 1.00064,
}


@pytest.mark.parametrize("key", ["title", "scan_number", "index", "retention_seconds"])
@pytest.mark.parametrize("move", MOVES)
def test_a_moved_precursor_joins_its_own_run_and_no_other(move, key):
    spectra = long_run()
    named = {key: spectra["position" if key == "index" else key]}
    asked = queries(spectra, precursor_mz=MOVES[move](spectra), **named)
    assert joins_rightly(asked, spectra)
    assert (join_to_spectra(asked, long_run(seed=1))["spectrum"] == -1).all()


def test_in_files_sorted_by_mass_a_nearby_precursor_confirms_nothing():
    spectra, other = (long_run(4000, seed) for seed in (0, 1))
    spectra["precursor_mz"] = np.sort(spectra["precursor_mz"])
    other["precursor_mz"] = spectra["precursor_mz"] + 0.3
    asked = queries(other, scan_number=other["scan_number"], index=other["position"])
    assert (join_to_spectra(asked, spectra)["spectrum"] == -1).all()


@pytest.mark.parametrize("charge_known", [True, False])
@pytest.mark.parametrize("omitted_da", [0, 229.163])
def test_without_a_precursor_the_calculated_mz_confirms_the_key(charge_known, omitted_da):
    spectra = long_run()
    charge = spectra["charge"] if charge_known else 0
    # Every seventh peptide has a cysteine whose fixed modification the file does not state.
    omitted = omitted_da + 57.0215 * (spectra["position"] % 7 == 0)
    mass = (spectra["precursor_mz"] - PROTON) * spectra["charge"] - omitted
    calculated = mass / np.maximum(charge, 1) + PROTON
    asked = queries(spectra, scan_number=spectra["scan_number"], charge=charge)
    asked = asked.assign(precursor_mz=np.nan, calculated_mz=calculated)
    assert joins_rightly(asked, spectra)
    assert (join_to_spectra(asked, long_run(seed=1))["spectrum"] == -1).all()


@pytest.mark.parametrize(
    ("first", "last", "count", "factor"),
    [
        (60, 7200, 90_000, 1),
        (1500, 1530, 130, 1),
        (5, 120, 90_000, 60),
        (90_000, 150_000, 900, 1 / 60),
        (60_000, 7_200_000, 900, 1 / 1000),
        (60_000, 1_200_000, 900, None),
    ],
)
def test_times_that_no_run_could_have_are_rescaled_if_one_unit_fits(first, last, count, factor):
    assert plausible_factor(first, last, count) == factor


def test_a_rounded_precursor_does_not_choose_between_spectra_that_round_alike():
    spectra = run()
    spectra["precursor_mz"] += 0.04
    twin = spectra.iloc[[0]].assign(spectrum=9, precursor_mz=lambda s: s["precursor_mz"] - 0.035)
    asked = queries(spectra, title=spectra["title"], precursor_mz=spectra["precursor_mz"].round(1))
    joined = join_to_spectra(asked, pd.concat([spectra, twin], ignore_index=True))
    assert joined["outcome"].tolist() == ["ambiguous"] + ["title"] * (COUNT - 1)
