"""Putting runs and tables on one NET scale.

1. A source that an earlier version placed stays where it is, so the scale never drifts.
2. If there is none, a table sets the scale, or else the run that agrees best with the others.
3. Each other source is warped onto the mean of those placed, the one that shares most first.
4. A source that fits badly gets a flaw, and moves nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from peptarium.methods.amt._histogram import robust_sd
from peptarium.methods.amt._warp import Warp, fit_warp
from peptarium.methods.tags._averages import Floats, sightings_of, weighted_medians, weights_of
from peptarium.methods.tags._settings import PoolingSettings

_UNIT = np.array([0.0, 1.0])
_REFERENCE_CANDIDATES = 7
# Calculated masses agree to their rounding, measured ones less well.
_MASS_SHARES = (0.01, 0.1, 1)
_MOST_ANCHORS = 20_000


@dataclass(frozen=True)
class Placement:
    """The source that set the scale has no anchors. One with a flaw may have no warp."""

    warp: Warp | None
    anchor_count: int = 0
    residual_sd: float | None = None
    flaw: str | None = None

    def through(self, between: "Placement") -> "Placement":
        """On the scale to which `between` maps this one's."""
        if self.warp is None or (outer := between.warp) is None:
            return self
        bends = Warp(self.warp.nets, self.warp.times).at(outer.times)
        times = np.union1d(self.warp.times, bends)
        fit = between if self.residual_sd is None else self
        return replace(fit, warp=Warp(times, outer.at(self.warp.at(times))))


def anchors_of(observations: pd.DataFrame, settings: PoolingSettings) -> pd.DataFrame:
    """One time for each source and `tag` code, from the confident observations."""
    sure = observations[~(observations["posterior_error"] > settings.anchor_posterior_error)]
    sightings = sightings_of(sure)
    times = weighted_medians(sightings, sure["time"], weights_of(sure))
    anchors = sure[["tag_source_id", "tag", "mass"]].assign(time=times)
    return anchors[~pd.Series(sightings).duplicated().to_numpy()]


