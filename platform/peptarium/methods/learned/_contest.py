"""Maxima within groups of neighbouring rows, such as the candidates of one spectrum."""

import numpy as np
from numpy.typing import NDArray

from peptarium.methods.learned._features import Floats, Mask, Rows


class Contest:
    """`groups` is sorted. Equal scores go to the higher `tie`, and then to the earlier row."""

    def __init__(self, groups: NDArray[np.integer], tie: NDArray[np.uint64]) -> None:
        is_first = np.diff(groups, prepend=groups[:1] - 1) != 0
        self.starts = np.flatnonzero(is_first)
        self.group = np.cumsum(is_first) - 1
        self._tie = tie

    def highest(self, values: Floats) -> Floats:
        """For each row, its group's highest value that is not NaN."""
        return np.asarray(np.fmax.reduceat(values, self.starts)[self.group])

    def winners(self, scores: Floats) -> Rows:
        """A row a group."""
        rows = np.flatnonzero(scores == self.highest(scores))
        starts = np.flatnonzero(np.diff(self.group[rows], prepend=-1))
        ties = self._tie[rows]
        rows = rows[ties == np.maximum.reduceat(ties, starts)[self.group[rows]]]
        return np.asarray(rows[np.diff(self.group[rows], prepend=-1) != 0])

    def lead(self, scores: Floats) -> Floats:
        """Each score less the best other one of its group. NaN where there is no other."""
        winners = self.winners(np.where(np.isnan(scores), -np.inf, scores))
        others = scores.copy()
        others[winners] = np.nan
        rival = self.highest(scores)
        rival[winners] = self.highest(others)[winners]
        return scores - rival

    def best_few(self, scores: Floats, count: int) -> Mask:
        remaining = scores.copy()
        for _ in range(count):
            remaining[self.winners(remaining)] = -np.inf
        return np.isneginf(remaining)
