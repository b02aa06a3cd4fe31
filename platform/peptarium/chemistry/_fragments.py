"""The b and y ions of a peptidoform."""

import math
from itertools import accumulate, product
from typing import NamedTuple

from peptarium.chemistry._masses import RESIDUE_MASSES, WATER, to_mz
from peptarium.chemistry._peptidoform import Peptidoform


class Fragment(NamedTuple):
    series: str
    number: int
    charge: int
    mz: float


def _ladders(peptidoform: Peptidoform) -> list[float]:
    """The neutral masses of b1, b2 and so on, then of the y ions; NaN where unknown."""
    masses = [RESIDUE_MASSES.get(residue, math.nan) for residue in peptidoform.sequence]
    for mod in peptidoform.modifications:
        masses[min(max(mod.position, 1), len(masses)) - 1] += mod.delta_mass
    return [*accumulate(masses[:-1]), *(mass + WATER for mass in accumulate(masses[:0:-1]))]


def fragment_mz(peptidoform: Peptidoform, max_charge: int) -> list[float]:
    """The m/z of the `fragment_ions`, many times as quickly."""
    known = [mass for mass in _ladders(peptidoform) if not math.isnan(mass)]
    return [to_mz(mass, charge) for charge in range(1, max_charge + 1) for mass in known]


def fragment_ions(peptidoform: Peptidoform, max_charge: int) -> list[Fragment]:
    """Every b and y ion up to `max_charge`, less those that hold a residue of unknown mass."""
    names = product("by", range(1, len(peptidoform.sequence)))
    ions = list(zip(names, _ladders(peptidoform), strict=True))
    return [
        Fragment(series, number, charge, to_mz(mass, charge))
        for charge in range(1, max_charge + 1)
        for (series, number), mass in ions
        if not math.isnan(mass)
    ]
