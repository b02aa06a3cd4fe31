"""Storing a discovery, and listing its parts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import copy_frame, read_frame, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import listed_protein, protein
from peptarium.store.analyses import _listings
from peptarium.store.analyses._analysis_tables import family_protein
from peptarium.store.analyses._cut import Cut
from peptarium.store.analyses._row_filters import Filters
from peptarium.store.discovery._discovery_tables import (
    discovery,
    discovery_group,
    discovery_hit,
    discovery_protein,
    discovery_query,
    discovery_sequence,
    discovery_spectrum,
)
from peptarium.store.filtering._filter_tables import filtered_spectrum


class Parts(NamedTuple):
    """A frame for each table, with its columns."""

    spectra: pd.DataFrame
    sequences: pd.DataFrame
    queries: pd.DataFrame
    groups: pd.DataFrame
    proteins: pd.DataFrame
    hits: pd.DataFrame


_TABLES = (
    discovery_spectrum,
    discovery_sequence,
    discovery_query,
    discovery_group,
    discovery_protein,
    discovery_hit,
)


def add_discovery(connection: sa.Connection, parts: Parts, **values: object) -> int:
    added = connection.execute(discovery.insert().values(values).returning(discovery.c.id))
    discovery_id: int = added.scalar_one()
    for table, frame in zip(_TABLES, parts, strict=True):
        copy_frame(connection, table, frame, discovery_id=discovery_id)
        refresh_statistics(connection, {table: len(frame)})
    return discovery_id


def list_discoveries(connection: sa.Connection, analysis_id: int) -> Sequence[Row]:
    """Newest first."""
    statement = sa.select(discovery).where(discovery.c.analysis_id == analysis_id)
    return connection.execute(statement.order_by(discovery.c.id.desc())).all()


def ms_blast_queries(connection: sa.Connection, discovery_id: int) -> dict[str, str]:
    """By run."""
    stored = discovery_query.c
    queries = sa.select(stored.run, stored.ms_blast).where(stored.discovery_id == discovery_id)
    return {row.run: row.ms_blast for row in connection.execute(queries.order_by(stored.run))}


def _own(table: sa.Table) -> list[sa.Column[Any]]:
    return [column for column in table.c if column.name != "discovery_id"]


def _listing(table: sa.Table, discovery_id: int, *more: Any) -> sa.Select[Any]:
    return sa.select(*_own(table), *more).where(table.c.discovery_id == discovery_id)


def spectrum_listing(discovery_id: int) -> sa.Select[Any]:
    return _listing(discovery_spectrum, discovery_id)


def sequence_listing(discovery_id: int) -> sa.Select[Any]:
    named = discovery_spectrum.c["run", "spectrum", "fate", "quality"]
    listing = _listing(discovery_sequence, discovery_id, *named)
    return listing.join_from(discovery_sequence, discovery_spectrum)


def group_listing(discovery_id: int) -> sa.Select[Any]:
    return _listing(discovery_group, discovery_id)


def protein_listing(discovery_id: int) -> sa.Select[Any]:
    listing = _listing(discovery_protein, discovery_id, discovery_group.c.route)
    return listing.join_from(discovery_protein, discovery_group)


def hit_listing(discovery_id: int) -> sa.Select[Any]:
    """Each with its spectrum, its sequence, and its protein's accession as `protein`."""
    described = (
        *discovery_spectrum.c["run", "spectrum", "quality"],
        *(c for c in _own(discovery_sequence) if c.name != "number"),
        discovery_protein.c.accession.label("protein"),
        *discovery_protein.c["description", "group_number"],
        discovery_group.c.route,
    )
    joined = (
        discovery_hit.join(discovery_sequence)
        .join(discovery_spectrum, _same("spectrum_id", discovery_sequence, discovery_spectrum))
        .join(discovery_protein)
        .join(discovery_group)
    )
    return _listing(discovery_hit, discovery_id, *described).select_from(joined)


def _same(name: str, one: sa.Table, other: sa.Table) -> sa.ColumnElement[bool]:
    return (one.c.discovery_id == other.c.discovery_id) & (one.c[name] == other.c[name])


def load_verdicts(connection: sa.Connection, set_id: int) -> pd.DataFrame:
    verdicts = sa.select(*filtered_spectrum.c["spectrum_id", "is_kept", "quality"])
    return read_frame(connection, verdicts.where(filtered_spectrum.c.filtered_set_id == set_id))


def load_accepted_proteins(connection: sa.Connection, cut: Cut) -> pd.DataFrame:
    """The proteins of an analysis's accepted groups, in order, with each group's counts."""
    groups = _listings.group_listing(cut, Filters()).subquery()
    own = family_protein.c
    from_either = (
        sa.func.coalesce(protein.c[name], listed_protein.c[name]).label(name)
        for name in ("description", "sequence")
    )
    counts = groups.c.peptides, groups.c.psms.label("spectra")
    statement = (
        sa.select(own.accession, own.group_number.label("analysis_group"), *from_either, *counts)
        .select_from(family_protein.outerjoin(protein).outerjoin(listed_protein))
        .join(groups, groups.c.number == own.group_number)
        .where(own.analysis_id == cut.analysis_id)
    )
    return read_frame(connection, statement.order_by(own.group_number, own.position))
