"""Quality control: a run's course over time, and the usual range of a metric over many runs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_Values = NDArray[np.float64]

FEWEST_FOR_BAND = 8
# Iglewicz and Hoaglin's limit for the modified z-score, and their factors for a normal sample.
BAND_DEVIATIONS = 3.5
_SD_PER_MEDIAN_DEVIATION, _SD_PER_MEAN_DEVIATION = 1.4826, 1.2533
_MOST_BINS = 60
_FEWEST_FOR_QUARTILES = 3
_FAR_OUT_IQRS = 5


class Band(NamedTuple):
    median: float
    low: float
    high: float


def usual_band(values: _Values) -> Band | None:
    """The median, give or take 3.5 robust standard deviations. NaN is unknown."""
    if len(known := values[np.isfinite(values)]) < FEWEST_FOR_BAND:
        return None
    median = float(np.median(known))
    deviations = np.abs(known - median)
    # Where most runs have one value, such as zero, the median deviation would flag all the rest.
    sd = _SD_PER_MEDIAN_DEVIATION * np.median(deviations)
    reach = BAND_DEVIATIONS * float(sd or _SD_PER_MEAN_DEVIATION * deviations.mean())
    return Band(median, median - reach, median + reach)


def round_edges(values: _Values, fineness: float = 1.5) -> _Values:
    """Bins of 1, 2 or 5 times a power of ten that hold all the known values; none without any.

    There are at most `fineness` times the square root of their number.
    """
    if not len(known := values[np.isfinite(values)]):
        return np.empty(0)
    bins = min(max(math.sqrt(len(known)), 5) * fineness, _MOST_BINS)
    least = float(np.ptp(known)) / bins or 1.0
    unit = 10.0 ** math.floor(math.log10(least))
    width = next(step * unit for step in (1, 2, 5, 10) if step * unit >= least)
    steps = np.arange(math.floor(known.min() / width), math.floor(known.max() / width) + 2)
    edges: _Values = np.round(steps * width, 12)
    # Rounding must not leave the lowest or the highest value outside.
    edges[0], edges[-1] = min(edges[0], known.min()), max(edges[-1], known.max())
    return edges


def counts_in(edges: _Values, values: _Values) -> list[int]:
    return np.histogram(values[np.isfinite(values)], edges)[0].tolist() if len(edges) else []


def without_far_out(values: _Values) -> _Values:
    """A wide search's few false hits would squeeze the peak of the true ones into one bin."""
    if not len(known := values[np.isfinite(values)]):
        return known
    low, high = np.percentile(known, [25, 75])
    reach = _FAR_OUT_IQRS * (high - low) or math.inf
    near: _Values = known[(known >= low - reach) & (known <= high + reach)]
    return near


def quartiles_in(edges: _Values, places: _Values, values: _Values) -> list[list[float] | None]:
    """Of the values whose places lie in each bin; None where there are too few."""
    known = np.isfinite(places) & np.isfinite(values)
    bins, values = np.digitize(places[known], edges[1:-1]), values[known]
    parts = (values[bins == at] for at in range(len(edges) - 1))
    return [
        np.percentile(part, [25, 50, 75]).tolist() if len(part) >= _FEWEST_FOR_QUARTILES else None
        for part in parts
    ]
