"""Which residues of a protein are covered, as the pages show it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from peptarium.chemistry._sequences import covered_positions
from peptarium.store._rows import Row

_BLOCK_LENGTH = 10
_STRETCH = re.compile("0+|1+")

# Residues, and whether they are covered.
_Stretches = list[tuple[str, bool]]


def _stretches(residues: str, digits: str) -> _Stretches:
    return [(residues[run.start() : run.end()], "1" in run[0]) for run in _STRETCH.finditer(digits)]


class Coverage(NamedTuple):
    sequence: str
    # A bit for each residue, the lowest for the first.
    covered: int

    @property
    def share(self) -> float:
        return self.covered.bit_count() / len(self.sequence)

    @property
    def stretches(self) -> _Stretches:
        return _stretches(self.sequence, self._digits())

    @property
    def blocks(self) -> list[_Stretches]:
        digits = self._digits()
        return [
            _stretches(self.sequence[at : at + _BLOCK_LENGTH], digits[at : at + _BLOCK_LENGTH])
            for at in range(0, len(digits), _BLOCK_LENGTH)
        ]

    def _digits(self) -> str:
        return f"{self.covered:0{len(self.sequence)}b}"[::-1]


def coverage_of(protein: Row, peptides: Sequence[Row]) -> Coverage | None:
    if not (sequence := protein.sequence):
        return None
    covered = {at for peptide in peptides for at in covered_positions(peptide.sequence, sequence)}
    return Coverage(sequence, sum(1 << at for at in covered))