def _fit(times: Floats, nets: Floats, settings: PoolingSettings) -> Placement:
    if len(times) < settings.min_anchors:
        lack = f"it needs {settings.min_anchors} peptides in common, and has {len(times)}"
        return Placement(None, len(times), flaw=lack)
    some = slice(None, None, len(times) // _MOST_ANCHORS + 1)
    if (warp := fit_warp(times[some], nets[some])) is None:
        return Placement(
            None, len(times), flaw="its peptides do not elute in the order of the rest"
        )
    sd = float(robust_sd(nets - warp.at(times)))
    # A warp that explains little of the anchors' spread is chance, however narrow that spread is.
    limit = min(settings.max_residual_net, robust_sd(nets) / 2)
    flaw = f"its residual SD is {sd:.3f} NET, over the limit of {limit:.3f}" if sd > limit else None
    return Placement(warp, len(times), sd, flaw)


def _neighbours(masses: Floats, others: Floats, ppm: float) -> tuple[np.ndarray, np.ndarray]:
    """For each mass, the first of the sorted `others` within reach, and how many there are."""
    first = np.searchsorted(others, masses * (1 - ppm * 1e-6))
    return first, np.searchsorted(others, masses * (1 + ppm * 1e-6), "right") - first


def align_tags(ours: pd.DataFrame, placed: pd.DataFrame, settings: PoolingSettings) -> Placement:
    """From `time` of ours to `net` of the placed, on shared `tag`s, or else on unique masses."""
    shared = ours[["tag", "time"]].merge(placed[["tag", "net"]], on="tag")
    by_name = _fit(shared["time"].to_numpy(), shared["net"].to_numpy(), settings)
    if len(shared) >= settings.min_anchors:
        return by_name
    ours, placed = ours.sort_values("mass"), placed.sort_values("mass")
    masses = ours["mass"].to_numpy()
    for share in _MASS_SHARES:
        ppm = share * settings.same_mass_ppm
        partner, partners = _neighbours(masses, placed["mass"].to_numpy(), ppm)
        unique = (partners == 1) & (_neighbours(masses, masses, ppm)[1] == 1)
        nets = placed["net"].to_numpy()[partner[unique]]
        if not (by_mass := _fit(ours["time"].to_numpy()[unique], nets, settings)).flaw:
            return by_mass
    return by_name


def _reference(anchors: Mapping[int, pd.DataFrame], settings: PoolingSettings) -> int:
    """Of the largest runs, the one whose order of elution the others share best."""
    largest = sorted(anchors, key=lambda source: -len(anchors[source]))[:_REFERENCE_CANDIDATES]
    times = pd.DataFrame({source: anchors[source].set_index("tag")["time"] for source in largest})
    agreement = times.corr("spearman", min_periods=settings.min_anchors)
    with_others = agreement.mask(np.eye(len(largest), dtype=bool)).fillna(-1)
    return largest[int(with_others.mean().argmax()) if len(largest) > 2 else 0]


class _Consensus:
    """Each tag's mean NET over the sources placed so far."""

    def __init__(self, anchors: Mapping[int, pd.DataFrame]) -> None:
        size = max((int(a["tag"].max()) + 1 for a in anchors.values() if len(a)), default=0)
        self.sums, self.counts, self.masses = np.zeros((3, size))

    def add(self, anchors: pd.DataFrame, warp: Warp) -> None:
        tags = anchors["tag"].to_numpy()
        self.sums[tags] += warp.at(anchors["time"])
        self.counts[tags] += 1
        self.masses[tags] = anchors["mass"]

    def shared_with(self, anchors: pd.DataFrame) -> int:
        return int(np.count_nonzero(self.counts[anchors["tag"].to_numpy()]))

    def tags(self) -> pd.DataFrame:
        seen = np.flatnonzero(self.counts)
        nets = self.sums[seen] / self.counts[seen]
        return pd.DataFrame({"tag": seen, "mass": self.masses[seen], "net": nets})


def _grow(
    anchors: Mapping[int, pd.DataFrame], settled: Mapping[int, Placement], settings: PoolingSettings
) -> dict[int, Placement]:
    consensus, placements = _Consensus(anchors), dict(settled)
    for source, placement in settled.items():
        if placement.warp and not placement.flaw:
            consensus.add(anchors[source], placement.warp)
    waiting = [source for source in anchors if source not in settled]
    # A fraction may share peptides only with one that is placed later.
    while waiting:
        for source in sorted(waiting, key=lambda s: -consensus.shared_with(anchors[s])):
            placements[source] = placement = align_tags(anchors[source], consensus.tags(), settings)
            if placement.warp and not placement.flaw:
                consensus.add(anchors[source], placement.warp)
        flawed = [source for source in waiting if placements[source].flaw]
        waiting = flawed if len(flawed) < len(waiting) else []
    return placements


def _worse_than_usual(
    runs: Mapping[int, Placement], settings: PoolingSettings
) -> dict[int, Placement]:
    sds = {s: p.residual_sd for s, p in runs.items() if p.residual_sd is not None and not p.flaw}
    if len(sds) < 3:
        return {}
    usual = float(np.median(list(sds.values())))
    limit = max(settings.poor_ratio * usual, settings.min_outlier_net / 2)
    flaw = "its residual SD is {:.3f} NET, where the median run's is {:.3f}"
    return {s: replace(runs[s], flaw=flaw.format(sd, usual)) for s, sd in sds.items() if sd > limit}


def place_sources(
    observations: pd.DataFrame,
    spans: Mapping[int, tuple[float, float] | None],
    earlier: Mapping[int, Placement],
    settings: PoolingSettings,
) -> dict[int, Placement]:
    """`spans` has every source: a run's first and last time, or None for a table in NET."""
    every = anchors_of(observations, settings)
    by_source = dict(iter(every.groupby("tag_source_id")))
    anchors = {source: by_source.get(source, every.iloc[:0]) for source in spans}
    settled = {s: p for s, p in earlier.items() if s in spans and not p.flaw}
    if spans and not settled:
        tables = [source for source, span in spans.items() if span is None]
        first = tables[0] if tables else _reference(anchors, settings)
        settled = {first: Placement(Warp(np.array(spans[first] or _UNIT, dtype=float), _UNIT))}
    placements = _grow(anchors, settled, settings)
    runs = {source: placements[source] for source, span in spans.items() if span}
    poor = {s: p for s, p in _worse_than_usual(runs, settings).items() if s not in settled}
    return _grow(anchors, settled | poor, settings) if poor else placements
