"""Refitting alpha and beta to the nearest distances of spectra known not to be background.

1. The p-value is conditional on a precursor match, so only spectra that have one count.
2. A cut-off lies in the low tail, and the bulk need not follow the same curve. The nearest
   spectra are fitted by maximum likelihood, and the rest count as "farther" (right-censored).
   So do distances of 1, where the scale ends.
3. The best fit loses more than the p-value half of the time, and real tails are often heavier
   than a Weibull's. So each usual cut-off gets a lower confidence limit of its distance, both
   from the fit and from the sample's ranks alone. The curve in use stays within them all.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict, Field

from peptarium._errors import InputError
from peptarium._wording import count, percent
from peptarium.methods.eagleeye._settings import Comparison, EagleEyeSettings
from peptarium.methods.eagleeye._significance import distance_limit, p_values
from peptarium.methods.eagleeye._weibull import LEAST_BETA, TailFit, safe_rank

_ALL_EQUAL = "The nearest distances are nearly all equal. Give more varied spectra."
_LEAST_EXPECTED_LOSSES = 5
_PLOTTED_POINTS = 300
_CHECKED_CUT_OFFS = (0.001, 0.01, 0.05)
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
    best_fit_beta: float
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

    def warnings_at(self, p_value: float) -> list[str]:
        """For a filter that uses this calibration at that cut-off."""
        if p_value <= (highest := self.checks[-1].p_value):
            return _unconfirmed(self.sample_size, p_value)
        return [
            f"The calibration holds up to a p-value of {highest:g}, so {p_value:g} can lose far "
            "more than that share. Lower the p-value, or calibrate with it."
        ]

    def curve(self, distances: ArrayLike, best_fit: bool = False) -> NDArray[np.float64]:
        """The p-values at the library's size when it was calibrated, to draw over `points`."""
        best = {"alpha": self.best_fit_alpha, "beta": self.best_fit_beta}
        settings = self.settings().model_copy(update=best if best_fit else {})
        return p_values(distances, self.library_size, settings)


def _safe_curve(
    sample: NDArray[np.float64], fit: TailFit, cut_offs: list[float], confidence: float
) -> tuple[np.float64, float]:
    """Alpha at this library's size, and beta. On log scales, a line through the outer limits."""
    hazards = -np.log1p(-np.array(cut_offs))
    by_rank = sample[[safe_rank(len(sample), cut_off, confidence) for cut_off in cut_offs]]
    by_rank = np.maximum(by_rank, sample[sample > 0][0]) * (1 - 1e-9)
    limits = np.minimum(fit.lower_limits(hazards, confidence), by_rank)
    slope = np.log(hazards[-1] / hazards[0]) / np.log(limits[-1] / limits[0])
    beta = float(np.clip(slope, LEAST_BETA, fit.beta))
    return (hazards / limits**beta).max(), beta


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
    tail: NDArray[np.float64] = informative[informative <= informative[:wanted][-1]]
    if len(np.unique(tail[zeros:])) < 3:
        raise InputError(_ALL_EQUAL)
    # A rare 0 has no logarithm, and counts as the least distance that has one.
    tail[:zeros] = tail[zeros]
    return tail


def _points(sample: NDArray[np.float64]) -> tuple[tuple[float, float], ...]:
    size, half = len(sample), _PLOTTED_POINTS // 2
    ranks = np.concatenate([np.geomspace(1, size, half), np.linspace(1, size, half)])
    distances = np.unique(sample[ranks.round().astype(np.int64) - 1])
    shares = np.searchsorted(sample, distances, side="right") / size
    return tuple(zip(distances.tolist(), shares.tolist(), strict=True))


def _unconfirmed(sample_size: int, p_value: float) -> list[str]:
    if sample_size * p_value >= _LEAST_EXPECTED_LOSSES:
        return []
    return [
        f"A calibration on {count(sample_size, 'spectrum', 'spectra')} cannot confirm a loss of "
        f"{percent(p_value)}, so that cut-off rests on the curve's shape. It would take "
        f"{np.ceil(_LEAST_EXPECTED_LOSSES / p_value):,.0f}."
    ]


def _warnings(size: int, p_value: float, fits_well: bool) -> tuple[str, ...]:
    warnings = _unconfirmed(size, p_value)
    if not fits_well:
        warnings.append(
            "The nearest distances do not follow a Weibull curve, so p-values are only rough "
            "guides. The spectra may include background, or repeats."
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
    fit = TailFit.of(tail, end, len(sample) - len(tail))
    cut_offs, per_reference = (
        sorted({*_CHECKED_CUT_OFFS, p_value}),
        settings.reference_size / library_size,
    )
    with np.errstate(all="ignore"):
        safe, beta = _safe_curve(sample, fit, cut_offs, options.confidence)
        alpha = float(safe * per_reference)
        best_alpha = float(fit.hazard / np.float64(end) ** fit.beta * per_reference)
    if not math.isfinite(alpha + best_alpha):
        raise InputError(_ALL_EQUAL)
    fitted = settings.model_copy(update={"alpha": alpha, "beta": beta})
    chances = p_values(sample, library_size, fitted)
    gap, allowed_gap = fit.gap(), _GREATEST_GAP / math.sqrt(len(tail))
    return Calibration(
        alpha=alpha,
        beta=beta,
        reference_size=settings.reference_size,
        best_fit_alpha=best_alpha,
        best_fit_beta=fit.beta,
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
            for cut_off in cut_offs
        ),
        points=_points(sample),
        warnings=_warnings(len(sample), p_value, gap <= allowed_gap),
    )
