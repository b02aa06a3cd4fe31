"""Target-decoy competition and q-values (Elias and Gygi 2007; the + 1 is from Levitsky 2017)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class FdrEstimator:
    """FDR = (decoys + 1) / (decoy_ratio x targets), or without the + 1 as in older papers.

    `decoy_ratio` is the size of the decoy database over that of the target database. With 0, no
    decoys were searched, and every q-value is NaN: not estimable.
    """

    decoy_ratio: float = 1.0
    plus_one: bool = True

    def rate(self, targets: int, decoys: int) -> float:
        """Of one set, which has targets."""
        return min((decoys + self.plus_one) / (self.decoy_ratio * targets), 1.0)

    def q_values(self, scores: ArrayLike, is_decoy: ArrayLike) -> NDArray[np.float64]:
        """The least FDR at each score or any lower one. Equal scores share one q-value."""
        # Negated, so that the sorted distinct values run from best to worst.
        _, level = np.unique(-np.asarray(scores, dtype=np.float64), return_inverse=True)
        if self.decoy_ratio == 0:
            return np.full(len(level), np.nan)
        decoy = np.asarray(is_decoy, dtype=bool)
        decoys = np.cumsum(np.bincount(level, weights=decoy))
        targets = np.cumsum(np.bincount(level, weights=~decoy))
        fdr = np.ones(len(targets))
        np.divide(decoys + self.plus_one, self.decoy_ratio * targets, out=fdr, where=targets > 0)
        return np.minimum(np.minimum.accumulate(fdr[::-1])[::-1], 1.0)[level]


def seeded_hash(seed: int, *columns: ArrayLike) -> NDArray[np.uint64]:
    """A number for each row that looks random, and depends only on its values and the seed."""
    mixed = pd.util.hash_array(np.array([seed], dtype=np.int64))
    for column in columns:
        values = np.asarray(column)
        values = values.astype(object if values.dtype.kind in "OU" else np.int64)
        mixed = pd.util.hash_array(mixed ^ pd.util.hash_array(values))
    return mixed


def best_first(rows: pd.DataFrame, order: list[str]) -> NDArray[np.intp]:
    """The rows' positions, from highest in the `order` columns and then in `tie`. NaN is last."""
    negated = [-rows[column].to_numpy(np.float64) for column in reversed(order)]
    return np.lexsort([~rows["tie"].to_numpy(), *negated])


def best_of_each(rows: pd.DataFrame, keys: list[str], order: list[str]) -> pd.DataFrame:
    """The row of each key that is highest in the `order` columns, and then in `tie`.

    `tie` holds a seeded hash, so that neither file order nor being a target wins a tie.
    """
    ranked = best_first(rows, order)
    return rows.take(ranked[~rows[keys].take(ranked).duplicated().to_numpy()])


def lowest_accepted_score(ranked: pd.DataFrame, fdr: float) -> float | None:
    """The score of the weakest target that passes at `fdr`, if any does."""
    accepted = ranked.loc[(ranked["q_value"] <= fdr) & ~ranked["is_decoy"], "score"]
    return float(accepted.min()) if len(accepted) else None
