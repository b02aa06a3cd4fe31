"""A quality set's pages: the distributions of its scores, and each spectrum with its score."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, abort

from peptarium.store._rows import ordered
from peptarium.store.filtering import _filtered_sets, _peak_listings, _set_listings
from peptarium.web._access import Need, needs
from peptarium.web._figures import (
    BLUE,
    GREY,
    Figure,
    annotated_spectrum,
    figure_of,
    marker_at,
    titled_axis,
)
from peptarium.web._paging import requested_page
from peptarium.web._request import archive, choice_argument, text_argument
from peptarium.web.filtering._set_frame import render_set_page, requested_set
from peptarium.workflows.filtering._set_summary import SetSummary

pages = Blueprint("quality_sets", __name__)

_SHOWN: tuple[_set_listings.Show, ...] = ("all", "kept", "removed", "not-screened")
_SORTABLE = ("quality", "number", "precursor_mz", "retention_seconds")


def _requested_quality_set(connection: sa.Connection, set_id: int) -> SetSummary:
    if not (filtered := requested_set(connection, set_id)).is_quality:
        abort(404, f"Set {set_id} is not of the quality filter, so it has no scores.")
    return filtered


def _distributions(histogram: Mapping[str, Any]) -> Figure:
    """As shares of each class, since the assigned spectra may be few."""
    others = "Unassigned" if any(histogram["assigned"]) else "All spectra"
    traces = [
        {
            "type": "bar",
            "name": f"{name} ({total:,})",
            "x": histogram["centres"],
            "y": [number / total for number in histogram[key]],
            "customdata": histogram[key],
            "width": histogram["width"],
            "marker": {"color": colour, "opacity": 0.65, "line": {"color": "#fff", "width": 1}},
            "hovertemplate": "%{customdata:,} near %{x:.2f}",
        }
        for key, name, colour in (("unassigned", others, GREY), ("assigned", "Assigned", BLUE))
        if (total := sum(histogram[key]))
    ]
    label = {"x": 0, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    return figure_of(
        traces,
        titled_axis("Quality score"),
        titled_axis("Share of the class", tickformat=".0%"),
        barmode="overlay",
        shapes=marker_at(0),
        annotations=[label | {"text": "kept above 0"}],
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1.08, "yanchor": "bottom"},
    )


def overview(connection: sa.Connection, filtered: SetSummary) -> str:
    histogram = filtered.stored.account["histogram"]
    figure = _distributions(histogram) if histogram["centres"] else None
    return render_set_page(connection, "filtering/quality_set.html", filtered, figure=figure)


@pages.get("/sets/<number:set_id>/scores")
@needs(Need.READER)
def scores(set_id: int) -> str:
    show = choice_argument("show", _SHOWN) or "all"
    run, text = text_argument("run") or None, text_argument("q")
    with archive().reading() as connection:
        filtered = _requested_quality_set(connection, set_id)
        listing = ordered(
            _set_listings.match_listing(filtered.cut, show, run, text),
            choice_argument("sort", _SORTABLE) or "quality",
            descending=choice_argument("order", ("asc", "desc")) == "desc",
        )
        rows, paging = requested_page(connection, listing, total=filtered.listed(show, run, text))
        template = "filtering/quality_scores.html"
        return render_set_page(connection, template, filtered, rows=rows, paging=paging)


@pages.get("/sets/<number:set_id>/scores/<number:number>")
@needs(Need.READER)
def spectrum(set_id: int, number: int) -> str:
    with archive().reading() as connection:
        filtered = _requested_quality_set(connection, set_id)
        if (row := _set_listings.find_match(connection, filtered.cut, number)) is None:
            abort(404, f"Set {set_id} has no spectrum {number}.")
        ids = _peak_listings.one_spectrum(number)
        (peaks,) = _filtered_sets.stream_set_spectra(connection, ids, set_id)
        figure = annotated_spectrum(peaks.mz, peaks.intensity, [])
        template = "filtering/quality_spectrum.html"
        return render_set_page(connection, template, filtered, row=row, figure=figure)
