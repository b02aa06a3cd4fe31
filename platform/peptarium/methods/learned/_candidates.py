"""The union of all engines' hits, and what the engines say about each.

A candidate is a spectrum, a charge, a sequence (I and L alike) and a mass. Forms that differ only
in where a modification sits are one candidate, which the best-scoring of them stands for.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from peptarium._wording import engine_title
from peptarium.methods.learned._contest import Contest
from peptarium.methods.learned._features import (
    Feature,
    Floats,
    Kind,
    Mask,
    Rows,
    fixed_score,
    known_or,
    softened,
)
from peptarium.methods.learned._precursor import precursor_features

_COLUMNS = ["spectrum", "spectrum_hash", "charge", "folded_id", "mass", "precursor_mz", "run_id"]
_COLUMNS += ["is_decoy", "tie"]
# Peptide masses cluster this far apart.
_CLUSTER_DA = 1.0005
# The spread of -log10 e-value among wrong hits, to which other scores are scaled.
_WRONG_SPREAD = 0.6
_KNEE = 4.0
# In log odds. No further evidence brings a candidate back from so far behind.
_HOPELESS = 12.0
# A score that spans this many powers of ten is taken as its logarithm.
_MANY_DECADES = 4


@dataclass(frozen=True)
class Candidates:
    """`rows` is sorted by spectrum. Its `hit` is the row of the hit that stands for it."""

    rows: pd.DataFrame
    features: list[Feature]
    # By engine, for each candidate: the row of that engine's hit, or -1.
    hit_of: dict[str, Rows]
    # By engine: whether the candidate is its best for the spectrum at that charge.
    is_first_of: dict[str, Mask]

    @cached_property
    def contest(self) -> Contest:
        return Contest(self.rows["spectrum"].to_numpy(), self.rows["tie"].to_numpy())

    @cached_property
    def ion_contest(self) -> Contest:
        """Among the candidates of one spectrum and charge."""
        return Contest(self.rows["ion"].to_numpy(), self.rows["tie"].to_numpy())

    def with_features(self, more: list[Feature]) -> "Candidates":
        return replace(self, features=[*self.features, *more])

    def only(self, kept: Rows) -> "Candidates":
        return Candidates(
            self.rows.iloc[kept].reset_index(drop=True),
            [replace(f, values=f.values[kept].astype(np.float32)) for f in self.features],
            {engine: hits[kept] for engine, hits in self.hit_of.items()},
            {engine: firsts[kept] for engine, firsts in self.is_first_of.items()},
        )


def _on_one_scale(hits: pd.DataFrame, of_engine: Rows, is_e_value: bool) -> Floats:
    """About -log10 e-value, with 0 for a poor first hit. Labels play no part."""
    scores = hits["score"].to_numpy(float)[of_engine]
    spectra = hits["spectrum"].to_numpy()[of_engine]
    best = pd.Series(scores).groupby(spectra).max()
    poor, middling = np.quantile(best, [0.1, 0.5])
    if is_e_value:
        return softened(scores - poor, _KNEE)
    # For a normal distribution, those two quantiles are 1.28 standard deviations apart.
    spread = (middling - poor) / 1.28
    beaten = scores[scores < best.reindex(spectra).to_numpy()]
    if len(beaten) >= len(best):
        spread = min(spread, beaten.std()) or spread
    return softened((scores - poor) * _WRONG_SPREAD / (spread or scores.std() or 1), _KNEE)


def _united(hits: pd.DataFrame, engines: Mapping[str, Rows], scaled: Floats) -> Candidates:
    nominal = np.rint(known_or(hits["mass"].to_numpy(float), 0) / _CLUSTER_DA).astype(np.int64)
    form = pd.factorize(hits["folded_id"].to_numpy(np.int64) * 2**24 + nominal % 2**24)[0]
    charge, charges = pd.factorize(hits["charge"], sort=True)
    ion = hits["spectrum"].to_numpy(np.int64) * len(charges) + charge
    key, tie = ion * (form.max() + 1) + form, hits["tie"].to_numpy()

    def best_hits(among: Rows) -> Rows:
        rows = among[np.argsort(key[among], kind="stable")]
        return rows[Contest(key[rows], tie[rows]).winners(scaled[rows])]

    of_engines = {engine: best_hits(rows) for engine, rows in engines.items()}
    standing = best_hits(np.concatenate(list(of_engines.values())))
    hit_of = {}
    for engine, rows in of_engines.items():
        hit_of[engine] = np.full(len(standing), -1)
        hit_of[engine][np.searchsorted(key[standing], key[rows])] = rows
    frame = hits[_COLUMNS].iloc[standing].reset_index(drop=True)
    candidates = Candidates(frame.assign(hit=standing, ion=ion[standing]), [], hit_of, {})
    for engine, hit in hit_of.items():
        is_first = np.zeros(len(hit), dtype=bool)
        is_first[candidates.ion_contest.winners(np.where(hit >= 0, scaled[hit], -np.inf))] = True
        candidates.is_first_of[engine] = is_first & (hit >= 0)
    return candidates


def _ranking_features(candidates: Candidates, scaled: Floats) -> list[Feature]:
    """Ranks come from the scores, since a file's own hold only within a target or decoy search."""
    contest, runs = candidates.contest, candidates.rows["run_id"]
    features, total, voters, firsts = [], *np.zeros((3, len(runs)), dtype=np.float32)
    for engine, hit in candidates.hit_of.items():
        listed = np.where(hit >= 0, scaled[hit], np.float32(np.nan))
        # What an engine did not list, it scored below all that it did.
        score = np.where(hit >= 0, listed, np.fmin(-contest.highest(-listed), 0))
        is_first = (listed == contest.highest(listed)).astype(np.float32)
        has_searched = runs.isin(runs[hit >= 0].unique()).to_numpy()
        total += score * has_searched
        voters += has_searched
        firsts += is_first
        name = engine_title(engine)
        its = [
            ("score", f"{name}: ranking score", Kind.SCORES, score),
            ("lead", f"{name}: lead over its next hit", Kind.SCORES, contest.lead(listed)),
            ("first", f"{name}: ranked first", Kind.SCORES, is_first),
            ("listed", f"{name}: among its hits", Kind.AGREEMENT, (hit >= 0).astype(np.float32)),
        ]
        for key, title, kind, values in its if len(candidates.hit_of) > 1 else its[2:3]:
            known = np.where(has_searched, values, np.float32(np.nan))
            features.append(Feature(f"{engine}:{key}", title, kind, known))
    mean = total / voters
    agreement = np.where(voters > 1, np.maximum(firsts - 1, 0) / np.maximum(voters - 1, 1), np.nan)
    lead = softened(contest.lead(mean), 1.0)
    return [
        Feature("score", "Ranking score, over all engines", Kind.SCORES, mean, 1.5),
        Feature("lead", "Lead over the next candidate", Kind.SCORES, lead, 1.0),
        Feature("agreement", "Engines that rank it first", Kind.AGREEMENT, agreement, 0.5),
        *features,
    ]


