"""A background set's pages: distances, matches, mirror plots, and what it would remove."""

from collections.abc import Sequence
from typing import get_args

import sqlalchemy as sa
from flask import Blueprint, Response, abort, redirect, url_for
from flask.typing import ResponseReturnValue

from peptarium.store._remembering import Stamp
from peptarium.store._rows import Row, ordered
from peptarium.store.analyses import _analyses
from peptarium.store.filtering import _set_listings
from peptarium.web._access import Need, needs
from peptarium.web._attachments import tsv_download
from peptarium.web._changes import change, field
from peptarium.web._paging import PAGE_SIZE, Paging, requested_page, requested_paging
from peptarium.web._request import (
    archive,
    choice_argument,
    fdr_argument,
    integer_argument,
    text_argument,
)
from peptarium.web.filtering import _background_figures
from peptarium.web.filtering._set_frame import render_set_page, requested_set, written_p_value
from peptarium.workflows.filtering import _set_matches
from peptarium.workflows.filtering._losses import Losses, default_analysis
from peptarium.workflows.filtering._moving import move_cut_off
from peptarium.workflows.filtering._set_summary import SetSummary

pages = Blueprint("background_sets", __name__)

SORTABLE = ("distance", "p_value", "number", "precursor_mz", "retention_seconds", "match")


def requested_remover(connection: sa.Connection, set_id: int) -> SetSummary:
    filtered = requested_set(connection, set_id)
    if not filtered.removes_spectra:
        abort(404, f"Set {set_id} filters peaks, so it has no matches and removes no spectra.")
    return filtered


def requested_background(connection: sa.Connection, set_id: int) -> SetSummary:
    if (filtered := requested_remover(connection, set_id)).is_quality:
        abort(404, f"Set {set_id} filters by quality, so it has scores and no matches.")
    return filtered


def requested_matches(
    connection: sa.Connection, filtered: SetSummary, size: int = PAGE_SIZE
) -> tuple[Sequence[Row], Paging]:
    show: _set_listings.Show = choice_argument("show", get_args(_set_listings.Show)) or "all"
    run, text = text_argument("run") or None, text_argument("q")
    listing = ordered(
        _set_listings.match_listing(filtered.cut, show, run, text),
        choice_argument("sort", SORTABLE) or "distance",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )
    return requested_page(connection, listing, size, filtered.listed(show, run, text))


def requested_match(
    connection: sa.Connection, filtered: SetSummary, number: int
) -> _set_matches.MatchView:
    if (view := _set_matches.load_match(connection, filtered, number)) is None:
        abort(404, f"Set {filtered.stored.id} has no spectrum {number}.")
    return view


def requested_losses(connection: sa.Connection, filtered: SetSummary) -> Losses | None:
    """None if the project has no analysis."""
    if (analysis_id := integer_argument("analysis")) is None:
        analysis_id = default_analysis(connection, filtered)
    if analysis_id is None:
        return None
    return Losses.load(connection, filtered, analysis_id, fdr_argument())


def overview(connection: sa.Connection, filtered: SetSummary) -> str:
    limit, bins = _set_matches.limit_of(filtered), _set_matches.DISTANCE_BINS
    counts = _set_listings.count_distances(
        connection, Stamp.of(filtered.stored), filtered.cut, bins
    )
    figure = _background_figures.distance_histogram(counts, bins, limit) if counts else None
    return render_set_page(
        connection, "filtering/background_set.html", filtered, limit=limit, figure=figure
    )


@pages.get("/sets/<number:set_id>/matches")
@needs(Need.READER)
def matches(set_id: int) -> str:
    with archive().reading() as connection:
        filtered = requested_background(connection, set_id)
        rows, paging = requested_matches(connection, filtered)
        template = "filtering/background_matches.html"
        return render_set_page(connection, template, filtered, rows=rows, paging=paging)


@pages.get("/sets/<number:set_id>/matches/<number:number>")
@needs(Need.READER)
def match(set_id: int, number: int) -> str:
    with archive().reading() as connection:
        filtered = requested_background(connection, set_id)
        view = requested_match(connection, filtered, number)
        return render_set_page(
            connection,
            "filtering/background_match.html",
            filtered,
            row=view.row,
            pair=view.pair,
            regions=_set_matches.by_region(filtered, view.pair) if view.pair else [],
            limit=_set_matches.limit_of(filtered),
            figure=view.pair and _background_figures.mirror_plot(view.pair),
        )


@pages.get("/sets/<number:set_id>/losses")
@needs(Need.READER)
def losses(set_id: int) -> str:
    with archive().reading() as connection:
        filtered = requested_remover(connection, set_id)
        found = requested_losses(connection, filtered)
        peptides, paging = found.peptides if found else [], None
        if peptides:
            paging = requested_paging(len(peptides))
            peptides = peptides[paging.shown]
        return render_set_page(
            connection,
            "filtering/background_losses.html",
            filtered,
            analyses=_analyses.list_analyses(connection, filtered.stored.project_id),
            losses=found,
            peptides=peptides,
            paging=paging,
            group_paging=requested_paging(len(found.groups) if found else 0, table="groups"),
        )


@pages.get("/sets/<number:set_id>/losses.tsv")
@needs(Need.READER)
def losses_table(set_id: int) -> Response:
    with archive().reading() as connection:
        filtered = requested_remover(connection, set_id)
        found = requested_losses(connection, filtered) or abort(404, "There is no analysis yet.")
    analysis = found.summary.analysis
    stem = f"set-{set_id}-analysis-{analysis.id}-losses"
    return tsv_download(found.lines(), stem, filtered.stored.simulated or analysis.simulated)


@pages.post("/sets/<number:set_id>/move")
@needs(Need.EDITOR)
def move(set_id: int) -> ResponseReturnValue:
    p_value = written_p_value(field("p"))
    url = url_for("sets.page", set_id=set_id, p=p_value)
    with change("This is the new set.") as transaction:
        new_id = move_cut_off(transaction, set_id, p_value or 0, field("name") or None)
        url = url_for("sets.page", set_id=new_id)
    return redirect(url)
