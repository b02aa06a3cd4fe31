"""From aligned observations to tags, with one FDR for the whole database.

Right identifications recur from run to run, and wrong ones are mostly new. So a union of lists that
each hold 1% errors holds ever more. Here each peptidoform, target or decoy, is scored once, by the
least posterior error of its observations. That is comparable between analyses, and a wrong hit that
recurs gains nothing by it. Targets and decoys are treated alike until they are counted.
"""

from collections.abc import Collection, Mapping
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium._wording import round_up
from peptarium.methods._fdr import FdrEstimator
from peptarium.methods._posterior import posterior_errors
from peptarium.methods.tags import _outliers
from peptarium.methods.tags._account import PoolAccount
from peptarium.methods.tags._averages import sightings_of, weights_of
from peptarium.methods.tags._scale import Placement
from peptarium.methods.tags._settings import PoolingSettings

_COLUMNS = [
    *("name", "mass", "net", "net_sd", "observations", "confidence"),
    *("sequence", "proforma", "proteins", "is_decoy", "q_value"),
]


class Criteria(Protocol):
    fdr: float
    min_observations: int
    min_confidence: float
    pooling: PoolingSettings


def in_subset(
    tags: pd.DataFrame, min_observations: int = 1, min_confidence: float = 0
) -> NDArray[np.bool_]:
    """A tag of unknown confidence passes no limit on it."""
    is_seen = (tags["observations"] >= min_observations) | (min_observations <= 1)
    return np.asarray(is_seen & (tags["confidence"].fillna(0) >= min_confidence))


def _mean_nets(pooled: pd.DataFrame) -> pd.DataFrame:
    """By tag. A run counts once, and a table's row as often as it says that it was observed."""
    weights, repeats = weights_of(pooled), pooled["count"].clip(lower=1)
    rows = pooled[["tag", "centre", "net_sd"]].assign(
        weight=weights,
        total=weights,
        moment=weights * (pooled["net"] - pooled["centre"]),
        n=repeats,
    )
    firsts = dict.fromkeys(["tag", "centre", "net_sd", "n"], "first")
    seen = rows.groupby(sightings_of(pooled)).agg(
        firsts | {"weight": "max", "total": "sum", "moment": "sum"}
    )
    tag, offset = seen["tag"], seen["moment"] / seen["total"]
    mean = (offset * seen["weight"]).groupby(tag).sum() / seen["weight"].groupby(tag).sum()
    within = (seen["n"] - 1).where(seen["net_sd"].notna(), 0)
    between = (within + 1) * (offset - tag.map(mean)) ** 2
    squares = (between + within * seen["net_sd"].fillna(0) ** 2).groupby(tag).sum()
    by_tag = seen.groupby(tag)
    sd = np.sqrt(squares / ((within + 1).groupby(tag).sum() - 1).clip(lower=1))
    return pd.DataFrame(
        {
            "net": by_tag["centre"].first() + mean,
            "net_sd": by_tag["net_sd"].first().where(by_tag.size() == 1, sd),
        }
    )


def _proteins(rows: pd.DataFrame) -> pd.Series:
    """By tag. Sources that list the same proteins share one list, so few tags need a union."""
    kinds = pd.DataFrame({"tag": rows["tag"], "list": rows["proteins"].map(id)})
    lists = rows.loc[~kinds.duplicated(), ["tag", "proteins"]].set_index("tag")["proteins"]
    differs = lists.index.duplicated(keep=False)
    unions = lists[differs].groupby("tag").agg(lambda own: sorted(set().union(*own)))
    proteins: pd.Series = pd.concat([lists[~differs], unions.astype(object)])
    return proteins


