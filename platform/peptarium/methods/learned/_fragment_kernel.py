"""The compiled loop that sets candidates' ions against their spectra.

numba's cache does not notice a change in another file, so every constant of chemistry comes in as
an argument.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.methods._compiling import compiled
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.learned._residues import Residues

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# A peak's depth is its rank by intensity in a window of this width around it.
WINDOW_MZ = 100.0
MAX_DEPTH = 10
MAX_FRAGMENT_CHARGE = 3
# A fragment holds a further charge only for so much more mass.
MASS_PER_CHARGE_DA = 500.0


class IonModel(NamedTuple):
    """A tolerance is its daltons plus its share of a mass; one of the two is zero."""

    tolerance_da: float
    tolerance_share: float
    proton: float
    residue_masses: Floats
    # These two are for the N-terminal and the C-terminal series.
    offsets_da: Floats
    strengths: Floats
    # How readily a bond breaks, by the residue before it and by the residue after it.
    cleavage_after: Floats
    cleavage_before: Floats


@compiled()
def _depth(mz: Floats, intensity: Floats, peak: int) -> int:
    """From 1 for the tallest peak nearby, up to MAX_DEPTH + 1."""
    depth = 1
    other = peak - 1
    while other >= 0 and mz[peak] - mz[other] <= WINDOW_MZ / 2 and depth <= MAX_DEPTH:
        depth += intensity[other] >= intensity[peak]
        other -= 1
    other = peak + 1
    while other < len(mz) and mz[other] - mz[peak] <= WINDOW_MZ / 2 and depth <= MAX_DEPTH:
        depth += intensity[other] > intensity[peak]
        other += 1
    return depth


@compiled()
def _chance_score(at_depth: Integers, trials: int, widths: float) -> float:
    """-log10 of Chernoff's bound on the binomial chance of so many matches, at the best depth."""
    best, matches = 0.0, 0
    for depth in range(1, MAX_DEPTH + 1):
        matches += at_depth[depth]
        if not at_depth[depth]:
            continue
        share, chance = matches / trials, depth * widths / trials / WINDOW_MZ
        if share > chance:
            nats = matches * math.log(share / chance)
            if matches < trials:
                nats += (trials - matches) * math.log((1 - share) / (1 - chance))
            best = max(best, nats)
    return best / math.log(10)


@compiled()
def _match_odds(depth: int, error: float, width: float) -> float:
    """How much likelier a true ion is than a random m/z to lie at this peak.

    True ions favour tall peaks and small errors. Each of the two factors is a distribution.
    """
    of_depth = 3 / ((depth + 2) * (depth + 3))
    of_error = 0.25 + 2.25 * (1 - error) ** 2
    return of_depth * of_error * WINDOW_MZ / (2 * width)


