"""What can be said only of a whole peptide, by which the graph's best paths are ranked again.

One network predicts how high each ion of a bond should be, from the residues around it. To that
are added internal and immonium ions, mass errors and composition. Each peak counts once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import AMMONIA, CARBON_MONOXIDE, PROTON, WATER
from peptarium.methods._compiling import compiled
from peptarium.methods.denovo._alphabet import LETTERS, Alphabet
from peptarium.methods.denovo._network import Matrix
from peptarium.methods.denovo._peaks import (
    HEIGHT,
    LEVELS,
    SHARE,
    SURPRISE,
    Peaks,
    peak_near,
)
from peptarium.methods.denovo._sites import IONS, MAIN_IONS, OUT_OF_RANGE, site_features

PREDICTED_IONS = 9
_LETTERS = len(LETTERS)
CONTEXT_FEATURES = 3 * _LETTERS + 28
PEPTIDE_FEATURES = 38
_H, _K, _P, _R = (LETTERS.index(letter) for letter in "HKPR")
_BASIC = np.array([_R, _K, _H])
_LOSES_WATER = np.array([letter in "STED" for letter in LETTERS])
_LOSES_AMMONIA = np.array([letter in "NQ" for letter in LETTERS])
_GIVES_IMMONIUM = np.array([letter in "HFYW" for letter in LETTERS])
_ION_GROUP = np.array([0, 1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 2, 2])


class Peptides(NamedTuple):
    """A row a peptide and a column a residue, padded with mass 0 and letter -1."""

    masses: NDArray[np.float64]
    letters: NDArray[np.int64]
    lengths: NDArray[np.int64]


class Bonds(NamedTuple):
    """The bonds of all peptides in turn. Those of equal masses share a `site`."""

    site: NDArray[np.int64]
    site_features: Matrix
    matched: NDArray[np.int64]
    errors: Matrix


def spelled(codes: NDArray[np.int64], alphabet: Alphabet) -> Peptides:
    is_residue = codes >= 0
    return Peptides(
        alphabet.masses[codes] * is_residue,
        np.where(is_residue, alphabet.letters[codes], -1),
        is_residue.sum(axis=1),
    )


def bonds_of(peptides: Peptides, peaks: Peaks, charge: int) -> Bonds:
    sums = peptides.masses.cumsum(axis=1)
    is_bond = peptides.letters[:, 1:] >= 0
    prefixes, suffixes = sums[:, :-1][is_bond], (sums[:, -1:] - sums[:, :-1])[is_bond]
    keys = ((prefixes * 1000).astype(np.int64) << 32) + (suffixes * 1000).astype(np.int64)
    _, first, site = np.unique(keys, return_index=True, return_inverse=True)
    return Bonds(site, *site_features(peaks, prefixes[first], suffixes[first], charge))


@compiled()
def bond_contexts(peptides: Peptides, charge: int, peak_count: int) -> Matrix:
    """What decides how a bond breaks: its residues, its place, and where the protons sit."""
    contexts = np.zeros(
        (peptides.lengths.sum() - len(peptides.lengths), CONTEXT_FEATURES), np.float32
    )
    bond = 0
    for peptide, length in enumerate(peptides.lengths):
        letters, total = peptides.letters[peptide], peptides.masses[peptide].sum()
        before, after, prefix = np.zeros(5), np.zeros(5), 0.0
        for position in range(-length, length - 1):
            letter = letters[position % length]
            for kind in range(5):
                losing = _LOSES_WATER[letter] if kind == 3 else _LOSES_AMMONIA[letter]
                if letter == _BASIC[kind] if kind < 3 else losing:
                    # A first pass counts the whole peptide, and the second moves it to the prefix.
                    after[kind] += 1 if position < 0 else -1
                    before[kind] += position >= 0
            if position < 0:
                continue
            prefix += peptides.masses[peptide, position]
            row, rest = contexts[bond], contexts[bond, 3 * _LETTERS :]
            row[letter] = row[_LETTERS + letters[position + 1]] = 1
            row[2 * _LETTERS + letters[0]] = position == 1
            for kind in range(5):
                rest[kind], rest[5 + kind] = np.sqrt(before[kind]), np.sqrt(after[kind])
            rest[10 + min(position, 3)] = 1
            rest[14 + min(length - 2 - position, 3)] = 1
            rest[18], rest[19] = charge >= 3, charge >= 4
            rest[20], rest[21] = min(prefix, 2500) / 1000, min(total - prefix, 2500) / 1000
            rest[22], rest[23] = 2 * prefix / total - 1, peak_count / 100 - 1
            held = before[0] + after[0] + 0.7 * (before[1] + after[1] + before[2] + after[2])
            rest[24] = min(2.0, max(-1.0, max(charge, 2) - held))
            rest[25] = position + 2 < length and letters[position + 2] == _P
            rest[26] = position > 0 and letters[position - 1] == _P
            rest[27] = min(length, 30) / 15 - 1
            bond += 1
    return contexts


def ion_levels(bonds: Bonds, peaks: Peaks) -> NDArray[np.int64]:
    """For each bond and predicted ion: its peak's level, 0 if absent, or -1 if out of range."""
    matched = bonds.matched[bonds.site, :PREDICTED_IONS]
    return np.where(matched >= 0, peaks.levels[matched], matched + 1)


