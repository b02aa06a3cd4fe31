"""From the candidates' scores back to the engines' hits."""

import numpy as np
import pandas as pd

from peptarium.methods._verdicts import Verdict
from peptarium.methods.learned._candidates import Candidates
from peptarium.methods.learned._features import Floats


def judge_hits(candidates: Candidates, scores: Floats) -> pd.DataFrame:
    """A hit for each spectrum, charge and engine, as `hit`, with its verdict. In order of spectra.

    That is the engine's hit for the winning candidate, at whatever rank, or else its best.
    """
    has_won = np.zeros(len(scores), dtype=bool)
    has_won[candidates.contest.winners(scores)] = True
    ions, rows, labels = candidates.ion_contest, [], []
    for engine, hit in candidates.hit_of.items():
        merit = np.where(has_won, 2.0, candidates.is_first_of[engine]) * (hit >= 0)
        chosen = ions.winners(merit)
        rows.append(chosen[merit[chosen] > 0])
        labels.append(hit[rows[-1]])
    row, label = np.concatenate(rows), np.concatenate(labels)
    judged = pd.DataFrame({"hit": label}).assign(
        is_decoy=candidates.rows["is_decoy"].to_numpy()[row],
        verdict=np.where(has_won[row], Verdict.LEARNED.value, Verdict.OUTSCORED.value),
        passed=has_won[row],
        threshold=np.nan,
        combined_score=scores[row],
        is_best=has_won[row] & (candidates.rows["hit"].to_numpy()[row] == label),
        agrees=has_won[row],
    )
    return judged.take(np.argsort(row, kind="stable")).reset_index(drop=True)
