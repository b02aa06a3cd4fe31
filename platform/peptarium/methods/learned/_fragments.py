"""What a spectrum's peaks say of each candidate for it. Nothing here knows a decoy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import AMMONIA, HYDROGEN, PROTON, RESIDUE_MASSES, WATER
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._compiling import on_all_cores
from peptarium.methods._spectrum_batch import SpectrumBatch
from peptarium.methods.learned._residues import Residues, by_code

# In the order in which the kernel writes them. Higher is better in each.
FEATURES = {
    "fragment_score": "Fragment matches, against chance",
    "ion_likelihood": "Likelihood of the ions seen and missed",
    "matched_intensity": "Share of the intensity that is matched",
    "tall_peaks": "Tall peaks that are matched",
    "n_terminal_ions": "b or c ions matched",
    "c_terminal_ions": "y or z ions matched",
    "longest_series": "Longest ion series",
    "complementary_pairs": "Complementary ion pairs",
    "fragment_accuracy": "Fragment mass accuracy",
    "intensity_pattern": "Fit to the usual pattern of cleavage",
}
USUAL_TOLERANCES = tuple(
    map(Tolerance.parse, ("20ppm", "0.02Da", "0.05Da", "0.2Da", "0.5Da", "1Da"))
)

_HIGHEST_MZ = 10_000
# One in a million candidates scores so high by chance.
_CONVINCING_SCORE = 6.0
# Of the convincing spectra, so many must be better explained by c and z ions.
_LEAST_ETD_SHARE, _LEAST_ETD_SPECTRA = 0.05, 3


class _Ions(NamedTuple):
    offsets_da: tuple[float, float]
    # Rough factors on the square root of an ion's intensity.
    strengths: tuple[float, float]
    cleavage_after: dict[str, float]
    cleavage_before: dict[str, float]


_IONS = {
    "b/y": _Ions(
        (0.0, WATER),
        (0.6, 1.0),
        {"P": 0.4, "G": 0.6, "S": 0.8, "N": 0.9, "D": 1.1, "V": 1.3, "I": 1.3, "L": 1.3, "H": 1.2},
        {"P": 2.0, "G": 1.3, "S": 1.2},
    ),
    # The z ion is the radical. The ring of proline holds the two halves together.
    "c/z": _Ions((AMMONIA, WATER - AMMONIA + HYDROGEN), (1.0, 1.0), {}, {"P": 0.05}),
}


@dataclass(frozen=True)
class Candidates:
    """For each candidate: its spectrum's place in `batch`, which must ascend, its form's place in
    `residues`, and its charge."""

    batch: SpectrumBatch
    residues: Residues
    spectra: NDArray[np.int64]
    forms: NDArray[np.int64]
    charges: NDArray[np.int64]


class Matching(NamedTuple):
    tolerance: Tolerance
    ions: tuple[str, ...] = ("b/y",)


def _usable_peaks(batch: SpectrumBatch) -> SpectrumBatch:
    """The peaks that can be fragments, in order of m/z."""
    mz, intensity, starts = batch.mz, batch.intensity, batch.peak_starts
    usable = (mz > 0) & (mz < _HIGHEST_MZ) & (intensity > 0) & (intensity < np.inf)
    if not usable.all():
        starts = starts - np.searchsorted(np.flatnonzero(~usable), starts)
        mz, intensity = mz[usable], intensity[usable]
    if not np.isin(np.flatnonzero(mz[1:] < mz[:-1]) + 1, starts).all():
        order = np.lexsort((mz, np.repeat(np.arange(batch.size), np.diff(starts))))
        mz, intensity = mz[order], intensity[order]
    return batch._replace(peak_starts=starts, mz=mz, intensity=intensity)


def _features(candidates: Candidates, tolerance: Tolerance, kind: str) -> NDArray[np.float32]:
    from peptarium.methods.learned._fragment_kernel import IonModel, describe_matches

    ions, batch = _IONS[kind], _usable_peaks(candidates.batch)
    daltons, share = tolerance.as_daltons_and_share()
    model = IonModel(
        float(daltons),
        share,
        PROTON,
        by_code(RESIDUE_MASSES, np.nan),
        np.array(ions.offsets_da),
        np.array(ions.strengths),
        by_code(ions.cleavage_after, 1.0),
        by_code(ions.cleavage_before, 1.0),
    )
    features = np.full((len(candidates.spectra), len(FEATURES)), np.nan, np.float32)
    columns = candidates.spectra, candidates.forms, candidates.charges
    spectra, forms, charges = (np.array(column, np.int64) for column in columns)

    def describe(part: slice) -> None:
        rows = spectra[part], forms[part], charges[part]
        describe_matches(batch, candidates.residues, *rows, model, features[part])

    on_all_cores(describe, len(features))
    return features


def fragment_features(candidates: Candidates, matching: Matching) -> NDArray[np.float32]:
    """A row of FEATURES for each candidate, by the kind of ions that fits it best. NaN where the
    spectrum has no peaks, or a residue no mass."""
    best, *others = (_features(candidates, matching.tolerance, kind) for kind in matching.ions)
    for other in others:
        best = np.where(other[:, :1] > best[:, :1], other, best)
    return best


def _best_scores(sample: Candidates, tolerance: Tolerance, kind: str) -> NDArray[np.float64]:
    best = np.zeros(sample.batch.size)
    np.fmax.at(best, sample.spectra, _features(sample, tolerance, kind)[:, 0])
    return best


def choose_matching(sample: Candidates, tolerances: Sequence[Tolerance]) -> Matching:
    """The tolerance at which matches stand out most from chance, and the ions that are seen."""
    scores = np.array([[_best_scores(sample, t, kind) for kind in _IONS] for t in tolerances])
    # Squared, so that the few true matches of a poor run outweigh the many of chance.
    chosen = int(np.argmax((scores.max(axis=1) ** 2).sum(axis=1)))
    by_collision, by_transfer = scores[chosen]
    is_convincing = np.maximum(by_collision, by_transfer) >= _CONVINCING_SCORE
    of_transfer = (is_convincing & (by_transfer > by_collision)).sum()
    if of_transfer >= max(_LEAST_ETD_SPECTRA, _LEAST_ETD_SHARE * is_convincing.sum()):
        return Matching(tolerances[chosen], tuple(_IONS))
    return Matching(tolerances[chosen])
