"""The proteins of both searches in homologous groups, as the tables store them."""

from typing import NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.formats._records import Protein
from peptarium.methods.homology._grouping import group_proteins
from peptarium.store.analyses._cut import Cut
from peptarium.store.discovery import _discoveries
from peptarium.workflows.discovery._account import ROUTES

_ROUTES = {"homology only": "homology", "both": "both", "search only": "database"}
_SOURCES = {"homology": "homology", "search": "database"}


class Grouped(NamedTuple):
    """`hits` are those of the reported proteins, each with its `route`."""

    groups: pd.DataFrame
    proteins: pd.DataFrame
    hits: pd.DataFrame


def searched_proteins(connection: sa.Connection, cut: Cut, hit: set[str]) -> pd.DataFrame:
    """By accession: the first protein of each accepted group, and any other that is in `hit`."""
    members = _discoveries.load_accepted_proteins(connection, cut)
    chosen = ~members.duplicated("analysis_group") | members["accession"].isin(hit)
    return members[chosen].drop_duplicates("accession").set_index("accession")


def _described(
    members: pd.DataFrame, related: dict[str, Protein], searched: pd.DataFrame
) -> pd.DataFrame:
    by_homology = members[members["source"] == "homology"]
    entries = [related[accession] for accession in by_homology["accession"]]
    by_homology = by_homology.assign(
        description=[entry.description for entry in entries],
        sequence=[entry.sequence for entry in entries],
    )
    by_search = members[members["source"] == "database"].drop(columns=["peptides", "spectra"])
    by_search = by_search.assign(best_score=float("nan")).join(searched, on="accession")
    return pd.concat([by_homology, by_search])


def group_findings(
    hits: pd.DataFrame, proteins: list[Protein], searched: pd.DataFrame, min_peptides: int
) -> Grouped:
    """Groups are numbered by route, new ones first, and then by their support."""
    hit = set(hits["protein"])
    related = {protein.accession: protein for protein in proteins if protein.accession in hit}
    sequences = {accession: protein.sequence for accession, protein in related.items()}
    known = dict(zip(searched.index, searched["sequence"], strict=True))
    found = group_proteins(hits, sequences, known, min_peptides)
    found = found.assign(
        accession=found["protein"],
        source=found["route"].map(_SOURCES),
        route=found["category"].map(_ROUTES),
    )
    members = _described(found, related, searched)
    members = members.assign(
        place=members["route"].map(list(ROUTES).index), by_search=members["source"] == "database"
    ).sort_values(
        ["place", "by_search", "peptides", "spectra", "best_score", "accession"],
        ascending=[True, True, False, False, False, True],
    )
    members["group_number"] = pd.factorize(members["group"])[0] + 1
    members = members.sort_values("group_number", kind="stable")
    members["number"] = range(1, len(members) + 1)

    by_homology = members[~members["by_search"]].set_index("accession")
    links = by_homology[["number", "group_number", "route"]].rename(
        columns={"number": "protein_number"}
    )
    hits = hits.join(links, on="protein", how="inner")
    hits = hits.sort_values(["protein_number", "start"], kind="stable")
    groups = members.drop_duplicates("group_number").set_index("group_number")
    spectra = hits.groupby("group_number")["spectrum"].nunique()
    groups = groups.assign(
        number=groups.index,
        peptides=groups["peptides"].mask(groups["by_search"], 0),
        spectra=spectra.reindex(groups.index, fill_value=0),
        best_score=hits.groupby("group_number")["score"].max(),
    )
    return Grouped(groups, members, hits.assign(number=range(1, len(hits) + 1)))
