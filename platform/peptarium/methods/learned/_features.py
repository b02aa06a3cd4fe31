"""A feature: one number for each candidate, and what it means."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Rows: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


class Kind(StrEnum):
    SCORES = "Engine scores"
    AGREEMENT = "Agreement of engines"
    PRECURSOR = "Precursor error"
    FRAGMENTS = "Fragment evidence"
    RETENTION = "Retention time"
    SCX = "SCX fraction"
    CLEAVAGE = "Cleavage"
    PEPTIDE = "Length and charge"


@dataclass(frozen=True)
class Feature:
    """`values` is NaN where unknown. `fixed_weight` is its weight in the fixed combination, in log
    odds for one unit, and what the learned weight is drawn towards."""

    name: str
    title: str
    kind: Kind
    values: Floats
    fixed_weight: float = 0.0


def known_or(values: Floats, default: float) -> NDArray[np.float32]:
    return np.where(np.isfinite(values), values, default).astype(np.float32)


def softened(values: Floats, knee: float) -> Floats:
    """As it is up to about `knee`, and logarithmic beyond, so that no extreme value rules."""
    return np.asarray(knee * np.arcsinh(values / knee))


def student_density(deviations: Floats) -> Floats:
    """Student's t with four degrees of freedom, whose tails bear outliers."""
    return np.asarray(0.375 * (1 + deviations**2 / 4) ** -2.5)


def fixed_score(features: list[Feature]) -> NDArray[np.float64]:
    total = np.zeros(len(features[0].values))
    for feature in features:
        if feature.fixed_weight:
            total += feature.fixed_weight * known_or(feature.values, 0)
    return total
