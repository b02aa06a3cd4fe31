"""Right and wrong hits, where each spectrum's peptide is known.

`known` has a row a spectrum: `spectrum` and `peptide`. `places` has a row for each place where a
peptide belongs in the searched proteins: `peptide`, `protein`, `start` and `end`.
"""

import pandas as pd
from pydantic import BaseModel, computed_field

from peptarium.methods._protein_index import locate_peptides


class Tally(BaseModel):
    """`right` of the `reported` are right, and they bring to light `found` of the `known`."""

    reported: int
    right: int
    found: int
    known: int

    @computed_field  # type: ignore[prop-decorator]
    @property
    def precision(self) -> float | None:
        return self.right / self.reported if self.reported else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def recall(self) -> float:
        return self.found / self.known


def places_of(peptides: pd.Series, proteins: pd.Series) -> pd.DataFrame:
    """Every occurrence, I and L alike. `proteins` has the sequences by accession."""
    distinct = pd.Series(peptides.unique(), dtype=object)
    found = locate_peptides(distinct, proteins)
    places = pd.DataFrame(
        {
            "peptide": distinct.to_numpy()[found["peptide_id"]],
            "protein": found["protein_id"],
            "start": found["start"],
        }
    )
    return places.assign(end=places["start"] + places["peptide"].map(len) - 1)


def source_proteins(places: pd.DataFrame) -> pd.Series:
    """One protein for each peptide: of those that hold it, the one with the most peptides.

    Otherwise every isoform and paralogue would count as a protein to be found.
    """
    pairs = places[["peptide", "protein"]].drop_duplicates()
    pairs = pairs.assign(peptides=pairs.groupby("protein")["peptide"].transform("size"))
    ranked = pairs.sort_values(["peptides", "protein"], ascending=[False, True])
    return ranked.drop_duplicates("peptide").set_index("peptide")["protein"]


def judged(hits: pd.DataFrame, known: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """The hits with `is_right`: over half of the hit lies on a place of its spectrum's peptide."""
    hits = hits.reset_index(drop=True)
    pairs = (
        hits[["spectrum", "protein", "start", "end"]]
        .reset_index(names="hit")
        .merge(known[["spectrum", "peptide"]])
        .merge(places, on=["peptide", "protein"], suffixes=("", "_due"))
    )
    shared = pairs[["end", "end_due"]].min(axis=1) - pairs[["start", "start_due"]].max(axis=1) + 1
    on_place = 2 * shared > pairs["end"] - pairs["start"] + 1
    return hits.assign(is_right=hits.index.isin(pairs.loc[on_place, "hit"]))


def _best_hits(hits: pd.DataFrame) -> pd.DataFrame:
    return hits[hits["score"] == hits.groupby("spectrum")["score"].transform("max")]


def tally_spectra(hits: pd.DataFrame, known: pd.DataFrame) -> tuple[Tally, int]:
    """A spectrum is right if all its hits of the best score are.

    Also gives how many are wrong only in that a wrong hit ties with a right one.
    """
    verdicts = _best_hits(hits).groupby("spectrum")["is_right"]
    right, partly = int(verdicts.all().sum()), int(verdicts.any().sum())
    tally = Tally(reported=verdicts.ngroups, right=right, found=right, known=len(known))
    return tally, partly - right


def count_near_misses(
    hits: pd.DataFrame, known: pd.DataFrame, own: pd.Series, searched: pd.Series
) -> int:
    """The wrong spectra whose wrong best hits all lie in their `source` protein or its homologues.

    `own` and `searched` hold the sequences of the sources and of the hit proteins, by accession.
    """
    # numba is slow to load, and every worker and server imports this module.
    from peptarium.methods.homology._homologous_pairs import homologous_pairs

    best = _best_hits(hits)
    wrong = best.loc[~best["is_right"], ["spectrum", "protein"]].merge(known)
    if wrong.empty:
        return 0
    numbers, sequences = pd.factorize(pd.concat([own[wrong["source"]], searched[wrong["protein"]]]))
    pairs = homologous_pairs(sequences.tolist())
    homologous = set(zip(pairs["first"], pairs["second"], strict=True))
    asked = map(sorted, zip(numbers[: len(wrong)], numbers[len(wrong) :], strict=True))
    is_near = pd.Series([one == other or (one, other) in homologous for one, other in asked])
    return int(is_near.groupby(wrong["spectrum"]).all().sum())


def tally_proteins(hits: pd.DataFrame, groups: pd.DataFrame, known: pd.DataFrame) -> Tally:
    """A reported group is right if it has a right hit, which finds that spectrum's `source`."""
    right = hits[hits["is_right"]].merge(groups[["protein", "group"]])
    return Tally(
        reported=groups["group"].nunique(),
        right=right["group"].nunique(),
        found=known.loc[known["spectrum"].isin(right["spectrum"]), "source"].nunique(),
        known=known["source"].nunique(),
    )
