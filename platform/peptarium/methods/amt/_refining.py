"""The warp and the mass recalibration, fitted together by expectation-maximisation.

Near the ridge, a pair is true (Student's t in both errors), or agrees in mass alone, as isomers do
(flat in NET), or is chance (flat in both). The curves are fitted to the pairs as far as they are
true.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from peptarium.methods.amt._curves import Smoother, knots_for
from peptarium.methods.amt._histogram import Floats
from peptarium.methods.amt._pairs import Indices, Mask, Pairs
from peptarium.methods.amt._warp import LEAST_PAIRS, Warp, warp_knots
from peptarium.methods.learned._features import student_density

REACH_NET = 0.15
# The robust SD of Student's t with four degrees of freedom, at a scale of 1.
_SD_OF_T = 1.098
_START_NET = 0.015
_LEAST_NET, _LEAST_PPM = 5e-4, 0.05
_SHARES = 0.8 / 2 ** np.arange(9)
_MOST_GUESSING = 150_000
# In log likelihood. A few pairs start wide, lest the fit settle on some that happen to agree.
_COST_OF_HALVING = 4.0
_ROUNDS = 24
# Knots and stiffness are chosen anew in these rounds.
_CHOOSING = (0, 4, 10, 17)
_LEAST_WEIGHT = 0.02
_PAIRS_PER_MASS_KNOT = 30
_MOST_MASS_KNOTS = 20
# The shares of the three kinds, and the background, may differ between sections of the run.
_PAIRS_PER_SECTION = 300
_MOST_SECTIONS = 20
_PRIOR_PAIRS = 20
_NET_BINS = 100


@dataclass(frozen=True)
class Recalibration:
    """The mass error in ppm: an offset, plus a curve (knots, heights) for each variable."""

    offset_ppm: float
    curves: dict[str, tuple[Floats, Floats]]

    def at(self, variables: dict[str, Floats]) -> Floats:
        error = np.full(len(variables["time"]), self.offset_ppm)
        for name, curve in self.curves.items():
            error += np.interp(variables[name], *curve)
        return error


@dataclass(frozen=True)
class Fit:
    warp: Warp
    recalibration: Recalibration
    net_sd: float
    ppm_sd: float


def _scale(errors: Floats, weights: Floats, pairs: float, least: float) -> float:
    # The curves have used up some of the pairs' freedom.
    return max(float(np.sqrt(weights @ errors**2 / max(pairs - 3, 1))), least)


def _chance_density(nets: Floats, section: Indices, off_peak: Mask) -> Floats:
    """Of each pair's NET. Where tags crowd, a flat background would draw the warp to them."""
    from scipy.ndimage import gaussian_filter1d

    width = max(np.ptp(nets) / _NET_BINS, _START_NET / 3)
    cell = ((nets - nets.min()) / width).astype(np.intp)
    counts = np.zeros((section.max() + 1, cell.max() + 1))
    np.add.at(counts, (section, cell), off_peak)
    density = gaussian_filter1d(counts, 2) / (counts.sum(axis=1)[:, None] + _PRIOR_PAIRS) / width
    return np.asarray(np.maximum(density[section, cell], 0.5 / REACH_NET))


def _shares(kinds: Floats, section: Indices) -> Floats:
    sums = np.array([np.bincount(section, kind) for kind in kinds])
    sums += _PRIOR_PAIRS * kinds.mean(axis=1)[:, None] + 1e-6
    return np.asarray(sums / sums.sum(axis=0))


def _first_guess(
    late: Floats, heavy: Floats, chance: Floats, widest_ppm: float
) -> tuple[float, float, float]:
    """The likeliest scales and true share on a grid: over a dense background, EM creeps."""
    late, heavy, chance = (
        each[:: len(late) // _MOST_GUESSING + 1] for each in (late, heavy, chance)
    )
    guesses = []
    for net_halvings, ppm_halvings in product(range(3), repeat=2):
        net, ppm = _START_NET / 2**net_halvings, widest_ppm / 2**ppm_halvings
        ratios = student_density(late / net) * student_density(heavy / ppm) / (net * ppm * chance)
        cost = _COST_OF_HALVING * (net_halvings + ppm_halvings)
        guesses += [(np.log1p(s * (ratios - 1)).sum() - cost, net, ppm, s) for s in _SHARES]
    return max(guesses)[1:]


def refine(
    pairs: Pairs,
    variables: dict[str, Floats],
    nets: Floats,
    start: Fit,
    reach_ppm: float,
) -> Fit | None:
    """`variables` and `nets` are those of the pairs, which lie within the reaches of `start`."""
    times, warp, recalibration = variables["time"], start.warp, start.recalibration
    sections = min(len(pairs) // _PAIRS_PER_SECTION + 1, _MOST_SECTIONS)
    section = times.argsort().argsort() * sections // len(pairs)
    late, heavy = warp.at(times) - nets, pairs.ppm - recalibration.at(variables)
    anywhere = _chance_density(nets, section, np.abs(heavy) > 2 * start.ppm_sd)
    net_scale, ppm_scale, share = _first_guess(
        late, heavy, anywhere / (2 * reach_ppm), start.ppm_sd
    )
    shares = np.tile([[share], [share / 8], [1 - share * 9 / 8]], sections)
    for step in range(_ROUNDS):
        in_mass = student_density(heavy / ppm_scale) / ppm_scale
        in_net = student_density(late / net_scale) / net_scale
        densities = np.array([in_mass * in_net, in_mass * anywhere, anywhere / (2 * reach_ppm)])
        kinds = shares[:, section] * densities
        kinds /= kinds.sum(axis=0)
        shares, true = _shares(kinds, section), kinds[0]
        net_weights = true * 5 / (4 + (late / net_scale) ** 2)
        ppm_weights = true * 5 / (4 + (heavy / ppm_scale) ** 2)
        if step in _CHOOSING:
            used = np.flatnonzero(true > _LEAST_WEIGHT)
            if true.sum() < LEAST_PAIRS - 1 or np.ptp(times[used]) == 0:
                return None
            # The pairs, thinned to as many as are true.
            likely = used[np.diff(np.floor(np.cumsum(true[used])), prepend=0) > 0]
            knots = warp_knots(np.append(times[likely], [times[used].min(), times[used].max()]))
            warping = Smoother.choose([times[used]], [knots], nets[used], net_weights[used])
            count = min(len(likely) // _PAIRS_PER_MASS_KNOT, _MOST_MASS_KNOTS)
            values = [each[used] for each in variables.values()]
            spans = [knots_for(each, count) for each in values]
            bending = Smoother.choose(values, spans, pairs.ppm[used], ppm_weights[used], level=True)
        warp = Warp.rising(knots, *warping.heights(nets[used], net_weights[used]))
        heights = bending.heights(pairs.ppm[used], ppm_weights[used])
        curves = zip(variables, zip(spans, heights, strict=True), strict=True)
        recalibration = Recalibration(0.0, dict(curves))
        late, heavy = warp.at(times) - nets, pairs.ppm - recalibration.at(variables)
        net_scale = _scale(late, net_weights, true.sum(), _LEAST_NET)
        ppm_scale = _scale(heavy, ppm_weights, true.sum(), _LEAST_PPM)
    means = {
        name: float(np.average(np.interp(variables[name], *curve), weights=true))
        for name, curve in recalibration.curves.items()
    }
    centred = {name: (x, y - means[name]) for name, (x, y) in recalibration.curves.items()}
    recalibration = Recalibration(sum(means.values()), centred)
    return Fit(warp, recalibration, _SD_OF_T * net_scale, _SD_OF_T * ppm_scale)
