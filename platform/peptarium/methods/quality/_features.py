"""What tells a peptide's spectrum from noise, after QualScore as Grossmann 2007 uses it.

Peak counts and intensities describe the whole spectrum. Gaps, ladders, complements, losses and
isotopes are sought among its strongest peaks, and again at masses that mean nothing: a crowded
spectrum has many of each by chance.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import (
    AMMONIA,
    CARBAMIDOMETHYL,
    CARBON_MONOXIDE,
    CLUSTER_DA,
    ISOTOPE_STEP,
    PROTON,
    RESIDUE_MASSES,
    WATER,
)
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.quality._kernels import Floats, find_complements, find_steps

_STRONGEST = 80
# A peak of this rank weighs half as much as the strongest.
_HALF_WEIGHT_RANK = 20
_PRECURSOR_WINDOW_MZ = 2.0
_FARTHEST_DEFECT_DA = 0.3

RESIDUES = np.unique(
    [RESIDUE_MASSES[letter] for letter in "GASPVTLNDQKEMHFRYW"]
    + [RESIDUE_MASSES["C"] + CARBAMIDOMETHYL]
)
# As many as there are residues. None is a residue or two, or a residue with a loss or an isotope.
_NO_RESIDUES = CLUSTER_DA * np.array(
    [61, 63, 65, 67, 76, 78, 91, 93, 106, 108, 122, 124, 126, 135, 140, 150, 152, 167, 178]
)
_LOSSES = np.array([AMMONIA, WATER, CARBON_MONOXIDE])
_NO_LOSSES = CLUSTER_DA * np.array([7, 11, 23])
_NO_COMPLEMENT_SHIFTS = CLUSTER_DA * np.array([-11, -7, 5, 9, 13, 23])


class StrongPeaks(NamedTuple):
    """A row for each spectrum, by m/z, less the precursor. Padding has infinite m/z, weight 0."""

    mz: Floats
    intensity: Floats
    weight: Floats

    @classmethod
    def of(cls, batch: SpectrumBatch) -> Self:
        mz = np.full((batch.size, _STRONGEST), np.inf)
        intensity = np.zeros_like(mz)
        usable = np.where(_is_fragment(batch), batch.intensity, 0)
        for row, (start, end) in enumerate(pairwise(batch.peak_starts.tolist())):
            best = start + np.lexsort((batch.mz[start:end], -usable[start:end]))[:_STRONGEST]
            mz[row, : len(best)], intensity[row, : len(best)] = batch.mz[best], usable[best]
        mz[intensity == 0] = np.inf
        weight = (intensity > 0) / (1 + np.arange(_STRONGEST) / _HALF_WEIGHT_RANK)
        order = np.argsort(mz, axis=1, kind="stable")
        return cls(*(np.take_along_axis(each, order, 1) for each in (mz, intensity, weight)))

    def steps(self, masses: Floats, tolerance: Tolerance) -> Floats:
        """Three rows: the pairs' weight, the longest ladder, and the heaviest."""
        found = np.empty((len(self.mz), 3))
        find_steps(self.mz, self.weight, masses, *tolerance.as_daltons_and_share(), found)
        return found.T

    def complements(self, sums: Floats, charge: int, tolerance: Tolerance) -> Floats:
        found, limits = np.empty(len(self.mz)), tolerance.as_daltons_and_share()
        find_complements(self.mz, self.weight, sums, float(charge), *limits, found)
        return found


def _owners(batch: SpectrumBatch) -> NDArray[np.int64]:
    return np.repeat(np.arange(batch.size), np.diff(batch.peak_starts))


def _is_fragment(batch: SpectrumBatch) -> NDArray[np.bool_]:
    is_peak = np.isfinite(batch.mz) & np.isfinite(batch.intensity) & (batch.intensity > 0)
    from_precursor = np.abs(batch.mz - batch.precursor_mz[_owners(batch)])
    return np.asarray(is_peak & (batch.mz > 0) & ~(from_precursor < _PRECURSOR_WINDOW_MZ))


def _excess(found: Floats, by_chance: Floats) -> Floats:
    """Roots make the spread of a count the same at any size."""
    return np.asarray(np.sqrt(found + 0.25) - np.sqrt(by_chance + 0.25))


def _intensities(batch: SpectrumBatch, strong: StrongPeaks) -> Iterator[tuple[str, Floats]]:
    usable = _is_fragment(batch)
    owner, mz, intensity = _owners(batch)[usable], batch.mz[usable], batch.intensity[usable]

    def summed(values: Floats) -> Floats:
        return np.bincount(owner, values, batch.size).astype(float)

    peaks, total = summed(np.ones(len(mz))), summed(intensity)
    share, at_least_one = intensity / total[owner], np.maximum(peaks, 1)
    logs = np.log(intensity)
    logs -= (summed(logs) / at_least_one)[owner]
    yield "peaks", np.log1p(peaks)
    yield "total_intensity", np.log(np.where(total > 0, total, 1))
    yield "intensity_spread", np.sqrt(summed(logs**2) / at_least_one)
    yield "intensity_entropy", -summed(share * np.log(np.maximum(share, 1e-300)))
    tallest = strong.intensity.max(axis=1, keepdims=True)
    yield "strong_peaks", np.log1p((strong.intensity > 0.05 * tallest).sum(axis=1))
    yield "above_precursor", np.sqrt(summed(share * (mz > batch.precursor_mz[owner])))
    centre = summed(share * mz)
    yield "mz_spread", np.sqrt(summed(share * (mz - centre[owner]) ** 2)) / np.maximum(centre, 1)


