"""The protein, peptide and PSM tables, as pages and downloads. Every filter is in the URL."""

from collections.abc import Sequence

import sqlalchemy as sa
from flask import Blueprint, Response, render_template, request

from peptarium._wording import engine_title
from peptarium.methods._verdicts import DESCRIPTIONS, OF_ACCURATE_MASS, Verdict
from peptarium.store._rows import Row
from peptarium.store.analyses import _details
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, table_download
from peptarium.web._paging import PAGE_SIZE, Paging, requested_page, requested_paging
from peptarium.web._request import (
    archive,
    requested_summary,
)
from peptarium.web.analyses._named_sets import view_values
from peptarium.workflows._summary import Summary
from peptarium.workflows.views._of_analysis import AnalysisView

pages = Blueprint("tables", __name__)

_ROUTE = "/analyses/<number:analysis_id>/<any(proteins, peptides, psms):table>"
_NOT_OF_MSPLUS = (Verdict.OUTSCORED, Verdict.TOP_HIT, Verdict.LEARNED, *OF_ACCURATE_MASS)
_OF_MSPLUS = [verdict for verdict in Verdict if verdict not in _NOT_OF_MSPLUS]


def requested_view(connection: sa.Connection, analysis_id: int, table: str) -> AnalysisView:
    summary = requested_summary(connection, analysis_id)
    return AnalysisView(connection, summary, table, request.args.to_dict(), admits_any_run=True)


def requested_rows(
    connection: sa.Connection, view: AnalysisView, size: int = PAGE_SIZE
) -> tuple[Sequence[Row], Paging]:
    if (numbers := view.ranked_numbers(connection)) is not None:
        paging = requested_paging(len(numbers), size)
        return connection.execute(view.listing_of(numbers[paging.shown].tolist())).all(), paging
    listing, total = view.for_paging(connection)
    return requested_page(connection, listing, size, total, rows_of=view.listing_of)


def _choices(summary: Summary) -> dict[str, list[tuple[str, str]]]:
    """By filter: its values in this analysis, each with a title."""
    searches, rules = summary.account.searches, []
    if summary.account.accurate_mass:
        rules = [
            ("passed", "Passed the filters"),
            *((v, DESCRIPTIONS[v]) for v in OF_ACCURATE_MASS),
        ]
    elif summary.analysis.method == "msplus":
        rules = [("passed", "Rule 2 or 3: passed"), *((v, DESCRIPTIONS[v]) for v in _OF_MSPLUS)]
    return {
        "engine": sorted({(search.engine, engine_title(search.engine)) for search in searches}),
        "rule": rules,
        "run": list({search.run: search.run for search in searches}.items()),
    }


@pages.get(_ROUTE)
@needs(Need.READER)
def page(analysis_id: int, table: str) -> str:
    with archive().reading() as connection:
        view = requested_view(connection, analysis_id, table)
        summary, values = view.summary, view_values(connection, view)
        rows, paging = requested_rows(connection, view)
        is_proteins = table == "proteins"
        return render_template(
            f"analyses/{table}.html",
            summary=summary,
            table=table,
            filters=view.filters,
            rows=rows,
            paging=paging,
            choices=_choices(summary),
            apart=_details.groups_set_apart(connection, summary.cut) if is_proteins else [],
            **values,
        )


@pages.get(f"{_ROUTE}.tsv")
@needs(Need.READER)
def download(analysis_id: int, table: str) -> Response:
    with archive().reading() as connection:
        view = requested_view(connection, analysis_id, table)
    return table_download(view.summary, table, read_while_sent(view.lines))
