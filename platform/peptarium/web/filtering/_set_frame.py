"""What every page of a filtered set shares."""

import sqlalchemy as sa
from flask import abort, render_template

from peptarium.web._request import requested_project, text_argument
from peptarium.workflows.filtering._set_summary import SetSummary


def written_p_value(written: str) -> float | None:
    try:
        return float(written.replace(",", ".")) if written else None
    except ValueError:
        abort(400, "Give the cut-off as a p-value, such as 0.01.")


def requested_set(connection: sa.Connection, set_id: int) -> SetSummary:
    """At the cut-off that the URL gives as `p`, or else at its own."""
    return SetSummary.load(connection, set_id, written_p_value(text_argument("p")))


def render_set_page(
    connection: sa.Connection, template: str, filtered: SetSummary, **values: object
) -> str:
    """For a template that extends filtering/set_base.html."""
    project = requested_project(connection, filtered.stored.project_id)
    return render_template(template, filtered=filtered, project=project, **values)
