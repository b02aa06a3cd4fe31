"""The protein, peptide and PSM tables, as pages and downloads. Every filter is in the URL."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, get_args

import sqlalchemy as sa
from flask import Blueprint, Response, render_template

from peptarium.methods._verdicts import OF_ACCURATE_MASS, PASSING, Verdict
from peptarium.store import _details, _listings
from peptarium.store._projects import Row
from peptarium.store._row_filters import Filters, Show
from peptarium.store._totals import number_range, total_rows
from peptarium.web._access import Need, needs
from peptarium.web._paging import PAGE_SIZE, Paging, requested_page
from peptarium.web._request import (
    archive,
    choice_argument,
    integer_argument,
    requested_summary,
    text_argument,
)
from peptarium.web._table_download import table_download
from peptarium.workflows._summary import Summary
from peptarium.workflows.exporting._tables import listing_lines

pages = Blueprint("tables", __name__)

_ROUTE = "/analyses/<number:analysis_id>/<any(proteins, peptides, psms):table>"
_RANKED = ("number", "score", "q_value")
SORTABLE = {
    "proteins": (
        *_RANKED,
        "accessions",
        "description",
        "peptides",
        "own_peptides",
        "psms",
        "coverage",
    ),
    "peptides": (*_RANKED, "posterior_error", "sequence", "proteins", "psms"),
    "psms": (
        *_RANKED,
        "posterior_error",
        "run",
        "peptidoform",
        "proteins",
        "charge",
        "error_ppm",
        "verdict",
    ),
}
_NOT_OF_MSPLUS = (Verdict.OUTSCORED, Verdict.TOP_HIT, Verdict.LEARNED, *OF_ACCURATE_MASS)
_OF_MSPLUS = [verdict for verdict in Verdict if verdict not in _NOT_OF_MSPLUS]
RULES = {verdict.value: (verdict.value,) for verdict in Verdict} | {"passed": PASSING}


def _filters() -> Filters:
    return Filters(
        show=choice_argument("show", get_args(Show)) or "accepted",
        text=text_argument("q"),
        run=text_argument("run") or None,
        charge=integer_argument("charge"),
        verdicts=RULES.get(choice_argument("rule", RULES) or "", ()),
        peptide=integer_argument("peptide"),
    )


def requested_listing(
    summary: Summary, table: str, numbers: Sequence[int] | None = None
) -> sa.Select[Any]:
    """With `numbers`, only those of its rows."""
    return _listings.ordered(
        _listings.LISTINGS[table](summary.cut, _filters() if numbers is None else numbers),
        choice_argument("sort", SORTABLE[table]) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


def requested_rows(
    connection: sa.Connection, summary: Summary, table: str, size: int = PAGE_SIZE
) -> tuple[Sequence[Row], Paging]:
    cut, filters = summary.cut, _filters()
    listing = requested_listing(summary, table).where(number_range(cut, table, filters.show))
    total = total_rows(connection, cut, table, filters)
    return requested_page(
        connection, listing, size, total, rows_of=partial(requested_listing, summary, table)
    )


@pages.get(_ROUTE)
@needs(Need.READER)
def page(analysis_id: int, table: str) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        rows, paging = requested_rows(connection, summary, table)
        is_proteins = table == "proteins"
        return render_template(
            f"{table}.html",
            summary=summary,
            table=table,
            filters=_filters(),
            rows=rows,
            paging=paging,
            verdicts=OF_ACCURATE_MASS if summary.account.accurate_mass else _OF_MSPLUS,
            apart=_details.groups_set_apart(connection, summary.cut) if is_proteins else [],
        )


@pages.get(f"{_ROUTE}.tsv")
@needs(Need.READER)
def download(analysis_id: int, table: str) -> Response:
    opened = archive()
    with opened.reading() as connection:
        summary = requested_summary(connection, analysis_id)
    listing = requested_listing(summary, table)
    with_status = _filters().show != "accepted"

    def lines() -> Iterator[str]:
        with opened.reading() as connection:
            yield from listing_lines(connection, summary, table, listing, with_status=with_status)

    return table_download(summary, table, lines())
