"""The hits of several analyses as one: PSMs, peptides and protein groups compete once, in the pool.

A true protein recurs from list to list and a false one seldom does, so a union of lists at 1% each
is far above 1%. The steps are those of an analysis, and so is the cut (`Cut` in the store).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.methods._fdr import FdrEstimator, lowest_accepted_score, seeded_hash
from peptarium.methods._ranking import evidence_score
from peptarium.methods._swaps import Swaps
from peptarium.methods.joint._scale import FOLDS, common_scores
from peptarium.methods.proteins._group_fdr import GroupCompetition
from peptarium.methods.proteins._report import group_proteins


@dataclass(frozen=True)
class Pool:
    """`psms` has `analysis`, `search`, `score` and `peptide`, which is a place in `peptides`.

    `peptides` has `sequence` (I and L alike), `is_decoy` and `proteins`. A sequence that is a
    target in one analysis and a decoy in another has two rows, and competes as both.
    """

    psms: pd.DataFrame
    peptides: pd.DataFrame
    # By analysis.
    decoy_ratios: Mapping[int, float]
    twin_of: Callable[[str], str]
    swaps: Swaps
    plus_one: bool = True
    seed: int = 1


class Tally(NamedTuple):
    """What passes at one level. `lowest_fdr` is the least that any target has."""

    targets: int
    decoys: int
    lowest_fdr: float | None


@dataclass(frozen=True)
class Accepted:
    """The targets that pass. Where a level cannot reach the FDR, see `Cut`."""

    # By number: accessions, q_value
    groups: pd.DataFrame
    # group_number, peptide_number, is_own: whether no other accepted group has the peptide
    links: pd.DataFrame
    # analysis, search, peptide_number, spectra: the accepted PSMs of peptides that are evidence
    counts: pd.DataFrame
    # analysis, search: a row for each decoy PSM that passes the same cuts
    decoys: pd.DataFrame
    tallies: dict[str, Tally]
    group_fdr_applies: bool


def _tally(ranked: pd.DataFrame, passes: pd.Series) -> Tally:
    decoys, lowest = int(ranked["is_decoy"][passes].sum()), ranked["q_value"][~ranked["is_decoy"]]
    return Tally(int(passes.sum()) - decoys, decoys, float(lowest.min()) if len(lowest) else None)


def _ranked(pool: Pool, estimator: FdrEstimator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The PSMs, and the peptides best first, with q-values on the common scale."""
    places = pool.psms["peptide"].to_numpy()
    folds = seeded_hash(pool.seed, pool.peptides["sequence"]) % np.uint64(FOLDS)
    psms = pool.psms.assign(
        is_decoy=pool.peptides["is_decoy"].to_numpy(bool)[places], fold=folds[places]
    )
    psms["score"] = common_scores(psms, pool.decoy_ratios)
    best = psms.groupby("peptide")["score"].max().sort_values(ascending=False, kind="stable")
    peptides = pool.peptides.take(best.index.to_numpy()).set_axis(best.index).assign(score=best)
    for ranked in (psms, peptides):
        ranked["q_value"] = estimator.q_values(ranked["score"], ranked["is_decoy"])
    return psms, peptides


def _names(peptides: pd.DataFrame) -> list[str]:
    """The sequences, with a mark on a decoy that is a target too."""
    sequences, is_decoy = peptides["sequence"], peptides["is_decoy"]
    names: list[str] = sequences.tolist()
    for at in np.flatnonzero(is_decoy & sequences.duplicated(keep=False)):
        names[at] += "*"
    return names


def _links(holders: Mapping[int, Sequence[int]], groups: pd.Index) -> pd.DataFrame:
    pairs = [(group, peptide) for peptide, its in holders.items() for group in its]
    links = pd.DataFrame(pairs, columns=["group_number", "peptide_number"], dtype=np.int64)
    links = links[links["group_number"].isin(groups)]
    return links.assign(is_own=~links["peptide_number"].duplicated(keep=False))


def accept_jointly(pool: Pool, fdr: float) -> Accepted:
    # Taking the fewest decoys per target for all can only overstate the FDR.
    estimator = FdrEstimator(min(pool.decoy_ratios.values()), pool.plus_one)
    psms, peptides = _ranked(pool, estimator)
    names = _names(peptides)
    evidence = GroupCompetition(
        proteins_of=dict(zip(names, peptides["proteins"].tolist(), strict=True)),
        score_of=dict(zip(names, peptides["score"].tolist(), strict=True)),
        is_decoy=dict(zip(names, peptides["is_decoy"].tolist(), strict=True)),
        twin_of=pool.twin_of,
        estimator=estimator,
        seed=pool.seed,
    )
    grouping = group_proteins(evidence, evidence_score(psms, peptides, fdr), pool.swaps, fdr)

    cuts = (lowest_accepted_score(ranked, fdr) for ranked in (peptides, psms))
    least = next((score for score in cuts if score is not None), np.inf)
    groups = grouping.groups[grouping.groups["swap_of"].isna()].astype({"is_decoy": bool})
    listed = groups["score"] >= least
    within = listed & (groups["q_value"] <= fdr)
    if applies := bool((within & ~groups["is_decoy"]).any()):
        listed = within
    targets = groups[listed & ~groups["is_decoy"]].set_index("number")

    is_evidence = peptides["score"] >= least
    holders = {
        number: [pick.number for pick in grouping.holders.get(name, ())]
        for number, name, counts in zip(peptides.index, names, is_evidence, strict=True)
        if counts
    }
    counted = psms[(psms["q_value"] <= fdr) & psms["peptide"].isin(peptides.index[is_evidence])]
    sizes = counted[~counted["is_decoy"]].groupby(["analysis", "search", "peptide"]).size()
    return Accepted(
        targets[["accessions", "q_value"]],
        _links(holders, targets.index),
        sizes.reset_index(name="spectra").rename(columns={"peptide": "peptide_number"}),
        counted.loc[counted["is_decoy"], ["analysis", "search"]],
        {
            "psms": _tally(psms, psms["q_value"] <= fdr),
            "peptides": _tally(peptides, peptides["q_value"] <= fdr),
            "proteins": _tally(groups, listed),
        },
        applies,
    )
