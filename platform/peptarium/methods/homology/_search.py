"""The homology search: each run's sequences are one query, with a threshold of its own."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from peptarium._errors import InputError
from peptarium.methods.homology._aligning import Alignments, align_exhaustively, align_from_seeds
from peptarium.methods.homology._database import ProteinDatabase
from peptarium.methods.homology._matrix import MOST_LETTERS
from peptarium.methods.homology._query import ms_blast_string, spellings
from peptarium.methods.homology._threshold import RandomScores, random_scores

HIT_COLUMNS = {
    "run": "str",
    "spectrum": "str",
    "protein": "str",
    "start": "int64",
    "end": "int64",
    "score": "int64",
    "p_value": "float64",
    "query": "str",
    "query_start": "int64",
    "aligned_query": "str",
    "aligned_protein": "str",
    "row": "int64",
}
# De novo sequencing fills noise with its lightest residue, and many proteins have such runs.
_GLYCINES = "GGGG"
# Up to this many pairs of letters, scoring them all takes no longer than making the index.
_FEW_PAIRS = 2e9


class RunQuery(NamedTuple):
    """`peptides` counts distinct sequences, and `strings` their spellings.

    `lost_to_glycines` names the spectra whose every hit the glycine filter dropped.
    """

    run: str
    peptides: int
    strings: int
    ms_blast: str
    threshold: float
    random_scores: RandomScores
    lost_to_glycines: list[str]


class Homologies(NamedTuple):
    hits: pd.DataFrame
    queries: list[RunQuery]


def _described(found: Alignments, strings: list[str], database: ProteinDatabase) -> pd.DataFrame:
    protein = np.searchsorted(database.offsets, found.start, side="right") - 1
    start = found.start - database.offsets[protein]
    queries = [strings[number] for number in found.query]
    in_query = zip(queries, found.query_start, found.length, strict=True)
    in_database = zip(found.start, found.length, strict=True)
    columns = {
        "protein": database.accessions[protein],
        "start": start + 1,
        "end": start + found.length,
        "score": found.score,
        "query": queries,
        "query_start": found.query_start + 1,
        "aligned_query": [query[at : at + length] for query, at, length in in_query],
        "aligned_protein": [database.text[at : at + length] for at, length in in_database],
    }
    return pd.DataFrame(columns).astype({name: HIT_COLUMNS[name] for name in columns})


def _is_glycine_rich(hits: pd.DataFrame) -> pd.Series:
    in_query = hits["aligned_query"].str.contains(_GLYCINES)
    return in_query | hits["aligned_protein"].str.contains(_GLYCINES)


def _best_of_each(hits: pd.DataFrame, key: str) -> pd.DataFrame:
    return hits[hits["score"] == hits.groupby(key)["score"].transform("max")]


def _by_spectrum(hits: pd.DataFrame, asked: pd.DataFrame, all_hits: bool) -> pd.DataFrame:
    hits = asked.merge(hits if all_hits else _best_of_each(hits, "query"), on="query")
    hits = hits if all_hits else _best_of_each(hits, "spectrum")
    hits = hits.assign(order=pd.factorize(hits["spectrum"])[0])
    hits = hits.sort_values(["order", "score"], ascending=[True, False], kind="stable")
    # Several spellings of a spectrum find one place.
    for edge in ("start", "end"):
        hits = hits.drop_duplicates(["spectrum", "protein", edge])
    return hits


def search_homologues(
    sequences: pd.DataFrame,
    database: ProteinDatabase,
    *,
    p_value: float = 0.05,
    tryptic: bool = True,
    q_is_k: bool = False,
    exhaustive: bool = False,
    all_hits: bool = False,
    glycine_filter: bool = True,
    seed: int = 0,
) -> Homologies:
    """The significant hits of all rows of `sequences` (`run`, `spectrum`, `sequence`, `gaps`).

    Without `all_hits`, a spectrum keeps only the hits that tie for its best score. A run with no
    residue to search has no query. `query_start` counts from 1, like `start`, and `row` is the
    index label of the hit's sequence.
    """
    frames, queries = [pd.DataFrame(columns=list(HIT_COLUMNS)).astype(HIT_COLUMNS)], []
    for run, rows in sequences.groupby("run", sort=False, observed=True):
        written = [
            spellings(sequence, gaps, tryptic=tryptic, q_is_k=q_is_k)
            for sequence, gaps in zip(rows["sequence"], rows["gaps"], strict=True)
        ]
        # X at the end adds nothing to a local alignment.
        searched = [tuple(dict.fromkeys(s.rstrip("X") for s in peptide)) for peptide in written]
        if not (peptides := [peptide for peptide in dict.fromkeys(searched) if peptide]):
            continue
        asked = rows[["spectrum"]].assign(row=rows.index, query=pd.Series(searched).to_numpy())
        asked = asked.explode("query").dropna().astype({"spectrum": "str", "query": "str"})
        strings = asked["query"].unique().tolist()
        if len(longest := max(strings, key=len)) > MOST_LETTERS:
            raise InputError(
                f"{run}: the query {longest[:20]}... has more than {MOST_LETTERS:,} letters. "
                "Give peptides, not whole proteins."
            )

        chance = random_scores(peptides, database, seed)
        threshold = chance.threshold(p_value)
        is_small = sum(map(len, strings)) * database.residues <= _FEW_PAIRS
        align = align_exhaustively if exhaustive or is_small else align_from_seeds
        found = _described(align(strings, database, math.floor(threshold) + 1), strings, database)

        kept = found[~_is_glycine_rich(found)] if glycine_filter else found
        hits = _by_spectrum(kept, asked, all_hits)
        hits = hits.assign(run=run, p_value=chance.p_values(hits["score"].to_numpy()))
        frames.append(hits[list(HIT_COLUMNS)].astype(HIT_COLUMNS))
        matched = asked.loc[asked["query"].isin(found["query"]), "spectrum"]
        lost = matched[~matched.isin(hits["spectrum"])].unique().tolist()
        text = ms_blast_string(spelling for peptide in written for spelling in peptide)
        queries.append(
            RunQuery(str(run), len(peptides), len(strings), text, threshold, chance, lost)
        )
    return Homologies(pd.concat(frames, ignore_index=True), queries)
