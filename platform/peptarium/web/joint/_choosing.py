"""Choosing runs and analyses, a page at a time. What is ticked on other pages is carried along."""

from collections import defaultdict

from flask import Blueprint, render_template

from peptarium.store.analyses import _pooling
from peptarium.web._access import Need, needs, visitor
from peptarium.web._paging import requested_paging
from peptarium.web._request import archive, choice_argument, text_argument
from peptarium.web.joint._request import CHOOSING, requested_settings
from peptarium.workflows.joint._settings import PLURALS, ChosenRun, as_ranges, written_runs

pages = Blueprint("compare_choice", __name__)


@pages.get("/compare/choose")
@needs(Need.ACCOUNT_OR_LINK)
def page() -> str:
    settings, kind = requested_settings(), choice_argument("list", CHOOSING) or "runs"
    listing = _pooling.run_choices if kind == "runs" else _pooling.analysis_choices
    with archive().reading() as connection:
        found = connection.execute(listing(visitor().readable, text_argument("find"))).all()
    paging = requested_paging(len(found))
    rows = found[paging.shown]
    shown = {row.id for row in rows}
    if kind == "runs":
        # A ticked run keeps the analyses that it was chosen with.
        own: dict[int, list[ChosenRun]] = defaultdict(list)
        for chosen in settings.runs:
            own[chosen.run].append(chosen)
        ticked = {run: written_runs(own[run]) for run in shown & own.keys()}
        elsewhere = written_runs(chosen for chosen in settings.runs if chosen.run not in shown)
    else:
        ticked = {number: str(number) for number in shown & settings.analyses}
        elsewhere = as_ranges(settings.analyses - shown)
    return render_template(
        "joint/choose.html",
        settings=settings,
        kind=kind,
        rows=rows,
        paging=paging,
        ticked=ticked,
        carried=settings.choice | {kind: elsewhere},
        all_found=as_ranges(row.id for row in found),
        plurals=PLURALS,
    )
