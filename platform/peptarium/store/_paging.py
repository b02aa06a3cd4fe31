"""Reading one page of a sorted listing, about as quickly wherever the page lies.

The page's row numbers are picked first, which needs only the tables that are filtered or sorted by.
They are counted off from the nearest known place: the start, the end, or a row of a page seen.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row, Sorting, some_rows, sorting_of

RowsOf = Callable[[list[int]], sa.Select[Any]]


class Landmark(NamedTuple):
    """The row with this `number` has `position` rows before it."""

    position: int
    number: int


def _beyond(
    rows: sa.Subquery, sorting: Sorting, number: int, backwards: bool
) -> sa.ColumnElement[bool]:
    """The rows after, or before, the one with this number."""

    def past(
        column: sa.ColumnElement[Any], value: object, descending: bool
    ) -> sa.ColumnElement[bool]:
        return column < value if descending != backwards else column > value

    if sorting.column == "number":
        return past(rows.c.number, number, sorting.descending)
    again = rows.element.subquery().c
    # The value stays in the database, so it keeps its precision and its collation.
    known = sa.select(again[sorting.column]).where(again.number == number).cte()
    key, value = rows.c[sorting.column], sa.select(known).scalar_subquery()
    earlier, later = (key, value) if backwards else (value, key)
    return sa.or_(
        past(key, value, sorting.descending),
        earlier.is_not(None) & later.is_(None),
        key.is_not_distinct_from(value) & past(rows.c.number, number, False),
    )


def _numbers(
    rows: sa.Subquery, sorting: Sorting, wanted: range, total: int, landmark: Landmark | None
) -> tuple[sa.Select[Any], bool]:
    """The statement, and whether it reads backwards."""
    ways: list[tuple[int, bool, int | None]] = [
        (wanted.start, False, None),
        (total - wanted.stop, True, None),
    ]
    if landmark and landmark.position < wanted.start:
        ways.append((wanted.start - landmark.position - 1, False, landmark.number))
    if landmark and landmark.position >= wanted.stop:
        ways.append((landmark.position - wanted.stop, True, landmark.number))
    skipped, backwards, number = min(ways, key=lambda way: way[0])
    numbers = sa.select(rows.c.number).order_by(*sorting.terms(rows.c, backwards))
    if number is not None:
        numbers = numbers.where(_beyond(rows, sorting, number, backwards))
    return numbers.offset(skipped).limit(len(wanted)), backwards


def read_page(
    connection: sa.Connection,
    listing: sa.Select[Any],
    wanted: range,
    total: int,
    landmark: Landmark | None = None,
    rows_of: RowsOf | None = None,
) -> Sequence[Row]:
    """The rows at the `wanted` positions, which lie within the listing's `total`.

    `rows_of` gives the rows with some numbers, if it has a quicker way than the listing's own.
    A listing that did not come from `ordered` is simply read from its start.
    """
    if not wanted:
        return []
    if (sorting := sorting_of(listing)) is None:
        return some_rows(connection, listing, len(wanted), wanted.start)
    rows = listing.order_by(None).subquery()
    statement, backwards = _numbers(rows, sorting, wanted, total, landmark)
    numbers = list(connection.scalars(statement))[:: -1 if backwards else 1]
    whole = rows_of(numbers) if rows_of else sa.select(rows).where(among(rows.c.number, numbers))
    positions = {number: position for position, number in enumerate(numbers)}
    return sorted(connection.execute(whole), key=lambda row: positions[row.number])
