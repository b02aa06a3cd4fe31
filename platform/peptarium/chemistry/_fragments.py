"""The b and y ions of a peptidoform."""

from typing import NamedTuple

import numpy as np

from peptarium.chemistry._masses import RESIDUE_MASSES, WATER, to_mz
from peptarium.chemistry._peptidoform import Peptidoform


class Fragment(NamedTuple):
    series: str
    number: int
    charge: int
    mz: float


def fragment_ions(peptidoform: Peptidoform, max_charge: int) -> list[Fragment]:
    """Every b and y ion up to `max_charge`, less those that hold a residue of unknown mass."""
    masses = np.array([RESIDUE_MASSES.get(residue, np.nan) for residue in peptidoform.sequence])
    for mod in peptidoform.modifications:
        masses[min(max(mod.position, 1), len(masses)) - 1] += mod.delta_mass
    ladders = {"b": np.cumsum(masses)[:-1], "y": np.cumsum(masses[::-1])[:-1] + WATER}
    return [
        Fragment(series, number, charge, to_mz(float(mass), charge))
        for charge in range(1, max_charge + 1)
        for series, ladder in ladders.items()
        for number, mass in enumerate(ladder, start=1)
        if not np.isnan(mass)
    ]