@compiled()
def _describe(
    mz: Floats,
    intensity: Floats,
    first_above: Integers,
    depths: Integers,
    codes: NDArray[np.uint8],
    shifts_da: NDArray[np.float32],
    charge: int,
    model: IonModel,
    taken_by: Integers,
    candidate: int,
    at_depth: Integers,
    total_root: float,
    out: NDArray[np.float32],
) -> None:
    whole = 0.0
    for at in range(len(codes)):
        whole += model.residue_masses[codes[at]] + shifts_da[at]
    if math.isnan(whole):
        return
    at_depth[:] = 0
    trials = matches = pairs = longest = n_run = c_run = n_bonds = c_bonds = 0
    prefix = widths = explained = errors = product = expected_squares = observed_squares = 0.0
    likelihood, log_likelihood = 1.0, 0.0
    for bond in range(len(codes) - 1):
        prefix += model.residue_masses[codes[bond]] + shifts_da[bond]
        cleavage = model.cleavage_after[codes[bond]] * model.cleavage_before[codes[bond + 1]]
        # A bit for each series that has an ion of this bond among the taller peaks.
        seen = 0
        # The first ion of the N-terminal series hardly ever forms.
        for series in range(bond == 0, 2):
            mass = (whole - prefix if series else prefix) + model.offsets_da[series]
            for z in range(1, min(max(charge - 1, 1), MAX_FRAGMENT_CHARGE) + 1):
                ion = mass / z + model.proton
                width = model.tolerance_da + model.tolerance_share * ion
                too_small = mass < (z - 1) * MASS_PER_CHARGE_DA
                if too_small or not mz[0] - width <= ion <= mz[-1] + width:
                    continue
                expected = cleavage * model.strengths[series]
                visibility = expected / (expected + z)
                trials += 1
                widths += 2 * width
                expected_squares += expected * expected
                tallest, peak = -1, first_above[max(int(ion - width), 0)]
                while peak < len(mz) and mz[peak] <= ion + width:
                    is_free = mz[peak] >= ion - width and taken_by[peak] != candidate
                    if is_free and (tallest < 0 or intensity[peak] > intensity[tallest]):
                        tallest = peak
                    peak += 1
                if tallest < 0:
                    likelihood *= 1 - visibility
                    continue
                taken_by[tallest] = candidate
                if not depths[tallest]:
                    depths[tallest] = _depth(mz, intensity, tallest)
                depth, root = depths[tallest], math.sqrt(intensity[tallest])
                error = abs(mz[tallest] - ion) / width
                at_depth[depth] += 1
                matches += 1
                explained += root
                errors += root * error
                product += root * expected
                observed_squares += intensity[tallest]
                likelihood *= 1 - visibility + visibility * _match_odds(depth, error, width)
                seen |= (depth <= MAX_DEPTH) << series
        if not 1e-100 < likelihood < 1e100:
            likelihood, log_likelihood = 1.0, log_likelihood + math.log10(likelihood)
        n_run, c_run = (n_run + 1) * (seen & 1), (c_run + 1) * (seen >> 1)
        n_bonds, c_bonds = n_bonds + (seen & 1), c_bonds + (seen >> 1)
        longest = max(longest, n_run, c_run)
        pairs += seen == 3

    bonds = max(len(codes) - 1, 1)
    out[0] = _chance_score(at_depth, trials, widths)
    out[1] = log_likelihood + math.log10(likelihood)
    out[2] = explained / total_root
    out[3] = at_depth[1] + at_depth[2]
    out[4] = n_bonds / bonds
    out[5] = c_bonds / bonds
    out[6] = longest
    out[7] = pairs / bonds
    # As if one more ion lay at the edge of the tolerance, so that a lone close match counts little.
    out[8] = (1 - errors / explained) * matches / (matches + 1) if matches else 0.0
    out[9] = product / math.sqrt(expected_squares * observed_squares) if matches else 0.0


@compiled()
def describe_matches(
    batch: SpectrumBatch,
    residues: Residues,
    spectra: Integers,
    forms: Integers,
    charges: Integers,
    model: IonModel,
    out: NDArray[np.float32],
) -> None:
    """Fill a row of `out` for each candidate. Peaks are positive and in order of m/z."""
    at_depth, first = np.zeros(MAX_DEPTH + 2, np.int64), 0
    while first < len(spectra):
        spectrum, last = spectra[first], first
        while last < len(spectra) and spectra[last] == spectrum:
            last += 1
        start, end = batch.peak_starts[spectrum], batch.peak_starts[spectrum + 1]
        mz, intensity = batch.mz[start:end], batch.intensity[start:end]
        depths, taken_by = np.zeros(len(mz), np.int64), np.full(len(mz), -1)
        # For each whole m/z, the first peak at or above it.
        first_above = np.empty(int(mz[-1]) + 2 if len(mz) else 0, np.int64)
        first_above[:] = len(mz)
        filled, total_root = 0, 0.0
        for peak in range(len(mz)):
            total_root += math.sqrt(intensity[peak])
            while filled <= mz[peak]:
                first_above[filled] = peak
                filled += 1
        for row in range(first, last if len(mz) else first):
            start, end = residues.starts[forms[row]], residues.starts[forms[row] + 1]
            _describe(
                mz,
                intensity,
                first_above,
                depths,
                residues.codes[start:end],
                residues.shifts_da[start:end],
                charges[row],
                model,
                taken_by,
                row,
                at_depth,
                total_root,
                out[row],
            )
        first = last
