"""A first alignment, from pairs that agree in mass alone.

True pairs form a peak in mass error and a ridge on the map of time against NET. Chance pairs form a
broad ridge too, because heavy peptides elute late. So the map is scored against that of the pairs
beside the peak. The best straight line is found by trying all (a Hough transform), and is then
bent by dynamic programming, as in LCMSWarp (Jaitly et al. 2006).
"""

from dataclasses import dataclass

import numpy as np

from peptarium.methods.amt._histogram import Floats
from peptarium.methods.amt._warp import LEAST_PAIRS, Warp

_HALF_WIDTHS_PPM = (1.5, 3.0, 6.0, 12.0)
_LEAST_FLANK_PPM = 8.0
# How far beyond the largest offset pairs are needed.
MARGIN_PPM = 2 * _HALF_WIDTHS_PPM[-1]
_STEP_PPM = 0.5
_PEAKS_PER_WIDTH = 2
_CELLS = 100
# Cells of NET for each cell of time: a run may cover a tenth of the tags' range, or ten times it.
_SLOPES = np.geomspace(0.08, 12, 150)
_RIDGE_CELLS = (3, 7)
_MOST_BEND_CELLS = 50
# In log likelihood, for each cell that the path moves from the line.
_COST_OF_BENDING = 1.0


@dataclass(frozen=True)
class Ridge:
    offset_ppm: float
    half_width_ppm: float
    warp: Warp
    score: float


def _surprise(seen: Floats, expected: Floats) -> Floats:
    """Poisson's log likelihood ratio, negative for a shortfall."""
    ratio = seen * np.log(np.maximum(seen, 1e-9) / expected) - (seen - expected)
    return np.asarray(np.sign(seen - expected) * ratio)


def _flank_ppm(half_width_ppm: float) -> float:
    """The background is measured nearby, since it follows the clusters of peptides' masses."""
    return max(half_width_ppm, _LEAST_FLANK_PPM)


def _mass_peaks(ppm: Floats, max_offset_ppm: float) -> list[tuple[float, float]]:
    """For each half-width, the centres of the windows that most exceed their flanks."""
    ordered, peaks = np.sort(ppm), []
    centres = np.arange(-max_offset_ppm, max_offset_ppm + _STEP_PPM / 2, _STEP_PPM)
    for half in _HALF_WIDTHS_PPM:
        flank = _flank_ppm(half)
        seen, around = (
            np.searchsorted(ordered, centres + reach) - np.searchsorted(ordered, centres - reach)
            for reach in (half, half + flank)
        )
        scores = _surprise(seen.astype(np.float64), (around - seen + 1) * half / flank)
        for _ in range(_PEAKS_PER_WIDTH):
            best = scores.argmax()
            peaks.append((float(centres[best]), half))
            scores[np.abs(centres - centres[best]) < 2 * half] = -np.inf
    return peaks


def _score_map(seen: Floats, chance: Floats) -> Floats:
    """How much a ridge through each cell would explain. Rows are times."""
    from scipy.ndimage import gaussian_filter, uniform_filter1d

    # Pairs beyond the background, were their times unrelated to their NETs.
    blurred = gaussian_filter(seen, 5) / seen.sum()
    unrelated = np.outer(blurred.sum(axis=1), blurred.sum(axis=0))
    # A slight excess is rather an uneven background, and is spread as that is.
    share = min(chance.sum() / seen.sum(), 1)
    background = gaussian_filter(chance, 3) * (2 - share)
    expected = background + ((1 - share) ** 2 * seen.sum() + 1) * unrelated + 1e-3
    scores = np.zeros_like(seen)
    for width in _RIDGE_CELLS:
        sums = (width * uniform_filter1d(each, width, mode="constant") for each in (seen, expected))
        scores += _surprise(*sums) / len(_RIDGE_CELLS)
    return scores


def _best_line(scores: Floats) -> Floats:
    """Its cell of NET at each cell of time."""
    times, nets = np.indices(scores.shape).reshape(2, -1)
    best = (-np.inf, 0.0, 0.0)
    for slope in _SLOPES:
        lift = round(slope * _CELLS)
        sums = np.bincount(nets - np.rint(slope * times).astype(np.intp) + lift, scores.ravel())
        best = max(best, (sums.max(), slope, float(sums.argmax() - lift)))
    return np.asarray(best[2] + best[1] * np.arange(_CELLS))


def _best_path(scores: Floats, line: Floats) -> tuple[Floats, float]:
    """The path that never falls and scores most, less what it costs to leave the line."""
    bends = np.arange(-_MOST_BEND_CELLS, _MOST_BEND_CELLS + 1)
    cells = np.rint(line).astype(np.intp)[:, None] + bends
    gains = np.take_along_axis(np.pad(scores, ((0, 0), (1, 1))), cells.clip(-1, _CELLS) + 1, 1)
    moves = bends[:, None] - bends
    totals, origins = gains[0] - 1e-3 * np.abs(bends), []
    for time in range(1, _CELLS):
        falls = moves < cells[time - 1, 0] - cells[time, 0]
        options = np.where(falls, -np.inf, totals - _COST_OF_BENDING * np.abs(moves))
        origins.append(options.argmax(axis=1))
        totals = options.max(axis=1) + gains[time]
    path = [totals.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return line + bends[path[::-1]], float(totals.max())


def _edges(values: Floats) -> Floats:
    low, high = np.quantile(values, [0.002, 0.998], method="nearest")
    return np.linspace(low, high, _CELLS + 1)


def find_ridge(times: Floats, nets: Floats, ppm: Floats, max_offset_ppm: float) -> Ridge | None:
    """From the pairs within `max_offset_ppm` + MARGIN_PPM. None if they are too few."""
    from scipy.ndimage import gaussian_filter1d

    ridges = []
    for centre, half in _mass_peaks(ppm, max_offset_ppm):
        distance = np.abs(ppm - centre)
        inside = distance <= half
        flanks = ~inside & (distance <= half + _flank_ppm(half))
        if inside.sum() < LEAST_PAIRS:
            continue
        across, up = _edges(times[inside]), _edges(nets[inside])
        if across[0] == across[-1] or up[0] == up[-1]:
            continue
        seen, outer = (
            np.histogram2d(times[rows], nets[rows], (across, up))[0] for rows in (inside, flanks)
        )
        scores = _score_map(seen, outer * half / _flank_ppm(half))
        line = _best_line(scores)
        path, score = _best_path(scores, line)
        path = line + gaussian_filter1d(path - line, 1.5, mode="nearest")
        middles = (across[1:] + across[:-1]) / 2
        warp = Warp.rising(middles, up[0] + (path + 0.5) * (up[1] - up[0]))
        ridges.append(Ridge(centre, half, warp, score))
    return max(ridges, key=lambda ridge: ridge.score, default=None)
