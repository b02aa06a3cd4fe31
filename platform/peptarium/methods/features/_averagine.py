"""The isotope pattern of an average peptide of each mass (averagine, Senko 1995).

Atoms that are one and two neutrons heavy occur at Poisson rates r1 and r2, so that
p(n) = (r1 p(n - 1) + 2 r2 p(n - 2)) / n.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

ROW_WIDTH_DA = 20.0
_HEAVIEST_DA = 20_000
_ISOTOPES = 28
_RESIDUE_DA = 111.0543
# Atoms in a residue, abundance against the lightest isotope, and added mass.
_ONE_HEAVY = (
    (4.9384, 0.010816, 1.003355),  # 13C
    (7.7583, 0.000115, 1.006277),  # 2H
    (1.3577, 0.003653, 0.997035),  # 15N
    (1.4773, 0.000381, 1.004217),  # 17O
    (0.0417, 0.007896, 0.999388),  # 33S
)
_TWO_HEAVY = ((1.4773, 0.002055, 2.004246), (0.0417, 0.044742, 1.995796))  # 18O, 34S


def _rate_and_step(isotopes: tuple[tuple[float, float, float], ...]) -> tuple[float, float]:
    atoms, abundances, steps = np.transpose(isotopes)
    rates = atoms * abundances / _RESIDUE_DA
    return float(rates.sum()), float(np.average(steps, weights=rates))


STEP_DA = _rate_and_step(_ONE_HEAVY)[1]


@cache
def patterns() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A row for each `ROW_WIDTH_DA`: heights against the tallest, and daltons above the first."""
    masses = np.arange(ROW_WIDTH_DA / 2, _HEAVIEST_DA, ROW_WIDTH_DA)
    (one_rate, one_step), (two_rate, two_step) = map(_rate_and_step, (_ONE_HEAVY, _TWO_HEAVY))
    heights, offsets = np.zeros((2, len(masses), _ISOTOPES))
    heights[:, 0] = 1
    for n in range(1, _ISOTOPES):
        by_one = one_rate * masses * heights[:, n - 1]
        by_two = two_rate * masses * heights[:, n - 2] * (n > 1)
        heights[:, n] = (by_one + 2 * by_two) / n
        offsets[:, n] = (one_step * by_one + two_step * by_two) / heights[:, n]
    return heights / heights.max(axis=1, keepdims=True), offsets
