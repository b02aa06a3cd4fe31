"""What every page of a filtered set shares."""

import sqlalchemy as sa
from flask import abort, render_template

from peptarium.web._request import requested_project, text_argument
from peptarium.workflows.filtering._set_summary import SetSummary


def requested_set(connection: sa.Connection, set_id: int) -> SetSummary:
    """At the cut-off that the URL gives as `p`, or else at its own."""
    written = text_argument("p").replace(",", ".")
    try:
        p_value = float(written) if written else None
    except ValueError:
        abort(400, "In this address, p must be a p-value, such as 0.01.")
    return SetSummary.load(connection, set_id, p_value)


def render_set_page(
    connection: sa.Connection, template: str, filtered: SetSummary, **values: object
) -> str:
    """For a template that extends set_base.html."""
    project = requested_project(connection, filtered.stored.project_id)
    return render_template(template, filtered=filtered, project=project, **values)
