"""Fitting a model to spectra whose peptides are known, or adapting one to them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP, RESIDUE_MASSES, WATER, to_neutral_mass
from peptarium.chemistry._peptidoform import Peptidoform
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import FragmentSpectrum
from peptarium.methods.denovo._alphabet import LETTERS
from peptarium.methods.denovo._model import Model
from peptarium.methods.denovo._network import Matrix, Network
from peptarium.methods.denovo._peaks import LEVELS, peaks_of
from peptarium.methods.denovo._rescoring import (
    CONTEXT_FEATURES,
    PEPTIDE_FEATURES,
    PREDICTED_IONS,
    Peptides,
    bond_contexts,
    bonds_of,
    ion_levels,
)
from peptarium.methods.denovo._sequencer import RESIDUE_FEATURES, Candidates, Sequencer
from peptarium.methods.denovo._sites import SITE_FEATURES, proposed_sites, site_features

Known = tuple[FragmentSpectrum, Peptidoform]
FEWEST_TO_ADAPT, _MOST_TO_ADAPT = 100, 1500
# Two residues are the same if their masses, and the masses up to them, agree so well.
_SAME_RESIDUE_DA, _SAME_PLACE_DA = 0.02, 0.5
_UNITS, _SITE_STEPS, _ION_STEPS = 32, 3000, 1500
_SITE_DECAY, _ION_DECAY, _RANKING_PENALTY = 0.1, 0.3, 3.0
# The log odds by which each wrong residue makes a candidate less of a goal.
_ERROR_COST = 1.5


class Example(NamedTuple):
    spectrum: FragmentSpectrum
    sequence: str
    residue_masses: NDArray[np.float64]
    site_features: Matrix
    is_site: NDArray[np.int64]
    contexts: Matrix
    levels: NDArray[np.int64]


Trial = tuple[Example, Candidates]


def residue_masses(peptide: Peptidoform) -> NDArray[np.float64]:
    """A terminal modification counts with the residue beside it."""
    masses = np.array([RESIDUE_MASSES[letter] for letter in peptide.sequence])
    for position, delta_mass, _ in peptide.modifications:
        masses[min(max(position, 1), len(masses)) - 1] += delta_mass
    return masses


def right_residues(found: NDArray[np.float64], true: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For residue masses along the last axis: which the true peptide has at the same place."""
    before = np.abs(found.cumsum(axis=-1)[..., None] - true.cumsum()) < _SAME_PLACE_DA
    is_same = np.abs(found[..., None] - true) < _SAME_RESIDUE_DA
    return np.asarray((is_same & before).any(axis=-1))


def example_of(known: Known, tolerance: Tolerance) -> Example | None:
    """None unless the peptide has the standard residues, and fits the precursor."""
    spectrum, peptide = known
    sequence, peaks = peptide.sequence.replace("I", "L"), peaks_of(spectrum, tolerance)
    if not (set(sequence) <= set(LETTERS) and min(len(sequence), len(peaks.mz)) >= 4):
        return None
    masses = residue_masses(peptide)
    total, mz = masses.sum(), spectrum.precursor_mz or np.inf
    charge = round(total / mz)
    if charge < 1 or abs(error := to_neutral_mass(mz, charge) - WATER - total) > 4:
        return None
    error -= round(error) * ISOTOPE_STEP
    if abs(error) < tolerance.daltons_at(1000):
        total += error
    # The false sites are those that the graph itself would have to tell from the true ones.
    sites = proposed_sites(peaks, total, charge)
    offsets = np.subtract.outer(sites, masses.cumsum()[:-1] + (total - masses.sum()) / 2)
    is_site = np.abs(offsets).min(axis=1) < tolerance.daltons_at(1000)
    letters = np.array([[LETTERS.index(letter) for letter in sequence]])
    peptides = Peptides(masses[None], letters, np.array([len(masses)]))
    return Example(
        spectrum,
        sequence,
        masses,
        site_features(peaks, sites, total - sites, charge)[0],
        is_site[:, None].astype(np.int64),
        bond_contexts(peptides, charge, len(peaks.mz)),
        ion_levels(bonds_of(peptides, peaks, charge), peaks),
    )


