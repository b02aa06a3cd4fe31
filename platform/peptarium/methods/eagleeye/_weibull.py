"""A Weibull curve through the low tail of a sample, and confidence limits of its quantiles.

The rest of the sample counts as "farther than the tail's end" (right-censored).
"""

import math
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

LEAST_BETA, _GREATEST_BETA = 0.01, 1000.0
_PROFILE_POINTS = 101


class TailFit(NamedTuple):
    """The cumulative hazard is `hazard` x (D / `end`)^beta. `logs` are the tail's log(D / end)."""

    logs: NDArray[np.float64]
    end: float
    farther: int
    beta: float
    hazard: float

    @classmethod
    def of(cls, tail: NDArray[np.float64], end: float, farther: int) -> Self:
        """By maximum likelihood. With the hazard profiled out, its slope falls as beta grows."""
        logs, low, high = np.log(tail / end), LEAST_BETA, _GREATEST_BETA
        for _ in range(50):
            beta = math.sqrt(low * high)
            hazards = np.exp(beta * logs)
            total = float(hazards.sum()) + farther
            is_rising = 1 / beta + logs.mean() > (hazards * logs).sum() / total
            low, high = (beta, high) if is_rising else (low, beta)
        return cls(logs, end, farther, beta, len(tail) / total)

    def gap(self) -> float:
        """The Kolmogorov-Smirnov distance between the tail and the curve."""
        curve = np.expm1(-self.hazard * np.exp(self.beta * self.logs)) / math.expm1(-self.hazard)
        steps = np.linspace(0, 1, len(self.logs) + 1)
        return float(max((steps[1:] - curve).max(), (curve - steps[:-1]).max()))

    def lower_limits(self, hazards: NDArray[np.float64], confidence: float) -> NDArray[np.float64]:
        """The least distance at which any curve that the likelihood allows reaches each hazard."""
        size, z = len(self.logs), NormalDist().inv_cdf(confidence)
        betas = self.beta * np.exp(np.linspace(-1, 1, _PROFILE_POINTS) * (z + 2) / math.sqrt(size))
        totals = np.array([np.exp(beta * self.logs).sum() for beta in betas]) + self.farther
        # One degree of freedom went to the hazard. Counting it would overrate beta in small tails.
        profile = (size - 1) * np.log(betas) + betas * self.logs.sum() - size * np.log(totals)
        room = (profile - profile.max() + z**2 / 2) / size
        betas, totals, room = betas[room >= 0], totals[room >= 0], room[room >= 0]
        # The hazard can grow by the factor u for which u - log(u) - 1 uses up that room.
        factors = 2 + 2 * room
        for _ in range(20):
            factors -= (factors - np.log(factors) - 1 - room) / (1 - 1 / factors)
        limits = self.end * (hazards[:, None] * totals / (size * factors)) ** (1 / betas)
        least: NDArray[np.float64] = limits.min(axis=1)
        return least


def safe_rank(size: int, share: float, confidence: float) -> int:
    """The last place in a sorted sample that is below the quantile `share`, whatever the curve.

    That is the most successes whose binomial tail is within 1 - confidence; 0 if there is none.
    """
    counts = np.arange(size)
    ratios = np.log((size - counts) / (counts + 1) * share / (1 - share))
    chances = np.exp(size * math.log1p(-share) + np.concatenate([[0], np.cumsum(ratios)]))
    return max(int(np.searchsorted(np.cumsum(chances), 1 - confidence, side="right")) - 1, 0)
