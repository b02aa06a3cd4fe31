"""Fisher's discriminant of assigned against unassigned spectra, and scores that no label taught.

1. Spectra are dealt into folds by group: all of one peptide, or of one precursor, stay together.
2. A fold is scored by a discriminant of the other folds.
3. Its cut comes from those other folds too, cross-validated among themselves.
4. That is repeated with other folds, and the scores are averaged.

So the share of assigned spectra that score above 0 is a measurement, and not a construction.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Marks = NDArray[np.bool_]
Groups = NDArray[np.int64]

FOLDS = 5
_REPEATS = 5
# Of the correlations between features, towards none: there are often few assigned spectra.
_SHRINKAGE = 0.4
_SAME_PRECURSOR_MZ = 0.02


class Discriminant(NamedTuple):
    """One unit of score is one standard deviation within a class."""

    weights: Floats
    cut: float = 0.0

    def score(self, features: Floats) -> Floats:
        return features @ self.weights - self.cut


def _fisher(features: Floats, is_assigned: Marks) -> Discriminant:
    """The unassigned spectra's mean scores 0, so that the scores of different folds compare."""
    classes = features[is_assigned], features[~is_assigned]
    within = sum(np.cov(each, rowvar=False, ddof=0) for each in classes) / 2
    shrunk = (1 - _SHRINKAGE) * within + np.diag(_SHRINKAGE * np.diag(within) + 1e-9)
    good, poor = (each.mean(axis=0) for each in classes)
    weights = np.linalg.solve(shrunk, good - poor)
    weights /= np.sqrt(weights @ shrunk @ weights) or 1
    return Discriminant(weights, float(poor @ weights))


def _folds(is_assigned: Marks, groups: Groups, random: np.random.Generator) -> Iterator[Marks]:
    """Each fold gets its share of the groups of either class."""
    numbers, group_of = np.unique(groups, return_inverse=True)
    has_assigned, has_other = (np.bincount(group_of, m) > 0 for m in (is_assigned, ~is_assigned))
    order = np.lexsort((random.random(len(numbers)), has_other, has_assigned))
    fold_of = np.argsort(order)[group_of] % FOLDS
    return (fold_of == fold for fold in range(FOLDS))


def fit(
    features: Floats, is_assigned: Marks, groups: Groups, keep: float, random: np.random.Generator
) -> Discriminant:
    """A discriminant of all these spectra, cut where `keep` of held-out assigned ones pass."""
    # An unassigned repeat of an assigned peptide is no example of what to remove.
    is_example = is_assigned | ~np.isin(groups, groups[is_assigned])
    features, is_assigned, groups = (
        features[is_example],
        is_assigned[is_example],
        groups[is_example],
    )
    held_out = np.empty(len(features))
    for fold in _folds(is_assigned, groups, random):
        held_out[fold] = _fisher(features[~fold], is_assigned[~fold]).score(features[fold])
    # A new score is below the k-th lowest of n with probability k / (n + 1).
    cut = float(np.quantile(held_out[is_assigned], 1 - keep, method="weibull"))
    whole = _fisher(features, is_assigned)
    return Discriminant(whole.weights, whole.cut + cut)


def held_out_scores(
    features: Floats, is_assigned: Marks, groups: Groups, keep: float, seed: int
) -> Floats:
    """Neither the weights nor the cut that a spectrum meets were learned from its group."""
    random, total = np.random.default_rng(seed), np.zeros(len(features))
    for _ in range(_REPEATS):
        for fold in _folds(is_assigned, groups, random):
            model = fit(features[~fold], is_assigned[~fold], groups[~fold], keep, random)
            total[fold] += model.score(features[fold])
    return total / _REPEATS


def groups_of(peptides: Sequence[str | None], precursor_mz: Floats) -> Groups:
    """By peptide, with I and L alike. An unassigned spectrum goes with an assigned one of its
    precursor, whose repeat it may be, or else with the others in its narrow slot of m/z."""
    slots = np.floor(precursor_mz / _SAME_PRECURSOR_MZ)
    groups = np.unique(slots, return_inverse=True, equal_nan=False)[1].astype(np.int64)
    assigned = np.flatnonzero([bool(peptide) for peptide in peptides])
    if not len(assigned):
        return groups
    assigned = assigned[np.argsort(precursor_mz[assigned], kind="stable")]
    sequences = [str(peptides[row]).replace("I", "L") for row in assigned.tolist()]
    numbers, known_mz = -1 - np.unique(sequences, return_inverse=True)[1], precursor_mz[assigned]
    nearest = np.searchsorted((known_mz[1:] + known_mz[:-1]) / 2, precursor_mz)
    is_repeat = np.abs(known_mz[nearest] - precursor_mz) <= _SAME_PRECURSOR_MZ
    groups[is_repeat] = numbers[nearest[is_repeat]]
    groups[assigned] = numbers
    return groups
