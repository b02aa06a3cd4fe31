"""Groups of homologous proteins, and by which route each was found (Grossmann et al. 2007).

1. Leave out the hit proteins that have too few peptides.
2. Group the database search's proteins. They may be of another FASTA, so only sequences count.
3. A hit protein that is homologous to any of them joins the group of the closest: found by both.
4. Group the other hit proteins: found by homology only.

A protein joins a group only if it is homologous to the group's founder. Following links from
member to member would chain unrelated families together by their shared domains.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from peptarium.methods.homology._homologous_pairs import homologous_pairs

CATEGORIES = ("homology only", "both", "search only")

_Links = Mapping[int, Mapping[int, float]]


def _separate_count(places_of_spectra: Sequence[set[int]]) -> int:
    covered: set[int] = set()
    count = 0
    for places in sorted(filter(None, places_of_spectra), key=lambda its: (max(its), -min(its))):
        if covered.isdisjoint(places):
            covered |= places
            count += 1
    return count


def count_peptides(hits: pd.DataFrame) -> pd.Series:
    """For each protein, how many of its spectra hit places that do not overlap.

    So the spectra of one peptide count once, and so does a spectrum that hits several repeats.
    A query's B and X lie on the peptides next to it, and are no part of its place.
    """
    places: dict[str, dict[tuple[str, str], set[int]]] = defaultdict(lambda: defaultdict(set))
    columns = (hits[name] for name in ("protein", "run", "spectrum", "start", "aligned_query"))
    for protein, run, spectrum, start, query in zip(*columns, strict=True):
        first, last = len(query) - len(query.lstrip("BX")), len(query.rstrip("X"))
        places[protein][run, spectrum].update(range(start + first, start + last))
    counts = {name: max(_separate_count(list(its.values())), 1) for name, its in places.items()}
    return pd.Series(counts, dtype="int64", name="peptides").rename_axis("protein")


def _hit_proteins(hits: pd.DataFrame, least_peptides: int) -> pd.DataFrame:
    """The best supported first."""
    proteins = pd.DataFrame(
        {
            "peptides": count_peptides(hits),
            "spectra": hits.drop_duplicates(["protein", "run", "spectrum"]).value_counts("protein"),
            "best_score": hits.groupby("protein")["score"].max().astype(float),
        }
    )
    proteins = proteins[proteins["peptides"] >= least_peptides].rename_axis("protein").reset_index()
    order = ["peptides", "spectra", "best_score", "protein"]
    return proteins.sort_values(order, ascending=[False, False, False, True])


def _links(accessions: Sequence[str], sequences: Sequence[str], searched_count: int) -> _Links:
    """For each protein, the score against each homologous one before it."""
    first_with: dict[str, int] = {}
    links: dict[int, dict[int, float]] = defaultdict(dict)
    unknown = {accessions[at]: at for at in range(searched_count) if not sequences[at]}
    for at, sequence in enumerate(sequences):
        if sequence and (same := first_with.setdefault(sequence, at)) != at:
            links[at][same] = np.inf
        elif at >= searched_count and accessions[at] in unknown:
            links[at][unknown[accessions[at]]] = np.inf
    places = list(first_with.values())
    pairs = homologous_pairs(list(first_with))
    for first, second, score in zip(pairs["first"], pairs["second"], pairs["score"], strict=True):
        links[places[second]][places[first]] = score
    return links


def _founders(links: _Links, size: int, searched_count: int) -> list[int]:
    """For each protein, the one that founded its group."""
    founders: list[int] = []
    for at in range(size):
        scores = links.get(at, {})
        near = [
            other
            for other, score in scores.items()
            if other < searched_count <= at or score == np.inf
        ] or [other for other in scores if founders[other] == other]
        founders.append(founders[max(near, key=scores.__getitem__)] if near else at)
    return founders


def group_proteins(
    hits: pd.DataFrame,
    found: Mapping[str, str],
    searched: Mapping[str, str] | None = None,
    least_peptides: int = 1,
) -> pd.DataFrame:
    """A row for each protein of each `route` (homology or search), by `group`, which is from 1.

    `found` has the sequences of the hit proteins. `searched` has those of the database search's
    proteins, the best first; one whose sequence is empty can be related by its accession alone.
    The other columns are `category`, `is_representative` (the best supported hit protein, if the
    group has any), `peptides`, `spectra` and `best_score`.
    """
    searched = searched or {}
    by_homology = _hit_proteins(hits, least_peptides).assign(route="homology")
    by_search = pd.DataFrame({"protein": list(searched)}, dtype="str").assign(
        peptides=0, spectra=0, best_score=np.nan, route="search"
    )
    proteins = pd.concat([by_search, by_homology], ignore_index=True)
    sequences = [*searched.values(), *(found[name] for name in by_homology["protein"])]
    links = _links(list(proteins["protein"]), sequences, len(searched))
    proteins["founder"] = np.array(_founders(links, len(proteins), len(searched)), np.int64)
    has_hit = proteins["founder"].isin(proteins["founder"][len(searched) :])
    proteins["kind"] = np.select([proteins["founder"] >= len(searched), has_hit], [0, 1], 2)
    proteins = proteins.sort_values(["kind", "route"], kind="stable")
    proteins = proteins.assign(
        group=pd.factorize(proteins["founder"])[0] + 1,
        is_representative=~proteins["founder"].duplicated(),
        category=np.array(CATEGORIES)[proteins["kind"]],
    )
    columns = ["protein", "route", "group", "is_representative", "category"]
    proteins = proteins.sort_values("group", kind="stable", ignore_index=True)
    return proteins[[*columns, "peptides", "spectra", "best_score"]]
