"""The proteins of each peptide, and so which peptides are decoys."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray

from peptarium._errors import InputError
from peptarium.chemistry._sequences import is_tryptic_in
from peptarium.methods._decoys import DecoyMarks
from peptarium.methods._protein_index import locate_peptides
from peptarium.store._rows import Row
from peptarium.store.imported import _proteins
from peptarium.workflows.analysis._account import AnalysisAccount
from peptarium.workflows.analysis._hits import LoadedHits
from peptarium.workflows.analysis._settings import AnalysisSettings

_MARKS_SHOWN = 10


@dataclass(frozen=True)
class ProteinLookup:
    # By accession: description, sequence, is_decoy, and protein_id or listed_protein_id.
    proteins: pd.DataFrame
    # folded_id, folded, accession. A peptide that any target holds is linked to targets only.
    links: pd.DataFrame
    decoy_peptides: set[str]
    # Of the decoy peptides. It is low where the engines made their own decoys.
    decoy_share_in_databases: float
    # The `folded_id`s of `decoy_peptides`.
    decoy_ids: NDArray[np.int64]

    def is_decoy(self, hits: pd.DataFrame) -> NDArray[np.bool_]:
        return np.isin(hits["folded_id"], self.decoy_ids, kind="table")


def load_listed(
    connection: sa.Connection, searches: Sequence[Row], marks: DecoyMarks
) -> pd.DataFrame:
    listed = _proteins.load_listed_proteins(connection, {s.imported_file_id for s in searches})
    # Each run's file names much the same proteins.
    codes, accessions = pd.factorize(listed["accession"])
    found = marks.marks_of(pd.Series(accessions, dtype=object))
    listed["mark"] = found.take(codes).set_axis(listed.index)
    return listed.assign(is_decoy=listed["mark"].notna() | listed["flagged_decoy"])


def _index_links(
    connection: sa.Connection, database_id: int, entries: pd.DataFrame, peptides: pd.Series
) -> pd.DataFrame:
    new = _proteins.claim_unindexed(connection, database_id, peptides.index)
    links = _proteins.load_index(connection, database_id, peptides.index.difference(new))
    if len(new):
        found = locate_peptides(peptides[new], entries.set_index("protein_id")["sequence"])
        _proteins.add_to_index(connection, database_id, new, found)
        links = pd.concat([links, found[links.columns]])
    return links.drop_duplicates()


def _from_databases(
    connection: sa.Connection,
    databases: Sequence[Row],
    peptides: pd.Series,
    marks: DecoyMarks,
    flagged: set[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The databases' distinct entries, and links of peptide_id to accession."""
    entries, links = [], []
    for database_id in sorted(database.sequence_database_id for database in databases):
        entries.append(_proteins.load_proteins(connection, database_id))
        links.append(_index_links(connection, database_id, entries[-1], peptides))
    proteins = pd.concat(entries, ignore_index=True)
    proteins["mark"] = marks.marks_of(proteins["accession"])
    proteins["is_decoy"] = proteins["mark"].notna() | proteins["accession"].isin(flagged)
    # One accession may have two sequences; they are two proteins, the second named ACCESSION#2.
    proteins = proteins.drop_duplicates(["accession", "sequence"])
    variant = proteins.groupby("accession").cumcount() + 1
    proteins["accession"] = proteins["accession"].where(
        variant == 1, proteins["accession"].astype(str) + "#" + variant.astype(str)
    )
    return proteins, pd.concat(links).merge(proteins[["protein_id", "accession"]])


