"""How the API's lists are paged."""

from collections.abc import Sequence
from typing import Any, Generic, Self, TypeVar

import sqlalchemy as sa
from flask import abort

from peptarium.store._rows import Row
from peptarium.web._paging import PAGE_SIZE, Paging, requested_page
from peptarium.web._request import integer_argument, text_argument
from peptarium.web.api._replies import Reply

LARGEST_PAGE_SIZE = 10_000
PAGING_IF_ASKED = ("page", "page_size:whole")
_Item = TypeVar("_Item")


def page_arguments() -> tuple[int, int]:
    """The page's number and size."""
    number, size = integer_argument("page"), integer_argument("page_size")
    number, size = 1 if number is None else number, PAGE_SIZE if size is None else size
    if number < 1 or not 1 <= size <= LARGEST_PAGE_SIZE:
        abort(400, f"Pages count from 1, and page_size is from 1 to {LARGEST_PAGE_SIZE:,}.")
    return number, size


def page_size() -> int:
    return page_arguments()[1]


class Paged(Reply):
    """A subclass adds the `items`."""

    total: int
    page: int
    last_page: int
    next: str | None
    """The path of the next page, which is the quickest way to it; null on the last."""

    @classmethod
    def at(cls, paging: Paging, items: Sequence[object], **given: object) -> Self:
        number, _ = page_arguments()
        return cls.of(
            paging,
            # A program that reads until a page is empty must not get the last one for ever.
            items=items if number == paging.page else [],
            page=number,
            last_page=paging.last,
            next=paging.url(number + 1) if number < paging.last else None,
            **given,
        )


class PagedItems(Paged, Generic[_Item]):
    items: list[_Item]


def whole_or_page(
    connection: sa.Connection, listing: sa.Select[Any]
) -> tuple[Sequence[Row], Paging]:
    """For the lists that are whole unless a page is asked for."""
    if text_argument("page") or text_argument("page_size"):
        return requested_page(connection, listing, page_size())
    rows = connection.execute(listing).all()
    return rows, Paging(page=1, last=1, size=len(rows), total=len(rows))
