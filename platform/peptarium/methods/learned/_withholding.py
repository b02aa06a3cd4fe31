"""Keeping out whatever knows which hits are decoys.

A model that can tell false targets from decoys accepts them, and the FDR no longer shows it. So a
file's score is judged first by its name, and then every feature by how it behaves.
"""

import re

import numpy as np
import pandas as pd

from peptarium.methods.learned._candidates import Candidates
from peptarium.methods.learned._features import Feature, Floats, Mask, Rows, known_or

# Anywhere in a name, without its punctuation and capitals.
_KNOWING_PARTS = re.compile(
    # What was estimated from targets and decoys, or trained on them
    r"qval|fdr|posterior|probability|prophet|percolator|mokapot|discriminant|confiden|peptarium"
    r"|peptideshaker|scaffold|predict|rtmodel|mobilitymodel|rtdiff|deltart"
    # The label, or a decision
    r"|label|decoy|target|revers|validat|accept|passthreshold"
    # What a protein's other hits say
    r"|prot(?!on)|sibling|unique"
)
# As a word of a name.
_KNOWING_WORDS = {"q", "svm", "lda", "fval", "nsp", "nrs", "nse", "nsi", "nsm", "nss"}
_KNOWING_WORDS |= {"id", "idx", "index", "row", "scan", "scannr", "specid", "psmid"}
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_MOST_COMPARED = 20_000
_STANDARD_ERRORS = 4.0
# Real proteins resemble each other, so even wrong targets differ a little from decoys.
_NATURAL_DIFFERENCE = 0.05
# Of those expected in lower ranks. Other forms of a correct peptide take some of the places.
_LEAST_DECOY_SHARE = 0.5


def may_know_label(score_name: str) -> bool:
    words = [word.lower() for word in _WORDS.findall(score_name)]
    # PEP is a posterior error probability, but PepLen is a length.
    is_posterior = words[-1:] == ["pep"] or words == ["pep", "score"]
    return (
        is_posterior
        or not _KNOWING_WORDS.isdisjoint(words)
        or bool(_KNOWING_PARTS.search("".join(words)))
    )


class WrongHits:
    """Of the rows `among`, those that score below the median decoy, and so are nearly all wrong."""

    def __init__(self, among: Rows, scores: Floats, is_decoy: Mask, decoy_ratio: float) -> None:
        of_decoys = scores[among[is_decoy[among]]]
        low = among[scores[among] <= np.median(of_decoys)] if len(of_decoys) else among[:0]
        self._rows = low[:: len(low) // _MOST_COMPARED + 1]
        self._is_decoy = is_decoy[self._rows]
        self._decoy_ratio = decoy_ratio

    def are_told_apart_by(self, values: Floats) -> bool:
        """Whether targets rank apart from decoys (Mann-Whitney), by more than chance and the few
        correct hits among them can explain."""
        decoys = int(self._is_decoy.sum())
        targets = len(self._rows) - decoys
        if not (decoys and targets):
            return False
        ranks = pd.Series(known_or(values[self._rows], -np.inf)).rank().to_numpy()
        area = (ranks[~self._is_decoy].mean() - (targets + 1) / 2) / decoys
        correct_share = max(0.0, 1 - decoys / self._decoy_ratio / targets)
        error = ranks.std() / np.sqrt(targets * decoys * (len(ranks) - 1))
        allowed = correct_share / 2 + _NATURAL_DIFFERENCE + _STANDARD_ERRORS * error
        return bool(abs(area - 0.5) > allowed)


def lopsided_lower_ranks(hits: pd.DataFrame, decoy_ratio: float) -> Mask:
    """Whether each hit is of a lower rank that decoys did not have the same chance to fill.

    That is so where a separate decoy search lists fewer ranks than its target search, or where a
    run's lower ranks, which are nearly all wrong, hold far fewer decoys than they should.
    """
    # A query's hits are neighbours. Its first may have been filtered out of the file.
    keys = hits[["search_id", "spectrum", "charge"]].to_numpy(np.int64)
    is_new = np.concatenate([[True], (keys[1:] != keys[:-1]).any(axis=1)])
    ranks = hits["rank"].to_numpy()
    below = ranks - np.minimum.reduceat(ranks, np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    place = pd.factorize(hits["search_id"])[0]
    searches = hits.loc[~hits["search_id"].duplicated(), ["run_id", "engine"]]
    rivals = searches.groupby(["run_id", "engine"], observed=True).ngroup().to_numpy()
    depth = pd.Series(below).groupby(place).max().groupby(rivals).transform("min").to_numpy()
    too_deep = below > depth[place]
    is_lower, group = (below > 0) & ~too_deep, rivals[place]
    lower, decoys = (
        np.bincount(group, its) for its in (is_lower, is_lower & hits["is_decoy"].to_numpy())
    )
    expected = lower * decoy_ratio / (1 + decoy_ratio)
    lacks_decoys = decoys < _LEAST_DECOY_SHARE * expected - 2 * np.sqrt(expected)
    return np.asarray(too_deep | (is_lower & lacks_decoys[group]))


def without_leaks(candidates: Candidates, decoy_ratio: float) -> tuple[list[Feature], list[str]]:
    """The features that may be used, and the titles of the others."""
    ranking, *others = candidates.features
    rows = candidates.rows
    leaders = candidates.contest.winners(ranking.values)
    # The repeats of a peptide are no further evidence.
    leaders = leaders[~rows["folded_id"].iloc[leaders].duplicated().to_numpy()]
    wrong = WrongHits(leaders, ranking.values, rows["is_decoy"].to_numpy(bool), decoy_ratio)
    leaks = {
        feature.name: feature.title for feature in others if wrong.are_told_apart_by(feature.values)
    }
    return [f for f in candidates.features if f.name not in leaks], list(leaks.values())
