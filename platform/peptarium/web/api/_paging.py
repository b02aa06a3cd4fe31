"""How the API's lists are paged."""

from flask import abort

from peptarium.web._paging import PAGE_SIZE
from peptarium.web._request import integer_argument

LARGEST_PAGE_SIZE = 10_000


def page_arguments() -> tuple[int, int]:
    """The page's number and size."""
    number, size = integer_argument("page"), integer_argument("page_size")
    number, size = 1 if number is None else number, PAGE_SIZE if size is None else size
    if number < 1 or not 1 <= size <= LARGEST_PAGE_SIZE:
        abort(400, f"Pages count from 1, and page_size is from 1 to {LARGEST_PAGE_SIZE:,}.")
    return number, size
