"""Patterns across columns: the sets of an UpSet plot, and the order of a heat map."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._reproducibility import Sightings


class Intersection(NamedTuple):
    """`finds` are in all of these columns and in no other."""

    columns: tuple[int, ...]
    finds: int


def intersections(seen: Sightings) -> list[Intersection]:
    """Largest first."""
    columns, starts = seen.run.tolist(), seen.starts.tolist()
    ends = (seen.starts + seen.runs_of_each).tolist()
    sizes = Counter(tuple(columns[start:end]) for start, end in zip(starts, ends, strict=True))
    return sorted(map(Intersection._make, sizes.items()), key=lambda its: (-its.finds, its.columns))


def clustered(rows: NDArray[np.float64]) -> list[int]:
    """The places of the rows, with like ones together: average linkage on Euclidean distance."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    if len(rows) < 3:
        return list(range(len(rows)))
    return list(map(int, leaves_list(linkage(rows, "average"))))
