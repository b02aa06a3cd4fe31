"""Thresholds and Sumscore divisors for any engines, derived as the paper derived its own.

A threshold is the best decoy score of its engine and charge. No decoy can pass a threshold that it
helped to set, which would make the FDR look perfect. So spectra are split into folds, and each fold
is judged by constants from the others.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from peptarium.methods.msplus._settings import MsPlusSettings

CHARGE_CLASSES = (1, 2, 3)
PRESET_ENGINES = ("sequest", "mascot")
_COLUMNS = ["fold", "engine", "charge_class", "threshold", "divisor"]


def preset_constants(settings: MsPlusSettings) -> pd.DataFrame:
    sequest, mascot = PRESET_ENGINES
    rows = []
    for at, charge in enumerate(CHARGE_CLASSES):
        rows.append((0, sequest, charge, settings.xcorr_thresholds[at], 1.0))
        rows.append((0, mascot, charge, settings.mowse_thresholds[at], settings.mowse_divisors[at]))
    return pd.DataFrame(rows, columns=_COLUMNS)


def calibrated_constants(
    hits: pd.DataFrame, agreeing: pd.DataFrame, engines: Sequence[str], settings: MsPlusSettings
) -> pd.DataFrame:
    """A row for each fold, engine and charge class. The first engine sets the Sumscore's scale.

    `hits` are those that pass rule 1, and `agreeing` pairs their labels as `hit` and `other`.
    """
    reference = engines[0]
    decoys = hits.loc[hits["is_decoy"] & hits["sp_rank_ok"], [*_COLUMNS[:3], "score"]]
    of_reference = hits[["engine", "score"]].add_suffix("_reference")
    pairs = agreeing.join(hits[[*_COLUMNS[:3], "score"]], on="hit").join(of_reference, on="other")
    pairs = pairs[pairs["engine_reference"] == reference]
    least = settings.min_calibration_hits
    rows = []
    for fold in range(settings.folds):
        thresholds = {
            engine: _thresholds(_training(decoys, fold, engine), least) for engine in engines
        }
        for engine in engines:
            training = _training(pairs, fold, engine)
            charges = training["charge_class"]
            confident = training[
                (training["score"] > charges.map(thresholds[engine]))
                | (training["score_reference"] > charges.map(thresholds[reference]))
            ]
            for charge in CHARGE_CLASSES:
                sample = _of_charge_or_all(confident, charge, least)
                divisor = _slope(sample) or _spread_ratio(hits, engine, reference)
                rows.append((fold, engine, charge, thresholds[engine][charge], divisor))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _training(rows: pd.DataFrame, fold: int, engine: str) -> pd.DataFrame:
    return rows[(rows["fold"] != fold) & (rows["engine"] == engine)]


def _of_charge_or_all(rows: pd.DataFrame, charge: int, least: int) -> pd.DataFrame:
    of_charge = rows[rows["charge_class"] == charge]
    return of_charge if len(of_charge) >= least else rows


def _thresholds(decoys: pd.DataFrame, least: int) -> dict[int, float]:
    """With no decoy to set it, a threshold is infinite: only agreement can accept a hit."""
    return {
        charge: float(_of_charge_or_all(decoys, charge, least)["score"].max())
        if len(decoys)
        else np.inf
        for charge in CHARGE_CLASSES
    }


def _slope(pairs: pd.DataFrame) -> float | None:
    """C in score = C x reference score, by least squares through the origin."""
    products = float((pairs["score"] * pairs["score_reference"]).sum())
    if len(pairs) < 3 or products <= 0:
        return None
    return products / float((pairs["score_reference"] ** 2).sum())


def _spread_ratio(hits: pd.DataFrame, engine: str, reference: str) -> float:
    """C for engines that hardly ever agree: it gives their scores the same spread."""
    own, other = (hits.loc[hits["engine"] == name, "score"].std() for name in (engine, reference))
    return float(own / other) if own > 0 and other > 0 else 1.0
