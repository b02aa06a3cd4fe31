"""What a run's plots are drawn from: a few packed bytes for each scan and each accepted PSM."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.store.qc._contaminants import Contaminant

Points: TypeAlias = NDArray[np.void]

# These are stored, so they never change. An unknown charge is 0, and an unknown number NaN.
SCAN = np.dtype([("retention_seconds", "<f4"), ("charge", "<i2")])
PSM = np.dtype([*SCAN.descr, ("error_ppm", "<f4"), ("missed", "<u2")])


class FoundContaminant(NamedTuple):
    protein: Contaminant
    accepted: int
    peptides: int


class RunPoints(NamedTuple):
    """`contaminants` have the most PSMs first."""

    scans: Points
    psms: Points
    contaminants: Sequence[FoundContaminant]

    def as_columns(self) -> dict[str, object]:
        return {
            "scan_points": self.scans.tobytes(),
            "psm_points": self.psms.tobytes(),
            "leading_contaminants": self.contaminants,
        }

    @classmethod
    def of(cls, columns: Mapping[str, Any]) -> Self:
        return cls(
            np.frombuffer(columns["scan_points"], SCAN),
            np.frombuffer(columns["psm_points"], PSM),
            [
                FoundContaminant(Contaminant(*protein), *counts)
                for protein, *counts in columns["leading_contaminants"]
            ],
        )


def points_of(frame: pd.DataFrame, layout: np.dtype[np.void]) -> Points:
    points = np.empty(len(frame), layout)
    for name in layout.names or ():
        points[name] = frame[name].to_numpy()
    return points
