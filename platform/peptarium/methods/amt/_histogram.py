"""Histograms of residuals: a peak of true matches on a flat background of chance ones."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel

Floats = NDArray[np.float64]

MAD_TO_SD = 1.4826
# The peak ends where it has fallen to this share of its height above the background.
_BASE_SHARE = 0.02
# The background needs at least this many bins outside the peak.
_LEAST_OUTER_BINS = 8


def robust_sd(values: ArrayLike) -> float:
    """1.4826 x the median absolute deviation."""
    given = np.asarray(values, dtype=np.float64)
    return float(MAD_TO_SD * np.median(np.abs(given - np.median(given))))


class Histogram(BaseModel):
    """Bin i holds the residuals from `start` + i x `bin_width`."""

    start: float
    bin_width: float
    counts: list[int]

    @classmethod
    def of(cls, residuals: ArrayLike, reach: float, bin_width: float) -> Self:
        """Over +-`reach`, with a bin centred on zero. Only whole bins are kept."""
        side = max(int(reach / bin_width - 0.5 + 1e-9), 0)
        edge = (side + 0.5) * bin_width
        values = np.asarray(residuals, dtype=np.float64)
        counts, _ = np.histogram(values[np.isfinite(values)], 2 * side + 1, (-edge, edge))
        return cls(start=-edge, bin_width=bin_width, counts=counts.tolist())

    @property
    def centres(self) -> Floats:
        return self.start + self.bin_width * (np.arange(len(self.counts)) + 0.5)

    def peak_base(self) -> tuple[float, float] | None:
        """The automatic tolerance: where the peak meets the background. None without a peak."""
        counts = np.array(self.counts, dtype=np.float64)
        # Smoothed, so that one low bin does not end a sparse peak.
        heights = np.convolve(np.pad(counts, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
        level = float(np.median(heights))
        apex = int(heights.argmax())
        if counts[max(apex - 1, 0) : apex + 2].sum() < 3 * level + 4 * np.sqrt(3 * level + 0.25):
            return None
        floor = level + max(_BASE_SHARE * (heights[apex] - level), np.sqrt(level) / 2)
        ends = np.flatnonzero(heights <= floor)
        first = ends[ends < apex].max(initial=-1) + 1
        after = ends[ends > apex].min(initial=len(counts))
        low, high = (round(float(self.start + at * self.bin_width), 9) for at in (first, after))
        return low, high

    def background(self, low: float, high: float, beyond: float = 0.0) -> float | None:
        """Chance matches per unit of residual, or None if too little lies outside the peak.

        It is measured outside the tolerance `low` to `high`, and `beyond` or more from its middle.
        """
        distance = np.abs(self.centres - (low + high) / 2)
        outer = distance > max(beyond, (high - low) / 2)
        if outer.sum() < _LEAST_OUTER_BINS:
            return None
        return float(np.array(self.counts)[outer].mean() / self.bin_width)

    def individual_fdr(self, residuals: ArrayLike, background: float | None) -> Floats:
        """FDR_i: the background over the interpolated height. NaN without a background."""
        values = np.asarray(residuals, dtype=np.float64)
        if background is None:
            return np.full(len(values), np.nan)
        heights = np.interp(values, self.centres, self.counts, left=0, right=0) / self.bin_width
        return np.divide(background, heights, out=np.ones(len(values)), where=heights > background)
