"""The four rules of MSPlus (Resing 2004), applied to each engine's top hits.

1. Exclude peptides that are unlikely in themselves, or whose ions hardly match.
2. Pass a hit above its engine's threshold.
3. Pass a hit on which engines agree. Sumscore adds up their scores, each over its divisor.
4. Of the hits that pass on one spectrum, keep the one with the highest Sumscore.

What passes is then ranked by Sumscore, and the requested FDR sets the cut.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium.methods._fdr import best_of_each
from peptarium.methods._swaps import Swaps
from peptarium.methods._verdicts import Verdict
from peptarium.methods.msplus import _calibration
from peptarium.methods.msplus._settings import MsPlusSettings


@dataclass(frozen=True)
class Consensus:
    """`hits` gains `verdict`, `passed`, `threshold`, `combined_score`, `is_best` (the hit that
    stands for its spectrum) and `agrees` (with that hit)."""

    hits: pd.DataFrame
    constants: pd.DataFrame


def apply_rules(
    hits: pd.DataFrame, swaps: Swaps, settings: MsPlusSettings, preset: bool
) -> Consensus:
    """Judge `hits`, which has a row for each spectrum, charge and engine.

    Its other columns are `sequence`, `mass`, `score`, `is_decoy`, `spectrum_hash` and `tie`, then
    `scx_outside`, `sp_rank` and `ion_ratio`. Where one of those two is NaN, its test is skipped.
    """
    engines = sorted(hits["engine"].unique(), key=lambda e: (e not in ("sequest", "comet"), e))
    hits = hits.reset_index(drop=True).assign(
        charge_class=lambda h: h["charge"].abs().clip(1, 3),
        sp_rank_ok=lambda h: ~(h["sp_rank"] > 1) | (not settings.require_sp_rank),
        fold=lambda h: 0 if preset else (h["spectrum_hash"] % settings.folds).astype(int),
    )
    agreeing = _agreeing_pairs(hits, swaps)
    if preset:
        # The paper holds SEQUEST's ion ratio against the peptide, whatever Mascot makes of it.
        of_sequest = hits["ion_ratio"].where(hits["engine"] == engines[0])
        ratios = agreeing.assign(ratio=of_sequest.to_numpy()[agreeing["other"]])
        hits["ion_ratio"] = ratios.groupby("hit")["ratio"].max()
    exclusion = _exclusions(hits, settings)
    allowed = exclusion == ""
    voting = agreeing[allowed[agreeing["hit"]] & allowed[agreeing["other"]]]
    if preset:
        constants = _calibration.preset_constants(settings)
    else:
        constants = _calibration.calibrated_constants(hits[allowed], voting, engines, settings)
    hits = hits.merge(constants, how="left", on=["fold", "engine", "charge_class"])

    def summed(values: pd.Series) -> np.ndarray:
        """For each hit, the total over itself and the hits that agree with it."""
        weights = values.to_numpy(dtype=float)[voting["other"]]
        return np.bincount(voting["hit"], weights, minlength=len(hits))

    hits["scaled_score"] = hits["score"] / hits["divisor"]
    hits["combined_score"] = np.where(allowed, summed(hits["scaled_score"]), hits["scaled_score"])
    above = hits["score"] > hits["threshold"]
    voters = summed(hits["sp_rank_ok"])
    too_low = preset & (hits["combined_score"] < settings.min_sumscore)
    decisions = {
        Verdict.THRESHOLD: summed(above & hits["sp_rank_ok"]) > 0,
        Verdict.CONSENSUS: (voters >= 2) & ~too_low,
        Verdict.LOW_SUMSCORE: voters >= 2,
        Verdict.SP_RANK: above | (summed(pd.Series(1, hits.index)) >= 2),
    }
    verdict = _first_that_holds(decisions, otherwise=Verdict.NO_AGREEMENT)
    hits["verdict"] = np.where(allowed, verdict, exclusion)
    hits["passed"] = hits["verdict"].isin([Verdict.THRESHOLD, Verdict.CONSENSUS])

    order = ["passed", "allowed", "combined_score", "scaled_score"]
    best = best_of_each(hits.assign(allowed=allowed), ["spectrum"], order).index
    hits["is_best"] = hits.index.isin(best)
    hits["agrees"] = hits.index.isin(agreeing.loc[agreeing["hit"].isin(best), "other"])
    outscored = hits["passed"] & ~hits["agrees"]
    hits.loc[outscored, ["verdict", "passed"]] = (Verdict.OUTSCORED.value, False)
    return Consensus(hits, constants)


def _first_that_holds(conditions: Mapping[Verdict, object], otherwise: str) -> np.ndarray:
    tests = [np.asarray(condition, dtype=bool) for condition in conditions.values()]
    return np.select(tests, [verdict.value for verdict in conditions], str(otherwise))


def _agreeing_pairs(hits: pd.DataFrame, swaps: Swaps) -> pd.DataFrame:
    """Row numbers `hit` and `other` of hits that agree. Each hit agrees with itself."""
    rows = hits[["spectrum", "charge", "sequence"]].assign(
        hit=hits.index,
        shape=hits["sequence"].map({s: swaps.masked(s) for s in set(hits["sequence"])}),
    )
    pairs = rows.merge(
        rows.rename(columns={"hit": "other", "sequence": "other_sequence"}),
        on=["spectrum", "charge", "shape"],
    )
    sequences = zip(pairs["sequence"].tolist(), pairs["other_sequence"].tolist(), strict=True)
    alike = np.array([a == b or swaps.alike(a, b) for a, b in sequences], dtype=bool)
    return pairs.loc[alike, ["hit", "other"]]


def _exclusions(hits: pd.DataFrame, settings: MsPlusSettings) -> np.ndarray:
    """The first part of rule 1 that each hit fails, or an empty string."""
    sequences = hits["sequence"]
    # The paper's Table 3 has peptides that end in KR, so a pair at either end is allowed.
    inner = sequences.str[1:-1]
    has_pair = np.zeros(len(hits), dtype=bool)
    for pair in settings.excluded_pairs:
        has_pair |= inner.str.contains(pair, regex=False).to_numpy()

    least_ratio = np.array(settings.ion_ratios)[hits["charge_class"] - 1]
    failures = {
        Verdict.MASS: (hits["mass"] < settings.min_mass_da) | (hits["mass"] > settings.max_mass_da),
        Verdict.LENGTH: sequences.str.len() < settings.min_length,
        Verdict.BASIC_PAIR: has_pair,
        Verdict.SCX: hits["scx_outside"],
        Verdict.ION_RATIO: hits["ion_ratio"] <= least_ratio,
    }
    return _first_that_holds(failures, otherwise="")
