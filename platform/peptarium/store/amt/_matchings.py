"""Storing AMT matchings, and listing them and their matches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import copy_frame, read_frame, refresh_statistics
from peptarium.store._rows import Row
from peptarium.store._tables import project, run
from peptarium.store.amt._feature_tables import feature, feature_set, matching, tag_match
from peptarium.store.amt._tag_tables import tag, tag_database, tag_version
from peptarium.store.analyses._filtered_counts import FilteredCounts
from peptarium.store.analyses._row_filters import (
    Filters,
    containing,
    joined,
    matching_accession,
    within,
    written_with,
)

# Throughout, an `fdr` of None accepts by the paper's hard tolerances instead of by q-value.
SHOWN = ("accepted", "decoys", "all")
_ACCEPTED = Filters()


def add_matching(connection: sa.Connection, matches: pd.DataFrame, **values: object) -> int:
    """`matches` has the columns of `tag_match`, best first, but for the numbers."""
    added = connection.execute(matching.insert().values(values).returning(matching.c.id))
    matching_id: int = added.scalar_one()
    numbered = matches.assign(number=range(1, len(matches) + 1))
    copy_frame(connection, tag_match, numbered, matching_id=matching_id)
    refresh_statistics(connection, {tag_match: len(matches)})
    return matching_id


def _matchings() -> sa.Select[Any]:
    return (
        sa.select(
            matching,
            project.c.name.label("project_name"),
            feature_set.c.name.label("feature_set_name"),
            *feature_set.c["run_id", "time_unit", "feature_count"],
            # The format that they were imported from, or NULL if they were found here.
            feature_set.c.account["format"].astext.label("feature_origin"),
            run.c.name.label("run_name"),
            tag_database.c.name.label("database_name"),
            tag_version.c.tag_database_id,
            tag_version.c.number.label("version"),
        )
        .join_from(matching, project, project.c.id == matching.c.project_id)
        .join(feature_set, feature_set.c.id == matching.c.feature_set_id)
        .join(run, run.c.id == feature_set.c.run_id)
        .join(tag_version, tag_version.c.id == matching.c.tag_version_id)
        .join(tag_database, tag_database.c.id == tag_version.c.tag_database_id)
        .where(matching.c.binned_at.is_(None), project.c.binned_at.is_(None))
    )


def find_matching(connection: sa.Connection, matching_id: int) -> Row | None:
    """With the names of what it rests on. None if it or its project is in the bin."""
    return connection.execute(_matchings().where(matching.c.id == matching_id)).one_or_none()


def list_matchings(connection: sa.Connection, project_id: int) -> Sequence[Row]:
    """Newest first, less those in the bin."""
    statement = _matchings().where(matching.c.project_id == project_id)
    return connection.execute(statement.order_by(matching.c.id.desc())).all()


def _passes(fdr: float | None) -> sa.ColumnElement[bool]:
    return tag_match.c.within_tolerances if fdr is None else tag_match.c.q_value <= fdr


def _shown(show: str, fdr: float | None) -> sa.ColumnElement[bool]:
    return {
        "accepted": ~tag_match.c.is_decoy & _passes(fdr),
        "decoys": tag_match.c.is_decoy,
        "all": sa.true(),
    }[show]


def _kept(filters: Filters) -> Iterator[sa.ColumnElement[bool]]:
    """A shifted tag keeps its names, so these treat decoys as they do targets."""
    own, proteins = tag_match.c, joined(tag.c.proteins)
    yield within(own.q_value, None, filters.max_q)
    yield within(own.probability, filters.min_score, None)
    yield within(own.ppm_error, filters.min_ppm, filters.max_ppm)
    yield written_with(tag.c.proforma, filters.modification)
    yield matching_accession(proteins, filters.protein)
    if filters.charge is not None:
        yield sa.literal(filters.charge) == sa.any_(feature.c.charges)
    if text := filters.text:
        named = (tag.c.name, tag.c.sequence, proteins)
        yield sa.or_(feature.c.name == text, containing(text, None, *named))


def match_listing(stored: Row, fdr: float | None, filters: Filters = _ACCEPTED) -> sa.Select[Any]:
    """Each match with its feature and its tag. `stored` is a row of `find_matching`."""
    own = tag_match.c
    return (
        sa.select(
            own.number,
            feature.c.name.label("feature"),
            tag.c.name.label("tag"),
            *own["ppm_error", "net_error", "probability", "q_value", "uniqueness"],
            *own["individual_fdr", "within_tolerances"],
            tag.c.sequence,
            tag.c.proforma.label("peptidoform"),
            tag.c.proteins,
            *feature.c["mass", "mz", "time", "abundance"],
            *own["feature_number", "tag_number", "is_decoy"],
            sa.func.coalesce(_shown("accepted", fdr), False).label("accepted"),
        )
        .join_from(
            tag_match,
            feature,
            (feature.c.feature_set_id == stored.feature_set_id)
            & (feature.c.number == own.feature_number),
        )
        .join(
            tag, (tag.c.tag_version_id == stored.tag_version_id) & (tag.c.number == own.tag_number)
        )
        .where(own.matching_id == stored.id, _shown(filters.show, fdr), *_kept(filters))
    )


def tally_matches(
    connection: sa.Connection, stored: Row, fdr: float | None, filters: Filters
) -> FilteredCounts:
    """Of those that pass: distinct tags or, within the hard tolerances, pairs."""
    own = tag_match.c
    counted = sa.func.count() if fdr is None else sa.func.count(own.tag_number.distinct())
    passing = match_listing(stored, fdr, replace(filters, show="all")).where(_passes(fdr))
    counts = passing.with_only_columns(counted.filter(~own.is_decoy), counted.filter(own.is_decoy))
    targets, decoys = connection.execute(counts).one()
    return FilteredCounts(targets, decoys, decoys)


def load_accepted(connection: sa.Connection, stored: Row, fdr: float | None) -> pd.DataFrame:
    """Best first."""
    return read_frame(connection, match_listing(stored, fdr).order_by(tag_match.c.number))


def load_each_accepted(
    connection: sa.Connection, made: Sequence[Row], fdr: float
) -> list[pd.DataFrame]:
    """As `load_accepted` for each matching, in one query."""
    listings = (match_listing(row, fdr).add_columns(tag_match.c.matching_id) for row in made)
    matches = read_frame(connection, sa.union_all(*listings).order_by("number"))
    return [matches[matches["matching_id"] == row.id].reset_index(drop=True) for row in made]


def sample_matches(
    connection: sa.Connection, stored: Row, fdr: float | None, most: int
) -> pd.DataFrame:
    """Every nth pair, decoys too, so that a plot of them keeps the proportions."""
    pairs = sa.select(sa.func.max(tag_match.c.number)).filter_by(matching_id=stored.id)
    step = (connection.scalar(pairs) or 0) // most + 1
    listing = match_listing(stored, fdr, Filters(show="all")).where(tag_match.c.number % step == 0)
    return read_frame(connection, listing.order_by(tag_match.c.number))


def tag_curve(connection: sa.Connection, stored: Row) -> pd.DataFrame:
    """At each `q_value`, rising: how many distinct `tags` are accepted."""
    shown = match_listing(stored, 1.0).subquery().c
    best = sa.select(sa.func.min(shown.q_value).label("q")).group_by(shown.tag_number).subquery().c
    tags = sa.cast(sa.func.sum(sa.func.count()).over(order_by=best.q), sa.Integer)
    steps = sa.select(best.q.label("q_value"), tags.label("tags")).group_by(best.q)
    return read_frame(connection, steps.order_by(best.q))


def count_accepted(connection: sa.Connection, fdrs: Mapping[int, float | None]) -> dict[int, Row]:
    """By matching, at its threshold: `matches`, their distinct `tags` and `features`, and the worst
    `q_value` among them."""
    own = tag_match.c
    counts = [
        sa.select(
            sa.literal(matching_id).label("matching_id"),
            sa.func.count().label("matches"),
            sa.func.count(own.tag_number.distinct()).label("tags"),
            sa.func.count(own.feature_number.distinct()).label("features"),
            sa.func.max(own.q_value).label("q_value"),
        ).where(own.matching_id == matching_id, _shown("accepted", fdr))
        for matching_id, fdr in fdrs.items()
    ]
    rows = connection.execute(sa.union_all(*counts)).all() if counts else []
    return {row.matching_id: row for row in rows}


def projects_naming(connection: sa.Connection, name: str) -> Sequence[Row]:
    """`id` and `name` of the projects that have a run or a feature set of this name."""
    has_it = (
        sa.exists().where(table.c.project_id == project.c.id, table.c.name == name)
        for table in (run, feature_set)
    )
    found = sa.select(project.c.id, project.c.name).where(project.c.binned_at.is_(None))
    return connection.execute(found.where(sa.or_(*has_it)).order_by(project.c.name)).all()
