"""A discovery's parts as filtered tables, with weakly supported proteins set aside on request."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from peptarium.store._rows import Row
from peptarium.store.analyses._row_filters import (
    Filters,
    containing,
    matching_accession,
    within,
    written_with,
)
from peptarium.store.discovery import _discoveries
from peptarium.store.discovery._discovery_tables import (
    discovery_group,
    discovery_hit,
    discovery_protein,
    discovery_sequence,
    discovery_spectrum,
)


@dataclass(frozen=True)
class Shown:
    """Homology counts only for the proteins that it gives at least `min_peptides`."""

    discovery_id: int
    min_peptides: int = 1

    def counts(self, protein: sa.FromClause) -> sa.ColumnElement[bool]:
        return (protein.c.source == "database") | (protein.c.peptides >= self.min_peptides)

    @property
    def is_supported(self) -> sa.ColumnElement[bool]:
        """A group has the peptides of its best protein."""
        return discovery_group.c.peptides >= self.min_peptides

    @property
    def is_listed(self) -> sa.ColumnElement[bool]:
        return self.is_supported | (discovery_group.c.route != "homology")

    @property
    def route(self) -> sa.ColumnElement[str]:
        return sa.case((self.is_supported, discovery_group.c.route), else_="database")


def _with(listing: sa.Select[Any], **columns: sa.ColumnElement[Any]) -> sa.Select[Any]:
    """These columns in place of any of the same name."""
    kept = {column.name: column for column in listing.selected_columns}
    labelled = {name: column.label(name) for name, column in columns.items()}
    return listing.with_only_columns(*(kept | labelled).values())


def _where_equal(listing: sa.Select[Any], **values: object) -> sa.Select[Any]:
    columns = listing.selected_columns
    return listing.where(*(columns[name] == v for name, v in values.items() if v is not None))


def groups(shown: Shown, text: str = "", **equal: object) -> sa.Select[Any]:
    """With the number of `proteins`, and the best peptide count of the database search."""
    member = discovery_protein.alias("member")
    members = sa.select().where(
        member.c.discovery_id == shown.discovery_id,
        member.c.group_number == discovery_group.c.number,
        shown.counts(member),
    )
    searched = members.where(member.c.source == "database")
    listing = _with(
        _discoveries.group_listing(shown.discovery_id),
        route=shown.route,
        proteins=members.add_columns(
            sa.func.count(member.c.accession.distinct())
        ).scalar_subquery(),
        database_peptides=searched.add_columns(sa.func.max(member.c.peptides)).scalar_subquery(),
    ).where(shown.is_listed)
    if shown.min_peptides > 1:
        kept, first = hits(shown).subquery(), members.order_by(member.c.number).limit(1)
        support = (
            sa.select(
                kept.c.group_number,
                sa.func.count(kept.c.spectrum_id.distinct()).label("spectra"),
                sa.func.max(kept.c.score).label("best_score"),
            )
            .group_by(kept.c.group_number)
            .subquery()
        )
        listing = _with(
            listing.outerjoin_from(
                discovery_group, support, support.c.group_number == discovery_group.c.number
            ),
            accession=first.add_columns(member.c.accession).scalar_subquery(),
            description=first.add_columns(member.c.description).scalar_subquery(),
            peptides=sa.case((shown.is_supported, discovery_group.c.peptides), else_=0),
            spectra=sa.func.coalesce(support.c.spectra, 0),
            best_score=support.c.best_score,
        )
    if text:
        named = containing(text, None, member.c.accession, member.c.description)
        listing = listing.where(members.add_columns(member.c.number).where(named).exists())
    return _where_equal(listing, **equal)


def proteins(shown: Shown, **equal: object) -> sa.Select[Any]:
    listing = _with(_discoveries.protein_listing(shown.discovery_id), route=shown.route)
    return _where_equal(listing.where(shown.counts(discovery_protein)), **equal)


def hits(shown: Shown, text: str = "", **equal: object) -> sa.Select[Any]:
    named = (*discovery_protein.c["accession", "description"], discovery_spectrum.c.spectrum)
    listing = _discoveries.hit_listing(shown.discovery_id).where(
        shown.counts(discovery_protein), containing(text, discovery_sequence.c.sequence, *named)
    )
    return _where_equal(listing, **equal)


def filtered_hits(shown: Shown, filters: Filters, **equal: object) -> sa.Select[Any]:
    return hits(shown, filters.text, run=filters.run, charge=filters.charge, **equal).where(
        within(discovery_hit.c.score, filters.min_score, None),
        written_with(discovery_sequence.c.peptidoform, filters.modification),
        matching_accession(discovery_protein.c.accession, filters.protein),
    )


def _fate(shown: Shown) -> sa.ColumnElement[str]:
    """A spectrum with hits takes its fate from the proteins that still count."""
    stored = discovery_spectrum.c.fate
    if shown.min_peptides == 1:
        return stored
    found = hits(shown).subquery()

    def hitting(route: str) -> sa.ColumnElement[bool]:
        spectra = sa.select(found.c.spectrum_id).where(found.c.route == route)
        return discovery_spectrum.c.spectrum_id.in_(spectra)

    return sa.case(
        (stored.not_in(("known", "new")), stored),
        (hitting("both"), "known"),
        (hitting("homology"), "new"),
        else_="one_peptide",
    )


def spectra(shown: Shown) -> sa.Select[Any]:
    return _with(_discoveries.spectrum_listing(shown.discovery_id), fate=_fate(shown))


def sequences(shown: Shown, text: str = "", **equal: object) -> sa.Select[Any]:
    """With the `best_score` of its stored hits."""
    hit = discovery_hit.alias("hit")
    best = sa.select(sa.func.max(hit.c.score)).where(
        hit.c.discovery_id == shown.discovery_id,
        hit.c.sequence_number == discovery_sequence.c.number,
    )
    listing = _with(
        _discoveries.sequence_listing(shown.discovery_id),
        fate=_fate(shown),
        best_score=best.scalar_subquery(),
    ).where(containing(text, discovery_sequence.c.sequence, discovery_spectrum.c.spectrum))
    return _where_equal(listing, **equal)


def count_by(connection: sa.Connection, listing: sa.Select[Any], *names: str) -> Sequence[Row]:
    """Rows of these columns, and then of the count."""
    columns = listing.subquery().c[names]
    return connection.execute(sa.select(*columns, sa.func.count()).group_by(*columns)).all()


def best_scores(connection: sa.Connection, shown: Shown, run: str) -> Sequence[float]:
    """Of each of the run's spectra that has a hit."""
    found = hits(shown, run=run).subquery()
    best = sa.select(sa.func.max(found.c.score)).group_by(found.c.spectrum_id)
    return connection.execute(best).scalars().all()
