"""A project's feature sets, and each with its map, its table and its download."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from flask import Blueprint, Response, render_template

from peptarium.store._rows import Row, ordered, some_rows, stream_rows
from peptarium.store.amt import _features
from peptarium.store.amt._feature_listings import FeatureFilters, charges_of, feature_listing
from peptarium.store.imported import _projects
from peptarium.web._access import Need, needs
from peptarium.web._attachments import read_while_sent, tsv_download
from peptarium.web._paging import requested_page
from peptarium.web._request import (
    archive,
    choice_argument,
    integer_argument,
    number_argument,
    requested_project,
)
from peptarium.web.matchings._feature_figures import TIME_TITLES, feature_map
from peptarium.workflows.features._table import feature_lines

pages = Blueprint("features", __name__)

SORTABLE = ("number", "mass", "time", "abundance", "mz", "scan_count")
_ROUTE = "/feature-sets/<number:feature_set_id>"
_MOST_DRAWN = 6000


def requested_set(connection: sa.Connection, feature_set_id: int) -> Row:
    stored = _features.find_feature_set_by_id(connection, feature_set_id)
    assert stored is not None, "the guard has found it"
    return stored


def _filtered(feature_set_id: int) -> sa.Select[Any]:
    filters = FeatureFilters(
        charge=integer_argument("charge"),
        min_mass=number_argument("min_mass"),
        max_mass=number_argument("max_mass"),
        min_time=number_argument("min_time"),
        max_time=number_argument("max_time"),
        min_scans=integer_argument("min_scans"),
    )
    return feature_listing(feature_set_id, filters)


def requested_listing(feature_set_id: int) -> sa.Select[Any]:
    return ordered(
        _filtered(feature_set_id),
        choice_argument("sort", SORTABLE) or "number",
        descending=choice_argument("order", ("asc", "desc")) == "desc",
    )


@pages.get("/projects/<number:project_id>/feature-sets")
@needs(Need.READER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        return render_template(
            "matchings/feature_sets.html",
            project=requested_project(connection, project_id),
            sets=_features.list_feature_sets(connection, project_id),
            has_ms1=any(run.ms1_count for run in _projects.list_runs(connection, project_id)),
        )


@pages.get(_ROUTE)
@needs(Need.READER)
def page(feature_set_id: int) -> str:
    with archive().reading() as connection:
        stored = requested_set(connection, feature_set_id)
        rows, paging = requested_page(connection, requested_listing(stored.id))
        strongest = ordered(_filtered(stored.id), "abundance", descending=True)
        plotted = strongest.selected_columns["name", "mass", "time", "abundance"]
        drawn = some_rows(connection, strongest.with_only_columns(*plotted), _MOST_DRAWN)
        return render_template(
            "matchings/feature_set.html",
            project=requested_project(connection, stored.project_id),
            stored=stored,
            rows=rows,
            paging=paging,
            charges=charges_of(connection, stored.id),
            figure=feature_map(drawn, stored.time_unit),
            drawn=len(drawn),
            time_title=TIME_TITLES[stored.time_unit],
        )


@pages.get(f"{_ROUTE}/features.tsv")
@needs(Need.READER)
def download(feature_set_id: int) -> Response:
    listing = requested_listing(feature_set_id)
    with archive().reading() as connection:
        stored = requested_set(connection, feature_set_id)

    def lines(connection: sa.Connection) -> Iterator[str]:
        rows = stream_rows(connection, listing)
        yield from feature_lines(rows, stored.time_unit, stored.simulated)

    return tsv_download(read_while_sent(lines), f"feature-set-{stored.id}", stored.simulated)
