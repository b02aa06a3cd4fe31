"""Abundance over runs, from each run's matched features. What was not seen is NaN, never zero."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_Table = NDArray[np.float64]


def one_tag_a_feature(matches: pd.DataFrame) -> pd.DataFrame:
    """Each feature's likeliest match. A tie goes by the tag's name, and so alike in every run."""
    order = ["probability", "uniqueness", "tag"]
    ranked = matches.sort_values(order, ascending=[False, False, True], kind="stable")
    return ranked.drop_duplicates("feature_number")


def tag_abundance(matches: pd.DataFrame) -> "pd.Series[float]":
    """By tag, the sum over its features, each of which counts for one tag only."""
    counted = one_tag_a_feature(matches)
    measured = counted["abundance"].where(counted["abundance"] > 0)
    return measured.groupby(counted["tag"]).sum(min_count=1)


def _median_ratios(logs: _Table) -> _Table:
    """For each two columns, the median difference over the rows that both have."""
    medians = np.full((logs.shape[1],) * 2, np.nan)
    columns = np.arange(logs.shape[1])
    for column in columns:
        # NaN sorts last, so the middle of what is known can be picked by position.
        differences = np.sort(logs[:, [column]] - logs, axis=0)
        known = np.isfinite(differences).sum(axis=0)
        lower, upper = differences[(known - 1) // 2, columns], differences[known // 2, columns]
        medians[column] = (lower + upper) / 2
    return medians


def run_levels(table: _Table) -> tuple[_Table, NDArray[np.bool_]]:
    """The level of each run that best fits the median ratios of rows that two runs share.

    Also which runs can be compared with which: those linked by a chain of shared rows. The levels
    of linked runs have a geometric mean of 1.
    """
    ratios = _median_ratios(np.log(table))
    shares = np.isfinite(ratios)
    linked = shares | np.eye(len(shares), dtype=bool)
    while (wider := linked @ linked).sum() > linked.sum():
        linked = wider
    # Least squares. Adding `linked` settles the one free constant of each set of runs.
    laplacian = np.diag(shares.sum(axis=1)) - shares
    return np.exp(np.linalg.solve(laplacian + linked, np.nansum(ratios, axis=1))), linked


def rolled_up(table: _Table) -> _Table:
    """A protein's abundance in each run, from its peptides', in the manner of MaxLFQ.

    A plain sum would take a missing peptide for zero. Here the runs keep the ratios of the peptides
    that they share, and are scaled so that their total is the total seen.
    """
    seen = np.isfinite(table)
    totals = np.where(seen.any(axis=0), np.nansum(table, axis=0), np.nan)
    if len(table) == 1 or table.shape[1] == 1:
        return totals
    levels, linked = run_levels(table)
    fitted = levels * (linked @ np.nan_to_num(totals)) / (linked @ levels)
    return np.where(np.isnan(totals), np.nan, fitted)


def union_fdr(accepted: Sequence[int], fdrs: Sequence[float], union: int) -> float | None:
    """Of the tags accepted in any run. True tags recur and chance ones need not, so errors pile up.

    This takes every run's false tags to be different ones, which is the worst case.
    """
    return min(float(np.dot(accepted, fdrs)) / union, 1.0) if union else None
