"""From judged hits to ranked PSMs and peptides with q-values."""

import numpy as np
import pandas as pd

from peptarium.methods._fdr import FdrEstimator, best_first, best_of_each, lowest_accepted_score
from peptarium.methods._verdicts import Verdict


def judge_by_score(hits: pd.DataFrame) -> pd.DataFrame:
    """One engine's counterpart of the MSPlus rules: a spectrum's best score wins, at any charge."""
    best = hits.index.isin(best_of_each(hits, ["spectrum"], ["score", "main_score"]).index)
    return hits.assign(
        verdict=np.where(best, Verdict.TOP_HIT, Verdict.OUTSCORED),
        passed=best,
        threshold=np.nan,
        combined_score=hits["score"],
        is_best=best,
        agrees=best,
    )


def _numbered(rows: pd.DataFrame, order: list[str]) -> pd.DataFrame:
    ranked = rows.take(best_first(rows, order)).reset_index(drop=True)
    return ranked.assign(number=ranked.index + 1)


def rank_psms(hits: pd.DataFrame, estimator: FdrEstimator) -> pd.DataFrame:
    """A row a spectrum, best first. Those that passed no rule come last and have no q-value."""
    best = hits[hits["is_best"]]
    psms = _numbered(best.assign(score=best["combined_score"]), ["passed", "score"])
    passed = psms.loc[psms["passed"], ["score", "is_decoy"]]
    psms["q_value"] = pd.Series(
        estimator.q_values(passed["score"], passed["is_decoy"]), passed.index
    )
    return psms


def rank_peptides(psms: pd.DataFrame, estimator: FdrEstimator) -> pd.DataFrame:
    """A row a peptide (I and L alike, modifications ignored), which competes on its best PSM."""
    peptides = best_of_each(psms[psms["passed"]], ["folded"], ["score"]).reset_index(drop=True)
    peptides["number"] = peptides.index + 1
    return peptides.assign(q_value=estimator.q_values(peptides["score"], peptides["is_decoy"]))


def evidence_score(psms: pd.DataFrame, peptides: pd.DataFrame, fdr: float) -> float:
    """The score from which peptides count as evidence when proteins are grouped.

    That is the cut for peptides at `fdr`. A small sample may not reach it, and is then grouped on
    its accepted PSMs, or else on those of the lowest FDR that it does reach.
    """
    lowest_fdr = psms.loc[~psms["is_decoy"], "q_value"].min()
    for ranked, limit in ((peptides, fdr), (psms, fdr), (psms, lowest_fdr)):
        if (score := lowest_accepted_score(ranked, limit)) is not None:
            return score
    return -np.inf
