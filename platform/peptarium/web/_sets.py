"""A project's filtered sets, and the page of each, whose body depends on its method."""

from flask import Blueprint, render_template

from peptarium.store import _filtered_sets
from peptarium.web import _peak_sets
from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_project
from peptarium.web._set_frame import render_set_page, requested_set
from peptarium.workflows.filtering._set_summary import SetSummary

pages = Blueprint("sets", __name__)


@pages.get("/projects/<number:project_id>/sets")
@needs(Need.READER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        rows = _filtered_sets.list_sets(connection, project_id)
        return render_template(
            "sets.html",
            project=requested_project(connection, project_id),
            sets=[SetSummary.load(connection, row.id) for row in rows if not row.binned_at],
        )


@pages.get("/sets/<number:set_id>")
@needs(Need.READER)
def page(set_id: int) -> str:
    with archive().reading() as connection:
        filtered = requested_set(connection, set_id)
        if not filtered.is_background:
            return _peak_sets.overview(connection, filtered)
        return render_set_page(connection, "set_overview.html", filtered)
