"""One scale of confidence for the PSMs of different analyses."""

import numpy as np
from numpy.typing import ArrayLike

from peptarium.methods._fdr import seeded_hash
from peptarium.methods._posterior import PosteriorCurve
from peptarium.methods.tags._averages import Floats

_FOLDS = 10


def held_out_errors(
    scores: ArrayLike, is_decoy: ArrayLike, peptides: ArrayLike, decoy_ratio: float
) -> Floats:
    """Each PSM's posterior error, by a curve that its own peptide had no part in.

    A good decoy raises the errors around it, its own too, and a wrong target lowers them. Ranked
    among other runs by those, wrong targets would beat decoys, and the FDR would come out too low.
    """
    values, decoys = np.asarray(scores, dtype=np.float64), np.asarray(is_decoy, dtype=bool)
    folds, errors = seeded_hash(0, peptides) % _FOLDS, np.ones(len(values))
    for fold in np.unique(folds):
        if (rest := folds != fold).any():
            curve = PosteriorCurve.fit(values[rest], decoys[rest], decoy_ratio)
            errors[~rest] = np.exp(np.interp(values[~rest], curve.scores, np.log(curve.errors)))
    return errors
