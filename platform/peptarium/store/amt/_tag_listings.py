"""One version's tags as a filtered table, as a map, and counted by quality."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pandas as pd
import sqlalchemy as sa

from peptarium.store._bulk import among, read_columns
from peptarium.store._rows import Row
from peptarium.store.amt._tag_tables import tag
from peptarium.store.analyses._row_filters import containing, joined

Show = Literal["usable", "excluded", "decoys", "all"]
_IS_USABLE = ~tag.c.is_decoy & tag.c.exclusion.is_(None)
_SHOWN = {
    "usable": _IS_USABLE,
    "excluded": tag.c.exclusion.is_not(None),
    "decoys": tag.c.is_decoy,
    "all": sa.true(),
}
_COLUMNS = [column for column in tag.c if column is not tag.c.tag_version_id]


@dataclass(frozen=True)
class TagFilters:
    """The usable tags are the targets that are not excluded. All limits are inclusive."""

    show: Show = "usable"
    text: str = ""
    min_observations: float | None = None
    min_confidence: float | None = None
    min_mass: float | None = None
    max_mass: float | None = None
    min_net: float | None = None
    max_net: float | None = None


class TagMap(NamedTuple):
    """Each of `cells` is a mass and a NET at a cell's centre, and the number of tags in it."""

    mass_width: float
    net_width: float
    cells: list[tuple[float, float, int]]


def _of(version_id: int, *columns: Any) -> sa.Select[Any]:
    return sa.select(*columns).where(tag.c.tag_version_id == version_id)


def listing(version_id: int, filters: TagFilters) -> sa.Select[Any]:
    lowest = {
        tag.c.observations: filters.min_observations,
        tag.c.confidence: filters.min_confidence,
        tag.c.mass: filters.min_mass,
        tag.c.net: filters.min_net,
    }
    highest = {tag.c.mass: filters.max_mass, tag.c.net: filters.max_net}
    return _of(version_id, *_COLUMNS).where(
        _SHOWN[filters.show],
        containing(
            filters.text, tag.c.sequence, tag.c.name, tag.c.proforma, joined(tag.c.proteins)
        ),
        *(column >= limit for column, limit in lowest.items() if limit is not None),
        *(column <= limit for column, limit in highest.items() if limit is not None),
    )


def tags_numbered(
    connection: sa.Connection, version_id: int, numbers: Collection[int]
) -> dict[int, Row]:
    found = _of(version_id, *_COLUMNS).where(among(tag.c.number, numbers))
    return {row.number: row for row in connection.execute(found)}


def extent(connection: sa.Connection, version_id: int) -> Row:
    """The numbers of excluded and decoy tags, and the ranges of the usable ones."""
    ranges = (
        limit(tag.c[name]).filter(_IS_USABLE).label(f"{word}_{name}")
        for word, limit in (("min", sa.func.min), ("max", sa.func.max))
        for name in ("mass", "net", "observations", "confidence")
    )
    counts = (sa.func.count().filter(_SHOWN[show]).label(show) for show in ("excluded", "decoys"))
    return connection.execute(_of(version_id, *counts, *ranges)).one()


def tag_map(connection: sa.Connection, version_id: int, ranges: Row, bins: int) -> TagMap:
    """`ranges` come from `extent`."""
    if ranges.min_mass is None:
        return TagMap(1, 1, [])
    mass_width = (ranges.max_mass - ranges.min_mass) / (bins - 1) or 1.0
    net_width = (ranges.max_net - ranges.min_net) / (bins - 1) or 0.01
    row = sa.func.round((tag.c.mass - ranges.min_mass) / mass_width).label("row")
    column = sa.func.round((tag.c.net - ranges.min_net) / net_width).label("column")
    tags = sa.func.count().label("tags")
    counted = _of(version_id, row, column, tags).where(_IS_USABLE).group_by(row, column)
    cells = [
        (ranges.min_mass + at.row * mass_width, ranges.min_net + at.column * net_width, at.tags)
        for at in connection.execute(counted.order_by(row, column))
    ]
    return TagMap(mass_width, net_width, cells)


def positions(connection: sa.Connection, version_id: int) -> pd.DataFrame:
    """The `number`, `mass` and `net` of each usable tag, in order of mass."""
    usable = _of(version_id, tag.c.number, tag.c.mass, tag.c.net).where(_IS_USABLE)
    return read_columns(connection, usable).sort_values("number", ignore_index=True)


def qualities(connection: sa.Connection, version_id: int) -> pd.DataFrame:
    """The `observations` and `confidence` of each usable tag."""
    usable = _of(version_id, tag.c.observations, tag.c.confidence).where(_IS_USABLE)
    return read_columns(connection, usable)


def neighbours(
    connection: sa.Connection, version_id: int, of: Row, ppm: float, net: float
) -> Sequence[Row]:
    near = TagFilters(
        min_mass=of.mass / (1 + ppm * 1e-6),
        max_mass=of.mass * (1 + ppm * 1e-6),
        min_net=of.net - net,
        max_net=of.net + net,
    )
    others = listing(version_id, near).where(tag.c.number != of.number)
    return connection.execute(others.order_by(tag.c.number)).all()