def untrained_model() -> Model:
    return Model(
        Network.untrained(SITE_FEATURES, _UNITS, 1),
        Network.untrained(CONTEXT_FEATURES, _UNITS, PREDICTED_IONS * (LEVELS - 1)),
        np.zeros(PEPTIDE_FEATURES, np.float32),
        Network.untrained(RESIDUE_FEATURES, 8, 1),
    )


def with_ion_scoring(model: Model, examples: Sequence[Example], effort: float = 1.0) -> Model:
    """Both networks trained further. Less `effort` keeps them nearer to what they were."""
    sites, is_site, contexts, levels = (
        np.concatenate([getattr(example, name) for example in examples])
        for name in ("site_features", "is_site", "contexts", "levels")
    )
    rate = 0.01 * effort
    return model._replace(
        sites=model.sites.trained(sites, is_site, int(_SITE_STEPS * effort), rate, _SITE_DECAY),
        ions=model.ions.trained(contexts, levels, int(_ION_STEPS * effort), rate, _ION_DECAY),
    )


def _ranking(trials: Sequence[Trial]) -> Matrix:
    """Softmax regression by Newton's method, towards the candidates with the fewest errors."""
    lists = []
    for example, found in trials:
        right = right_residues(found.peptides.masses, example.residue_masses).sum(axis=1)
        wrong = found.peptides.lengths + len(example.residue_masses) - 2 * right
        if wrong.min() <= len(example.residue_masses):
            wanted = np.exp(-_ERROR_COST * (wrong - wrong.min()))
            lists.append((found.features - found.features[0], wanted / wanted.sum()))
    weights = np.zeros(PEPTIDE_FEATURES)
    for step in range(20):
        gradient, curvature = (
            _RANKING_PENALTY * weights,
            _RANKING_PENALTY * np.eye(PEPTIDE_FEATURES),
        )
        for features, wanted in lists:
            shares = np.exp((scores := features @ weights) - scores.max())
            shares /= shares.sum()
            centred = features - shares @ features
            gradient += (shares - wanted) @ features
            curvature += (centred.T * shares) @ centred
        weights -= np.linalg.solve(curvature, gradient) * min(1.0, (step + 1) / 8)
    return weights.astype(np.float32)


def with_judgement(
    sequencer: Sequencer, trials: Sequence[Trial], simulated: Sequence[Trial]
) -> Model:
    """Its ranking and calibration, from candidates found by networks that had not seen them.

    Simulated spectra help to rank, but only real ones say how often a residue is right.
    """
    model = sequencer.model._replace(ranking=_ranking([*trials, *simulated]))
    ranker, features, is_right = replace(sequencer, model=model), [], []
    for example, found in trials:
        shares = ranker.shares(found)
        row = int(shares.argmax())
        features.append(ranker.residue_features(found, shares, row))
        masses = found.peptides.masses[row, : found.peptides.lengths[row]]
        is_right.append(right_residues(masses, example.residue_masses))
    classes = np.concatenate(is_right)[:, None].astype(np.int64)
    calibration = model.calibration.trained(np.concatenate(features), classes, 1500, 0.01, 0.5)
    return model._replace(calibration=calibration)


def adapted(model: Model, known: Sequence[Known], tolerance: Tolerance) -> tuple[Model, int]:
    """And how many peptides it was adapted to, which is 0 if there were too few."""
    distinct = list({peptide: (spectrum, peptide) for spectrum, peptide in known}.values())
    if len(distinct) < FEWEST_TO_ADAPT:
        return model, 0
    chosen = np.random.default_rng(0).permutation(len(distinct))[:_MOST_TO_ADAPT]
    examples = list(filter(None, (example_of(distinct[each], tolerance) for each in chosen)))
    if len(examples) < FEWEST_TO_ADAPT:
        return model, 0
    effort = min(0.6, 0.2 * (len(examples) / FEWEST_TO_ADAPT) ** 0.5)
    return with_ion_scoring(model, examples, effort), len(examples)
