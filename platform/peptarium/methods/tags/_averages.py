"""Averages of many small groups at once."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
# Even a PSM that is almost surely wrong places a tag that has no other.
_LEAST_WEIGHT = 0.01


def weights_of(observations: pd.DataFrame) -> Floats:
    """The expected number of right identifications that each row stands for."""
    right = (1 - observations["posterior_error"].fillna(0)).clip(lower=_LEAST_WEIGHT)
    return np.asarray(right * observations["count"].clip(lower=1), dtype=np.float64)


def weighted_medians(groups: ArrayLike, values: ArrayLike, weights: ArrayLike) -> Floats:
    """For each row, its group's median, which is one of the group's values."""
    codes, keys = pd.factorize(np.asarray(groups))
    order = np.lexsort([np.asarray(values), codes])
    by_group = pd.Series(np.asarray(weights)[order]).groupby(codes[order], sort=False)
    past_half = order[(by_group.cumsum() >= by_group.transform("sum") / 2).to_numpy()]
    first = np.searchsorted(codes[past_half], np.arange(len(keys)))
    return np.asarray(values, dtype=np.float64)[past_half[first]][codes]


def sightings_of(observations: pd.DataFrame) -> NDArray[np.int64]:
    """A number for each pair of a `tag` code and a source."""
    sources, known = pd.factorize(observations["tag_source_id"])
    return np.asarray(observations["tag"].to_numpy(np.int64) * len(known) + sources)
