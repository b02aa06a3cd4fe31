"""Picked protein group FDR (The, Samaras, Kuster and Wilhelm 2022).

1. Group on all peptides. Score each group by its best peptide that no other group shares.
2. A group competes with its decoy twin; only the better of the two is counted.
3. Regroup on the peptides that were confident in that competition, and compete again. This rescues
   strong peptides that count for no one only because weak peptides split their proteins.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium.methods._fdr import FdrEstimator, lowest_accepted_score, seeded_hash
from peptarium.methods.proteins._isoform_resolver import Pick, resolve_isoforms

# As in the paper. A sample too small to reach it uses the requested FDR.
_CONFIDENT_FDR = 0.01


@dataclass(frozen=True)
class GroupCompetition:
    """The mappings are by peptide. A peptide's proteins are all targets or all decoys."""

    proteins_of: Mapping[str, Collection[str]]
    score_of: Mapping[str, float]
    is_decoy: Mapping[str, bool]
    twin_of: Callable[[str], str]
    estimator: FdrEstimator
    seed: int

    def best_own(self, pick: Pick) -> str:
        return max(pick.own, key=lambda peptide: (self.score_of[peptide], peptide))

    def compete(self, picks: Sequence[Pick], scores: Sequence[float]) -> pd.DataFrame:
        """`score`, `is_decoy` and `q_value` by group number. One beaten by its twin has q = 1."""
        groups = pd.DataFrame(
            {
                "score": np.array(scores, dtype=float),
                "is_decoy": np.array([self.is_decoy[min(p.own)] for p in picks], dtype=bool),
            },
            index=[pick.number for pick in picks],
        )
        tie = seeded_hash(self.seed, np.array([pick.proteins[0] for pick in picks], dtype=object))
        won = np.zeros(len(picks), dtype=bool)
        seen: set[str] = set()
        for at in np.lexsort((tie, -groups["score"])):
            twins = set(map(self.twin_of, picks[at].proteins))
            won[at] = seen.isdisjoint(twins)
            seen |= twins
        q_values = np.full(len(picks), 1.0 if self.estimator.decoy_ratio else np.nan)
        q_values[won] = self.estimator.q_values(groups["score"][won], groups["is_decoy"][won])
        return groups.assign(q_value=q_values)

    def _picks_from(self, least_score: float) -> list[Pick]:
        kept = {p: its for p, its in self.proteins_of.items() if self.score_of[p] >= least_score}
        return [pick for family in resolve_isoforms(kept) for pick in family.picks]

    def rescued_scores(self, picks: Sequence[Pick], fdr: float) -> list[float]:
        """A score for each of the report's `picks`, after steps 1 to 3.

        The report keeps Isoform Resolver's groups. Where regrouping frees a shared peptide, it is
        credited to one group alone: the best of those that hold it.
        """
        scores = [self.score_of[self.best_own(pick)] for pick in picks]
        first = self._picks_from(-np.inf)
        first_scores = [self.score_of[self.best_own(pick)] for pick in first]
        competed = self.compete(first, first_scores)
        cuts = (lowest_accepted_score(competed, limit) for limit in (min(fdr, _CONFIDENT_FDR), fdr))
        confident = next((score for score in cuts if score is not None), None)
        if confident is None:
            return scores
        best_holder = {
            peptide: at
            for at in sorted(range(len(picks)), key=lambda at: (scores[at], -at))
            for peptide in picks[at].peptides
        }
        for peptide in map(self.best_own, self._picks_from(confident)):
            if (at := best_holder.get(peptide)) is not None:
                scores[at] = max(scores[at], self.score_of[peptide])
        return scores