@compiled(_nrt=False)
def _claim(peaks: Peaks, owners: NDArray[np.int64], peptide: int, mz: float) -> float:
    """The height of a peak at `mz` that the peptide has not used yet, or 0."""
    peak = peak_near(peaks, mz)
    if (
        peak < 0
        or owners[peak] == peptide
        or abs(peaks.mz[peak] - mz) > 0.6 * peaks.window_da[peak]
    ):
        return 0.0
    owners[peak] = peptide
    return 0.2 + float(peaks.traits[peak, HEIGHT])


@compiled()
def peptide_features(
    peptides: Peptides,
    bonds: Bonds,
    peaks: Peaks,
    site_odds: Matrix,
    level_logits: Matrix,
    level_norms: Matrix,
) -> NDArray[np.float64]:
    """The first 32 columns of PEPTIDE_FEATURES. A peak goes to the likeliest ion that fits it."""
    features = np.zeros((len(peptides.lengths), PEPTIDE_FEATURES))
    owners, first = np.full(len(peaks.mz), -1), 0
    for peptide, length in enumerate(peptides.lengths):
        row, masses, letters = (
            features[peptide],
            peptides.masses[peptide],
            peptides.letters[peptide],
        )
        for ion in range(IONS):
            group, previous = _ION_GROUP[ion], np.nan
            for bond in range(first, first + length - 1):
                site = bonds.site[bond]
                peak, level = bonds.matched[site, ion], 0
                if peak >= 0 and owners[peak] == peptide:
                    row[12] += peaks.traits[peak, HEIGHT] * (ion < 2)
                elif peak >= 0:
                    owners[peak], level = peptide, peaks.levels[peak]
                    error = bonds.errors[site, ion]
                    row[4 + group] += peaks.traits[peak, SURPRISE] / 3
                    row[8 + group] += peaks.traits[peak, HEIGHT]
                    row[13 + (ion >= MAIN_IONS)] += abs(error)
                    row[15] += 10 * peaks.traits[peak, SHARE]
                    if ion < 2 and not np.isnan(previous):
                        row[16] += abs(error - previous)
                    previous = error
                if ion < PREDICTED_IONS and peak != OUT_OF_RANGE:
                    logit = level_logits[bond, ion * (LEVELS - 1) + level - 1] if level else 0.0
                    row[group] += logit - level_norms[bond, ion]
        for bond in range(first, first + length - 1):
            site = bonds.site[bond]
            is_seen = False
            for ion in range(MAIN_IONS):
                is_seen |= bonds.matched[site, ion] >= 0
            row[17] += max(site_odds[site], -6.0) + 4 if is_seen else 0.0
            row[18 + (bond == first)] += not is_seen
        for start in range(length):
            mz = masses[start] - CARBON_MONOXIDE + PROTON
            peak = peak_near(peaks, mz)
            if start == 0 and peak >= 0:
                row[20] = peaks.traits[peak, HEIGHT]
            row[21] += _claim(peaks, owners, peptide, mz)
            row[22] += peak < 0 and mz > peaks.mz[0] - 10 and _GIVES_IMMONIUM[letters[start]]
            mz = masses[start] + PROTON
            for end in range(start + 1, min(start + 6, length - 1) if start else 0):
                mz += masses[end]
                height = _claim(peaks, owners, peptide, mz)
                row[23 + (end > start + 1)] += height
                row[25] += height * (letters[start] == _P)
                row[26] += height * (start == 1)
                if end <= start + 2:
                    row[27] += _claim(peaks, owners, peptide, mz - CARBON_MONOXIDE)
                    row[28] += _claim(peaks, owners, peptide, mz - WATER)
                    row[28] += _claim(peaks, owners, peptide, mz - AMMONIA)
            is_site = letters[start] == _K or letters[start] == _R
            row[29 + (start == length - 1)] += is_site
        row[31] = length
        first += length - 1
    return features
