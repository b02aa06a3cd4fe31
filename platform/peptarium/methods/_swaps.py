"""Residue swaps that a search cannot tell apart (Resing 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Self

from peptarium.chemistry._masses import RESIDUE_MASSES
from peptarium.chemistry._sequences import fold_isoleucine
from peptarium.chemistry._tolerance import Tolerance

_HIGH_RESOLUTION_DA = 0.1
_TYPICAL_FRAGMENT_MZ = 1000.0
# The paper's V/P swap is 2.016 Da, at a fragment tolerance of 1 Da either way.
_NOMINAL_SLACK_DA = 0.02


@dataclass(frozen=True)
class Swaps:
    """The default tells everything apart except I from L."""

    pairs: frozenset[tuple[str, str]] = frozenset()
    most: int = 0
    precursor: Tolerance | None = None

    @classmethod
    def at_tolerances(
        cls, classes: Sequence[str], most: int, precursor: Tolerance, fragment: Tolerance
    ) -> Self:
        """The swaps within `classes` after which one peak could still match both fragments."""
        fragment_da = fragment.daltons_at(_TYPICAL_FRAGMENT_MZ)
        if fragment_da < _HIGH_RESOLUTION_DA:
            return cls()
        pairs = frozenset(
            (a, b)
            for residues in classes
            for a, b in permutations(set(fold_isoleucine(residues)), 2)
            if abs(RESIDUE_MASSES[a] - RESIDUE_MASSES[b]) <= 2 * fragment_da + _NOMINAL_SLACK_DA
        )
        return cls(pairs, most, precursor)

    def alike(self, first: str, second: str) -> bool:
        if len(first) != len(second):
            return False
        residues = zip(fold_isoleucine(first), fold_isoleucine(second), strict=True)
        swapped = [pair for pair in residues if pair[0] != pair[1]]
        if not swapped:
            return True
        if self.precursor is None or len(swapped) > self.most or not self.pairs >= set(swapped):
            return False
        shift = sum(RESIDUE_MASSES[a] - RESIDUE_MASSES[b] for a, b in swapped)
        mass = sum(RESIDUE_MASSES.get(residue, 0.0) for residue in first)
        return abs(shift) <= self.precursor.daltons_at(mass)

    def masked(self, sequence: str) -> str:
        """The sequence with swappable residues hidden. Sequences that are alike share this."""
        swappable = {residue for residue, _ in self.pairs}
        return "".join("." if r in swappable else r for r in fold_isoleucine(sequence))

    def describe(self) -> str:
        names = {"/".join(sorted(pair)).replace("L", "I/L") for pair in self.pairs}
        if not names:
            return "I/L only"
        return f"I/L, and up to {self.most} of {', '.join(sorted(names))} within {self.precursor}"
