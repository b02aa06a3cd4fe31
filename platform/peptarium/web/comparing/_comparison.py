"""Analyses of one project side by side. All that is chosen is in the URL."""

import re
from typing import NamedTuple

import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from peptarium.store.analyses import _analyses, _comparing
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, tsv_download
from peptarium.web._paging import Paging, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    integer_argument,
    requested_project,
    with_arguments,
)
from peptarium.web.comparing import _comparison_figures
from peptarium.workflows._summary import Summary
from peptarium.workflows.comparing._comparison import (
    MOST_COMPARED,
    comparison_warnings,
    load_compared,
)
from peptarium.workflows.comparing._listing import Difference, difference_lines, list_differences
from peptarium.workflows.comparing._pairs import (
    LEVELS,
    REASON_TITLES,
    REASONS,
    Level,
    Side,
    compare_pair,
    paired_scores,
)

pages = Blueprint("comparison", __name__)


def requested_summaries(connection: sa.Connection, project_id: int) -> list[Summary]:
    """Those in the URL, made up to two with the newest. Empty if the project has too few.

    The guard admits a visitor to the project alone, so each analysis must be one of its own.
    """
    words = ",".join(request.args.getlist("analyses")).replace(",", " ").split()
    if not all(re.fullmatch("[0-9]{1,10}", word) for word in words):
        abort(400, "In this address, analyses must be numbers, such as 3,5.")
    chosen = list(dict.fromkeys(map(int, words)))
    own = [row.id for row in _analyses.list_analyses(connection, project_id)]
    if not set(chosen) <= set(own):
        abort(404, "The project has no such analysis, or it is in the bin.")
    if len(chosen) > MOST_COMPARED:
        abort(400, f"Compare at most {MOST_COMPARED} analyses at once.")
    if len(chosen) < 2:
        chosen = sorted([*chosen, *(number for number in own if number not in chosen)][:2])
    return load_compared(connection, chosen, fdr_argument()) if chosen[1:] else []


def _numbered(name: str, ids: list[int]) -> int:
    """The place in `ids` of the analysis that this argument names; by default the first."""
    if (number := integer_argument(name)) is not None and number not in ids:
        abort(400, f"In this address, {name} must be one of {', '.join(map(str, ids))}.")
    return 0 if number is None else ids.index(number)


def requested_sides(connection: sa.Connection, summaries: list[Summary]) -> list[Side]:
    if not summaries:
        return []
    first, *others = summaries
    against = others[_numbered("against", [summary.analysis.id for summary in others])]
    return list(compare_pair(connection, first, against))


class Listed(NamedTuple):
    side: Side
    level: Level
    reason: str | None
    rows: list[Difference]
    paging: Paging


def requested_differences(connection: sa.Connection, sides: list[Side]) -> Listed:
    side = sides[_numbered("only", [side.summary.analysis.id for side in sides])]
    level, reason = choice_argument("level", LEVELS) or "psms", choice_argument("reason", REASONS)
    fates = side.only(level, reason)
    paging = requested_paging(len(fates))
    shown = fates.iloc[paging.shown]
    return Listed(side, level, reason, list_differences(connection, side, level, shown), paging)


@pages.get("/projects/<number:project_id>/comparison")
@needs(Need.READER)
def page(project_id: int) -> ResponseReturnValue:
    with archive().reading() as connection:
        summaries = requested_summaries(connection, project_id)
        ids = [summary.analysis.id for summary in summaries]
        # Tick boxes repeat the argument. One list makes a link that can be changed and kept.
        if ids and len(request.args.getlist("analyses")) > 1:
            return redirect(with_arguments(analyses=",".join(map(str, ids))))
        shown: dict[str, object] = {}
        if sides := requested_sides(connection, summaries):
            curves = [_comparing.targets_by_decoys(connection, its.cut.stamp) for its in summaries]
            clouds = paired_scores(*sides)
            shown = {
                "listed": requested_differences(connection, sides),
                "warnings": list(comparison_warnings(summaries)),
                "curves": _comparison_figures.targets_against_decoys(summaries, curves),
                "scores": _comparison_figures.score_against_score(sides[0], clouds),
                "clouds": clouds,
            }
        return render_template(
            "comparing/comparison.html",
            project=requested_project(connection, project_id),
            analyses=_analyses.list_analyses(connection, project_id)[::-1],
            summaries=summaries,
            sides=sides,
            levels=LEVELS,
            reason_titles=REASON_TITLES,
            **shown,
        )


@pages.get("/projects/<number:project_id>/comparison.tsv")
@needs(Need.READER)
def download(project_id: int) -> Response:
    with archive().reading() as connection:
        sides = requested_sides(connection, requested_summaries(connection, project_id))
    lines = read_while_sent(lambda connection: difference_lines(connection, sides, "\t"))
    analyses = [side.summary.analysis for side in sides]
    stem = "-".join(["comparison", *(str(its.id) for its in analyses)])
    return tsv_download(lines, stem, any(its.simulated for its in analyses))
