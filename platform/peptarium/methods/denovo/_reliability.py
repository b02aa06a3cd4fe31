"""The reliability filter of Grossmann et al. (2007), Proteomics 7, 4245, section 3.4."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

# The paper judges PepNovo by the mean of all residues, and NovoHMM by that of the best four.
Rule = Literal["mean", "best-four"]
LEAST_RELIABILITY = 0.5

_RESIDUES_COUNTED = {"mean": None, "best-four": 4}
_DECIMALS = 9


def reliability_of(probabilities: Sequence[float], rule: Rule = "mean") -> float:
    """0 without residues, and NaN if the tool gave them no probabilities."""
    counted = sorted(probabilities, reverse=True)[: _RESIDUES_COUNTED[rule]]
    # Rounded, so that a mean of exactly the limit does not pass by the error of its sum.
    return round(float(sum(counted)) / len(counted), _DECIMALS) if counted else 0.0


def judge(
    sequences: pd.DataFrame, least: float = LEAST_RELIABILITY, rule: Rule = "mean"
) -> pd.DataFrame:
    """The sequences frame, with `reliability` and whether it exceeds `least` in `is_reliable`.

    A row without probabilities keeps the reliability that it has. If it has none, it passes.
    """
    reliability = np.array([reliability_of(its, rule) for its in sequences["probabilities"]])
    if "reliability" in sequences:
        reliability = np.where(np.isnan(reliability), sequences["reliability"], reliability)
    return sequences.assign(reliability=reliability, is_reliable=~(reliability <= least))
