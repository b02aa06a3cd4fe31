"""How well a tag database's sources align, and which of its tags cannot be told apart."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import sqlalchemy as sa
from flask import Blueprint, Response, abort

from peptarium.methods.tags._confusable import confusable_mask, confusable_pairs
from peptarium.store._remembering import Stamp, remembered
from peptarium.store._rows import Row
from peptarium.store.amt import _tag_listings, _tags
from peptarium.web._access import Need, needs
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive, integer_argument, number_argument
from peptarium.web.tags import _tag_figures as figures
from peptarium.web.tags._tag_request import (
    DATABASE,
    PREFIX,
    database_page,
    plain_rows,
    requested_overview,
    requested_version,
    table_of,
)
from peptarium.workflows.tags._evidence import alignment_points

pages = Blueprint("tag_quality", __name__, url_prefix=PREFIX)

MOST_PAIRS = 100_000
USUAL_PPM, WIDEST_PPM, USUAL_NET = 3.0, 50.0, 0.02


class Pair(NamedTuple):
    """The lighter tag is the first."""

    first: Row
    second: Row
    ppm_apart: float
    net_apart: float


class Confusable(NamedTuple):
    """`pairs` has the tags' numbers, and only the closest MOST_PAIRS."""

    ppm: float
    net: float
    tags: int
    pairs: pd.DataFrame


def requested_closeness() -> tuple[float, float]:
    ppm, net = number_argument("ppm"), number_argument("net")
    ppm, net = USUAL_PPM if ppm is None else ppm, USUAL_NET if net is None else net
    if not (0 <= ppm <= WIDEST_PPM and 0 <= net <= 1):
        abort(400, f"In this address, ppm is from 0 to {WIDEST_PPM:g}, and net from 0 to 1.")
    return ppm, net


def requested_confusable(connection: sa.Connection, version: Row) -> Confusable:
    ppm, net = requested_closeness()
    tags = _tag_listings.positions(connection, version.id)
    pairs, numbers = confusable_pairs(tags, ppm, net, MOST_PAIRS), tags["number"].to_numpy()
    pairs = pairs.assign(first=numbers[pairs["first"]], second=numbers[pairs["second"]])
    return Confusable(ppm, net, int(confusable_mask(tags, ppm, net).sum()), pairs)


def with_tags(connection: sa.Connection, version: Row, pairs: pd.DataFrame) -> list[Pair]:
    tags = _tag_listings.tags_numbered(connection, version.id, {*pairs["first"], *pairs["second"]})
    return [
        Pair(tags[row.first], tags[row.second], row.ppm_apart, row.net_apart)
        for row in plain_rows(pairs)
    ]


def aligned_sources(connection: sa.Connection, version: Row) -> dict[int, Row]:
    """By id. The rows hold names that the visitor may not be allowed to see."""
    sources = _tags.list_sources(connection, version)
    return {source.id: source for source in sources if source.is_current}


def requested_source(sources: dict[int, Row]) -> Row | None:
    """By default the first poor one, or else the first that was aligned to others."""
    if (number := integer_argument("source")) is None:
        return min(
            sources.values(), key=lambda its: (not its.flaw, not its.anchor_count), default=None
        )
    return numbered_source(sources, number)


def numbered_source(sources: dict[int, Row], number: int) -> Row:
    if number not in sources:
        abort(404, "This version of the database has no such source.")
    return sources[number]


def anchors_of(connection: sa.Connection, version: Row, source: Row) -> Sequence[Any]:
    return _anchors(connection, Stamp.of(version), source.id) if source.times else []


@remembered(most=16)
def _anchors(connection: sa.Connection, version: Stamp, source_id: int) -> Sequence[Any]:
    stored = _tags.find_version_by_id(connection, version.id)
    return plain_rows(alignment_points(connection, stored, source_id))


@pages.get(f"{DATABASE}/alignment")
@needs(Need.ACCOUNT)
def alignment(database_number: int) -> str:
    with archive().reading() as connection:
        overview = requested_overview(connection, database_number)
        version = overview.version
        sources = aligned_sources(connection, version)
        source = requested_source(sources)
        runs = [its for its in sources.values() if its.kind == "run" and its.times]
        # One axis has one unit.
        runs = [its for its in runs if figures.time_unit(its) == figures.time_unit(runs[0])]
        points = anchors_of(connection, version, source) if source and len(sources) > 1 else []
        return database_page(
            connection,
            "tags/alignment.html",
            version,
            sources=[view for view in overview.sources if view.is_current],
            chosen=source and source.id,
            by_mass=source and source.anchor_count and not source.flaw and not points,
            warps=figures.warps(runs) if runs else None,
            fit=figures.alignment(source, points) if source and points else None,
            residuals=figures.residuals(source, points) if source and points else None,
        )


@pages.get(f"{DATABASE}/confusable")
@needs(Need.ACCOUNT)
def confusable(database_number: int) -> str:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        found = requested_confusable(connection, version)
        paging = requested_paging(len(found.pairs))
        return database_page(
            connection,
            "tags/confusable.html",
            version,
            found=found,
            is_cut=len(found.pairs) == MOST_PAIRS,
            rows=with_tags(connection, version, found.pairs.iloc[paging.shown]),
            paging=paging,
        )


@pages.get(f"{DATABASE}/confusable.tsv")
@needs(Need.ACCOUNT)
def download(database_number: int) -> Response:
    with archive().reading() as connection:
        version = requested_version(connection, database_number)
        pairs = with_tags(connection, version, requested_confusable(connection, version).pairs)
    named = (pair._replace(first=pair.first.name, second=pair.second.name) for pair in pairs)
    return table_of(version, "confusable", Pair._fields, named)
