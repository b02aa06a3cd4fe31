"""Smooth curves through weighted points: broken lines with a penalty on their bends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from peptarium.methods.amt._histogram import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STIFFNESSES = 10.0 ** np.arange(7, -2, -0.5)
# Above 1, cross-validation errs towards the smoother curve (Kim and Gu 2004).
_COST_OF_FREEDOM = 1.4


def knots_for(values: Floats, count: int) -> Floats:
    """Knots that span the values, closer where those are dense."""
    shares = np.linspace(0, 1, max(count, 2))
    low, high = values.min(), values.max()
    even = low + shares * ((high - low) or 1.0)
    return np.asarray(0.8 * np.quantile(values, shares) + 0.2 * even)


def hat_basis(values: Floats, knots: Floats) -> "csr_array":
    """Each value's weights on the knots at either side. Beyond the ends the curve is level."""
    from scipy.sparse import csr_array

    place = np.interp(values, knots, np.arange(len(knots)))
    left = np.minimum(place.astype(np.intp), len(knots) - 2)
    weights = np.column_stack([1 - (place - left), place - left]).ravel()
    columns = np.column_stack([left, left + 1]).ravel()
    starts = np.arange(0, len(weights) + 1, 2)
    return csr_array((weights, columns, starts), shape=(len(values), len(knots)))


def _roughness(knots: Floats, level: bool) -> Floats:
    """The penalty on bends, and if the curve should by default be `level`, on slopes too."""
    steps = np.diff(knots) / np.diff(knots).mean()
    slopes = np.diff(np.eye(len(knots)), axis=0) / steps[:, None]
    bends = np.diff(slopes, axis=0)
    return np.asarray(bends.T @ bends + 0.1 * level * slopes.T @ slopes)


@dataclass(frozen=True)
class Smoother:
    """A sum of one curve for each variable, as stiff as generalised cross-validation wants."""

    knots: list[Floats]
    basis: "csr_array"
    penalty: Floats

    @classmethod
    def choose(
        cls,
        variables: Sequence[Floats],
        knots: list[Floats],
        values: Floats,
        weights: Floats,
        level: bool = False,
    ) -> Self:
        from scipy.linalg import block_diag, eigh
        from scipy.sparse import hstack

        basis = hstack(list(map(hat_basis, variables, knots)), format="csr")
        rough = block_diag(*(_roughness(each, level) for each in knots))
        centred = values - np.average(values, weights=weights)
        gram, moments = _normal_equations(basis, centred, weights)
        # In these coordinates every stiffness shrinks each component on its own.
        seen, vectors = eigh(gram, gram + rough + 1e-6 * np.eye(len(gram)))
        seen = np.clip(seen, 1e-12, 1)
        kept = seen / (seen + _STIFFNESSES[:, None] * np.maximum(1 - seen - 1e-5, 0))
        explained = (kept * (2 - kept)) @ ((vectors.T @ moments) ** 2 / seen)
        squares = np.maximum(weights @ centred**2 - explained, 0)
        spare = np.maximum(weights.sum() - _COST_OF_FREEDOM * kept.sum(axis=1), 1e-9)
        return cls(knots, basis, _STIFFNESSES[np.argmin(squares / spare**2)] * rough)

    def heights(self, values: Floats, weights: Floats) -> list[Floats]:
        """Each curve at its knots. The first carries the mean."""
        mean = np.average(values, weights=weights) if weights.any() else 0.0
        gram, moments = _normal_equations(self.basis, values - mean, weights)
        solved = np.linalg.solve(gram + self.penalty + 1e-6 * np.eye(len(gram)), moments)
        first, *others = np.split(solved, np.cumsum([len(each) for each in self.knots])[:-1])
        return [first + mean, *others]


def _normal_equations(basis: "csr_array", values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    weighted = basis.multiply(weights[:, None]).T
    return (weighted @ basis).toarray(), weighted @ values