def _possible_precursors(
    batch: SpectrumBatch,
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """The row, charge and mass of each. A spectrum that states no charge may have 2 or 3."""
    unknown = np.flatnonzero(np.diff(batch.charge_starts) == 0)
    stated = np.repeat(np.arange(batch.size), np.diff(batch.charge_starts))
    rows = np.concatenate([stated, unknown, unknown])
    charges = np.concatenate([np.abs(batch.charges), np.repeat([2, 3], len(unknown))])
    return rows, charges, (batch.precursor_mz[rows] - PROTON) * charges


def _mass_defects(batch: SpectrumBatch, strong: StrongPeaks) -> Iterator[tuple[str, Floats]]:
    """How near the masses lie to where peptides cluster. Polymers and solvents lie elsewhere."""
    rows, _, mass = _possible_precursors(batch)
    nearest, clusters = np.full(batch.size, _FARTHEST_DEFECT_DA), mass / CLUSTER_DA
    np.fmin.at(nearest, rows, np.abs(clusters - np.round(clusters)))
    yield "precursor_defect", nearest
    phase = np.cos(2 * np.pi * np.where(strong.weight > 0, strong.mz, 0) / CLUSTER_DA)
    weight = strong.weight**2
    yield "fragment_defect", (phase * weight).sum(axis=1) / np.maximum(weight.sum(axis=1), 1)


def _complements(batch: SpectrumBatch, strong: StrongPeaks, tolerance: Tolerance) -> Floats:
    """At the best of each spectrum's possible charges."""
    rows, charges, mass = _possible_precursors(batch)
    peaks = StrongPeaks(*(each[rows] for each in strong))

    def pairs(shift: float) -> Floats:
        # Two singly charged fragments are found from either side.
        single = peaks.complements(mass + shift + 2 * PROTON, 1, tolerance) / 2
        double = peaks.complements(mass + shift + 3 * PROTON, 2, tolerance)
        return np.asarray(single + double * (charges > 2))

    by_chance = np.mean([pairs(shift) for shift in _NO_COMPLEMENT_SHIFTS], axis=0)
    best = np.full(batch.size, -np.inf)
    np.maximum.at(best, rows, _excess(pairs(0), by_chance))
    return best


def _patterns(strong: StrongPeaks, tolerance: Tolerance) -> Iterator[tuple[str, Floats]]:
    real, chance = strong.steps(RESIDUES, tolerance), strong.steps(_NO_RESIDUES, tolerance)
    yield "residue_gaps", _excess(real[0], chance[0])
    yield "longest_ladder", np.sqrt(real[1])
    yield "heaviest_ladder", np.sqrt(real[2])
    yield "ladder_over_chance", _excess(real[2], chance[2])
    halved = Tolerance(tolerance.value / 2, "Da") if tolerance.unit == "Da" else tolerance
    real, chance = strong.steps(RESIDUES / 2, halved), strong.steps(_NO_RESIDUES / 2, halved)
    yield "doubly_charged_ladder", _excess(real[2], chance[2])
    real, chance = strong.steps(_LOSSES, tolerance), strong.steps(_NO_LOSSES, tolerance)
    yield "losses", _excess(real[0], chance[0])
    yield "isotopes", np.sqrt(strong.steps(np.array([ISOTOPE_STEP]), tolerance)[0])


def quality_features(batch: SpectrumBatch, tolerance: Tolerance) -> dict[str, Floats]:
    """Each is finite for every spectrum, even one with no peaks or no precursor."""
    strong = StrongPeaks.of(batch)
    complements = {"complements": _complements(batch, strong, tolerance)}
    parts = _intensities(batch, strong), _mass_defects(batch, strong), _patterns(strong, tolerance)
    return dict(chain(*parts)) | complements


def sharpness(batch: SpectrumBatch) -> Floats:
    """The weight of all gaps that are a residue to 0.01 Da, and of those that just miss one.

    Only with high-resolution fragments is the first much the greater.
    """
    strong, narrow = StrongPeaks.of(batch), Tolerance(0.01, "Da")
    exact, under, over = (strong.steps(RESIDUES + off, narrow)[0] for off in (0, -0.08, 0.08))
    return np.column_stack([exact, (under + over) / 2])


def fragment_counts(batch: SpectrumBatch) -> NDArray[np.int64]:
    return np.bincount(_owners(batch)[_is_fragment(batch)], minlength=batch.size)
