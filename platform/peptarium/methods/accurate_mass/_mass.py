"""The mass filter of one run: find the peak, recalibrate on it, and find it again.

Nothing here knows which hits are decoys, so a wrong target and a decoy have the same chance.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.methods.accurate_mass._account import MassPass
from peptarium.methods.accurate_mass._settings import ApmfSettings, ppm
from peptarium.methods.amt._curves import Smoother, knots_for
from peptarium.methods.amt._histogram import Floats, Histogram, robust_sd
from peptarium.methods.learned._features import student_density

# A sparse histogram has gaps, at the first of which its peak would seem to end.
LEAST_SDS = 3.5
_IONS_PER_KNOT = 50
_MOST_KNOTS = 20


class MassFit(NamedTuple):
    # Of each hit, after recalibration.
    residuals: Floats
    passes: list[MassPass]
    offset_ppm: float


def recorded_error_da(hits: pd.DataFrame) -> pd.Series:
    charge = hits["charge"].where(hits["charge"] != 0)
    return hits["precursor_mz"] * charge.abs() - charge * PROTON - hits["mass"]


def recorded_errors(hits: pd.DataFrame, isotopes: tuple[int, ...]) -> pd.DataFrame:
    """`raw_ppm` of the recorded precursor, taken as the nearest allowed `isotope`."""
    error_da, mass = recorded_error_da(hits).to_numpy(float), hits["mass"].where(hits["mass"] > 0)
    steps = np.array(isotopes)
    step = steps[np.abs(error_da[:, None] - steps * ISOTOPE_STEP).argmin(axis=1)]
    raw = 1e6 * (error_da - step * ISOTOPE_STEP) / mass
    return pd.DataFrame({"raw_ppm": raw, "isotope": step}, hits.index)


def peak_density(deviations: Floats) -> Floats:
    """In decades below the peak's top, for residuals in SDs."""
    return np.log10(student_density(deviations) / student_density(np.zeros(1)))


def _tolerance(residuals: Floats, settings: ApmfSettings) -> MassPass | None:
    reach, width = ppm(settings.histogram_range), ppm(settings.bin_width)
    base = Histogram.of(residuals, reach, width).peak_base()
    given = settings.mass_tolerance and ppm(settings.mass_tolerance)
    if base is None and given:
        base = (-given, given)
    if base is None:
        return None
    within = residuals[(residuals >= base[0]) & (residuals <= base[1])]
    if not len(within):
        return None
    centre, sd = float(np.median(within)), max(robust_sd(within), width / 2)
    low, high = min(base[0], centre - LEAST_SDS * sd), max(base[1], centre + LEAST_SDS * sd)
    if given:
        low, high = centre - given, centre + given
    hits = int(((residuals >= low) & (residuals <= high)).sum())
    return MassPass(low_ppm=low, high_ppm=high, centre_ppm=centre, sd_ppm=sd, hits=hits)


def _drift(hits: pd.DataFrame, anchors: pd.DataFrame) -> Floats:
    """The systematic error of each hit, as smooth curves of time and m/z.

    An ion counts once however often it was fragmented, so that no peptide calibrates itself.
    """
    ions = anchors.groupby(["peptidoform_id", "charge"])[["raw_ppm", "time", "mz"]].median()
    names = [name for name in ("time", "mz") if ions[name].notna().all()]
    names = [name for name in names if ions[name].nunique() >= _IONS_PER_KNOT]
    if not names:
        return np.full(len(hits), float(ions["raw_ppm"].median()))
    variables = [ions[name].to_numpy(float) for name in names]
    knots = [knots_for(its, min(len(ions) // _IONS_PER_KNOT, _MOST_KNOTS)) for its in variables]
    errors = ions["raw_ppm"].to_numpy(float)
    weights = np.ones(len(ions))
    heights = Smoother.choose(variables, knots, errors, weights, level=True).heights(
        errors, weights
    )
    curves = [
        np.interp(hits[name].fillna(ions[name].median()), its_knots, its_heights)
        for name, its_knots, its_heights in zip(names, knots, heights, strict=True)
    ]
    return np.asarray(np.sum(curves, axis=0))


def fit_masses(hits: pd.DataFrame, settings: ApmfSettings) -> MassFit | None:
    """None if the hits that have `fits_score` show no peak in `raw_ppm`."""
    raw, usable = hits["raw_ppm"].to_numpy(float), hits["fits_score"].to_numpy(bool)
    if (found := _tolerance(raw[usable], settings)) is None:
        return None
    residuals, passes = raw, [found]
    for _ in range(settings.passes - 1):
        last = passes[-1]
        in_peak = usable & (residuals >= last.low_ppm) & (residuals <= last.high_ppm)
        corrected = raw - _drift(hits, hits[in_peak])
        if (found := _tolerance(corrected[usable], settings)) is None:
            break
        residuals = corrected
        passes.append(found)
    return MassFit(residuals, passes, passes[0].centre_ppm)
