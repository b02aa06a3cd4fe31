"""The evidence that a peptide breaks at a site, which is given by the masses on its two sides."""

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import AMMONIA, CARBON_MONOXIDE, PROTON, WATER
from peptarium.methods._compiling import compiled
from peptarium.methods.denovo._network import Matrix
from peptarium.methods.denovo._peaks import (
    HEIGHT,
    SHARE,
    STRENGTH,
    SURPRISE,
    TRAITS,
    Peaks,
    peak_near,
)

# Whether the ion holds the C-terminus, the mass it adds to its residues, and its charge.
_IONS = (
    (True, WATER, 1),
    (False, 0.0, 1),
    (True, WATER, 2),
    (False, 0.0, 2),
    (False, -CARBON_MONOXIDE, 1),
    (True, 0.0, 1),
    (True, WATER - AMMONIA, 1),
    (False, -WATER, 1),
    (False, -AMMONIA, 1),
    (True, 0.0, 2),
    (True, WATER - AMMONIA, 2),
    (False, -WATER, 2),
    (True, WATER, 3),
    (False, 0.0, 3),
)
IS_SUFFIX, _ADDED_DA, _CHARGE = (np.array(column) for column in zip(*_IONS, strict=True))
IONS, MAIN_IONS = len(_IONS), 4
ABSENT, OUT_OF_RANGE = -1, -2
_MAIN_COLUMNS, _MINOR_COLUMNS, _SITE_COLUMNS = TRAITS + 1, 3, 16
SITE_FEATURES = MAIN_IONS * _MAIN_COLUMNS + (IONS - MAIN_IONS) * _MINOR_COLUMNS + _SITE_COLUMNS


def proposed_sites(peaks: Peaks, residue_mass: float, charge: int) -> NDArray[np.float64]:
    """The prefix masses of the peaks, each read as every main ion that the charge allows."""
    neutral = peaks.mz - PROTON
    doubled = 2 * neutral[peaks.ranks < 100]
    readings = [residue_mass + WATER - neutral, neutral, residue_mass + WATER - doubled, doubled]
    masses = np.concatenate(readings[: charge + 1])
    return masses[(masses > 50) & (masses < residue_mass - 50)]


def site_features(
    peaks: Peaks, prefixes: NDArray[np.float64], suffixes: NDArray[np.float64], charge: int
) -> tuple[Matrix, NDArray[np.int64], Matrix]:
    """Each site's features; and for each of its ions the peak, and the error in tolerances."""
    features = np.zeros((len(prefixes), SITE_FEATURES), np.float32)
    matched = np.empty((len(prefixes), IONS), np.int64)
    errors = np.zeros((len(prefixes), IONS), np.float32)
    _fill(peaks, prefixes, suffixes, charge, features, matched, errors)
    return features, matched, errors


@compiled(_nrt=False)
def _fill(
    peaks: Peaks,
    prefixes: NDArray[np.float64],
    suffixes: NDArray[np.float64],
    charge: int,
    features: Matrix,
    matched: NDArray[np.int64],
    errors: Matrix,
) -> None:
    for site in range(len(prefixes)):
        prefix, suffix, row, column = prefixes[site], suffixes[site], features[site], 0
        for ion in range(IONS):
            mz = ((suffix if IS_SUFFIX[ion] else prefix) + _ADDED_DA[ion]) / _CHARGE[ion] + PROTON
            peak = OUT_OF_RANGE
            if _CHARGE[ion] <= charge and mz > peaks.mz[0] - 1:
                peak = peak_near(peaks, mz)
            matched[site, ion] = peak
            if peak >= 0:
                errors[site, ion] = (peaks.mz[peak] - mz) / peaks.window_da[peak]
                row[column] = 1
                row[column + 1] = np.sqrt(abs(errors[site, ion]))
                row[column + 2] = peaks.traits[peak, HEIGHT]
                if ion < MAIN_IONS:
                    filled = column + 3
                    for trait in range(TRAITS):
                        if trait != HEIGHT and trait != SURPRISE:
                            value = peaks.traits[peak, trait]
                            row[filled] = np.sqrt(value) if trait == SHARE else value
                            filled += 1
            column += _MAIN_COLUMNS if ion < MAIN_IONS else _MINOR_COLUMNS
        y_ion, b_ion = matched[site, 0], matched[site, 1]
        if y_ion >= 0 and b_ion >= 0:
            row[column] = peaks.traits[y_ion, STRENGTH] - peaks.traits[b_ion, STRENGTH]
        total = prefix + suffix
        row[column + 1] = 2 * prefix / total - 1
        row[column + 2] = min(total, 4000) / 1500 - 1
        row[column + 3] = len(peaks.mz) / 100 - 1
        row[column + 4] = charge >= 3
        row[column + 5] = charge >= 4
        for side, mass in enumerate((prefix, suffix)):
            row[column + 6 + side] = min(mass, 2500) / 1000
            row[column + 8 + side] = np.exp(-mass / 300) * 2
            row[column + 10 + side] = mass < 165
            row[column + 12 + side] = matched[site, side] == OUT_OF_RANGE
        # A peak at the precursor's m/z, or that less water, is no fragment.
        for ion in range(MAIN_IONS):
            if matched[site, ion] >= 0:
                lost = total + WATER - (peaks.mz[matched[site, ion]] - PROTON) * charge
                row[column + 14] += -3 < lost < 1
                row[column + 15] += 15 < lost < 19
