"""Spectral counts of protein groups by column, and their abundance factors.

NSAF (Zybailov 2006) is a group's spectra over its length, as a share of the column's sum of those.
It counts a shared spectrum for each group. dNSAF (Zhang 2010) first divides a shared peptide's
spectra among its groups, in proportion to their unique spectra in that column.
"""

import numpy as np
import pandas as pd

_CELL = ["group_number", "column"]


def count_spectra(counts: pd.DataFrame, links: pd.DataFrame, lengths: pd.Series) -> pd.DataFrame:
    """A row for each group and column with a spectrum: `group_number`, `column`, `spectra`,
    `unique_spectra`, `distributed_spectra`, `nsaf` and `dnsaf`.

    `counts` has a row for each `peptide_number` and `column`, with `spectra`. `lengths` is by
    group. One without a length has no factors, and is no part of the sums.
    """
    rows = links.merge(counts, on="peptide_number")
    rows["unique_spectra"] = rows["spectra"] * rows["is_own"]
    weights = rows.groupby(_CELL)["unique_spectra"].transform("sum")[~rows["is_own"]]
    rivals = weights.groupby([rows["peptide_number"], rows["column"]])
    # Where none of its groups has a unique spectrum, nothing favours one of them.
    shares = (weights / rivals.transform("sum")).fillna(1 / rivals.transform("size"))
    rows["distributed_spectra"] = rows["spectra"] * shares.reindex(rows.index, fill_value=1.0)
    cells = rows.groupby(_CELL)[["spectra", "unique_spectra", "distributed_spectra"]].sum()
    cells = cells.reset_index()
    length = cells["group_number"].map(lengths).astype(np.float64)
    for factor, spectra in (("nsaf", "spectra"), ("dnsaf", "distributed_spectra")):
        density = cells[spectra] / length
        sums = density.groupby(cells["column"]).transform("sum")
        cells[factor] = density / sums.where(sums > 0, 1)
    return cells
