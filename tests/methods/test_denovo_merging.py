import numpy as np
import pandas as pd
import pytest

from peptarium.methods.denovo._merging import merge_tools
from peptarium.methods.denovo._reliability import judge
from peptarium.methods.denovo._spectra import join_sequences


def of_tool(tool, *rows):
    frame = pd.DataFrame(rows, columns=["spectrum", "rank", "sequence", "probability"])
    probabilities = [[p] * len(s) for *_, s, p in rows]
    return judge(frame.assign(run="r", tool=tool, probabilities=probabilities))


def test_the_two_rules_of_the_paper():
    rows = [[0.9] * 4 + [0.05] * 6, [0.1, 0.8, 0.6], [], [np.nan] * 3]
    frame = pd.DataFrame({"probabilities": rows})
    assert judge(frame)["reliability"][:3].tolist() == pytest.approx([0.39, 0.5, 0])
    assert judge(frame)["is_reliable"].tolist() == [False, False, False, True]
    assert judge(frame, rule="best-four")["is_reliable"].tolist() == [True, False, False, True]


def test_merging_is_the_union_of_each_tools_best():
    one = of_tool("one", ("s", 1, "AK", 0.6), ("s", 2, "GK", 0.9), ("t", 1, "LK", 0.2))
    two = of_tool("two", ("s", 1, "AK", 0.8), ("t", 1, "VK", 0.7), ("u", 1, "SK", 0.7))
    columns = ["spectrum", "rank", "sequence", "tool", "reliability", "is_reliable"]
    assert merge_tools([one, two])[columns].to_numpy().tolist() == [
        ["s", 1, "AK", "one+two", 0.8, True],
        ["t", 1, "VK", "two", 0.7, True],
        ["t", 2, "LK", "one", 0.2, False],
        ["u", 1, "SK", "two", 0.7, True],
    ]
    assert merge_tools([one], per_tool=2)["sequence"].tolist() == ["GK", "AK", "LK"]
    assert len(merge_tools([two, two.assign(run="other")])) == 6
    assert merge_tools([one[:0]]).empty


def test_sequences_find_their_spectra_by_each_tools_key():
    names = pd.DataFrame(
        {
            "spectrum": [70, 71, 72],
            "native_id": ["a", "b", "c"],
            "title": ["first", "twice", "twice"],
            "scan_number": [11, 12, 13],
            "retention_seconds": np.nan,
            "precursor_mz": [400.0, 500.0, 600.0],
            "charge": 2,
            "file": 1,
            "position": [0, 1, 2],
        }
    )
    rows = [
        ("pepnovo", "first", np.nan, np.nan, 400.0, 70),
        ("peaks", "scan=12", 12, np.nan, 500.0, 71),
        ("peaks", "scan=13", 13, np.nan, 777.0, -1),
        ("casanovo", "index=2", np.nan, 2, 600.0, 72),
        ("list", "b", np.nan, np.nan, np.nan, 71),
        ("list", "twice", np.nan, np.nan, np.nan, -1),
    ]
    columns = ["tool", "spectrum", "scan_number", "index", "precursor_mz", "expected"]
    sequences = pd.DataFrame(rows, columns=columns, index=range(5, 11)).assign(charge=2)
    assert join_sequences(sequences, names)["spectrum"].equals(sequences["expected"])
    assert (join_sequences(sequences, names[:0])["spectrum"] == -1).all()
