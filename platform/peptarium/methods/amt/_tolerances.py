"""The paper's hard cuts: tolerances at the base of the residuals' peaks, with FDR_A and FDR_D."""

from functools import partial

import numpy as np

from peptarium.methods.amt._account import ToleranceAccount
from peptarium.methods.amt._estimates import fdr_a, fdr_d, random_match_coefficient, true_share
from peptarium.methods.amt._histogram import Histogram
from peptarium.methods.amt._pairs import Pairs, Points, find_pairs
from peptarium.methods.amt._refining import Fit
from peptarium.methods.amt._settings import MatchConstants

# The tolerance to begin with, and to keep where the pairs are too few to show a peak.
_SDS = 3.0
_NEARBY_SDS, _NEARBY_BINS = 14.0, 12
_ANY = (-np.inf, np.inf)


def _either_side(tolerance: float) -> tuple[float, float]:
    return -tolerance, tolerance


def _base(histogram: Histogram, sd: float) -> tuple[float, float] | None:
    """Against the background nearby: far out it falls, with the density of tags."""
    width = histogram.bin_width
    nearby = np.abs(histogram.centres) <= max(_NEARBY_SDS * sd, _NEARBY_BINS * width)
    start = histogram.start + width * int(nearby.argmax())
    counts = np.array(histogram.counts)[nearby].tolist()
    return Histogram(start=start, bin_width=width, counts=counts).peak_base()


def hard_cuts(
    features: Points, tags: Points, fit: Fit, settings: MatchConstants
) -> ToleranceAccount:
    def mass_histogram(net: tuple[float, float], shift_da: float = 0.0) -> tuple[Histogram, Pairs]:
        pairs = find(settings.histogram_ppm, max(map(abs, net)), shift_da)
        pairs = pairs[pairs.within(_ANY, net)]
        return Histogram.of(pairs.ppm, settings.histogram_ppm, settings.bin_ppm), pairs

    def net_histogram(ppm: tuple[float, float], shift_da: float = 0.0) -> Histogram:
        pairs = find(max(map(abs, ppm)), settings.histogram_net, shift_da)
        errors = pairs.net[pairs.within(ppm, _ANY)]
        return Histogram.of(errors, settings.histogram_net, settings.bin_net)

    find = partial(find_pairs, features, tags)
    ppm = _either_side(
        settings.mass_tolerance_ppm or min(_SDS * fit.ppm_sd, settings.histogram_ppm)
    )
    net = _either_side(settings.net_tolerance or min(_SDS * fit.net_sd, settings.histogram_net))
    if settings.net_tolerance is None:
        net = _base(net_histogram(ppm), fit.net_sd) or net
    masses, pairs = mass_histogram(net)
    if settings.mass_tolerance_ppm is None:
        ppm = _base(masses, fit.ppm_sd) or ppm
    decoy_masses, decoys = mass_histogram(net, settings.decoy_shift_da)
    pairs, decoys = pairs[pairs.within(ppm, net)], decoys[decoys.within(ppm, net)]
    background = masses.background(*ppm, settings.background_beyond_ppm)
    rate = fdr_a(background, ppm[1] - ppm[0], len(pairs))
    matched_features = len(np.unique(pairs.feature))
    return ToleranceAccount(
        ppm=ppm,
        net=net,
        ppm_histogram=masses,
        net_histogram=net_histogram(ppm),
        decoy_ppm_histogram=decoy_masses,
        decoy_net_histogram=net_histogram(ppm, settings.decoy_shift_da),
        background_per_ppm=background,
        matches=len(pairs),
        decoy_matches=len(decoys),
        tags=pairs.distinct_tags,
        decoy_tags=decoys.distinct_tags,
        features=matched_features,
        fdr_a=rate,
        fdr_d=fdr_d(len(decoys), len(pairs) + len(decoys)),
        k_r=random_match_coefficient(background, len(tags), len(features)),
        q_amt=true_share(pairs.distinct_tags, rate, len(tags)),
        q_obs=true_share(matched_features, rate, len(features)),
    )
