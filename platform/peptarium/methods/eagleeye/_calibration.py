"""Refitting alpha and beta to the nearest distances of spectra known not to be background.

1. The p-value is conditional on a precursor match, so only spectra that have one count.
2. A cut-off lies in the low tail, and the bulk need not follow the same curve. The nearest
   spectra are fitted by maximum likelihood, and the rest count as "farther" (right-censored).
   So do distances of 1, where the scale ends.
3. The best fit loses more than the p-value half of the time. So alpha is raised to its upper
   confidence limit at the cut-off, and further if the sample itself would still lose more.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict, Field

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium.methods.eagleeye._settings import Comparison, EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit, p_values

_PLOTTED_POINTS = 300
_CHECKED_CUT_OFFS = (0.001, 0.01, 0.05)
_SHAPES = (0.01, 1000.0)
# The 5% point of the Kolmogorov-Smirnov statistic for a fitted exponential.
_GREATEST_GAP = 1.094


class FitSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tail_share: float = Field(
        default=0.1, gt=0, le=1, description="The nearest share of the spectra, which is fitted"
    )
    min_tail: int = Field(
        default=30, ge=5, title="Least spectra", description="The fewest distances to fit"
    )
    confidence: float = Field(
        default=0.95, ge=0.5, lt=1, description="That no more than the p-value is lost"
    )


class TailCheck(BaseModel):
    """How many of the sample a cut-off removes, and how many its p-value allows."""

    p_value: float
    distance_limit: float
    lost: int
    allowed: float


class Calibration(BaseModel):
    """Plain data, to be stored as JSON. Each alpha is for `reference_size` spectra."""

    model_config = ConfigDict(frozen=True)

    alpha: float
    beta: float
    reference_size: int
    best_fit_alpha: float
    comparison: Comparison
    fit: FitSettings
    p_value: float
    library_size: int
    # Spectra with a precursor match, those without, and how many of the first were fitted.
    sample_size: int
    without_candidate: int
    tail_size: int
    tail_end: float
    # The Kolmogorov-Smirnov distance between the tail and the best fit, and what chance allows.
    tail_gap: float
    allowed_gap: float
    checks: tuple[TailCheck, ...]
    # The sample's cumulative distribution, thinned: (distance, share at or below it).
    points: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...]

    def settings(self) -> EagleEyeSettings:
        fitted = self.model_dump(include={"alpha", "beta", "reference_size", "p_value"})
        return EagleEyeSettings(**self.comparison.model_dump(), **fitted)

    def curve(self, distances: ArrayLike, best_fit: bool = False) -> NDArray[np.float64]:
        """The p-values at the library's size when it was calibrated, to draw over `points`."""
        alpha = self.best_fit_alpha if best_fit else self.alpha
        settings = self.settings().model_copy(update={"alpha": alpha})
        return p_values(distances, self.library_size, settings)


class _Fit(NamedTuple):
    """The cumulative hazard is `hazard` x (D / the tail's end)^beta."""

    hazard: float
    beta: float
    # The mean and variance of log(D / end), weighted by hazard: they give the fit's errors.
    centre: float
    spread: float


def _fit(log_tail: NDArray[np.float64], farther: int) -> _Fit:
    """With alpha profiled out, the likelihood's slope falls with beta, so bisection finds it."""
    low, high = _SHAPES
    for _ in range(60):
        beta = math.sqrt(low * high)
        hazards = np.exp(beta * log_tail)
        total = float(hazards.sum()) + farther
        centre = float(hazards @ log_tail) / total
        low, high = (beta, high) if 1 / beta + log_tail.mean() > centre else (low, beta)
    spread = float(hazards @ log_tail**2) / total - centre**2
    return _Fit(len(log_tail) / total, beta, centre, spread)


def _margin(fit: _Fit, tail_size: int, hazard: float, confidence: float) -> float:
    """The factor up to the confidence limit of the hazard, by the delta method on its log."""
    lever = math.log(hazard / fit.hazard) / fit.beta - fit.centre
    variance = (1 + lever**2 / (1 / fit.beta**2 + fit.spread)) / tail_size
    return math.exp(NormalDist().inv_cdf(confidence) * math.sqrt(variance))


def _gap(log_tail: NDArray[np.float64], fit: _Fit) -> float:
    expected = np.expm1(-fit.hazard * np.exp(fit.beta * log_tail)) / math.expm1(-fit.hazard)
    steps = np.linspace(0, 1, len(log_tail) + 1)
    return float(max((steps[1:] - expected).max(), (expected - steps[:-1]).max()))


