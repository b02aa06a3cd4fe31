"""Which of an engine's scores ranks its hits, and which hit is its best."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.methods._fdr import best_of_each

# Endings of score names, without punctuation or capitals, in order of preference. They cover both
# pepXML's names (`expect`) and mzIdentML's (`Comet:expectation value`).
_E_VALUES = ("specevalue", "expect", "expectationvalue", "evalue")
_SP_RANKS = ("sprank", "peptideranksp")
_MAIN_SCORES = {
    "mascot": ("ionscore", "mascotscore"),
    "myrimatch": ("mvh",),
    "msgfplus": ("rawscore",),
    "xtandem": ("hyperscore",),
    "msfragger": ("hyperscore",),
    "comet": ("xcorr",),
    "sequest": ("xcorr",),
    "msamanda": ("amandascore",),
    "andromeda": ("andromedascore",),
    "phenyx": ("pepzscore",),
}
_SMALLEST_E_VALUE = 1e-300


class ScoreNames(NamedTuple):
    """The names that one search gives to the scores that the methods use."""

    e_value: str | None
    main: str | None
    sp_rank: str | None


def recognise_scores(engine: str, names: Sequence[str]) -> ScoreNames:
    plain = {re.sub(r"[^a-z]", "", name.lower()): name for name in names}

    def first(endings: Sequence[str]) -> str | None:
        return next((plain[name] for end in endings for name in plain if name.endswith(end)), None)

    any_main = [ending for endings in _MAIN_SCORES.values() for ending in endings]
    main = first(_MAIN_SCORES.get(engine, any_main))
    return ScoreNames(first(_E_VALUES), main, first(_SP_RANKS))


def from_e_values(e_values: pd.Series) -> pd.Series:
    """-log10 of the e-value, so that higher is better, as for every other score."""
    return pd.Series(0 - np.log10(e_values.clip(lower=_SMALLEST_E_VALUE)), index=e_values.index)


def top_hits(hits: pd.DataFrame) -> pd.DataFrame:
    """Each engine's best hit for each spectrum and charge.

    That is the hit that the engine ranked first. One ranked lower with the very same scores is a
    tie, and has the same chance.
    """
    keys = ["spectrum", "charge", "engine"]
    scores = ["score", "main_score"]
    first = hits[hits["rank"] == hits.groupby(keys)["rank"].transform("min")]
    tied = hits.merge(first[[*keys, *scores]].drop_duplicates())
    return best_of_each(tied, keys, scores).sort_values(keys, ignore_index=True)
