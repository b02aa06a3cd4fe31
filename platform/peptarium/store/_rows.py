"""Sorting, counting and reading the rows of any listing."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import sqlalchemy as sa

Row: TypeAlias = sa.Row[*tuple[Any, ...]]


class Sorting(NamedTuple):
    """Missing values come last, and ties go by `number`, which is unique in a listing."""

    column: str
    descending: bool

    def terms(
        self, columns: sa.ColumnCollection[str, Any], backwards: bool = False
    ) -> list[sa.ColumnElement[Any]]:
        key, number = columns[self.column], columns["number"]
        first = key.desc() if self.descending != backwards else key.asc()
        if key is number:
            # With a place for missing values, the order would no longer be the index's.
            return [first]
        return [first.nulls_first(), number.desc()] if backwards else [first.nulls_last(), number]


def ordered(
    listing: sa.Select[Any], column: str = "number", descending: bool = False
) -> sa.Select[Any]:
    sorting = Sorting(column, descending)
    in_order = listing.order_by(*sorting.terms(listing.selected_columns))
    return in_order.execution_options(sorting=sorting)


def sorting_of(listing: sa.Select[Any]) -> Sorting | None:
    sorting: Sorting | None = listing.get_execution_options().get("sorting")
    return sorting


def count_rows(connection: sa.Connection, listing: sa.Select[Any]) -> int:
    return int(
        connection.execute(sa.select(sa.func.count()).select_from(listing.subquery())).scalar_one()
    )


def some_rows(
    connection: sa.Connection, listing: sa.Select[Any], limit: int, skip: int = 0
) -> Sequence[Row]:
    return connection.execute(listing.limit(limit).offset(skip)).all()


def stream_rows(connection: sa.Connection, listing: sa.Select[*tuple[Any, ...]]) -> Iterator[Row]:
    with connection.execute(listing.execution_options(yield_per=5000)) as rows:
        yield from rows
