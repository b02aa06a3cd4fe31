"""From one spectrum to its candidate peptides, with a probability for each residue."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from peptarium.chemistry._masses import ISOTOPE_STEP, WATER, to_neutral_mass
from peptarium.chemistry._tolerance import Tolerance
from peptarium.methods._spectrum_batch import FragmentSpectrum
from peptarium.methods.denovo._alphabet import Alphabet, alphabet_of
from peptarium.methods.denovo._graph import (
    Bridges,
    Graph,
    best_paths,
    bridges_of,
    distinct_sites,
    edge_probabilities,
)
from peptarium.methods.denovo._model import Model, instrument_of
from peptarium.methods.denovo._network import Matrix
from peptarium.methods.denovo._peaks import HIGHEST_MZ, LEVELS, Peaks, complement_evidence, peaks_of
from peptarium.methods.denovo._rescoring import (
    PREDICTED_IONS,
    Bonds,
    Peptides,
    bond_contexts,
    bonds_of,
    peptide_features,
    spelled,
)
from peptarium.methods.denovo._settings import SequencingSettings
from peptarium.methods.denovo._sites import MAIN_IONS, proposed_sites, site_features

RESIDUE_FEATURES = 13
_FEWEST_PEAKS, _LIGHTEST_DA, _HIGHEST_CHARGE = 4, 250, 8
# The log odds against a precursor that is so many isotope peaks above the monoisotopic one.
_ISOTOPE_COSTS = {1: 3.0, 2: 5.0, -1: 6.0, 3: 7.0}
# The usual mass error of an edge, in tolerances.
_SPREAD = {"high resolution": 0.25, "ion trap": 0.4}
# Most sites are false. This takes that prior out of their log odds.
_NODE_BONUS = {"high resolution": 4.0, "ion trap": 3.5}
_SUM_LEVELS = np.repeat(np.eye(PREDICTED_IONS, dtype=np.float32), LEVELS - 1, axis=0)


class Precursor(NamedTuple):
    """One reading of it. `cost` is the log odds against that reading."""

    charge: int
    residue_mass: float
    cost: float


class Candidates(NamedTuple):
    """A spectrum's peptides in the graph's order. `codes` index the alphabet's residues."""

    precursor: Precursor
    graph: Graph
    codes: NDArray[np.int64]
    peptides: Peptides
    bonds: Bonds
    site_odds: Matrix
    features: NDArray[np.float64]


