"""What the fraction says about a peptide's basic residues, learned from confident peptides.

1. Count the distinct confident peptides of each fraction by their number of K, R and H.
2. Keep a separation only if its fractions explain enough of that number's variance. Gel slices
   explain none.
3. A fraction's rule is what remains when both tails are cut. A candidate's fit is
   log P(basic residues | fraction) / P(basic residues), within its separation.

Only targets are confident, so a peptide that counted towards its own verdict would have a help
that no decoy has. The peptides are therefore split into folds by their sequence, and each is judged
by the counts of the other folds.

Frames have the columns `folded`, `scx_sample` (which separation) and `scx_fraction` (NaN for none).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peptarium.methods._fdr import seeded_hash
from peptarium.methods.scx._settings import ScxRule, ScxSettings

# Peptides with more are counted with these.
MOST_BASIC = 12
_PLACE = ["scx_sample", "scx_fraction"]
_BASIC = np.arange(MOST_BASIC + 1)

Counts = NDArray[np.int64]


def basic_residues(sequences: Iterable[str]) -> Counts:
    return np.array([s.count("K") + s.count("R") + s.count("H") for s in sequences], dtype=np.int64)


def _basic_and_fold(hits: pd.DataFrame, folds: int, seed: int) -> tuple[Counts, Counts]:
    codes, distinct = pd.factorize(hits["folded"])
    sequences = np.asarray(distinct, dtype=object)
    fold = (seeded_hash(seed, sequences) % np.uint64(folds)).astype(np.int64)
    return np.minimum(basic_residues(sequences), MOST_BASIC)[codes], fold[codes]


def _place_of(hits: pd.DataFrame, places: pd.DataFrame) -> Counts:
    numbered = places.assign(place=np.arange(len(places)))
    found = hits[_PLACE].merge(numbered, how="left", on=_PLACE)["place"]
    return found.fillna(-1).to_numpy(dtype=np.int64)


def explained_variance(counts: Counts) -> tuple[float, float]:
    """One-way analysis of variance of a table of fractions by basic residues: the adjusted R
    squared, and the p-value."""
    from scipy.special import fdtrc

    counts = counts[counts.sum(axis=1) > 0]
    sizes, sums = counts.sum(axis=1), (counts @ _BASIC).astype(float)
    between_df, within_df = len(sizes) - 1, int(sizes.sum()) - len(sizes)
    if between_df < 1 or within_df < 1:
        return 0.0, 1.0
    squares = float((counts @ _BASIC**2).sum())
    total = squares - sums.sum() ** 2 / sizes.sum()
    within = max(squares - float((sums**2 / sizes).sum()), 1e-12)
    if total <= within:
        return 0.0, 1.0
    explained = 1 - (within / within_df) / (total / (between_df + within_df))
    ratio = ((total - within) / between_df) / (within / within_df)
    return max(float(explained), 0.0), float(fdtrc(between_df, within_df, ratio))


def _limits(counts: Counts, max_loss: float) -> tuple[Counts, Counts]:
    """The fewest and most basic residues allowed, along the last axis of `counts`.

    A tail is cut while (its peptides + 1) / (all + 1) is within half the loss. With the + 1, a
    fraction of few peptides allows everything.
    """
    spare = max_loss / 2 * (counts.sum(axis=-1, keepdims=True) + 1) - 1
    cut_below = (counts.cumsum(axis=-1) <= spare).sum(axis=-1)
    cut_above = (counts[..., ::-1].cumsum(axis=-1) <= spare).sum(axis=-1)
    return cut_below, MOST_BASIC - cut_above


@dataclass(frozen=True)
class ScxFit:
    # A row for each separation and fraction that has a confident peptide, in order.
    places: pd.DataFrame
    # By fold, place and number of basic residues.
    counts: Counts
    # By separation: the variance explained, and its p-value.
    strength: dict[str, tuple[float, float]]
    settings: ScxSettings
    seed: int

    @property
    def informative(self) -> list[str]:
        least, most = self.settings.min_explained, self.settings.max_p_value
        return [name for name, (share, p) in self.strength.items() if share >= least and p <= most]

    @property
    def _of_other_folds(self) -> Counts:
        usable = self.places["scx_sample"].isin(self.informative).to_numpy()
        others: Counts = (self.counts.sum(axis=0) - self.counts) * usable[:, None]
        return others

    def _looked_up(self, table: NDArray[np.float64], hits: pd.DataFrame) -> NDArray[np.float64]:
        if not self.informative:
            return np.zeros(len(hits))
        basic, fold = _basic_and_fold(hits, self.settings.folds, self.seed)
        place = _place_of(hits, self.places)
        return np.where(place >= 0, table[fold, place, basic], 0.0)

    def log_ratios(self, hits: pd.DataFrame) -> NDArray[np.float64]:
        """Each hit's fit. It is 0 where the fraction is unknown or says nothing."""
        counts, prior = self._of_other_folds, self.settings.prior_peptides
        table = np.zeros(counts.shape)
        for name in self.informative:
            rows = (self.places["scx_sample"] == name).to_numpy()
            own = counts[:, rows]
            overall = own.sum(axis=1, keepdims=True) + 0.5
            overall /= overall.sum(axis=2, keepdims=True)
            share = (own + prior * overall) / (own.sum(axis=2, keepdims=True) + prior)
            table[:, rows] = np.log(share / overall)
        return self._looked_up(table, hits)

    def outside(self, hits: pd.DataFrame) -> NDArray[np.bool_]:
        """Whether each hit breaks the rule that the other folds give its fraction."""
        fewest, most = _limits(self._of_other_folds, self.settings.max_loss)
        table = (fewest[..., None] > _BASIC) | (most[..., None] < _BASIC)
        return self._looked_up(table.astype(float), hits) > 0

    def rules(self) -> list[ScxRule]:
        """From all folds together, with neighbours that are alike joined."""
        rules: list[ScxRule] = []
        informative = set(self.informative)
        limits = zip(*_limits(self.counts.sum(axis=0), self.settings.max_loss), strict=True)
        places = self.places.itertuples(index=False, name=None)
        for (sample, fraction), (fewest, most) in zip(places, limits, strict=True):
            if sample not in informative or (fewest, most) == (0, MOST_BASIC):
                continue
            rule = ScxRule(int(fraction), int(fraction), int(fewest), int(most), sample)
            if rules and rules[-1][1:] == (rule.first - 1, *rule[2:]):
                rule = rule._replace(first=rules.pop().first)
            rules.append(rule)
        return rules


