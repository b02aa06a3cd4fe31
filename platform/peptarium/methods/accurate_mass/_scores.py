"""The relaxed score filter, and each engine's score on one scale."""

import numpy as np
import pandas as pd

from peptarium.methods.accurate_mass._account import ScoreCut
from peptarium.methods.accurate_mass._settings import ApmfSettings

PAPER_ENGINE = "sequest"
# Fewer say too little of where wrong hits score.
_LEAST_DECOYS = 20
_LEAST_FOR_A_CHARGE = 100
# From the median to the 90th percentile, the share of wrong hits above falls fivefold.
_QUANTILES = (0.5, 0.9)
_DECADES_BETWEEN = np.log10(5)


def _classes(top: pd.DataFrame) -> pd.Series:
    return top["charge"].abs().clip(1, 3)


def _wrong_scores(of_engine: pd.DataFrame, charge: int) -> pd.Series:
    """The decoys' scores at this charge, or at all charges where those are few."""
    decoys = of_engine[of_engine["is_decoy"]]
    its_own = decoys[_classes(decoys) == charge]
    return (its_own if len(its_own) >= _LEAST_FOR_A_CHARGE else decoys)["score"]


def relaxed_filter(
    top: pd.DataFrame, settings: ApmfSettings
) -> tuple[pd.DataFrame, list[ScoreCut]]:
    """For each hit `fits_score`, and `threshold` on the scale of its cut.

    SEQUEST has the paper's cuts. Any other engine's is the score that `decoy_share` of its decoys
    reach. That is far below any accepted score, and passes wrong targets as it does decoys.
    """
    judged = pd.DataFrame({"fits_score": True, "threshold": np.nan}, top.index)
    cuts = []
    for engine, of_engine in top.groupby("engine"):
        by_paper = engine == PAPER_ENGINE and settings.use_preset
        by_paper = by_paper and bool(of_engine["main_score"].notna().all())
        for charge in sorted(set(_classes(of_engine).tolist())):
            hits = of_engine[_classes(of_engine) == charge]
            cut = ScoreCut(engine=str(engine), charge=charge)
            if by_paper:
                cut.xcorr = settings.xcorr_thresholds[charge - 1]
                cut.delta_cn = settings.min_delta_cn if hits["delta_cn"].notna().any() else None
                fits = (hits["main_score"] > cut.xcorr) & ~(
                    hits["delta_cn"] <= settings.min_delta_cn
                )
            elif settings.decoy_share < 1 and (
                len(wrong := _wrong_scores(of_engine, charge)) >= _LEAST_DECOYS
            ):
                cut.score = float(wrong.quantile(1 - settings.decoy_share))
                fits = hits["score"] >= cut.score
                judged.loc[hits.index, "threshold"] = cut.score
            else:
                continue
            judged.loc[hits.index, "fits_score"] = fits
            cuts.append(cut)
    return judged, cuts


def significance(top: pd.DataFrame, e_value_engines: set[str]) -> pd.Series:
    """How far a score is above the middle of the wrong ones, in tenfold drops of their tail.

    The logarithm of an e-value has that unit already. With hardly a decoy, all hits stand in.
    """
    values = pd.Series(0.0, top.index)
    for engine, of_engine in top.groupby("engine"):
        for charge in set(_classes(of_engine).tolist()):
            wrong = _wrong_scores(of_engine, charge)
            reference = wrong if len(wrong) >= _LEAST_DECOYS else of_engine["score"]
            middle, high = reference.quantile(_QUANTILES)
            if len(wrong) < _LEAST_DECOYS:
                middle = reference.min()
            is_scaled = engine in e_value_engines or high <= middle
            scores = of_engine.loc[_classes(of_engine) == charge, "score"]
            values[scores.index] = (scores - middle) * (
                1.0 if is_scaled else _DECADES_BETWEEN / (high - middle)
            )
    return values
