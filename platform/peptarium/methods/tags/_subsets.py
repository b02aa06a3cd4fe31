"""Subsets of tags by observations and confidence: Table 1 of Tolmachev et al. (2008)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.methods.tags._pooling import in_subset

# The paper's subsets hold these shares of its largest.
_SHARES = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
_LEVELS = np.linspace(0, 1, 51)


class Limits(NamedTuple):
    min_observations: int = 1
    min_confidence: float = 0


def nested_limits(tags: pd.DataFrame) -> list[Limits]:
    """Strictest first, and the last takes all. Both limits rise by the same quantile."""
    if tags.empty:
        return [Limits()]
    observations = np.quantile(tags["observations"].clip(lower=1), _LEVELS, method="lower")
    confidences = np.floor(np.quantile(tags["confidence"].fillna(0), _LEVELS) * 100) / 100
    steps = dict.fromkeys(map(Limits, observations.astype(int).tolist(), confidences.tolist()))
    by_size = {int(in_subset(tags, *limits).sum()): limits for limits in reversed(steps)}
    by_size[len(tags)] = Limits()
    sizes = np.array([size for size in by_size if size])
    nearest = {int(sizes[np.abs(sizes - share * len(tags)).argmin()]) for share in _SHARES}
    return [by_size[size] for size in sorted(nearest)]