def _candidates(judged: pd.DataFrame, tables: Collection[int]) -> pd.DataFrame:
    pooled = judged[judged["status"] == _outliers.POOLED]
    # A peptide that one sequence database has as a decoy may be a target in another.
    is_decoy = judged["is_decoy"].groupby(judged["tag"]).all()
    named = judged[judged["is_decoy"] == judged["tag"].map(is_decoy)]
    is_listed, errors = pooled["tag_source_id"].isin(tables), pooled["posterior_error"]
    tags = _mean_nets(pooled).assign(
        observations=pooled["count"].groupby(pooled["tag"]).sum(),
        is_listed=is_listed.groupby(pooled["tag"]).any(),
        best_error=errors.mask(is_listed).groupby(pooled["tag"]).min(),
        confidence=(1 - errors.where(is_listed).groupby(pooled["tag"]).min()).round(12),
    )
    facts = named.groupby("tag")[["tag_name", "mass", "sequence", "proforma"]].first()
    facts = facts.rename(columns={"tag_name": "name"})
    return tags.join(facts.assign(is_decoy=is_decoy, proteins=_proteins(named)))


def _q_values(tags: pd.DataFrame, decoy_ratio: float) -> pd.Series:
    q_values = FdrEstimator(decoy_ratio).q_values(-tags["best_error"], tags["is_decoy"])
    return pd.Series(q_values, tags.index, dtype=float)


def _cut(tags: pd.DataFrame, criteria: Criteria, account: PoolAccount) -> pd.DataFrame:
    """Those that pass, and those that a table lists."""
    rivals = tags[tags["best_error"].notna()]
    q_values = _q_values(rivals, account.decoy_ratio)
    errors = posterior_errors(-rivals["best_error"], rivals["is_decoy"], account.decoy_ratio)
    if len(of_targets := q_values[~rivals["is_decoy"]]):
        account.lowest_fdr = lowest = float(of_targets.min())
        if criteria.fdr < lowest <= criteria.pooling.loosest_fdr:
            account.fdr = min(round_up(lowest), criteria.pooling.loosest_fdr)
    confidence = pd.Series(1 - errors, rivals.index).reindex(tags.index)
    tags = tags.assign(
        q_value=q_values[q_values <= account.fdr].reindex(tags.index),
        confidence=np.fmax(tags["confidence"], confidence),
    )
    return tags[tags["q_value"].notna() | tags["is_listed"]]


def _target_count(tags: pd.DataFrame) -> int:
    return int((~tags["is_decoy"]).sum())


def pool_tags(
    observations: pd.DataFrame,
    placements: Mapping[int, Placement],
    decoy_ratios: Mapping[int, float | None],
    criteria: Criteria,
) -> tuple[pd.DataFrame, PoolAccount]:
    """The tags in order of mass, decoys among them. A table's decoy ratio is None."""
    settings, scaled = criteria.pooling, _outliers.on_scale(observations, placements)
    net_sd = _outliers.scatter_between_sources(scaled, settings)
    outlier_net = max(settings.outlier_sds * (net_sd or 0), settings.min_outlier_net)
    judged = _outliers.with_status(scaled, outlier_net)
    counts = judged["status"].value_counts()
    ratios = [r for source, r in decoy_ratios.items() if r and not placements[source].flaw]
    account = PoolAccount(
        observations=len(judged),
        pooled=counts[_outliers.POOLED],
        outliers=counts[_outliers.OUTLIER],
        poorly_aligned=counts[_outliers.POOR],
        net_sd=net_sd,
        outlier_net=outlier_net,
        # Where the searches differ, the least ratio errs on the safe side.
        decoy_ratio=min(ratios, default=1),
        asked_fdr=criteria.fdr,
        fdr=criteria.fdr,
    )
    candidates = _candidates(judged, [s for s, ratio in decoy_ratios.items() if ratio is None])
    passing = _cut(candidates, criteria, account)
    tags = passing[in_subset(passing, criteria.min_observations, criteria.min_confidence)]
    if len(tags) < len(passing):
        again = _q_values(tags[tags["q_value"].notna()], account.decoy_ratio)
        tags = tags.assign(q_value=again.reindex(tags.index))
    tested = tags.loc[~tags["is_decoy"], "q_value"].dropna()
    account.candidates, account.tags = _target_count(candidates), _target_count(tags)
    account.below_cut = account.candidates - _target_count(passing)
    account.outside_subset = _target_count(passing) - account.tags
    account.decoy_tags, account.untested = len(tags) - account.tags, account.tags - len(tested)
    account.estimated_fdr = float(tested.max()) if len(tested) else None
    return tags[_COLUMNS].sort_values("mass", kind="stable", ignore_index=True), account
