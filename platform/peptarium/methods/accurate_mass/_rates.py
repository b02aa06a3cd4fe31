"""The paper's estimates for what passes the filters: FDR_A, FDR_i and FDR_D."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peptarium.methods.accurate_mass._account import PaperRates, Residuals, ResidualSet, RunFilter
from peptarium.methods.accurate_mass._elution import NET_REACH
from peptarium.methods.accurate_mass._settings import ApmfSettings, ppm
from peptarium.methods.amt._estimates import fdr_a, fdr_d
from peptarium.methods.amt._histogram import Histogram


def _residuals(hits: pd.DataFrame, column: str, reach: float, width: float) -> Residuals:
    targets, decoys = (hits.loc[hits["is_decoy"] == kind, column] for kind in (False, True))
    return Residuals(
        targets=Histogram.of(targets, reach, width), decoys=Histogram.of(decoys, reach, width)
    )


def residual_set(
    counted: pd.DataFrame,
    timed: pd.DataFrame | None,
    settings: ApmfSettings,
    run: str | None = None,
) -> ResidualSet:
    """`counted` lacks only the mass filter, and `timed` only that of time."""
    bins = ppm(settings.histogram_range), ppm(settings.bin_width)

    def of(hits: pd.DataFrame, column: str, reach: float, width: float) -> Residuals:
        return _residuals(hits if run is None else hits[hits["run"] == run], column, reach, width)

    return ResidualSet(
        raw_ppm=of(counted, "raw_ppm", *bins),
        residual_ppm=of(counted, "residual_ppm", *bins),
        net_errors=None
        if timed is None
        else of(timed, "net_error", NET_REACH, settings.net_bin_width),
    )


def _background(targets: pd.DataFrame, run: RunFilter, settings: ApmfSettings) -> float | None:
    """Before recalibration, since that is where the search's window has its edges."""
    first = run.passes[0]
    histogram = Histogram.of(targets["raw_ppm"], run.reach_ppm, ppm(settings.bin_width))
    return histogram.background(first.low_ppm, first.high_ppm, ppm(settings.background_from))


def _targets_of(counted: pd.DataFrame, run: RunFilter) -> pd.DataFrame:
    return counted[(counted["run"] == run.run) & ~counted["is_decoy"]]


def individual_fdr(
    counted: pd.DataFrame, runs: Sequence[RunFilter], settings: ApmfSettings
) -> pd.Series:
    """FDR_i of each hit that passes. It also notes each run's background."""
    rates = pd.Series(np.nan, counted.index)
    for run in (run for run in runs if run.flaw is None):
        targets = _targets_of(counted, run)
        run.background_per_ppm = _background(targets, run, settings)
        heights = Histogram.of(
            targets["residual_ppm"], ppm(settings.histogram_range), ppm(settings.bin_width)
        )
        passing = counted.loc[(counted["run"] == run.run) & counted["passed"], "residual_ppm"]
        # An empty background says only that it is low.
        rates[passing.index] = heights.individual_fdr(passing, run.background_per_ppm or None)
    return rates


def paper_rates(
    counted: pd.DataFrame,
    key: str,
    runs: Sequence[RunFilter],
    decoy_ratio: float,
    settings: ApmfSettings,
) -> PaperRates:
    """`counted` passes every filter but that of mass. Hits with one `key` count once.

    A wrong hit seldom recurs in another run, so the runs' chance matches are added up.
    """
    distinct = counted.sort_values("passed", ascending=False, kind="stable").drop_duplicates(key)
    is_decoy = distinct.loc[distinct["passed"], "is_decoy"]
    targets, decoys = int((~is_decoy).sum()), int(is_decoy.sum())
    levels, widths = [], []
    for run in (run for run in runs if run.flaw is None):
        levels.append(_background(_targets_of(distinct, run), run, settings))
        widths.append(run.passes[-1].high_ppm - run.passes[-1].low_ppm)
    known = [level for level in levels if level is not None]
    level = float(np.average(known, weights=widths)) if known and known == levels else None
    by_decoys = fdr_d(decoys, targets + decoys) if decoy_ratio else None
    return PaperRates(
        targets=targets,
        decoys=decoys,
        fdr_a=fdr_a(level, sum(widths), targets),
        fdr_d=by_decoys and min(by_decoys / decoy_ratio, 1.0),
    )
