"""A project's AMT matchings, and the overview, matches and proteins of each, at any FDR."""

from typing import Any, get_args

import pandas as pd
import sqlalchemy as sa
from flask import Blueprint, Response, render_template, request

from peptarium.store.amt import _matchings
from peptarium.web._access import Need, needs
from peptarium.web._paging import PAGE_SIZE, Paging, requested_page, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    requested_project,
    text_argument,
)
from peptarium.web.analyses._downloads import send_part
from peptarium.web.analyses._named_sets import view_values
from peptarium.web.matchings._matching_figures import cut_figures, residual_figures
from peptarium.workflows.exporting._files import Part
from peptarium.workflows.matchings._proteins import matched_proteins
from peptarium.workflows.matchings._summary import MatchingSummary, Rule, summaries_of
from peptarium.workflows.matchings._tables import plain_records
from peptarium.workflows.views._of_matching import MatchView

pages = Blueprint("matchings", __name__)

ROUTE = "/matchings/<number:matching_id>"
_MOST_POINTS = 4000


def requested_matching(connection: sa.Connection, matching_id: int) -> MatchingSummary:
    rule = choice_argument("rule", get_args(Rule))
    return MatchingSummary.load(connection, matching_id, fdr_argument(), rule)


def requested_matches(connection: sa.Connection, matching_id: int) -> MatchView:
    return MatchView(requested_matching(connection, matching_id), request.args.to_dict())


def page_of_frame(
    frame: pd.DataFrame, size: int = PAGE_SIZE
) -> tuple[list[dict[str, Any]], Paging]:
    """Of the rows whose tag, sequence or proteins hold the text that the URL gives as `q`."""
    if (text := text_argument("q").casefold()) and len(frame):
        named = frame[frame.columns.intersection(["tag", "sequence", "proteins"])]
        rows = named.itertuples(index=False)
        frame = frame[[any(text in name.casefold() for name in _names(row)) for row in rows]]
    paging = requested_paging(len(frame), size)
    return plain_records(frame.iloc[paging.shown]), paging


def _names(cells: tuple[Any, ...]) -> list[str]:
    each = (cell if isinstance(cell, list) else [cell] for cell in cells)
    return [name for names in each for name in names if isinstance(name, str)]


@pages.get("/projects/<number:project_id>/matchings")
@needs(Need.READER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        project = requested_project(connection, project_id)
        made = summaries_of(connection, project_id)
    return render_template("matchings/matchings.html", project=project, made=made)


@pages.get(ROUTE)
@needs(Need.READER)
def page(matching_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_matching(connection, matching_id)
        curve = _matchings.tag_curve(connection, summary.stored)
    return render_template(
        "matchings/matching.html", matching=summary, figures=cut_figures(summary, curve)
    )


@pages.get(f"{ROUTE}/alignment")
@needs(Need.READER)
def alignment(matching_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_matching(connection, matching_id)
        pairs = _matchings.sample_matches(connection, summary.stored, summary.fdr, _MOST_POINTS)
    return render_template(
        "matchings/alignment.html",
        matching=summary,
        figures=residual_figures(summary, pairs),
        points=len(pairs),
    )


@pages.get(f"{ROUTE}/matches")
@needs(Need.READER)
def matches(matching_id: int) -> str:
    with archive().reading() as connection:
        view = requested_matches(connection, matching_id)
        rows, paging = requested_page(connection, view.listing)
        values = view_values(connection, view)
    return render_template(
        "matchings/matches.html", matching=view.summary, rows=rows, paging=paging, **values
    )


@pages.get(f"{ROUTE}/matches.tsv")
@needs(Need.READER)
def download_matches(matching_id: int) -> Response:
    def part(connection: sa.Connection) -> Part:
        return requested_matches(connection, matching_id).rows(connection).part()

    return send_part(part)


@pages.get(f"{ROUTE}/proteins")
@needs(Need.READER)
def proteins(matching_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_matching(connection, matching_id)
        report = matched_proteins(connection, summary)
    rows, paging = page_of_frame(report.groups)
    return render_template(
        "matchings/proteins.html", matching=summary, counts=report.counts, rows=rows, paging=paging
    )


@pages.get(f"{ROUTE}/proteins.tsv")
@needs(Need.READER)
def download_proteins(matching_id: int) -> Response:
    return send_part(
        lambda c: matched_proteins(c, requested_matching(c, matching_id)).table().part()
    )
