"""Simulated search results. Scores are drawn from a model; no spectrum is really searched.

Each scan has a few wrong candidates near its mass, drawn from targets and decoys alike. Part of a
candidate's luck is the same in every engine, so engines agree on wrong peptides too, as real ones
do. Part is the same in every scan of a precursor, so mistakes repeat.
"""

import numpy as np
import pandas as pd

from peptarium.chemistry._masses import ISOTOPE_STEP, PROTON
from peptarium.chemistry._tolerance import Tolerance

WIDE, NARROW = Tolerance(1.5, "Da"), Tolerance(20, "ppm")
_WRONG_CANDIDATES = 6
# So many of those recur in each scan of a precursor.
_RECURRING = 2
_MERIT_PER_QUALITY, _LEAST_MERIT = 10.0, -2.2


def draw_candidates(
    rng: np.random.Generator, scans: pd.DataFrame, peptides: pd.DataFrame, window: Tolerance
) -> pd.DataFrame:
    """`scan` and `peptide` (row numbers), `is_true`, and `fit`: how well the peaks suit it, on the
    scale of a scan's quality. A narrow search allows for an error of one isotope."""
    shape = len(scans), _WRONG_CANDIDATES
    precursors = scans.groupby(["sequence", "shift_da"]).ngroup().to_numpy()
    place, step, luck = (
        rng.random(shape),
        rng.integers(2, size=shape),
        rng.gumbel(0.06, 0.04, shape),
    )
    for draws in (place, step, luck):
        draws[:, :_RECURRING] = draws[precursors, :_RECURRING]
    observed = ((scans["precursor_mz"] - PROTON) * scans["charge"]).to_numpy()[:, None]
    centre = observed - ISOTOPE_STEP * step * (window.unit == "ppm")
    daltons, share = window.as_daltons_and_share()
    low, high = (
        np.searchsorted(peptides["mass"], centre + side * (daltons + share * centre))
        for side in (-1, 1)
    )
    wrong = np.where(low < high, low + (place * (high - low)).astype(int), -1)
    candidates = pd.DataFrame(
        {
            "scan": np.repeat(np.arange(len(scans)), 1 + _WRONG_CANDIDATES),
            "peptide": np.column_stack([scans["peptide"], wrong]).ravel(),
            "is_true": np.tile(np.arange(1 + _WRONG_CANDIDATES) == 0, len(scans)),
            "fit": np.column_stack([scans["quality"], luck]).ravel(),
        }
    )
    found = candidates[candidates["peptide"] >= 0]
    return found.drop_duplicates(["scan", "peptide"], ignore_index=True)


def search(rng: np.random.Generator, candidates: pd.DataFrame, ranks: int) -> pd.DataFrame:
    """One engine's best candidates, with `rank`, `ion_ratio` and `score`: -log10 of an e-value."""
    merit = _LEAST_MERIT + _MERIT_PER_QUALITY * candidates["fit"]
    score = rng.normal(merit, np.where(candidates["is_true"], 0.9, 0.35))
    ion_ratio = np.clip(rng.normal(0.36 + 0.055 * score, 0.08), 0.05, 0.95)
    hits = candidates.assign(score=score, ion_ratio=ion_ratio)
    hits = hits.sort_values(["scan", "score"], ascending=[True, False], kind="stable")
    hits["rank"] = hits.groupby("scan").cumcount() + 1
    return hits[hits["rank"] <= ranks]
