"""The time filter of one run: align it to the tags, and give decoys tags with an equal chance.

A wrong target passes only if its peptide happens to have a tag, and that tag happens to elute
then. A decoy has no tag, so it would never pass. Each decoy peptide therefore borrows the NET of a
tag of like mass, with the probability that a wrong target has a tag. That probability is measured
on hits that are wrong for certain: those with a tag that elutes at quite another time.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium._wording import count
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.methods._fdr import seeded_hash
from peptarium.methods.accurate_mass._account import TagAlignment
from peptarium.methods.accurate_mass._mass import LEAST_SDS
from peptarium.methods.accurate_mass._settings import ApmfSettings
from peptarium.methods.amt._histogram import Floats, Histogram, robust_sd
from peptarium.methods.amt._warp import fit_warp

# Tables round their masses. No two usual sets of modifications are as close.
_SAME_MASS_DA = 0.015
_FOLDS = 10
_NEIGHBOURS = 32
_CERTAINLY_WRONG_TOLERANCES = 2
NET_REACH = 0.25


class TimeFit(NamedTuple):
    # For each hit `tag_name`, `has_tag`, `net_error` and `fits_net`. A stand-in has no name.
    hits: pd.DataFrame
    alignment: TagAlignment
    flaw: str | None


def own_tags(hits: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    """`name` and `net` of the tag with each hit's sequence and mass.

    Among forms that differ only in where a modification is, the hit's own is taken, and else the
    one most often observed.
    """
    named = tags[tags["sequence"].notna()]
    named = named.assign(folded=named["sequence"].map(fold_isoleucine).astype(object))
    columns = ["folded", "mass", "proforma"]
    pairs = (
        hits[columns]
        .reset_index(names="hit")
        .merge(named[[*columns, "name", "net", "observations"]], on="folded", suffixes=("", "_tag"))
    )
    pairs = pairs[(pairs["mass"] - pairs["mass_tag"]).abs() <= _SAME_MASS_DA]
    forms = [pairs[name].fillna("").astype(str) for name in ("proforma", "proforma_tag")]
    pairs["is_same"] = forms[0].str.replace("I", "L") == forms[1].str.replace("I", "L")
    best = pairs.sort_values(["is_same", "observations", "name"]).drop_duplicates(
        "hit", keep="last"
    )
    return best.set_index("hit")[["name", "net"]].reindex(hits.index)


def _uniform(seed: int, hits: pd.DataFrame, purpose: int) -> Floats:
    """From 0 to 1, and the same for a peptide in every run."""
    return seeded_hash(seed, hits["folded"], np.full(len(hits), purpose)) / 2.0**64


def _stand_in_nets(hits: pd.DataFrame, tags: pd.DataFrame, seed: int) -> Floats:
    """Not the nearest in mass, which would often be the spectrum's true peptide."""
    ordered = tags.sort_values(["mass", "name"])
    span = min(_NEIGHBOURS, len(ordered))
    first = np.searchsorted(ordered["mass"], hits["mass"]) - span // 2
    chosen = np.minimum((_uniform(seed, hits, 1) * span).astype(int), span - 1)
    return np.asarray(ordered["net"].to_numpy(float)[first.clip(0, len(ordered) - span) + chosen])


def _held_out_nets(hits: pd.DataFrame, anchors: pd.DataFrame, seed: int) -> Floats:
    """Each hit's NET by a warp that its own peptide had no part in."""
    order = anchors.assign(draw=_uniform(seed, anchors, 2)).groupby("folded")["draw"].first()
    fold_of = order.rank(method="first").astype(int) % _FOLDS
    others = pd.Series((_uniform(seed, hits, 2) * _FOLDS).astype(int) % _FOLDS, hits.index)
    folds = hits["folded"].map(fold_of).fillna(others).to_numpy()
    nets = np.full(len(hits), np.nan)
    for fold in range(_FOLDS):
        rest = anchors[anchors["folded"].map(fold_of) != fold]
        if (warp := fit_warp(rest["time"], rest["net"])) is not None:
            nets[folds == fold] = warp.at(hits["time"].to_numpy(float)[folds == fold])
    return nets