def look_up_proteins(
    connection: sa.Connection,
    hits: LoadedHits,
    databases: Sequence[Row],
    listed: pd.DataFrame,
    settings: AnalysisSettings,
    account: AnalysisAccount,
) -> ProteinLookup:
    """From the protein index, or from the engines' lists for a peptide that no FASTA holds."""
    peptides = hits.peptides.drop_duplicates("peptide_id").set_index("peptide_id")
    # A flag in any file counts, and the fullest description is kept.
    flagged = set(listed.loc[listed["flagged_decoy"], "accession"])
    fullness = listed["sequence"].map(len) + listed["description"].map(len)
    listed = listed.loc[fullness.sort_values(ascending=False, kind="stable").index]
    listed = listed.drop_duplicates("accession")
    listed = listed.assign(is_decoy=listed["is_decoy"] | listed["accession"].isin(flagged))

    entries = listed.iloc[:0].assign(protein_id=0)
    links = pd.DataFrame({"peptide_id": pd.Series(dtype=int), "accession": pd.Series(dtype=object)})
    if databases:
        marks = DecoyMarks(settings.decoy_pattern)
        entries, links = _from_databases(
            connection, databases, peptides["sequence"], marks, flagged
        )
    unknown = listed[~listed["accession"].isin(entries["accession"])]
    proteins = pd.concat([entries, unknown]).set_index("accession")
    if not settings.target_anywhere:
        links = _without_chance_targets(connection, hits, links, proteins)
    missing = peptides.index[~peptides.index.isin(links["peptide_id"])]
    if len(missing):
        search_ids = hits.peptides["search_id"].unique()
        links = pd.concat([links, _proteins.load_engine_lists(connection, search_ids, missing)])

    links = links.join(peptides[["folded_id", "folded"]], on="peptide_id").drop(
        columns="peptide_id"
    )
    links = links.drop_duplicates(["folded_id", "accession"]).reset_index(drop=True)
    is_decoy = links["accession"].map(proteins["is_decoy"]).astype(bool)
    only_decoys = is_decoy.groupby(links["folded_id"]).transform("all")
    decoys = links[only_decoys]
    decoy_ids = decoys["folded_id"].to_numpy(np.int64)
    if databases:
        _check_coverage(hits.top, decoy_ids, missing, account)

    found_marks = proteins.loc[decoys["accession"].unique(), "mark"]
    account.decoy_marks = sorted(set(found_marks.fillna("flagged")))[:_MARKS_SHOWN]
    decoy_peptides = set(decoys["folded"].tolist())
    unindexed = decoy_peptides & set(peptides.loc[missing, "folded"].tolist())
    share = 1 - len(unindexed) / max(len(decoy_peptides), 1)
    return ProteinLookup(proteins, links[is_decoy == only_decoys], decoy_peptides, share, decoy_ids)


def _without_chance_targets(
    connection: sa.Connection, hits: LoadedHits, links: pd.DataFrame, proteins: pd.DataFrame
) -> pd.DataFrame:
    """Unlink targets from a peptide that the engines found in decoys alone, if it lies in those
    targets only where trypsin does not cut.

    Short decoy peptides do so by chance. The search could not have drawn them from a target, so
    calling them targets would turn known errors into identifications, and never the reverse.
    """
    decoys = proteins.index[proteins["is_decoy"]]
    listed_as_decoy = hits.peptides.loc[hits.peptides["first_protein"].isin(decoys)]
    sequences = listed_as_decoy.drop_duplicates("peptide_id").set_index("peptide_id")["sequence"]
    is_target = ~links["accession"].isin(decoys)
    doubtful = links[is_target & links["peptide_id"].isin(sequences.index)]
    if doubtful.empty:
        return links
    lists = _proteins.load_engine_lists(
        connection, hits.peptides["search_id"].unique(), set(doubtful["peptide_id"])
    )
    real = set(lists.loc[~lists["accession"].isin(decoys), "peptide_id"])
    real |= {
        peptide
        for peptide, accession in zip(doubtful["peptide_id"], doubtful["accession"], strict=True)
        if is_tryptic_in(sequences[peptide], str(proteins.at[accession, "sequence"]))
    }
    return links[~(is_target & links["peptide_id"].isin(set(doubtful["peptide_id"]) - real))]


def _check_coverage(
    top: pd.DataFrame, decoy_ids: NDArray[np.int64], missing: pd.Index, account: AnalysisAccount
) -> None:
    """Decoys may be absent, since engines can make their own. Many absent targets mean a mix-up."""
    targets = top.loc[~top["folded_id"].isin(decoy_ids), ["peptide_id", "sequence"]]
    targets = targets.drop_duplicates("peptide_id")
    absent = targets.loc[targets["peptide_id"].isin(missing), "sequence"]
    if absent.empty:
        return
    problem = (
        f"{', '.join(account.databases)}: {len(absent):,} of {len(targets):,} top-ranked target "
        f"peptides are in no entry, such as {', '.join(absent.head(3))}."
    )
    # Where engine-made decoys go unrecognised, up to half of the peptides are absent.
    if len(absent) > 0.6 * len(targets):
        raise InputError(f"{problem} Name the FASTA that was searched.")
    account.warnings.append(
        f"{problem} They keep the proteins that the engines list. Check that this is the FASTA "
        "that was searched."
    )
