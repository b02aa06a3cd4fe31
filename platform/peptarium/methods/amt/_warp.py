"""The monotone map from a run's time to normalised elution time (NET)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from peptarium.methods.amt._curves import Smoother, knots_for
from peptarium.methods.amt._histogram import MAD_TO_SD, Floats

LEAST_PAIRS = 5
_PAIRS_PER_KNOT = 4
_MOST_KNOTS = 100
_MOST_FOR_MEDIANS = 400
_TUKEY_SDS = 4.685
_ROUNDS = 12


@dataclass(frozen=True)
class Warp:
    """A broken line that never falls. Beyond its ends it goes on at its overall slope."""

    times: Floats
    nets: Floats

    @classmethod
    def rising(cls, times: Floats, nets: Floats) -> Self:
        from scipy.optimize import isotonic_regression

        return cls(times, isotonic_regression(nets).x)

    def at(self, times: ArrayLike) -> Floats:
        given = np.asarray(times, dtype=np.float64)
        slope = (self.nets[-1] - self.nets[0]) / (self.times[-1] - self.times[0])
        beyond = given - np.clip(given, self.times[0], self.times[-1])
        return np.asarray(np.interp(given, self.times, self.nets) + slope * beyond)


def warp_knots(times: Floats) -> Floats:
    return knots_for(times, min(len(times) // _PAIRS_PER_KNOT, _MOST_KNOTS))


def fit_warp(times: ArrayLike, nets: ArrayLike) -> Warp | None:
    """A robust warp through the pairs; None if they are under 5, or NET does not rise with time.

    It starts as Siegel's repeated-median line, and bends as far as cross-validation supports.
    """
    from scipy.stats import siegelslopes

    x, y = np.asarray(times, dtype=np.float64), np.asarray(nets, dtype=np.float64)
    known = np.isfinite(x) & np.isfinite(y)
    order = np.lexsort((y[known], x[known]))
    x, y = x[known][order], y[known][order]
    some = slice(None, None, len(x) // _MOST_FOR_MEDIANS + 1)
    if len(x) < LEAST_PAIRS or np.ptp(x[some]) == 0:
        return None
    slope, intercept = siegelslopes(y[some], x[some])
    if not slope > 0:
        return None
    warp, knots = Warp(x[[0, -1]], intercept + slope * x[[0, -1]]), warp_knots(x)
    for _ in range(_ROUNDS):
        residuals = y - warp.at(x)
        # Few pairs understate their own scatter (Rousseeuw and Leroy 1987).
        scale = MAD_TO_SD * (1 + 5 / (len(x) - 2)) * np.median(np.abs(residuals))
        reach = _TUKEY_SDS * max(scale, 1e-6 * np.ptp(y))
        weights = np.maximum(1 - (residuals / reach) ** 2, 0) ** 2
        (heights,) = Smoother.choose([x], [knots], y, weights).heights(y, weights)
        warp = Warp.rising(knots, heights)
    return warp if warp.nets[-1] > warp.nets[0] else None
