"""How well a candidate's retention time fits its composition, as learned from the run itself.

A peptide is never predicted from its own observations: a false target that was trusted would then
fit better than any decoy can. Peptides of one composition are held out together, whatever their
modifications.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from peptarium.methods.learned._features import student_density
from peptarium.methods.learned._residues import LETTERS, Residues, by_code, code_of

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

LABEL = "Fit to the predicted retention time"
# The coefficients of Guo et al. 1986 at pH 2, as pyteomics tabulates them, with I taken for L.
HYDROPHOBICITY = {
    **{"W": 8.8, "F": 8.1, "L": 8.1, "I": 8.1, "M": 5.5, "V": 5.0, "Y": 4.5, "C": 2.6, "P": 2.0},
    **{"A": 2.0, "E": 1.1, "T": 0.6, "D": 0.2, "Q": 0.0, "S": -0.2, "G": -0.2, "R": -0.6},
    **{"N": -0.6, "H": -2.1, "K": -2.1},
}
LEAST_PEPTIDES = 8

_FOLDS = 10
_MODIFICATION_KINDS = 6
_FORMS_AT_ONCE = 50_000
# The weight, in observations, of the belief that a residue acts as the table says.
_RIDGE = 40.0
_OUTLIER_SHARE = 0.05
_DEGREES_OF_FREEDOM = 4
_ROBUST_ROUNDS = 3
_LEAST_SPREAD = 0.02
_MAD_TO_T_SCALE = 1.35


def _compositions(residues: Residues) -> NDArray[np.uint8]:
    """For each form, the count of each letter, then of each of the commonest modifications."""
    modified = np.flatnonzero(residues.shifts_da)
    kinds = pd.Series(residues.shifts_da[modified].round())
    common = pd.Index(kinds.value_counts().sort_index().nlargest(_MODIFICATION_KINDS).index)
    counts = np.zeros((residues.size, LETTERS + len(common)), np.uint8)
    for first in range(0, residues.size, _FORMS_AT_ONCE):
        starts = residues.starts[first : first + _FORMS_AT_ONCE + 1]
        size = len(starts) - 1
        cells = np.repeat(np.arange(size) * LETTERS, np.diff(starts))
        cells += residues.codes[starts[0] : starts[-1]]
        tally = np.bincount(cells, minlength=size * LETTERS).reshape(size, LETTERS)
        counts[first : first + size, :LETTERS] = tally
    counts[:, code_of("L")] += counts[:, code_of("I")]
    counts[:, code_of("I")] = 0
    column = common.get_indexer(kinds)
    owners = np.searchsorted(residues.starts, modified, side="right") - 1
    np.add.at(counts, (owners[column >= 0], LETTERS + column[column >= 0]), 1)
    return counts


def _design(counts: NDArray[np.uint8]) -> _Floats:
    """An intercept and the table's prediction, which are free, then what may correct them."""
    design = np.empty((len(counts), counts.shape[1] + 4))
    design[:, 4:] = counts
    letters = design[:, 4 : 4 + LETTERS]
    hydrophobicity = letters @ by_code(HYDROPHOBICITY, 0.0) / 10
    design[:, 0] = 1
    design[:, 1] = hydrophobicity
    # Each further residue adds less.
    design[:, 2] = (hydrophobicity - 3) ** 2
    design[:, 3] = 5 * np.log(letters @ np.ones(LETTERS))
    return design


@dataclass(frozen=True)
class _Fit:
    coefficients: _Floats
    spread: float


def _fit(design: _Floats, elution: _Floats) -> _Fit:
    """Ridge regression with Student's t errors. The spread is that of held-out residuals."""
    penalty = np.diag([1e-6, 1e-6, *[_RIDGE] * (design.shape[1] - 2)])
    weights = np.ones(len(elution))
    for _ in range(_ROBUST_ROUNDS):
        weighted = design * weights[:, None]
        projection = weighted @ np.linalg.inv(design.T @ weighted + penalty)
        coefficients = elution @ projection
        leverage = np.minimum(np.einsum("ij,ij->i", projection, design), 0.99)
        residuals = (elution - design @ coefficients) / (1 - leverage)
        spread = max(_MAD_TO_T_SCALE * float(np.median(np.abs(residuals))), _LEAST_SPREAD)
        weights = 1 / (1 + (residuals / spread) ** 2 / _DEGREES_OF_FREEDOM)
    return _Fit(coefficients, spread)


@dataclass(frozen=True)
class _Run:
    rows: _Integers
    # The time's quantile among the run's times, on the normal scale. That undoes the shape of the
    # gradient, and gives a false hit's time a known distribution.
    elution: _Floats


def _timed_runs(runs: _Integers, seconds: _Floats) -> list[_Run]:
    from scipy.special import ndtri

    timed, found = np.flatnonzero(seconds > 0), []
    for places in pd.Series(timed).groupby(runs[timed]).indices.values():
        rows = timed[places]
        times, ranks = np.unique(seconds[rows], return_inverse=True)
        if len(times) >= LEAST_PEPTIDES:
            found.append(_Run(rows, ndtri((ranks + 0.5) / len(times))))
    return found


class RetentionModel:
    """`forms`, which are places in `residues`, `runs` and `seconds` are by candidate."""

    def __init__(
        self, residues: Residues, forms: _Integers, runs: _Integers, seconds: _Floats
    ) -> None:
        self._counts = _compositions(residues)
        self._forms = forms
        self._runs = _timed_runs(np.asarray(runs), np.asarray(seconds))
        letters = pd.DataFrame(self._counts[:, :LETTERS])
        self._folds = (pd.util.hash_pandas_object(letters, index=False) % _FOLDS).to_numpy(np.uint8)

    def evidence(self, is_training: NDArray[np.bool_]) -> _Floats:
        """The log likelihood ratio of each candidate's time, true against false. It is 0 without a
        time, and in a run where too few peptides are marked in `is_training`."""
        ratios = np.zeros(len(self._forms))
        # The matrices are small, and sums in several threads depend on how many there are.
        with threadpool_limits(1):
            for run in self._runs:
                ratios[run.rows] = self._of_run(run, is_training[run.rows])
        return ratios

    def _of_run(self, run: _Run, is_training: NDArray[np.bool_]) -> _Floats:
        forms = self._forms[run.rows]
        known = pd.Series(run.elution[is_training]).groupby(forms[is_training]).median()
        known_design, known_folds = _design(self._counts[known.index]), self._folds[known.index]
        folds, ratios = self._folds[forms], np.zeros(len(forms))
        for fold in range(_FOLDS):
            others, rows = known_folds != fold, np.flatnonzero(folds == fold)
            if others.sum() < LEAST_PEPTIDES:
                continue
            fit = _fit(known_design[others], known.to_numpy()[others])
            predicted = _design(self._counts[forms[rows]]) @ fit.coefficients
            errors = (run.elution[rows] - predicted) / fit.spread
            density = student_density(errors) / fit.spread
            ratio = density * np.sqrt(2 * np.pi) * np.exp(run.elution[rows] ** 2 / 2)
            ratios[rows] = np.log(_OUTLIER_SHARE + (1 - _OUTLIER_SHARE) * ratio)
        return ratios
