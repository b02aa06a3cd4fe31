"""Telling profile scans from centroided ones, and reducing a profile to its peaks."""

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled

Floats = NDArray[np.float64]

# An ion trap samples about this coarsely. Isotopes up to charge 9 lie wider apart.
_WIDEST_SAMPLING_MZ = 0.11
_EVEN_SPACING = 1.25
# Two maxima are one peak unless the profile between them falls to this share of the lower.
_DIP = 0.85


@compiled()
def is_profile(mz: Floats, intensity: Floats) -> bool:
    """Whether most points with signal lie side by side on a fine, even grid.

    Files often mislabel this, and some pad each centroid with zeros as if it were a profile.
    """
    with_signal = on_grid = 0
    for i in range(1, len(mz) - 1):
        if intensity[i] > 0:
            before, after = mz[i] - mz[i - 1], mz[i + 1] - mz[i]
            with_signal += 1
            widest = min(_WIDEST_SAMPLING_MZ, _EVEN_SPACING * min(before, after))
            has_flank = intensity[i - 1] > 0 or intensity[i + 1] > 0
            on_grid += has_flank and max(before, after) <= widest
    return 2 * on_grid > with_signal


@compiled()
def _edge(mz: Floats, intensity: Floats, top: int, step: int, widest: float) -> int:
    """The last point of the peak's upper half on one side, or -1 if it is only a shoulder."""
    edge = i = top
    while 0 <= i + step < len(mz) and abs(mz[i + step] - mz[i]) <= widest:
        i += step
        if intensity[i] > intensity[top] or (step < 0 and intensity[i] == intensity[top]):
            return edge if intensity[edge] < _DIP * intensity[top] else -1
        if intensity[i] < intensity[top] / 2:
            return i if abs(i - top) == 1 and intensity[i] > 0 else edge
        if intensity[i] <= intensity[edge]:
            edge = i
    return edge


@compiled()
def _summit(mz: Floats, intensity: Floats, first: int, top: int, last: int) -> tuple[float, float]:
    """Of the Gaussian through three points; of more or fewer, the centre of gravity."""
    if first == top - 1 and last == top + 1:
        left, right = mz[first] - mz[top], mz[last] - mz[top]
        left_slope = np.log(intensity[first] / intensity[top]) / left
        curvature = (np.log(intensity[last] / intensity[top]) / right - left_slope) / (right - left)
        shift = (curvature * left - left_slope) / (2 * curvature)
        return mz[top] + shift, intensity[top] * np.exp(-curvature * shift**2)
    # Points fade out towards half height, so that where the grid falls does not move the centre.
    base = intensity[top] / 2 if last - first > 1 else 0.0
    moment = total = 0.0
    for i in range(first, last + 1):
        weight = max(intensity[i] - base, 0.0)
        moment += weight * mz[i]
        total += weight
    return moment / total, intensity[top]


@compiled()
def centroid(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    centres, heights, count = np.empty(len(mz)), np.empty(len(mz)), 0
    for top in range(1, len(mz) - 1):
        if not intensity[top - 1] < intensity[top] >= intensity[top + 1] or intensity[top] <= 0:
            continue
        widest = 2 * min(mz[top] - mz[top - 1], mz[top + 1] - mz[top])
        first, last = _edge(mz, intensity, top, -1, widest), _edge(mz, intensity, top, 1, widest)
        if first < 0 or last < 0:
            continue
        if last - first <= 4 and first < top < last:
            first, last = top - 1, top + 1
        centres[count], heights[count] = _summit(mz, intensity, first, top, last)
        count += 1
    return centres[:count], heights[:count]
