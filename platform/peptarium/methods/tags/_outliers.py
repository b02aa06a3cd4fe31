"""The NET of each observation, and whether it counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from peptarium.methods.amt._histogram import MAD_TO_SD
from peptarium.methods.tags._averages import sightings_of, weighted_medians, weights_of
from peptarium.methods.tags._scale import Placement
from peptarium.methods.tags._settings import PoolingSettings

POOLED, OUTLIER, POOR = "pooled", "outlier", "poor alignment"
_SLOPE_STEP = 1e-4


def with_codes(observations: pd.DataFrame) -> pd.DataFrame:
    """With `tag`, a number for each name, since grouping by text is slow."""
    return observations.assign(tag=pd.factorize(observations["tag_name"])[0])


def on_scale(observations: pd.DataFrame, placements: Mapping[int, Placement]) -> pd.DataFrame:
    """With `net`, `net_sd` and `is_placed`, which is false in a source with a flaw."""
    nets, slopes = np.full((2, len(observations)), np.nan)
    is_placed, times = np.zeros(len(observations), dtype=bool), observations["time"].to_numpy()
    for source, rows in observations.groupby("tag_source_id").indices.items():
        placement = placements[int(source)]  # type: ignore[call-overload]
        if placement.warp:
            nets[rows], is_placed[rows] = placement.warp.at(times[rows]), not placement.flaw
            slopes[rows] = (placement.warp.at(times[rows] + _SLOPE_STEP) - nets[rows]) / _SLOPE_STEP
    net_sd = observations["time_sd"] * slopes.round(9)
    return observations.assign(net=nets, net_sd=net_sd, is_placed=is_placed)


def _source_medians(placed: pd.DataFrame) -> pd.DataFrame:
    """One row a source and tag, so that a run that repeats a peptide has no more say."""
    sightings, weights = sightings_of(placed), weights_of(placed)
    medians = placed[["tag", "posterior_error"]].assign(
        net=weighted_medians(sightings, placed["net"], weights), weight=weights
    )
    columns = {"tag": "first", "net": "first", "weight": "max", "posterior_error": "min"}
    return medians.groupby(sightings).agg(columns)


def scatter_between_sources(scaled: pd.DataFrame, settings: PoolingSettings) -> float | None:
    """The robust SD of one source's NET for a tag, from the tags that several surely saw."""
    medians = _source_medians(scaled[scaled["is_placed"]])
    sure = medians[~(medians["posterior_error"] > settings.anchor_posterior_error)]
    steps = sure["net"].diff()[sure["tag"].diff() == 0]
    if len(steps) < settings.min_anchors:
        return None
    return float(MAD_TO_SD * steps.abs().median() / np.sqrt(2))


def with_status(scaled: pd.DataFrame, outlier_net: float) -> pd.DataFrame:
    """With each tag's `centre`, and a `status`. No other tag bears on it, nor being a decoy."""
    medians = _source_medians(scaled[scaled["is_placed"]])
    medians["centre"] = weighted_medians(medians["tag"], medians["net"], medians["weight"])
    centre = scaled["tag"].map(medians.drop_duplicates("tag").set_index("tag")["centre"])
    codes = np.where(scaled["is_placed"], (scaled["net"] - centre).abs() > outlier_net, 2)
    statuses = pd.Categorical.from_codes(codes, pd.Index([POOLED, OUTLIER, POOR]))
    return scaled.assign(centre=centre, status=statuses)