def _tail(sample: NDArray[np.float64], p_value: float, fit: FitSettings) -> NDArray[np.float64]:
    informative = sample[sample < 1]
    if len(informative) < fit.min_tail:
        raise InputError(
            f"Only {count(len(informative), 'spectrum shares', 'spectra share')} a precursor, a "
            f"charge and a peak with a library spectrum, and a fit needs {fit.min_tail}. "
            "Give more spectra, or a wider precursor tolerance."
        )
    if (zeros := int((sample == 0).sum())) > math.floor(p_value * len(sample)):
        raise InputError(
            f"{count(zeros, 'spectrum is', 'spectra are')} at distance 0 from the library, which "
            "no cut-off can keep. Give only spectra that are known not to be background."
        )
    wanted = max(fit.min_tail, math.ceil(fit.tail_share * len(sample)))
    tail = informative[informative <= informative[:wanted][-1]]
    if len(np.unique(tail[zeros:])) < 3:
        raise InputError("The nearest distances are nearly all equal. Give more varied spectra.")
    # A rare 0 has no logarithm, and counts as the least distance that has one.
    return np.maximum(tail, tail[zeros])


def _points(sample: NDArray[np.float64]) -> tuple[tuple[float, float], ...]:
    size, half = len(sample), _PLOTTED_POINTS // 2
    ranks = np.concatenate([np.geomspace(1, size, half), np.linspace(1, size, half)])
    distances = np.unique(sample[ranks.round().astype(np.int64) - 1])
    shares = np.searchsorted(sample, distances, side="right") / size
    return tuple(zip(distances.tolist(), shares.tolist(), strict=True))


def _warnings(size: int, p_value: float, fits_well: bool) -> tuple[str, ...]:
    warnings = []
    if size * p_value < 5:
        warnings.append(
            f"{count(size, 'spectrum', 'spectra')} cannot confirm a loss of {percent(p_value)}: "
            f"the cut-off rests on the curve's shape. {math.ceil(5 / p_value):,} would check it."
        )
    if not fits_well:
        warnings.append(
            "The nearest distances do not follow a Weibull curve, so p-values away from "
            f"{p_value:g} may be wrong. The spectra may include background, or repeats."
        )
    return tuple(warnings)


def calibrate(
    distances: ArrayLike,
    library_size: int,
    settings: EagleEyeSettings,
    fit_settings: FitSettings | None = None,
) -> Calibration:
    """`distances` come from a search with `settings`, with NaN where there was no candidate."""
    options, given = fit_settings or FitSettings(), np.asarray(distances, np.float64)
    sample, p_value = np.sort(given[~np.isnan(given)]), settings.p_value
    tail = _tail(sample, p_value, options)
    # If every distance under 1 is fitted, the others are known to be as far as 1.
    end = 1.0 if len(tail) < len(sample) and sample[len(tail)] >= 1 else float(tail[-1])
    log_tail, hazard = np.log(tail / end), -math.log1p(-p_value)
    fit = _fit(log_tail, len(sample) - len(tail))
    with np.errstate(all="ignore"):
        best = fit.hazard / np.float64(end) ** fit.beta
        first_to_keep = sample[math.floor(p_value * len(sample))]
        by_sample = hazard / first_to_keep**fit.beta * (1 + 1e-9)
        safe = max(best * _margin(fit, len(tail), hazard, options.confidence), by_sample)
        per_reference = settings.reference_size / library_size
        alpha = float(safe * per_reference)
    if not math.isfinite(alpha):
        raise InputError("The nearest distances are nearly all equal. Give more varied spectra.")
    fitted = settings.model_copy(update={"alpha": alpha, "beta": fit.beta})
    chances = p_values(sample, library_size, fitted)
    gap, allowed_gap = _gap(log_tail, fit), _GREATEST_GAP / math.sqrt(len(tail))
    return Calibration(
        alpha=alpha,
        beta=fit.beta,
        reference_size=settings.reference_size,
        best_fit_alpha=float(best * per_reference),
        comparison=settings.comparison(),
        fit=options,
        p_value=p_value,
        library_size=library_size,
        sample_size=len(sample),
        without_candidate=len(given) - len(sample),
        tail_size=len(tail),
        tail_end=end,
        tail_gap=gap,
        allowed_gap=allowed_gap,
        checks=tuple(
            TailCheck(
                p_value=cut_off,
                distance_limit=distance_limit(library_size, fitted, cut_off),
                lost=int((chances < cut_off).sum()),
                allowed=cut_off * len(sample),
            )
            for cut_off in sorted({*_CHECKED_CUT_OFFS, p_value})
        ),
        points=_points(sample),
        warnings=_warnings(len(sample), p_value, gap <= allowed_gap),
    )
