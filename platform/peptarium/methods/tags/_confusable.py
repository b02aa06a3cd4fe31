"""Tags so close in mass and NET that a feature cannot tell them apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[np.intp]


def _close_pairs(tags: pd.DataFrame, ppm: float, net: float) -> Iterator[tuple[Rows, Rows]]:
    """Neighbours in mass, then next neighbours and so on, so that memory stays linear."""
    order = np.argsort(tags["mass"].to_numpy(), kind="stable")
    masses, nets = (tags[column].to_numpy(np.float64)[order] for column in ("mass", "net"))
    reach = np.searchsorted(masses, masses * (1 + ppm * 1e-6), "right")
    rows, step = np.arange(len(order)), 1
    while len(rows := rows[rows + step < reach[rows]]):
        close = rows[np.abs(nets[rows + step] - nets[rows]) <= net]
        yield order[close], order[close + step]
        step += 1


def confusable_mask(tags: pd.DataFrame, ppm: float, net: float) -> NDArray[np.bool_]:
    """Whether each tag has another within both tolerances."""
    mask = np.zeros(len(tags), dtype=bool)
    for first, second in _close_pairs(tags, ppm, net):
        mask[first] = mask[second] = True
    return mask


def confusable_pairs(
    tags: pd.DataFrame, ppm: float, net: float, limit: int | None = None
) -> pd.DataFrame:
    """Row positions, the lighter `first`, in order of mass. `limit` keeps the closest pairs."""
    masses, nets = (tags[column].to_numpy(np.float64) for column in ("mass", "net"))
    first = second = np.empty(0, dtype=np.intp)
    for lighter, heavier in _close_pairs(tags, ppm, net):
        first, second = np.append(first, lighter), np.append(second, heavier)
        if limit is not None and len(first) > limit:
            in_mass = 1e6 * (masses[second] / masses[first] - 1) * net
            closest = np.argsort(np.hypot(in_mass, (nets[second] - nets[first]) * ppm))[:limit]
            first, second = first[closest], second[closest]
    order = np.lexsort([second, first, masses[first]])
    first, second = first[order], second[order]
    return pd.DataFrame(
        {
            "first": first,
            "second": second,
            "ppm_apart": 1e6 * (masses[second] / masses[first] - 1),
            "net_apart": np.abs(nets[second] - nets[first]),
        }
    )
