"""A peptide is fragmented anywhere on its peak, but a feature is timed at the apex."""

import numpy as np
import pandas as pd

from peptarium.methods.tags._averages import Floats


def apex_times(psms: pd.DataFrame, features: pd.DataFrame, ppm: float) -> Floats:
    """The apex of the most abundant feature of each PSM's `mass` that spans its `time`, or NaN."""
    features = features.sort_values("mass", ignore_index=True)
    masses, times = psms["mass"].to_numpy(), psms["time"].to_numpy()
    first = np.searchsorted(features["mass"], masses * (1 - ppm * 1e-6))
    counts = np.searchsorted(features["mass"], masses * (1 + ppm * 1e-6)) - first
    rows = np.repeat(np.arange(len(psms)), counts)
    near = features.take(np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows])
    spans = (near["first_time"] <= times[rows]) & (times[rows] <= near["last_time"])
    best = near.assign(row=rows)[spans].sort_values("abundance", na_position="first", kind="stable")
    best = best.drop_duplicates("row", keep="last")
    apexes = np.full(len(psms), np.nan)
    apexes[best["row"].to_numpy()] = best["time"]
    return apexes