def _stand_in_chance(hits: pd.DataFrame, is_far: pd.Series, decoy_ratio: float) -> float:
    """With it, decoys have as many tags at the wrong time as targets do, and one more."""
    far = hits[is_far].drop_duplicates("peptidoform_id")
    has_own, is_decoy = far["tag_name"].notna(), far["is_decoy"]
    lacking = ((has_own & ~is_decoy).sum() + 1) * decoy_ratio - (has_own & is_decoy).sum()
    return float(np.clip(lacking / max((is_decoy & ~has_own).sum(), 1), 0, 1))


def _tolerance(
    errors: Floats, alignment: TagAlignment, settings: ApmfSettings
) -> tuple[float, float]:
    if given := settings.net_tolerance:
        return -given, given
    low, high = Histogram.of(errors, NET_REACH, settings.net_bin_width).peak_base() or (0, 0)
    least = LEAST_SDS * alignment.sd_net
    return min(low, -least), max(high, least)


def fit_times(
    hits: pd.DataFrame, tags: pd.DataFrame, decoy_ratio: float, settings: ApmfSettings, seed: int
) -> TimeFit:
    """Hits that fit by mass are the anchors. Every hit is then judged, whatever its mass."""
    own = own_tags(hits, tags)
    alignment = TagAlignment(tags=int((~tags["is_decoy"]).sum()))
    found = pd.DataFrame({"tag_name": own["name"], "has_tag": own["name"].notna()})
    found = found.assign(net_error=np.nan, fits_net=False)
    if hits["time"].isna().all():
        return TimeFit(
            found, alignment, "its spectra have neither retention times nor scan numbers"
        )
    tagged = hits.assign(net=own["net"])[found["has_tag"] & hits["fits_score"] & hits["fits_mass"]]
    anchors = tagged.groupby(["folded", "peptidoform_id"], as_index=False)[["time", "net"]]
    ions = anchors.median().dropna()
    alignment.anchors = ions["folded"].nunique()
    if alignment.anchors < settings.min_anchors:
        shared = count(alignment.anchors, "peptide")
        flaw = f"it shares {shared} with the tags, and an alignment needs {settings.min_anchors}"
        return TimeFit(found, alignment, flaw)
    nets = _held_out_nets(hits, ions, seed)
    errors = (nets - own["net"])[tagged.index].groupby(tagged["peptidoform_id"]).median().dropna()
    warp = fit_warp(ions["time"], ions["net"])
    if warp is None or not len(errors) or robust_sd(errors) > settings.max_net_sd:
        return TimeFit(found, alignment, "its peptides do not elute in the order of their tags")
    alignment.times, alignment.nets = warp.times.tolist(), warp.nets.tolist()
    # Wrong anchors would widen it.
    in_peak = errors[(errors - errors.median()).abs() <= LEAST_SDS * robust_sd(errors)]
    alignment.sd_net = max(robust_sd(in_peak), settings.net_bin_width / 2)
    low, high = _tolerance(errors.to_numpy(), alignment, settings)
    alignment.low_net, alignment.high_net = low, high

    borrows = hits["is_decoy"] & ~found["has_tag"]
    error = nets - own["net"].mask(borrows, _stand_in_nets(hits, tags, seed))
    is_far = error.abs() > _CERTAINLY_WRONG_TOLERANCES * max(-low, high)
    alignment.stand_in_chance = _stand_in_chance(
        hits.assign(tag_name=own["name"]), is_far, decoy_ratio
    )
    found["has_tag"] |= borrows & (_uniform(seed, hits, 3) < alignment.stand_in_chance)
    found["net_error"] = error.where(found["has_tag"])
    found["fits_net"] = found["net_error"].between(low, high)
    return TimeFit(found, alignment, None)
