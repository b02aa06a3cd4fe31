"""Putting a run's features on the tags' scales of NET and mass, or refusing to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium._wording import count
from peptarium.methods.amt._account import AlignmentAccount, Curve
from peptarium.methods.amt._histogram import Floats, robust_sd
from peptarium.methods.amt._pairs import Pairs, Points, find_pairs, neighbours
from peptarium.methods.amt._refining import REACH_NET, Fit, Recalibration, refine
from peptarium.methods.amt._ridge import MARGIN_PPM, find_ridge
from peptarium.methods.amt._settings import MatchConstants

# Beyond so many pairs, every nth feature by mass is enough.
_MOST_COARSE_PAIRS = 2_000_000
_MOST_FINE_PAIRS = 600_000
_LEAST_REACH_PPM = 12.0
_ANCHOR_SDS = 2.5
_SHUFFLES = 20
# The search keeps the best of many alignments, which takes shuffled tags down to about 1e-3.
_MOST_CHANCE = 1e-5
# With many pairs, a slight unevenness of the background would be significant.
_LEAST_ENRICHMENT = 1.25


class UnalignedError(InputError):
    """The run cannot be matched to these tags."""


@dataclass(frozen=True)
class Alignment:
    """`mass` and `net` are those of each feature, corrected."""

    mass: Floats
    net: Floats
    fit: Fit
    account: AlignmentAccount


def _variables(features: pd.DataFrame) -> dict[str, Floats]:
    """What the mass error may depend on."""
    mz, abundance = (features[name].where(features[name] > 0) for name in ("mz", "abundance"))
    columns = {
        "time": features["time"],
        **({"mz": mz} if mz.notna().all() else {"mass": features["mass"]}),
        "log_abundance": np.log10(abundance.fillna(abundance.median())),
    }
    return {name: each.to_numpy(np.float64) for name, each in columns.items() if each.nunique() > 1}


def _sampled_pairs(features: Points, tags: Points, ppm: float, net: float, most: int) -> Pairs:
    step = int(neighbours(features.mass, tags, ppm)[1].sum()) // most + 1
    found = find_pairs(Points(features.mass[::step], features.net[::step]), tags, ppm, net)
    return Pairs(found.feature * step, found.tag, found.ppm, found.net)


def _anchors(pairs: Pairs, nets: Floats, fit: Fit, seed: int) -> tuple[Pairs, int, float]:
    """The pairs that fit, how many tags they hold beyond chance, and how likely chance makes that.

    Chance is the most of three: beside the peak in mass, beside it in NET, and with times shuffled.
    """
    from scipy.stats import binom, poisson

    ppm, net = _ANCHOR_SDS * fit.ppm_sd, _ANCHOR_SDS * fit.net_sd

    def boxed(heavy: float, late: float) -> Pairs:
        return pairs[pairs.within((heavy - ppm, heavy + ppm), (late - net, late + net))]

    anchors, peak = boxed(0, 0), pairs[np.abs(pairs.ppm) <= ppm]
    found, random = anchors.distinct_tags, np.random.default_rng(seed)
    beside_mass = np.mean([boxed(side * 2.5 * ppm, 0).distinct_tags for side in (-1, 1)])
    beside_net = np.mean([boxed(0, side * 2.5 * net).distinct_tags for side in (-1, 1)])
    own = nets[peak.tag]
    shuffles = (np.abs(random.permutation(own + peak.net) - own) <= net for _ in range(_SHUFFLES))
    shuffled = np.mean([peak[fits].distinct_tags for fits in shuffles])
    beside, tried = max(beside_mass, beside_net), peak.distinct_tags
    if found < _LEAST_ENRICHMENT * max(beside, shuffled, 1):
        return anchors, 0, 1.0
    chance = max(poisson.sf(found - 1, beside), binom.sf(found - 1, tried, shuffled / tried))
    return anchors, round(found - max(beside, shuffled)), float(chance)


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
    features: pd.DataFrame, tags: Points, settings: MatchConstants, run: str, database: str
) -> Alignment:
    """`features` rise in mass. `run` and `database` are names for messages."""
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
    pairs = _sampled_pairs(Points(masses, times), tags, reach, np.inf, _MOST_COARSE_PAIRS)
    ridge = find_ridge(
        times[pairs.feature], tags.net[pairs.tag], pairs.ppm, settings.max_offset_ppm
    )
    if ridge is None:
        raise too_few

    reach = max(_LEAST_REACH_PPM, 3 * ridge.half_width_ppm)
    rough = Points(masses / (1 + ridge.offset_ppm * 1e-6), ridge.warp.at(times))
    pairs = _sampled_pairs(rough, tags, reach, REACH_NET, _MOST_FINE_PAIRS)
    pairs = Pairs(pairs.feature, pairs.tag, pairs.ppm + ridge.offset_ppm, pairs.net)
    start = Fit(ridge.warp, Recalibration(ridge.offset_ppm, {}), 0.0, ridge.half_width_ppm / 2)
    paired = {name: values[pairs.feature] for name, values in variables.items()}
    fit = refine(pairs, paired, tags.net[pairs.tag], start, reach) if len(pairs) else None
    if fit is None:
        raise too_few

    errors_ppm = fit.recalibration.at(variables)
    aligned = Points(masses / (1 + errors_ppm * 1e-6), fit.warp.at(times))
    pairs = _sampled_pairs(
        aligned, tags, 3.5 * _ANCHOR_SDS * fit.ppm_sd, np.inf, _MOST_COARSE_PAIRS
    )
    anchors, beyond_chance, chance = _anchors(pairs, tags.net, fit, settings.seed)
    if beyond_chance < settings.min_anchors or chance > _MOST_CHANCE:
        raise too_few
    if fit.net_sd > settings.max_net_sd:
        raise UnalignedError(
            f"{run} does not seem to belong to {database}: features that agree with a tag in mass "
            f"scatter by {fit.net_sd:.3f} NET, and max_net_sd is {settings.max_net_sd:g}. "
            f"Unrelated peptides of one composition do that. {advice}"
        )
    account = _account(fit, anchors, times, errors_ppm, tags.net)
    return Alignment(aligned.mass, aligned.net, fit, account)
