"""Which of an engine's scores ranks its hits, and which hit is its best."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium.methods._fdr import best_of_each

# Endings of score names, without punctuation or capitals, in order of preference. They cover both
# pepXML's names (`expect`) and mzIdentML's (`Comet:expectation value`). After `=`, a whole name.
_E_VALUES = ("specevalue", "expect", "expectationvalue", "evalue", "expectation", "expectscore")
_OWN_E_VALUES = {
    "msgfplus": ("msgfdbspecprob", "=specprob"),
    "omssa": ("=omssa", "=omssascore"),
    # Only some rows of a consensus have each engine's own score.
    "consensus": ("=psmlevelqvalue",),
    "andromeda": ("=pep", "maxquantpep"),
    "tide": ("=combinedpvalue", "=exactpvalue", "=resevpvalue"),
}
_SP_RANKS = ("sprank", "peptideranksp", "=ranksp")
_MAIN_SCORES = {
    "mascot": ("ionscore", "mascotscore", "=mascot"),
    "myrimatch": ("mvh",),
    "msgfplus": ("rawscore", "msgfscore"),
    "xtandem": ("hyperscore", "=xtandem", "=xtandemscore"),
    "msfragger": ("hyperscore",),
    "comet": ("xcorr", "xcorrscore"),
    "sequest": ("xcorr", "xcorrscore"),
    "prolucid": ("xcorr",),
    "tide": ("=neglogcombinepvalue", "=neglogpvalue", "tailorscore", "xcorr", "xcorrscore"),
    "sage": ("discriminantscore", "hyperscore", "=lnhyperscore"),
    "msamanda": ("amandascore",),
    "andromeda": ("andromedascore", "=score"),
    "phenyx": ("pepzscore",),
    "peaks": ("peakspeptidescore", "=lgp"),
    "metamorpheus": ("metamorpheusscore",),
    "percolator": ("percolatorscore", "mokapotscore", "=score"),
}
# A bare `score` may run either way, unless its engine is known.
_ANY_MAIN = tuple(end for ends in _MAIN_SCORES.values() for end in ends if end != "=score")
_LAST_E_VALUES = (
    "=mainscorelowerisbetter",
    "posteriorerrorprobability",
    "posteriorerrorprob",
    "fdrscore",
    "qvalue",
)
_SCAFFOLD_SCORE = "=scaffoldpeptideprobability"
_LAST_MAIN = (
    "=mainscorehigherisbetter",
    "sequestmetascore",
    "=byonicscore",
    "=paragonconfidence",
    "=spectrummillscore",
    "=peptideshakerpsmscore",
    "=peptideprophetprobability",
    _SCAFFOLD_SCORE,
)
# In our own export of a consensus, only this is on every hit.
_CONSENSUS_SCORE = "=peptariumsumscore"
# These end like a score, but are its logarithm, another hit's, or a difference of two.
_DERIVED = re.compile(r"ln|log|neglog|delt|next|second")
# A column map's own choice, such as `Quality (lower is better)`.
_CHOSEN = re.compile(r"(?!main score ).* \((lower|higher) is better\)")
_SMALLEST_E_VALUE = 1e-300


class ScoreNames(NamedTuple):
    """The names that one search gives to the scores that the methods use."""

    e_value: str | None
    main: str | None
    sp_rank: str | None


def recognise_scores(engine: str, names: Sequence[str]) -> ScoreNames:
    plain = {re.sub(r"[^a-z]", "", name.lower()): name for name in names}

    def first(endings: Sequence[str]) -> str | None:
        for ending in endings:
            if (whole := ending.removeprefix("=")) in plain:
                return plain[whole]
            for name, written in plain.items():
                if name.endswith(ending) and not _DERIVED.match(name):
                    return written
        return None

    sp_rank = first(_SP_RANKS)
    if chosen := next(filter(None, map(_CHOSEN.fullmatch, names)), None):
        e_value, main = (chosen[0], None) if chosen[1] == "lower" else (None, chosen[0])
        return ScoreNames(e_value, main, sp_rank)
    if consensus := first([_CONSENSUS_SCORE]):
        return ScoreNames(None, consensus, sp_rank)
    if engine == "consensus" and (consensus := first([_SCAFFOLD_SCORE])):
        return ScoreNames(None, consensus, sp_rank)
    e_value = first((*_OWN_E_VALUES.get(engine, ()), *_E_VALUES))
    main = first(_MAIN_SCORES.get(engine, _ANY_MAIN))
    if not (e_value or main):
        main = first((*_ANY_MAIN, *_LAST_MAIN))
        e_value = None if main else first(_LAST_E_VALUES)
    return ScoreNames(e_value, main, sp_rank)


def from_e_values(e_values: pd.Series) -> pd.Series:
    """-log10 of the e-value, so that higher is better, as for every other score.

    Values below 0 show that these are logarithms already, which need only their sign changed.
    """
    if (e_values < 0).any():
        return -e_values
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