def _file_features(candidates: Candidates, scores: Mapping[str, pd.DataFrame]) -> Iterator[Feature]:
    for engine, table in scores.items():
        at = table.index.get_indexer(pd.Index(candidates.hit_of[engine]))
        for name in table:
            values = np.where(at >= 0, table[name].to_numpy(float)[at], np.nan)
            known = values[np.isfinite(values)]
            if not len(known):
                continue
            low, high = np.quantile(known[:: len(known) // 50_000 + 1], [0.01, 0.99])
            if known.min() >= 0 and low > 0 and high > low * 10**_MANY_DECADES:
                values = np.log10(np.maximum(values, known[known > 0].min()))
            values = np.clip(values, -1e30, 1e30).astype(np.float32)
            yield Feature(
                f"{engine}:file:{name}", f"{engine_title(engine)}: {name}", Kind.SCORES, values
            )


def gather_candidates(
    hits: pd.DataFrame,
    scores: Mapping[str, pd.DataFrame],
    with_e_values: Collection[str],
    max_candidates: int,
) -> Candidates:
    """The most promising candidates of each spectrum, by scores and precursor error.

    `hits` has every rank, with `engine`, `score` and `_COLUMNS`. `scores` has, by engine, further
    scores of its hits, indexed like `hits`. Each engine's best is always kept.
    """
    rows_of = hits.groupby("engine", observed=True).indices
    engines = {str(name): np.asarray(rows_of[name]) for name in sorted(rows_of, key=str)}
    scaled = np.empty(len(hits), dtype=np.float32)
    for engine, rows in engines.items():
        scaled[rows] = _on_one_scale(hits, rows, engine in with_e_values)
    candidates = _united(hits, engines, scaled)
    contest = candidates.contest
    features = _ranking_features(candidates, scaled)
    by_engines = fixed_score(features)
    features += precursor_features(candidates.rows, contest.winners(by_engines), by_engines)
    promise = fixed_score(features)
    kept = contest.best_few(promise, max_candidates) & (
        promise > contest.highest(promise) - _HOPELESS
    )
    kept |= np.any(list(candidates.is_first_of.values()), axis=0)
    candidates = candidates.with_features(features).only(np.flatnonzero(kept))
    # From places in `hits` to its index.
    labels = hits.index.to_numpy()
    candidates.rows["hit"] = labels[candidates.rows["hit"]]
    for engine, hit in candidates.hit_of.items():
        candidates.hit_of[engine] = np.where(hit >= 0, labels[hit], -1)
    return candidates.with_features(list(_file_features(candidates, scores)))
