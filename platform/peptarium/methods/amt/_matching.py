"""A run's features against a database's tags: align, cut as the paper does, and score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium.methods.amt._account import MatchAccount, ToleranceAccount
from peptarium.methods.amt._alignment import align
from peptarium.methods.amt._odds import Evidence
from peptarium.methods.amt._pairs import Pairs, Points, find_pairs
from peptarium.methods.amt._refining import Fit
from peptarium.methods.amt._scoring import Contest, Scorer, q_values, tag_scores, without_strays
from peptarium.methods.amt._settings import MatchConstants
from peptarium.methods.amt._shifts import close_pairs, find_decoys
from peptarium.methods.amt._tolerances import hard_cuts

# Pairs are scored out to so many SDs.
_REACH_SDS = 7.0
_LEAST_PROBABILITY_KEPT = 0.01


@dataclass(frozen=True)
class Matched:
    """`matches` are pairs, best first; `feature_index` and `tag_index` are positions in the frames
    that were given. Only a feature's best tag has a `q_value`, and a stray has none. `aligned`
    holds each feature's `net` and recalibrated `mass`.
    """

    matches: pd.DataFrame
    aligned: pd.DataFrame
    account: MatchAccount
    fit: Fit


def _by_mass(frame: pd.DataFrame, then: str, columns: list[str]) -> pd.DataFrame:
    """Indexed by former position. Sorted, the order of a file's rows decides nothing."""
    numbers = frame[["mass", then, *columns]].reset_index(drop=True).astype(np.float64)
    numbers = numbers[np.isfinite(numbers["mass"] + numbers[then]) & (numbers["mass"] > 0)]
    ordered: pd.DataFrame = numbers.take(np.lexsort((numbers[then], numbers["mass"])))
    return ordered


def _points(frame: pd.DataFrame) -> Points:
    return Points(frame["mass"].to_numpy(), frame["net"].to_numpy())


def match_features(
    features: pd.DataFrame,
    tags: pd.DataFrame,
    settings: MatchConstants,
    run: str = "The run",
    database: str = "the tag database",
) -> Matched:
    """Time may have any unit. Raises `UnalignedError` if the run does not fit the tags."""
    seen = _by_mass(features, "time", ["abundance", "scan_count", "mz"])
    known = _by_mass(tags, "net", ["observations", "confidence", "net_sd", "is_decoy"])
    # Decoy peptides follow the targets, and take no part but to be counted.
    known = known.sort_values("is_decoy", kind="stable")
    targets = int((known["is_decoy"] == 0).sum())
    listed, reversed_ = _points(known.iloc[:targets]), _points(known.iloc[targets:])
    observations = known["observations"].to_numpy()[:targets]
    alignment = align(seen, listed, observations, settings, run, database)
    aligned, fit = Points(alignment.mass, alignment.net), alignment.fit
    cuts = hard_cuts(aligned, listed, fit, settings)
    ppm = max(_REACH_SDS * fit.ppm_sd, *map(abs, cuts.ppm))
    net = max(_REACH_SDS * fit.net_sd, *map(abs, cuts.net))

    pairs = find_pairs(aligned, listed, ppm, net)
    decoys = find_decoys(aligned, listed, fit, ppm, net)
    evidence = Evidence.gather(seen, known, aligned, listed, fit)
    scorer = Scorer.train(evidence, pairs, list(decoys.training.values()), settings.seed)
    contest = Contest.among(scorer, pairs)
    rated = contest.rate(pairs, are_targets=True)
    of_targets = tag_scores(rated)
    of_decoys = [tag_scores(contest.rate(each)) for each in decoys.judging.values()]

    def judged(pairs: Pairs, rated: pd.DataFrame) -> pd.DataFrame:
        scores = without_strays(rated, seen["abundance"].to_numpy(), fit.net_sd)
        rates = q_values(scores, of_targets, of_decoys)
        within = pairs.within(cuts.ppm, cuts.net)
        passes = rates <= settings.fdr if settings.rule == "probability" else within
        individual = cuts.ppm_histogram.individual_fdr(pairs.ppm, cuts.background_per_ppm)
        return rated.assign(
            q_value=rates,
            individual_fdr=np.where(within, individual, np.nan),
            within_tolerances=within,
            accepted=passes,
        )

    rated = judged(pairs, rated).assign(is_decoy=False)
    shifted = find_pairs(aligned, listed, ppm, net, settings.decoy_shift_da)
    shown = judged(shifted, contest.rate(shifted)).assign(is_decoy=True, accepted=False)
    decoy_peptides = None
    if len(reversed_):
        found = find_pairs(aligned, reversed_, ppm, net)
        found = Pairs(found.feature, found.tag + targets, found.ppm, found.net)
        decoy_peptides = found[
            judged(found, contest.rate(found))["accepted"].to_numpy()
        ].distinct_tags
    warnings = []
    if close_pairs(shifted, fit) > decoys.most_by_chance:
        warnings.append(
            f"Tags shifted by {settings.decoy_shift_da:+g} Da match more than chance allows, so "
            "FDR_D is too high. The database may already hold shifted tags. Set another "
            "decoy_shift_da. The q-values do not rest on this shift."
        )

    accepted = rated[rated["accepted"]]
    account = MatchAccount(
        features=len(seen),
        tags=targets,
        alignment=alignment.account,
        tolerances=cuts,
        accepted_matches=len(accepted),
        accepted_tags=accepted["tag_index"].nunique(),
        accepted_features=accepted["feature_index"].nunique(),
        lowest_fdr=rated["q_value"].min(),
        decoy_shifts_da=list(decoys.judging),
        training_shifts_da=list(decoys.training),
        decoy_peptides=decoy_peptides,
        warnings=warnings,
    )
    rows = pd.concat([rated, shown], ignore_index=True)
    likely = rows["probability"] >= _LEAST_PROBABILITY_KEPT
    rows = rows[likely | rows["within_tolerances"] | rows["accepted"]].drop(columns="score")
    rows = rows.sort_values("probability", ascending=False, kind="stable", ignore_index=True)
    rows["feature_index"] = seen.index[rows["feature_index"]]
    rows["tag_index"] = known.index[rows["tag_index"]]
    corrected = pd.DataFrame({"net": aligned.net, "mass": aligned.mass}, index=seen.index)
    return Matched(rows, corrected.reindex(range(len(features))), account, fit)


def subset_cuts(matched: Matched, tags: pd.DataFrame, settings: MatchConstants) -> ToleranceAccount:
    """The paper's hard cuts for some of the tags, on the alignment to them all."""
    features, targets = _by_mass(matched.aligned, "net", []), tags[~tags["is_decoy"]]
    return hard_cuts(
        _points(features), _points(_by_mass(targets, "net", [])), matched.fit, settings
    )
