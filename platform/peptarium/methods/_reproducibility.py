"""How far runs find the same things, and how the finds grow as runs are added (Resing 2004).

The mean of the saturation curve over all orders of n runs is exact. A find that j runs have is
missed by k runs taken at random with probability C(n - j, k) / C(n, k).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Counts = NDArray[np.int64]
# Of the table of runs by finds that is in memory at once. float32 counts this far exactly.
_CELLS_AT_ONCE = 2**23


@dataclass(frozen=True)
class Sightings:
    """Which of `size` runs has which find: distinct pairs, sorted by find and then by run."""

    size: int
    find: Counts
    run: Counts

    @classmethod
    def of(cls, size: int, find: Counts, run: Counts) -> Self:
        """Runs are numbered from 0, in the order in which they are added."""
        pairs = np.unique(find.astype(np.int64) * size + run)
        return cls(size, *np.divmod(pairs, max(size, 1)))

    @cached_property
    def starts(self) -> Counts:
        """Where each find's pairs begin."""
        return np.flatnonzero(np.diff(self.find, prepend=-1))

    @cached_property
    def runs_of_each(self) -> Counts:
        return np.diff(self.starts, append=len(self.find))

    def _by_run(self, runs: Counts) -> Counts:
        return np.bincount(runs, minlength=self.size)

    @property
    def total(self) -> int:
        return len(self.starts)

    @cached_property
    def found(self) -> Counts:
        return self._by_run(self.run)

    @cached_property
    def only_here(self) -> Counts:
        return self._by_run(self.run[self.starts[self.runs_of_each == 1]])

    @cached_property
    def new(self) -> Counts:
        """By run: the finds that no earlier run has."""
        return self._by_run(self.run[self.starts])

    @cached_property
    def seen_in(self) -> Counts:
        """How many finds exactly 1, 2, ... runs have."""
        return self._by_run(self.runs_of_each - 1)

    @cached_property
    def mean_saturation(self) -> NDArray[np.float64]:
        """The distinct finds of 1, 2, ... runs, as the mean over all orders."""
        seen_in, having = self.seen_in, np.arange(1, self.size + 1)
        missed, means = np.ones(self.size), np.zeros(self.size)
        for taken in range(self.size):
            missed *= np.maximum(1 - having / (self.size - taken), 0)
            means[taken] = seen_in @ (1 - missed)
        return means

    @cached_property
    def shared(self) -> Counts:
        """By run and run: the finds that both have."""
        is_repeated = np.repeat(self.runs_of_each > 1, self.runs_of_each)
        run = self.run[is_repeated]
        column = np.cumsum(np.diff(self.find[is_repeated], prepend=-1) > 0) - 1
        shared = np.zeros((self.size, self.size), dtype=np.int64)
        width = max(_CELLS_AT_ONCE // max(self.size, 1), 1)
        for first in range(0, int(column.max(initial=-1)) + 1, width):
            part = slice(*np.searchsorted(column, [first, first + width]))
            table = np.zeros((self.size, column[part][-1] - first + 1), dtype=np.float32)
            table[run[part], column[part] - first] = 1
            shared += (table @ table.T).astype(np.int64)
        np.fill_diagonal(shared, self.found)
        return shared

    @cached_property
    def overlaps(self) -> NDArray[np.float64]:
        """The share of the row's finds that the column has. NaN for a run against itself, and in
        the row of a run without finds."""
        shares = self.shared / np.where(self.found > 0, self.found, np.nan)[:, None]
        np.fill_diagonal(shares, np.nan)
        return shares


def group_sightings(links: pd.DataFrame, peptides: pd.DataFrame) -> pd.DataFrame:
    """A shared peptide does not say which group a run had, so it counts only for a group that
    has no accepted peptide of its own."""
    links = links[links["peptide_number"].isin(peptides["peptide_number"])]
    has_own = links["group_number"].isin(links.loc[links["is_own"], "group_number"])
    return links[links["is_own"] | ~has_own].merge(peptides, on="peptide_number")
