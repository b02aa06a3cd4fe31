"""Deriving an analysis's protein sightings. The caller's lock keeps other writers away."""

import hashlib
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from peptarium.store._bulk import among, copy_frame, copy_rows, read_columns, refresh_statistics
from peptarium.store._tables import imported_file, listed_protein, protein
from peptarium.store.analyses._analysis_tables import (
    analysis,
    analysis_input,
    analysis_peptide,
    analysis_psm,
    analysis_search,
    family_protein,
    protein_group,
)
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._exports import reported
from peptarium.store.analyses._seen_by_search import load_group_links
from peptarium.store.sightings._protein_names import entry_name_of, gene_of, protein_name, terms_of
from peptarium.store.sightings._protein_tables import (
    RUN_PEPTIDE,
    RUN_PROTEIN,
    database_name,
    group_evidence,
    named_protein,
    protein_header,
    protein_sighting,
    run_proteins,
)

_HEADER = ("accession", "description", "sequence")


def fill_protein_sightings(connection: sa.Connection, analysis_id: int) -> None:
    fdr = connection.execute(sa.select(analysis.c.fdr).where(analysis.c.id == analysis_id))
    cut = Cut.at(connection, analysis_id, fdr.scalar_one())
    _list_databases(connection, analysis_id)
    members = _load_members(connection, cut)
    members = members.merge(_stored_headers(connection, members), on="digest")
    sightings = members.drop_duplicates(["protein_header_id", "group_number"])
    copy_frame(connection, protein_sighting, sightings, analysis_id=analysis_id)

    first_search = _first_searches(connection, analysis_id)
    evidence = _load_evidence(connection, cut, first_search)
    groups = np.unique(evidence["group_number"]).tolist()
    by_group = _packed(evidence, RUN_PEPTIDE, "group_number", groups)
    copy_rows(connection, group_evidence, group_evidence.c.keys(), _of(analysis_id, by_group))
    runs = np.unique(first_search).tolist()
    by_run = _packed(_run_counts(members, evidence), RUN_PROTEIN, "search_id", runs)
    copy_rows(connection, run_proteins, run_proteins.c.keys(), _of(analysis_id, by_run))
    grown = {protein_sighting: len(sightings), group_evidence: len(groups), run_proteins: len(runs)}
    refresh_statistics(connection, grown)


def _of(analysis_id: int, rows: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, int, bytes]]:
    return ((analysis_id, *row) for row in rows)


def _packed(
    frame: pd.DataFrame, layout: np.dtype[np.void], key: str, values: list[int]
) -> Iterator[tuple[int, bytes]]:
    """Each of these values of the key, with the records of its rows."""
    frame = frame.sort_values(key, kind="stable")
    records = np.rec.fromarrays([frame[name] for name in layout.names or ()], dtype=layout)
    whole, keys = records.tobytes(), frame[key].to_numpy()
    starts, ends = (layout.itemsize * keys.searchsorted(values, side) for side in ("left", "right"))
    return ((value, whole[a:b]) for value, a, b in zip(values, starts, ends, strict=True))


def _list_databases(connection: sa.Connection, analysis_id: int) -> None:
    used = imported_file.c.sequence_database_id
    unlisted = (
        sa.select(used)
        .join_from(analysis_input, imported_file)
        .where(analysis_input.c.analysis_id == analysis_id, used.is_not(None))
        .where(~sa.exists().where(database_name.c.sequence_database_id == used))
    )
    for database_id in set(connection.scalars(unlisted)):
        entries = sa.select(protein.c.accession).where(
            protein.c.sequence_database_id == database_id
        )
        accessions = read_columns(connection, entries)["accession"].tolist()
        names = {*map(protein_name, accessions), *filter(None, map(entry_name_of, accessions))}
        rows = ((database_id, name) for name in sorted(names))
        copy_rows(connection, database_name, database_name.c.keys(), rows)
        refresh_statistics(connection, {database_name: len(names)})


