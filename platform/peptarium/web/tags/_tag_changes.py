"""A curator's changes to a tag database. Those that need a project's data go on to a job's form."""

from typing import Any

from flask import Blueprint, flash, redirect, request, url_for
from flask.typing import ResponseReturnValue

from peptarium.jobs._tag_databases import CHANGES, TAG_WORKFLOWS
from peptarium.web._access import Need, needs
from peptarium.web._changes import change
from peptarium.web._request import choice_argument, integer_argument, text_argument
from peptarium.web.tags._tag_request import DATABASE, PREFIX, requested_version
from peptarium.workflows._progress import Progress
from peptarium.workflows.tags._changes import delete_database
from peptarium.workflows.tags._naming import label
from peptarium.workflows.tags._versions import account_of

pages = Blueprint("tag_changes", __name__, url_prefix=PREFIX)

_LISTS = ("sources", "tags")


@pages.get("/start")
@needs(Need.ACCOUNT)
def start() -> ResponseReturnValue:
    """On to the form of a job, in the project that was chosen for it."""
    workflow, project_id = choice_argument("workflow", TAG_WORKFLOWS), integer_argument("project")
    if workflow is None or project_id is None or project_id < 1:
        return redirect(url_for("tag_databases.index"))
    filled: dict[str, Any] = {key: text_argument(key) or None for key in ("database", "subsets")}
    return redirect(url_for("jobs.start", project_id=project_id, workflow=workflow, **filled))


@pages.post(f"{DATABASE}/<any({', '.join(CHANGES)}):tag_change>")
@needs(Need.CURATOR)
def make(database_number: int, tag_change: str) -> ResponseReturnValue:
    known, form, outcome = CHANGES[tag_change], request.form, None
    with change() as transaction:
        version = requested_version(transaction.connection, database_number)
        given = {
            key: form.getlist(key) if key in _LISTS else form[key]
            for key in known.settings.model_fields
            if form.get(key)
        }
        name = label(version) if "version" in request.args else version.name
        settings = known.settings.checked(given | {"database": name})
        outcome = known.make(transaction, settings, Progress())
    if outcome is None:
        return redirect(url_for("tag_databases.page", database_number=database_number))
    flash(outcome.summary[:500], "accepted")
    # The overview always shows that one.
    standing = account_of(outcome.version).out_of_reach
    for warning in [warning for warning in outcome.warnings if warning != standing][:3]:
        flash(warning[:500], "warning")
    number = outcome.version.tag_database_id
    if len(names := form.getlist("tags")) == 1 and tag_change in ("exclude", "restore"):
        return redirect(url_for("tag_databases.named_tag", database_number=number, name=names[0]))
    return redirect(url_for("tag_databases.page", database_number=number))


@pages.post(f"{DATABASE}/delete")
@needs(Need.CURATOR)
def delete(database_number: int) -> ResponseReturnValue:
    with change("The tag database is deleted for good.") as transaction:
        name = requested_version(transaction.connection, database_number).name
        delete_database(transaction, name)
    return redirect(url_for("tag_databases.index"))
