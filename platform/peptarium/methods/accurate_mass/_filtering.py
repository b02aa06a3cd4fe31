"""APMF and PMTF, from each engine's top hits to a verdict on each (Tolmachev 2008).

1. Relaxed scores drop the poorest hits.
2. In each run, the precursor's mass must lie in the peak of the residuals.
3. For PMTF, the peptide's elution time must also fit its tag.
4. What passes is ranked by its scores and by how well it fits, for q-values.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from peptarium.methods._fdr import best_of_each
from peptarium.methods._verdicts import Verdict
from peptarium.methods.accurate_mass import _rates
from peptarium.methods.accurate_mass._account import FilterAccount, RunFilter
from peptarium.methods.accurate_mass._elution import fit_times
from peptarium.methods.accurate_mass._mass import fit_masses, peak_density
from peptarium.methods.accurate_mass._scores import relaxed_filter, significance
from peptarium.methods.accurate_mass._settings import ApmfSettings

_CANDIDATE = ["spectrum", "charge", "folded"]


@dataclass(frozen=True)
class RunInput:
    source: Literal["survey", "recorded"]
    reach_ppm: float
    # For PMTF.
    tags: pd.DataFrame | None = None
    # Whether `time` is the scan number, for want of seconds.
    by_scan: bool = False


def _with_mass(hits: pd.DataFrame, run: RunFilter, settings: ApmfSettings) -> pd.DataFrame:
    if (fit := fit_masses(hits, settings)) is None:
        run.flaw = "its precursor mass errors have no peak"
        return hits.assign(residual_ppm=np.nan, fits_mass=False)
    run.passes, run.offset_ppm = fit.passes, fit.offset_ppm
    last = fit.passes[-1]
    fits = (fit.residuals >= last.low_ppm) & (fit.residuals <= last.high_ppm)
    # A precursor on a rarely picked isotope is more likely to fit by chance.
    picked = hits.loc[fits & hits["fits_score"], "isotope"].value_counts()
    rarity = np.log10((hits["isotope"].map(picked).fillna(0) + 1) / (max(picked, default=0) + 1))
    closeness = np.nan_to_num(peak_density((fit.residuals - last.centre_ppm) / last.sd_ppm))
    return hits.assign(
        residual_ppm=fit.residuals,
        fits_mass=fits,
        fit=hits["fit"] + np.where(fits, closeness + rarity, 0),
    )


def _with_time(
    hits: pd.DataFrame,
    tags: pd.DataFrame,
    run: RunFilter,
    decoy_ratio: float,
    settings: ApmfSettings,
    seed: int,
) -> pd.DataFrame:
    found, run.alignment, flaw = fit_times(hits, tags, decoy_ratio, settings, seed)
    run.flaw = run.flaw or flaw
    deviations = found["net_error"].where(found["fits_net"], 0) / (run.alignment.sd_net or 1)
    return hits.assign(
        **{str(name): column for name, column in found.items()},
        fit=hits["fit"] + peak_density(deviations.to_numpy()),
    )


def _verdicts(hits: pd.DataFrame, passing: Verdict) -> pd.DataFrame:
    """A spectrum is stood for by its best passing hit, or else by the one that got farthest."""
    tests = {
        Verdict.LOW_SCORE: hits["fits_score"],
        Verdict.UNCALIBRATED: hits["is_calibrated"],
        Verdict.NO_ENVELOPE: hits["raw_ppm"].notna() | ~hits["is_surveyed"],
        Verdict.WRONG_MASS: hits["fits_mass"],
        Verdict.NO_TAG: hits["has_tag"],
        Verdict.WRONG_NET: hits["fits_net"],
    }
    progress = np.cumprod(np.column_stack(list(tests.values())), axis=1).sum(axis=1)
    hits = hits.assign(progress=progress, passed=progress == len(tests))
    best = best_of_each(hits, ["spectrum"], ["progress", "combined_score", "significance"])
    winner = best.set_index("spectrum").loc[hits["spectrum"]]
    agrees = (hits[_CANDIDATE[1:]].to_numpy() == winner[_CANDIDATE[1:]].to_numpy()).all(axis=1)
    verdict = np.array([*tests, passing], dtype=object)[progress]
    verdict[hits["passed"] & ~agrees] = Verdict.OUTSCORED
    return hits.assign(
        verdict=[each.value for each in verdict],
        passed=hits["passed"] & agrees,
        is_best=hits.index.isin(best.index),
        agrees=agrees,
    )


def apply_filters(
    top: pd.DataFrame,
    inputs: Mapping[str, RunInput],
    e_value_engines: set[str],
    decoy_ratio: float,
    settings: ApmfSettings,
    seed: int,
) -> tuple[pd.DataFrame, FilterAccount]:
    """Beside an analysis's columns, `top` has `run`, `time`, `mz`, `raw_ppm`, `isotope` and
    `delta_cn`, and for PMTF `proforma`."""
    scored, cuts = relaxed_filter(top, settings)
    top = top.join(scored).assign(significance=significance(top, e_value_engines), fit=0.0)
    top = top.assign(has_tag=True, fits_net=True, tag_name=None, net_error=np.nan)
    parts, runs = [], []
    for name, given in inputs.items():
        run = RunFilter(
            run=name, source=given.source, reach_ppm=given.reach_ppm, by_scan=given.by_scan
        )
        of_run = top[top["run"] == name]
        # Engines that agree have seen one precursor, which must count once.
        candidates = of_run.groupby([*_CANDIDATE, "peptidoform_id"], sort=False)
        place = candidates.ngroup().to_numpy()
        ions = of_run.assign(fits_score=candidates["fits_score"].transform("any"))
        ions = _with_mass(ions[~pd.Index(place).duplicated()], run, settings)
        if given.tags is not None:
            ions = _with_time(ions, given.tags, run, decoy_ratio, settings, seed)
        measured = ["fits_score", "residual_ppm", "fits_mass", "fit"]
        measured += ["has_tag", "fits_net", "tag_name", "net_error"]
        # An engine that names another peptide, or scores this one poorly, adds nothing.
        support = of_run["significance"].clip(lower=0) / of_run["engine"].nunique()
        parts.append(
            of_run.assign(
                **{column: ions[column].to_numpy()[place] for column in measured},
                is_calibrated=run.flaw is None,
                is_surveyed=given.source == "survey",
                support=support.groupby([of_run[key] for key in _CANDIDATE]).transform("sum"),
            )
        )
        runs.append(run)
    hits = pd.concat(parts).sort_index()
    # The last digits of a fit may differ between machines.
    hits["combined_score"] = (hits["support"] + hits["fit"]).round(6)
    has_tags = any(given.tags is not None for given in inputs.values())
    hits = _verdicts(hits, Verdict.PMTF if has_tags else Verdict.APMF)

    usable = hits[hits["fits_score"] & hits["is_calibrated"]]
    counted = usable[usable["fits_net"] & (usable["is_best"] | ~usable["fits_mass"])]
    counted = counted.sort_values("is_best", ascending=False, kind="stable")
    counted = counted.drop_duplicates(_CANDIDATE).assign(
        candidate=lambda rows: rows.groupby(_CANDIDATE).ngroup()
    )
    hits["individual_fdr"] = _rates.individual_fdr(counted, runs, settings)
    timed = usable[usable["fits_mass"]].drop_duplicates(_CANDIDATE) if has_tags else None
    for run in runs:
        run.residuals = _rates.residual_set(counted, timed, settings, run.run)
        its_own = counted[counted["run"] == run.run]
        run.peptides = _rates.paper_rates(its_own, "folded", [run], decoy_ratio, settings)
    return hits, FilterAccount(
        cuts=cuts,
        runs=runs,
        psms=_rates.paper_rates(counted, "candidate", runs, decoy_ratio, settings),
        peptides=_rates.paper_rates(counted, "folded", runs, decoy_ratio, settings),
        residuals=_rates.residual_set(counted, timed, settings),
    )
