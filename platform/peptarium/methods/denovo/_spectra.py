"""Which spectrum an imported sequence is of. Each tool names spectra in its own way."""

import numpy as np
import pandas as pd

from peptarium.methods._joining import join_to_spectra
from peptarium.methods._precursors import PRECURSOR_TOLERANCE_MZ, numbers_of


def join_sequences(sequences: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """For each row of one run: `spectrum` (-1 if unjoined), and the key or failure in `outcome`.

    `names` is as for `join_to_spectra`. Where a file gives no precursor to confirm a join, only
    the native id or title of exactly one spectrum counts.
    """
    queries = pd.DataFrame(
        {
            **dict.fromkeys(("native_id", "title"), sequences["spectrum"].to_numpy(object)),
            **{
                column: numbers_of(sequences, column)
                for column in ("scan_number", "index", "retention_seconds", "precursor_mz")
            },
            "charge": sequences["charge"].to_numpy(),
        }
    )
    joined = pd.DataFrame({"spectrum": -1, "outcome": ""}, index=queries.index)
    # One tool's way of counting says nothing about another's.
    for rows in queries.groupby(sequences["tool"].to_numpy()).groups.values():
        joined.loc[rows] = join_to_spectra(queries.loc[rows], names)[["spectrum", "outcome"]]
    for column in ("native_id", "title"):
        known = names[[column, "spectrum"]].dropna().drop_duplicates()
        only = known.drop_duplicates(column, keep=False).set_index(column)["spectrum"]
        found = queries[column].map(only)
        is_new = found.notna() & queries["precursor_mz"].isna() & (joined["spectrum"] < 0)
        joined.loc[is_new, "spectrum"] = found[is_new].astype("int64")
        joined.loc[is_new, "outcome"] = column.replace("_", " ")
    return joined.set_axis(sequences.index)


def named_alike(sequences: pd.DataFrame) -> pd.DataFrame:
    """With the first tool's name for a spectrum whose run, scan and precursor others share."""
    rows = sequences[sequences["scan_number"].notna()]
    keys = ["run", "scan_number", "charge"]
    # A scan for which one tool has several names is several spectra.
    name_counts = rows.groupby([*keys, "tool"])["spectrum"].transform("nunique")
    rows = rows[name_counts.groupby([rows[key] for key in keys]).transform("max") == 1]
    first = rows.groupby(keys)[["spectrum", "precursor_mz"]].transform("first")
    agrees = np.abs(rows["precursor_mz"] - first["precursor_mz"]) <= PRECURSOR_TOLERANCE_MZ
    renamed = sequences.copy()
    renamed.loc[rows.index[agrees], "spectrum"] = first["spectrum"][agrees]
    return renamed
