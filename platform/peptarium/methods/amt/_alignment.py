"""Putting a run's features on the tags' scales of NET and mass, or refusing to."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.chemistry._masses import CLUSTER_DA
from peptarium.methods.amt._account import AlignmentAccount, Curve
from peptarium.methods.amt._histogram import Floats, robust_sd
from peptarium.methods.amt._pairs import Indices, Pairs, Points, find_pairs, neighbours
from peptarium.methods.amt._refining import REACH_NET, Fit, Recalibration, refine
from peptarium.methods.amt._ridge import MARGIN_PPM, find_ridge
from peptarium.methods.amt._settings import MatchConstants

# Beyond so many pairs, a sample is enough.
_MOST_COARSE_PAIRS = 2_000_000
_MOST_FINE_PAIRS = 600_000
_LEAST_REACH_PPM = 12.0
_ANCHOR_SDS = 2.5
_SHUFFLES = 20
_SHIFTS = (-8, -5, 5, 8)
# The search keeps the best of many alignments, which takes shuffled tags down to about 1e-3.
_MOST_CHANCE = 1e-5
# With many pairs, a slight unevenness of the background would be significant.
_LEAST_ENRICHMENT = 1.25
_CH2_DA = 14.01565
_HOMOLOGUES = (-2, -1, 1, 2)
# The most that isomers may explain: of the tags beyond chance, and of all if NETs scatter widely.
_ISOMERS_OF_EXCESS, _ISOMERS_OF_SCATTERED = 1 / 2, 1 / 3


class UnalignedError(InputError):
    """The run cannot be matched to these tags."""


@dataclass(frozen=True)
class Alignment:
    """`mass` and `net` are those of each feature, corrected."""

    mass: Floats
    net: Floats
    fit: Fit
    account: AlignmentAccount


@dataclass(frozen=True)
class _Anchors:
    """The pairs that fit, the tags they hold beyond chance, and how likely chance makes that."""

    pairs: Pairs
    beyond_chance: int
    chance: float
    # Tags that fit with some CH2 more or less: no longer themselves, but as often an isomer.
    homologues: float

    def may_be_isomers(self, is_scattered: bool) -> bool:
        found = self.pairs.distinct_tags
        if is_scattered and self.homologues + 1 > _ISOMERS_OF_SCATTERED * found:
            return True
        by_chance = found - self.beyond_chance
        return self.homologues - by_chance > _ISOMERS_OF_EXCESS * self.beyond_chance


def _variables(features: pd.DataFrame) -> dict[str, Floats]:
    """What the mass error may depend on."""
    mz, abundance = (features[name].where(features[name] > 0) for name in ("mz", "abundance"))
    columns = {
        "time": features["time"],
        **({"mz": mz} if mz.notna().all() else {"mass": features["mass"]}),
        "log_abundance": np.log10(abundance.fillna(abundance.median())),
    }
    return {name: each.to_numpy(np.float64) for name, each in columns.items() if each.nunique() > 1}


def _step(features: Points, tags: Points, ppm: float, most: int) -> int:
    return int(neighbours(features.mass, tags, ppm)[1].sum()) // most + 1


def _sampled_pairs(features: Points, tags: Points, ppm: float, net: float, step: int) -> Pairs:
    found = find_pairs(Points(features.mass[::step], features.net[::step]), tags, ppm, net)
    return Pairs(found.feature * step, found.tag, found.ppm, found.net)


def _likeliest_pairs(
    features: Points, abundances: Floats, tags: Points, observations: Floats, ppm: float, seed: int
) -> Pairs:
    """Pairs by mass alone. If they are too many, those of strong features and oft-seen tags."""
    share = _step(features, tags, ppm, _MOST_COARSE_PAIRS) ** -0.5
    random = np.random.default_rng(seed)

    def best(points: Points, merit: Floats) -> tuple[Points, Indices]:
        order = np.lexsort((random.random(len(merit)), -merit))
        kept = np.sort(order[: math.ceil(share * len(order))])
        return Points(points.mass[kept], points.net[kept]), kept

    (strong, feature), (common, tag) = best(features, abundances), best(tags, observations)
    found = find_pairs(strong, common, ppm)
    return Pairs(feature[found.feature], tag[found.tag], found.ppm, found.net)


def _anchors(features: Points, tags: Points, fit: Fit, seed: int) -> _Anchors:
    """Chance is the most of four: beside the peak in mass, beside it in NET, with the tags shifted,
    and with the times shuffled.
    """
    from scipy.stats import binom, poisson

    ppm, net = _ANCHOR_SDS * fit.ppm_sd, _ANCHOR_SDS * fit.net_sd
    step = _step(features, tags, 3.5 * ppm, _MOST_COARSE_PAIRS)
    pairs, nets = _sampled_pairs(features, tags, 3.5 * ppm, np.inf, step), tags.net

    def shifted_by(shift_da: float) -> Pairs:
        return _sampled_pairs(features, Points(tags.mass + shift_da, nets), ppm, net, step)

    decoys = [shifted_by(steps * CLUSTER_DA) for steps in _SHIFTS]
    homologues = float(np.median([shifted_by(n * _CH2_DA).distinct_tags for n in _HOMOLOGUES]))

    def boxed(among: Pairs, size: float, heavy: float = 0, late: float = 0) -> Pairs:
        return among[(abs(among.ppm / ppm - heavy) <= size) & (abs(among.net / net - late) <= size)]

    def tags_beside(size: float) -> float:
        sides = (-2.5 * size, 2.5 * size)
        in_mass = np.mean([boxed(pairs, size, heavy=side).distinct_tags for side in sides])
        in_net = np.mean([boxed(pairs, size, late=side).distinct_tags for side in sides])
        shifted = np.median([boxed(each, size).distinct_tags for each in decoys])
        return float(max(in_mass, in_net, shifted))

    peak, random = pairs[np.abs(pairs.ppm) <= ppm], np.random.default_rng(seed)
    own = nets[peak.tag]
    shuffles = (np.abs(random.permutation(own + peak.net) - own) <= net for _ in range(_SHUFFLES))
    shuffled = float(np.mean([peak[fits].distinct_tags for fits in shuffles]))
    pairs = pairs[np.abs(pairs.net) <= 3.5 * net]
    anchors, beside = boxed(pairs, 1), tags_beside(1)
    found, tried = anchors.distinct_tags, peak.distinct_tags
    # The core stands out from a dense background more than the whole peak does.
    if boxed(pairs, 0.5).distinct_tags <= _LEAST_ENRICHMENT * tags_beside(0.5):
        return _Anchors(anchors, 0, 1.0, homologues)
    chance = max(poisson.sf(found - 1, beside), binom.sf(found - 1, tried, shuffled / tried))
    return _Anchors(anchors, round(found - max(beside, shuffled)), float(chance), homologues)


def _account(
    fit: Fit, anchors: Pairs, times: Floats, errors_ppm: Floats, nets: Floats
) -> AlignmentAccount:
    x, y = times[anchors.feature], nets[anchors.tag]
    slope, intercept = np.polyfit(x, y, 1)
    curves = fit.recalibration.curves.items()
    return AlignmentAccount(
        intercept=intercept,
        slope=slope,
        warp=Curve(x=fit.warp.times.tolist(), y=fit.warp.nets.tolist()),
        offset_ppm=fit.recalibration.offset_ppm,
        recalibration={name: Curve(x=at.tolist(), y=ppm.tolist()) for name, (at, ppm) in curves},
        anchors=len(anchors),
        net_sd_linear=robust_sd(intercept + slope * x - y),
        net_sd=robust_sd(anchors.net),
        ppm_sd_before=robust_sd(anchors.ppm + errors_ppm[anchors.feature]),
        ppm_sd=robust_sd(anchors.ppm),
    )


def align(
    features: pd.DataFrame,
    tags: Points,
    observations: Floats,
    settings: MatchConstants,
    run: str,
    database: str,
) -> Alignment:
    """`features` rise in mass. `observations` are the tags'. The two names are for messages."""
    advice = (
        f"Check that {database} was built from this kind of sample with a like gradient, and that "
        f"the run's masses are neutral and within {settings.max_offset_ppm:g} ppm (max_offset_ppm)."
    )
    too_few = UnalignedError(
        f"{run} has too few matches to {database} to be aligned: of its "
        f"{count(len(features), 'feature')} and the {count(len(tags), 'tag')}, fewer than "
        f"{settings.min_anchors} agree in mass and order of elution beyond chance. The run may not "
        f"belong to this database. {advice}"
    )
    variables = _variables(features)
    if min(len(features), len(tags)) < settings.min_anchors or "time" not in variables:
        raise too_few
    masses, times = features["mass"].to_numpy(np.float64), variables["time"]
    reach = settings.max_offset_ppm + MARGIN_PPM
    raw, abundances = Points(masses, times), features["abundance"].to_numpy(np.float64)
    pairs = _likeliest_pairs(raw, abundances, tags, observations, reach, settings.seed)
    ridge = find_ridge(
        times[pairs.feature], tags.net[pairs.tag], pairs.ppm, settings.max_offset_ppm
    )
    if ridge is None:
        raise too_few

    reach = max(_LEAST_REACH_PPM, 3 * ridge.half_width_ppm)
    rough = Points(masses / (1 + ridge.offset_ppm * 1e-6), ridge.warp.at(times))
    pairs = _sampled_pairs(
        rough, tags, reach, REACH_NET, _step(rough, tags, reach, _MOST_FINE_PAIRS)
    )
    pairs = Pairs(pairs.feature, pairs.tag, pairs.ppm + ridge.offset_ppm, pairs.net)
    start = Fit(ridge.warp, Recalibration(ridge.offset_ppm, {}), 0.0, ridge.half_width_ppm / 2)
    paired = {name: values[pairs.feature] for name, values in variables.items()}
    fit = refine(pairs, paired, tags.net[pairs.tag], start, reach) if len(pairs) else None
    if fit is None:
        raise too_few

    errors_ppm = fit.recalibration.at(variables)
    aligned = Points(masses / (1 + errors_ppm * 1e-6), fit.warp.at(times))
    anchors = _anchors(aligned, tags, fit, settings.seed)
    if anchors.beyond_chance < settings.min_anchors or anchors.chance > _MOST_CHANCE:
        raise too_few
    account = _account(fit, anchors.pairs, times, errors_ppm, tags.net)
    if anchors.may_be_isomers(is_scattered=account.net_sd > settings.max_net_sd):
        raise UnalignedError(
            f"{run} does not seem to belong to {database}: {anchors.pairs.distinct_tags:,} tags "
            f"fit, with a scatter of {account.net_sd:.3f} NET, but so do {anchors.homologues:,.0f} "
            f"if made lighter or heavier by CH2. Unrelated peptides of one composition do that. "
            f"{advice}"
        )
    return Alignment(aligned.mass, aligned.net, fit, account)