def fit_scx(confident: pd.DataFrame, settings: ScxSettings, seed: int) -> ScxFit:
    peptides = confident[[*_PLACE, "folded"]].dropna().drop_duplicates()
    places = peptides[_PLACE].drop_duplicates().sort_values(_PLACE, ignore_index=True)
    basic, fold = _basic_and_fold(peptides, settings.folds, seed)
    counts = np.zeros((settings.folds, len(places), MOST_BASIC + 1), dtype=np.int64)
    np.add.at(counts, (fold, _place_of(peptides, places), basic), 1)
    together = counts.sum(axis=0)
    strength = {
        str(name): explained_variance(together[rows])
        for name, rows in places.groupby("scx_sample").indices.items()
    }
    return ScxFit(places, counts, strength, settings, seed)


def rule_for(rules: Iterable[ScxRule], sample: str, fraction: float) -> ScxRule | None:
    fitting = (r for r in rules if r.first <= fraction <= r.last and r.sample in (sample, ""))
    return max(fitting, key=lambda rule: rule.sample, default=None)


def outside_rules(hits: pd.DataFrame, rules: Iterable[ScxRule]) -> NDArray[np.bool_]:
    """Whether each hit breaks a given rule. A fraction without a rule allows everything."""
    rules = list(rules)
    places = hits[_PLACE].dropna().drop_duplicates()
    found = [rule_for(rules, *place) for place in places.itertuples(index=False, name=None)]
    if not any(found):
        return np.zeros(len(hits), dtype=bool)
    # The row added last is for place -1.
    limits = np.array([rule[2:4] if rule else (0, np.inf) for rule in [*found, None]])
    fewest, most = limits[_place_of(hits, places)].T
    codes, distinct = pd.factorize(hits["folded"])
    basic = basic_residues(distinct)[codes]
    return np.asarray((basic < fewest) | (basic > most))
