"""CLASP's findings on an analysis: their counts, their table, and each with its mirror plot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from flask import Blueprint, Response, abort, render_template

from peptarium.methods.clasp._kinds import MEANINGS, TITLES, Kind
from peptarium.store._rows import Row, ordered
from peptarium.store.analyses import _clasp
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, table_download
from peptarium.web._paging import requested_page
from peptarium.web._request import (
    archive,
    choice_argument,
    integer_argument,
    requested_summary,
    text_argument,
)
from peptarium.web.analyses._clasp_figures import mirror_plot
from peptarium.workflows._summary import Summary
from peptarium.workflows.clasp._clasp import has_spectra
from peptarium.workflows.clasp._findings import Findings

if TYPE_CHECKING:
    from peptarium.workflows.clasp._pair import Side

pages = Blueprint("clasp", __name__)

ROUTE = "/analyses/<number:analysis_id>/clasp"
_MEASURES = ("charge", "shift_da", "shared_peaks", "similarity")
SORTABLE = ("number", "kind", "run", "hit", "peptidoform", *_MEASURES)


def _chosen(made: Sequence[Findings], summary: Summary) -> Findings:
    wanted = integer_argument("clasp")
    found = next((its for its in made if wanted in (None, its.stored.id)), None)
    if found is None:
        which = "no CLASP findings" if wanted is None else f"no CLASP run {wanted}"
        abort(404, f"Analysis {summary.analysis.id} has {which}.")
    return found


def requested_findings(connection: sa.Connection, summary: Summary) -> Findings:
    return _chosen(Findings.of_analysis(connection, summary.analysis), summary)


def requested_listing(findings: Findings) -> sa.Select[Any]:
    kind = choice_argument("kind", [kind.value for kind in Kind])
    return ordered(
        _clasp.finding_listing(findings.stored, kind, text_argument("q")),
        choice_argument("sort", SORTABLE) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


def requested_pair(
    connection: sa.Connection, findings: Findings, number: int
) -> tuple[Row, list["Side"]]:
    from peptarium.workflows.clasp._pair import load_pair

    if (found := _clasp.find_finding(connection, findings.stored, number)) is None:
        abort(404, f"CLASP run {findings.stored.id} has no finding {number}.")
    return found, load_pair(connection, findings, found)


@pages.get(ROUTE)
@needs(Need.READER)
def page(analysis_id: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        if not (made := Findings.of_analysis(connection, summary.analysis)):
            return render_template(
                "analyses/clasp_start.html", summary=summary, has_spectra=has_spectra(summary)
            )
        findings = _chosen(made, summary)
        rows, paging = requested_page(connection, requested_listing(findings))
    return render_template(
        "analyses/clasp.html",
        summary=summary,
        findings=findings,
        made=made,
        rows=rows,
        paging=paging,
        titles=TITLES,
        meanings=MEANINGS,
    )


@pages.get(f"{ROUTE}.tsv")
@needs(Need.READER)
def download(analysis_id: int) -> Response:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        findings = requested_findings(connection, summary)
    listing = requested_listing(findings)
    lines = read_while_sent(lambda connection: findings.lines(connection, listing))
    return table_download(summary, f"clasp-{findings.stored.id}", lines)


@pages.get(f"{ROUTE}/<number:number>")
@needs(Need.READER)
def finding(analysis_id: int, number: int) -> str:
    with archive().reading() as connection:
        summary = requested_summary(connection, analysis_id)
        findings = requested_findings(connection, summary)
        row, sides = requested_pair(connection, findings, number)
    return render_template(
        "analyses/clasp_finding.html",
        summary=summary,
        findings=findings,
        row=row,
        sides=sides,
        tally=findings.account.tally_of(row.kind, row.modification),
        meaning=MEANINGS[row.kind],
        figure=mirror_plot(sides),
    )
