"""How much likelier a precursor error is for a correct hit than for a wrong one.

A run's best hits are a mixture: correct ones in a narrow peak, off zero by the instrument's drift,
and wrong ones across whatever window was searched. The ratio of the two densities therefore means
the same in a wide search as in a narrow one. The mixture is fitted to targets and decoys alike, so
it cannot know the label and needs no folds.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.methods.learned._features import Feature, Floats, Kind, Rows, student_density

# Isotope steps from -2 or fewer to +4 or more, and how often a correct hit is expected at each.
_FIRST_STEP = -2
_STEP_SHARES = np.array([0.002, 0.01, 0.87, 0.085, 0.02, 0.008, 0.005])
# Hits of like score, from the best down, share one probability of being correct.
_SCORE_BANDS = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.7])
_PRIOR_HITS = 10.0
_LEAST_HITS = 20
_MOST_HITS = 3000
_ROUNDS = 20
_LEAST_WIDTH_PPM = 0.3
# Correct hits whose precursor was picked badly, and so lies anywhere.
_STRAY_SHARE = 0.03
_DEGREES = 4.0


@dataclass(frozen=True)
class _Mixture:
    centre_ppm: float
    width_ppm: float
    window_ppm: float
    correct_steps: Floats
    wrong_steps: Floats

    def deviations(self, ppm: Floats) -> Floats:
        return (ppm - self.centre_ppm) / self.width_ppm

    def ratios(self, ppm: Floats, step: Rows) -> Floats:
        """Student's t, with 4 degrees of freedom, over a window that is flat around it."""
        peak = student_density(self.deviations(ppm)) / self.width_ppm
        return peak * 2 * self.window_ppm * (self.correct_steps / self.wrong_steps)[step]


def _shares(step: Rows, weights: Floats, prior: Floats) -> Floats:
    counts = np.bincount(step, weights, minlength=len(prior)) + _PRIOR_HITS * prior
    return np.asarray(counts / counts.sum())


def _fitted(ppm: Floats, step: Rows, all_ppm: Floats, all_steps: Rows) -> _Mixture:
    """By expectation-maximisation. `ppm` and `step` are of the spectra's best hits, best first."""
    band = np.searchsorted(_SCORE_BANDS, np.arange(len(ppm)) / len(ppm), side="right")
    best = ppm[: max(_LEAST_HITS // 2, len(ppm) // 20)]
    centre = float(np.median(best))
    width = max(float(np.quantile(np.abs(best - centre), 0.4)) * 2, _LEAST_WIDTH_PPM)
    correct = np.linspace(0.8, 0.1, len(_SCORE_BANDS) + 1)[band]
    steps = _STEP_SHARES
    wrong_steps = _shares(all_steps, np.ones(len(all_steps)), _STEP_SHARES)
    window = float(np.quantile(np.abs(all_ppm - centre), 0.8)) / 0.8
    for _ in range(_ROUNDS):
        mixture = _Mixture(centre, width, max(window, 2 * width), steps, wrong_steps)
        odds = correct / (1 - correct) * mixture.ratios(ppm, step)
        in_peak = odds / (1 + odds)
        correct = (np.bincount(band, in_peak) + 0.5)[band] / (np.bincount(band) + 1)[band]
        weights = in_peak * (_DEGREES + 1) / (_DEGREES + mixture.deviations(ppm) ** 2) + 1e-12
        centre = float(np.average(ppm, weights=weights))
        variance = ((weights * (ppm - centre) ** 2).sum() + 2 * width**2) / (in_peak.sum() + 2)
        width = max(float(np.sqrt(variance)), _LEAST_WIDTH_PPM)
        steps = _shares(step, in_peak, _STEP_SHARES)
    return _Mixture(centre, width, max(window, 2 * width), steps, wrong_steps)


def precursor_features(candidates: pd.DataFrame, leaders: Rows, scores: Floats) -> list[Feature]:
    """`leaders` are the rows of each spectrum's best candidate by `scores`."""
    charge, mass = candidates["charge"].to_numpy(), candidates["mass"].to_numpy(float)
    error_da = candidates["precursor_mz"].to_numpy(float) * np.abs(charge) - charge * PROTON - mass
    is_known = np.isfinite(error_da) & (charge != 0) & (mass > 0)
    error_da = np.where(is_known, error_da, 0)
    isotopes = np.rint(error_da / ISOTOPE_STEP)
    ppm = 1e6 * (error_da - isotopes * ISOTOPE_STEP) / np.where(is_known, mass, 1)
    step = np.clip(isotopes - _FIRST_STEP, 0, len(_STEP_SHARES) - 1).astype(np.intp)
    is_leader = np.zeros(len(candidates), dtype=bool)
    is_leader[leaders] = True

    fit, deviation = np.full((2, len(candidates)), np.nan, dtype=np.float32)
    for of_run in candidates.groupby("run_id").indices.values():
        rows = of_run[is_known[of_run]]
        best = rows[is_leader[rows]]
        if len(best) < _LEAST_HITS:
            continue
        best = best[np.argsort(-scores[best], kind="stable")][:: len(best) // _MOST_HITS + 1]
        mixture = _fitted(ppm[best], step[best], ppm[rows], step[rows])
        ratios = mixture.ratios(ppm[rows], step[rows])
        fit[rows] = np.log(_STRAY_SHARE + (1 - _STRAY_SHARE) * ratios)
        deviation[rows] = np.log1p(np.abs(mixture.deviations(ppm[rows])))
    off_isotope = np.where(is_known, isotopes != 0, np.nan).astype(np.float32)
    return [
        Feature("precursor_fit", "Fit of the precursor mass", Kind.PRECURSOR, fit, 1.0),
        Feature("precursor_error", "Recalibrated precursor error", Kind.PRECURSOR, deviation),
        Feature("off_isotope", "Precursor on another isotope", Kind.PRECURSOR, off_isotope),
    ]
