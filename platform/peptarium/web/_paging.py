"""The page of a table that the URL asks for."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium.store import _listings
from peptarium.store._projects import Row
from peptarium.web._request import integer_argument

PAGE_SIZE = 50


class Paging(NamedTuple):
    page: int
    last: int
    skipped: int
    total: int


def requested_paging(total: int, size: int = PAGE_SIZE) -> Paging:
    """The page that the URL asks for, or the nearest that there is."""
    last = max(math.ceil(total / size), 1)
    number = min(max(integer_argument("page") or 1, 1), last)
    return Paging(number, last, (number - 1) * size, total)


def requested_page(
    connection: sa.Connection, listing: sa.Select[Any], size: int = PAGE_SIZE
) -> tuple[Sequence[Row], Paging]:
    paging = requested_paging(_listings.count_rows(connection, listing.order_by(None)), size)
    return _listings.some_rows(connection, listing, size, paging.skipped), paging
