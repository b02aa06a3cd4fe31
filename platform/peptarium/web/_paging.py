"""The page of a table that the URL asks for.

`page` alone says which rows are shown. The `cursor` of the links to its neighbours only names a
row to count from, and is ignored in any other table than the one that it was made for.
"""

import math
import re
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from flask import request

from peptarium.store._paging import Landmark, RowsOf, read_page
from peptarium.store._rows import Row, count_rows, sorting_of
from peptarium.web._request import PLACE_ARGUMENTS, integer_argument, text_argument, with_arguments

PAGE_SIZE = 50
_CURSOR = re.compile(r"([0-9]{1,9})_([0-9]{1,18})_[0-9a-f]{8}")


class Paging(NamedTuple):
    """`first_row` and `last_row` are cursors. `table` tells several on one page apart."""

    page: int
    last: int
    size: int
    total: int
    table: str | None = None
    first_row: str | None = None
    last_row: str | None = None

    @property
    def skipped(self) -> int:
        return (self.page - 1) * self.size

    @property
    def shown(self) -> slice:
        """The page's part of rows that are all at hand."""
        return slice(self.skipped, self.skipped + self.size)

    def url(self, page: int) -> str:
        if self.table:
            return f"{with_arguments(None, **{_page_argument(self.table): page})}#{self.table}"
        cursor = {self.page - 1: self.first_row, self.page + 1: self.last_row}.get(page)
        return with_arguments(page=page, cursor=cursor if 1 < page < self.last else None)


def _page_argument(table: str | None) -> str:
    return f"{table}_page" if table else "page"


def _cursor(landmark: Landmark, total: int) -> str:
    table = sorted(
        (name, value)
        for name, value in request.args.items()
        if value and name not in (*PLACE_ARGUMENTS, "page_size")
    )
    check = zlib.crc32(ascii((request.path, table, total, *landmark)).encode())
    return f"{landmark.position}_{landmark.number}_{check:08x}"


def _requested_landmark(total: int) -> Landmark | None:
    if (cursor := _CURSOR.fullmatch(text_argument("cursor"))) is None:
        return None
    landmark = Landmark(*map(int, cursor.groups()))
    return landmark if cursor[0] == _cursor(landmark, total) else None


def requested_paging(total: int, size: int = PAGE_SIZE, table: str | None = None) -> Paging:
    """The page that the URL asks for, or the nearest that there is."""
    last = max(math.ceil(total / size), 1)
    number = min(max(integer_argument(_page_argument(table)) or 1, 1), last)
    return Paging(number, last, size, total, table)


def requested_page(
    connection: sa.Connection,
    listing: sa.Select[Any],
    size: int = PAGE_SIZE,
    total: int | None = None,
    rows_of: RowsOf | None = None,
    table: str | None = None,
) -> tuple[Sequence[Row], Paging]:
    """A `total` that is known saves counting the listing, and must be exact."""
    if total is None:
        total = count_rows(connection, listing.order_by(None))
    paging = requested_paging(total, size, table)
    wanted = range(total)[paging.shown]
    rows = read_page(connection, listing, wanted, total, _requested_landmark(total), rows_of)
    if not rows or sorting_of(listing) is None:
        return rows, paging
    first, last = (_cursor(Landmark(wanted[end], rows[end].number), total) for end in (0, -1))
    return rows, paging._replace(first_row=first, last_row=last)
