"""Simulated search results. Scores are drawn from a model; no spectrum is really searched.

Each scan has a few wrong candidates near its mass, targets and decoys alike. Part of a candidate's
luck is the same in every engine, so engines agree on wrong peptides too, as real ones do.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

PRECURSOR_WINDOW_DA = 1.5
_WRONG_CANDIDATES = 6


def search(
    rng: np.random.Generator, scans: pd.DataFrame, peptides: pd.DataFrame, engines: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """By engine, the ranked hits: `scan` and `peptide` (row numbers), `rank`, `score`, `is_true`,
    `ion_ratio`. `score` is -log10 of an e-value."""
    low, high = (
        np.searchsorted(peptides["mass"], scans["mass"] + side * PRECURSOR_WINDOW_DA)[:, None]
        for side in (-1, 1)
    )
    truth = scans["peptide"].to_numpy()[:, None]
    wrong = low + (rng.random((len(scans), _WRONG_CANDIDATES)) * (high - low)).astype(int)
    wrong[(wrong == truth) | (low == high)] = -1
    candidates = np.hstack([truth, wrong])
    quality = scans["quality"].to_numpy()[:, None]
    merit = np.hstack([10 * quality - 2.2, rng.gumbel(-1.6, 0.4, wrong.shape)])
    spread = np.array([0.9] + [0.35] * _WRONG_CANDIDATES)
    shared = pd.DataFrame(
        {
            "scan": np.repeat(np.arange(len(scans)), candidates.shape[1]),
            "peptide": candidates.ravel(),
            "is_true": np.tile(np.arange(candidates.shape[1]) == 0, len(scans)),
        }
    )
    results = {}
    for engine in engines:
        score = (merit + spread * rng.normal(size=merit.shape)).ravel()
        ion_ratio = np.clip(0.36 + 0.055 * score + rng.normal(0, 0.08, len(score)), 0.05, 0.95)
        hits = shared.assign(score=score, ion_ratio=ion_ratio)[shared["peptide"] >= 0]
        hits = hits.drop_duplicates(["scan", "peptide"])
        hits = hits.sort_values(["scan", "score"], ascending=[True, False], kind="stable")
        results[engine] = hits.assign(rank=hits.groupby("scan").cumcount() + 1)
    return results