def _logit(probability: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log((probability + 1e-3) / (1.001 - np.minimum(probability, 1)))


@dataclass(frozen=True)
class Sequencer:
    settings: SequencingSettings
    tolerance: Tolerance
    precursor_tolerance: Tolerance
    alphabet: Alphabet
    bridges: Bridges
    model: Model

    @classmethod
    def of(cls, settings: SequencingSettings, tolerance: Tolerance, model: Model) -> Self:
        alphabet = alphabet_of(settings.fixed, settings.variable)
        spread = _SPREAD[instrument_of(tolerance)]
        bridges = bridges_of(alphabet.words, tolerance.daltons_at(1000), spread)
        precursor_tolerance = Tolerance.parse(settings.precursor_tolerance)
        return cls(settings, tolerance, precursor_tolerance, alphabet, bridges, model)

    def _precursors(self, spectrum: FragmentSpectrum, peaks: Peaks) -> Iterator[Precursor]:
        """Other masses than the stated one are tried if b and y ions pair up as well under them."""
        stated = [charge for charge in spectrum.charges if charge]
        for charge in stated or (1, 2, 3, 4):
            mass = to_neutral_mass(spectrum.precursor_mz or np.nan, charge) - WATER
            if not (0 < charge <= _HIGHEST_CHARGE and _LIGHTEST_DA < mass < HIGHEST_MZ):
                continue
            yield Precursor(charge, mass, 0.0)
            step = self.bridges.tolerance_da / 2
            steps = int(self.precursor_tolerance.daltons_at(mass) / step)
            others = {mass + n * step: 1.0 for n in range(-steps, steps + 1) if abs(n) > 1}
            if others:
                best = max(others, key=lambda other: complement_evidence(peaks, other))
                others = {best: others[best]}
            if self.settings.isotope_errors:
                others |= {mass - n * ISOTOPE_STEP: cost for n, cost in _ISOTOPE_COSTS.items()}
            evidence = complement_evidence(peaks, mass)
            for other, cost in others.items():
                margin = complement_evidence(peaks, other) - evidence
                if margin > 0 or (margin > -0.3 and cost == _ISOTOPE_COSTS[1]):
                    yield Precursor(charge, other, cost)

    def _graph(self, peaks: Peaks, precursor: Precursor) -> Graph:
        charge, total, _ = precursor
        sites = proposed_sites(peaks, total, charge)
        features, matched, _ = site_features(peaks, sites, total - sites, charge)
        odds = self.model.sites.logits(features)[:, 0]
        order = np.argsort(-odds, kind="stable")
        kept = np.flatnonzero(distinct_sites(sites, order, 0.6 * self.bridges.tolerance_da))
        kept = kept[np.argsort(sites[kept])]
        mass = np.concatenate([[0.0], sites[kept], [total]])
        log_odds, peak_bits = np.zeros(len(mass)), np.zeros(len(mass), np.int64)
        log_odds[1:-1] = odds[kept].clip(-12, 8) + _NODE_BONUS[instrument_of(self.tolerance)]
        ranks = np.where(matched[kept, :2] >= 0, peaks.ranks[matched[kept, :2]], 64)
        peak_bits[1:-1] = np.bitwise_or.reduce((ranks < 64) << (ranks % 64), axis=1)
        return Graph(mass, log_odds, peak_bits, *edge_probabilities(mass, log_odds, self.bridges))

    def candidates(self, spectrum: FragmentSpectrum) -> Candidates | None:
        """None if the spectrum has too few peaks, no usable precursor, or no path."""
        peaks = peaks_of(spectrum, self.tolerance)
        if len(peaks.mz) < _FEWEST_PEAKS:
            return None
        readings = [(each, self._graph(peaks, each)) for each in self._precursors(spectrum, peaks)]
        readings.sort(key=lambda reading: reading[0].cost - reading[1].log_weight)
        for precursor, graph in readings:
            window_da = self.precursor_tolerance.daltons_at(precursor.residue_mass)
            codes, scores = best_paths(graph, self.alphabet.words, self.bridges, window_da)
            if len(codes):
                return self._described(peaks, precursor, graph, codes, scores)
        return None

    def _described(
        self,
        peaks: Peaks,
        precursor: Precursor,
        graph: Graph,
        codes: NDArray[np.int64],
        scores: NDArray[np.float64],
    ) -> Candidates:
        codes = codes[:, : (codes >= 0).any(axis=0).sum()]
        peptides = spelled(codes, self.alphabet)
        bonds = bonds_of(peptides, peaks, precursor.charge)
        site_odds = self.model.sites.logits(bonds.site_features)[:, 0].copy()
        logits = self.model.ions.logits(bond_contexts(peptides, precursor.charge, len(peaks.mz)))
        norms = np.log1p(np.exp(np.minimum(logits, 30)) @ _SUM_LEVELS)
        features = peptide_features(peptides, bonds, peaks, site_odds, logits, norms)
        error_da = np.abs(peptides.masses.sum(axis=1) - precursor.residue_mass)
        error = error_da / self.precursor_tolerance.daltons_at(precursor.residue_mass)
        features[:, 32] = scores
        features[:, 33] = np.minimum(error, 1.5)
        features[:, 34] = np.log(0.1 + np.minimum(error, 1.5))
        features[:, 35] = (self.alphabet.log_priors[codes] * (codes >= 0)).sum(axis=1)
        features[:, 36] = (self.alphabet.is_variable[codes] & (codes >= 0)).sum(axis=1)
        features[:, 37] = self.alphabet.log_priors[codes[:, 0]]
        return Candidates(precursor, graph, codes, peptides, bonds, site_odds, features)

    def shares(self, found: Candidates) -> NDArray[np.float64]:
        """Each candidate's probability, given that one of them is right."""
        scores = found.features @ self.model.ranking
        weights: NDArray[np.float64] = np.exp(scores - scores.max())
        return weights / float(weights.sum())

    def is_seen(self, found: Candidates, row: int) -> NDArray[np.bool_]:
        """Whether each bond of a candidate has a b or y ion."""
        matched = found.bonds.matched[_sites_of(found, row), :MAIN_IONS]
        return np.asarray((matched >= 0).any(axis=1))

    def residue_features(self, found: Candidates, shares: NDArray[np.float64], row: int) -> Matrix:
        """Chiefly the forward-backward probability of each residue's edge and its two nodes, and
        the share of the rescored candidates that have the residue at the same mass."""
        graph, peptides, reach = found.graph, found.peptides, self.bridges.tolerance_da
        length, sums = peptides.lengths[row], peptides.masses.cumsum(axis=1)
        ends = np.concatenate([[0.0], sums[row, :length]])
        is_node = (np.abs(ends[:, None] - graph.mass) <= 1.3 * reach).astype(float)
        arriving = is_node[1:] @ graph.edges
        edge, node = (arriving * is_node[:-1]).sum(axis=1), arriving.sum(axis=1)[:-1]
        rivals = shares > 1e-4
        is_same = peptides.letters[rivals, :, None] == peptides.letters[row, :length]
        is_same &= np.abs(sums[rivals, :, None] - ends[1:]) <= max(reach, 0.1)
        agreement = _logit(shares[rivals] @ is_same.any(axis=1))
        odds = found.site_odds[_sites_of(found, row)].clip(-8, 8)
        features = np.empty((length, RESIDUE_FEATURES), np.float32)
        features[:, 0], features[:, 1] = _logit(edge) / 3, agreement / 3
        for column, bonds in ((2, _logit(node) / 3), (4, odds / 3), (6, self.is_seen(found, row))):
            sides = np.concatenate(
                [[2.0 if column < 6 else 1.0], bonds, [2.0 if column < 6 else 1.0]]
            )
            features[:, column] = np.minimum(sides[:-1], sides[1:])
            features[:, column + 1] = np.maximum(sides[:-1], sides[1:])
        features[:, 8:10] = 0
        features[0, 8] = features[-1, 9] = 1
        # Length and explained intensity are left out: what they say differs between data sets.
        features[:, 10:] = odds.mean() / 3, agreement.mean() / 3, found.precursor.cost > 0
        return features

    def probabilities(
        self, found: Candidates, shares: NDArray[np.float64], row: int
    ) -> NDArray[np.float64]:
        logits = self.model.calibration.logits(self.residue_features(found, shares, row))
        return np.asarray(1 / (1 + np.exp(-logits[:, 0])), np.float64)


def _sites_of(found: Candidates, row: int) -> NDArray[np.int64]:
    first = found.peptides.lengths[:row].sum() - row
    return found.bonds.site[first : first + found.peptides.lengths[row] - 1]