def _load_members(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """The proteins of the accepted target groups, and the subset proteins of their families."""
    own = protein_group.c
    groups = read_columns(
        connection,
        sa.select(own.number, own.family).where(
            own.analysis_id == cut.analysis_id, cut.group_accepted, ~own.is_decoy
        ),
    )
    # The accession as its file has it, without the number that marks a second sequence. Each is
    # looked up by its key, since a join would read the proteins of every results file.
    member = family_protein.c
    header = (
        sa.union_all(
            *(
                sa.select(*table.c[_HEADER]).where(table.c.id == key).correlate(family_protein)
                for table, key in (
                    (protein, member.protein_id),
                    (listed_protein, member.listed_protein_id),
                )
            )
        )
        .limit(1)
        .lateral()
    )
    members = read_columns(
        connection,
        sa.select(member.family, member.group_number, header)
        .join_from(family_protein, header, sa.true())
        .where(member.analysis_id == cut.analysis_id)
        # Only a list of the column's own type is hashed.
        .where(among(sa.cast(member.family, sa.BigInteger), groups["family"].unique())),
    )
    members["is_subset"] = members["group_number"].isna()
    members = members[members["is_subset"] | members["group_number"].isin(groups["number"])]
    first_group = members["family"].map(groups.groupby("family")["number"].min())
    members = members.assign(
        group_number=members["group_number"].fillna(first_group).astype(int),
        name=pd.Series(map(protein_name, members["accession"]), members.index, object),
        digest=np.fromiter(map(_digest, *(members[name] for name in _HEADER)), np.int64),
    )
    identity = members["sequence"].where(members["sequence"] != "", members["name"])
    kinds = members.assign(identity=identity).groupby(["group_number", "is_subset"])
    is_alone = (kinds["name"].transform("nunique") == 1) | (
        kinds["identity"].transform("nunique") == 1
    )
    return members.assign(is_alone=is_alone & ~members["is_subset"])


def _digest(*texts: str) -> int:
    return int.from_bytes(hashlib.sha256("\0".join(texts).encode()).digest()[:8], signed=True)


def _stored_headers(connection: sa.Connection, members: pd.DataFrame) -> pd.DataFrame:
    """`digest`, `protein_header_id` and `protein` of each, after adding those that are new."""
    own = protein_header.c
    stored = sa.select(
        own.digest, own.id.label("protein_header_id"), own.named_protein_id.label("protein")
    ).where(among(own.digest, members["digest"]))
    known = read_columns(connection, stored)
    new = members[~members["digest"].isin(known["digest"])].drop_duplicates("digest")
    if new.empty:
        return known
    ids = _name_ids(connection, set(new["name"]))
    rows = (
        (digest, ids[name], a, entry_name_of(a), gene_of(d), d, sequence, terms_of(a, d))
        for digest, name, a, d, sequence in new[["digest", "name", *_HEADER]].to_numpy().tolist()
    )
    copy_rows(connection, protein_header, own.keys()[1:], rows)
    refresh_statistics(connection, {protein_header: len(new), named_protein: len(new)})
    return read_columns(connection, stored)


def _name_ids(connection: sa.Connection, names: set[str]) -> dict[str, int]:
    wanted = named_protein.c.name == sa.any_(sa.literal(list(names), ARRAY(sa.Text)))
    stored = sa.select(*named_protein.c["name", "id"]).where(wanted)
    # Not ON CONFLICT, which would use up ids: they index arrays.
    new = names.difference(connection.scalars(stored))
    copy_rows(connection, named_protein, ["name"], ((name,) for name in sorted(new)))
    return {row.name: row.id for row in connection.execute(stored)}


def _first_searches(connection: sa.Connection, analysis_id: int) -> pd.Series:
    """By search: the first search of its run."""
    own = analysis_search.c
    used = sa.select(own.search_id, own.run_name).where(own.analysis_id == analysis_id)
    searches = read_columns(connection, used).set_index("search_id", drop=False)
    return searches.groupby("run_name")["search_id"].transform("min")


def _load_evidence(connection: sa.Connection, cut: Cut, first_search: pd.Series) -> pd.DataFrame:
    """By accepted group, run and peptide: `spectra`, the number of accepted PSMs."""
    own = analysis_psm.c
    is_accepted = sa.func.coalesce(cut.psm_accepted, False, type_=sa.Boolean).label("spectra")
    psms = read_columns(
        connection,
        sa.select(own.peptide_number, analysis_peptide.c.peptide_id, own.search_id, is_accepted)
        .join_from(analysis_psm, analysis_peptide)
        .where(own.analysis_id == cut.analysis_id, reported(cut), cut.peptide_is_evidence),
    )
    psms["search_id"] = psms["search_id"].map(first_search)
    counts = psms.groupby(["peptide_number", "peptide_id", "search_id"], as_index=False).sum()
    return load_group_links(connection, cut).merge(counts, on="peptide_number")


def _run_counts(members: pd.DataFrame, evidence: pd.DataFrame) -> pd.DataFrame:
    """By run and protein, where the run has a peptide that no other group holds."""
    grouped = members.loc[~members["is_subset"], ["group_number", "protein", "is_alone"]]
    # Two sequences of one protein may be two groups, and share peptides.
    peptides = grouped.merge(evidence, on="group_number")
    peptides = peptides.drop_duplicates(["protein", "search_id", "peptide_id"])
    counts = peptides.groupby(["search_id", "protein"], as_index=False).agg(
        spectra=("spectra", "sum"), is_own=("is_own", "any"), is_alone=("is_alone", "any")
    )
    return counts[counts["is_own"]]
