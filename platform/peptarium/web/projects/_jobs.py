"""Starting workflows, and following, cancelling and retrying their jobs."""

from functools import partial

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium.formats._bundles import MOST_MEMBERS
from peptarium.jobs import _queue
from peptarium.jobs._catalogue import WORKFLOWS, submit
from peptarium.store.facility import _jobs
from peptarium.web._access import Need, needs, visitor
from peptarium.web._changes import change
from peptarium.web._forms import controls, values_from
from peptarium.web._request import archive, requested_project
from peptarium.web._table_uploads import form_with_tables
from peptarium.workflows._choices import list_choices
from peptarium.workflows.importing._uploads import upload_limit_bytes

pages = Blueprint("jobs", __name__)

# By a key of a job's result: the button's title, its endpoint, and that route's argument.
RESULT_LINKS = {
    "discovery_of": ("Open the discovery", "discoveries.page", "analysis_id"),
    "clasp_of": ("Open the findings", "clasp.page", "analysis_id"),
    "analysis": ("Open the report", "analyses.overview", "analysis_id"),
    "set": ("Open the filtered set", "sets.page", "set_id"),
    "matching": ("Open the matching", "matchings.page", "matching_id"),
    "matchings_of": ("Open the matchings", "matchings.of_project", "project_id"),
    "feature_set": ("Open the features", "features.page", "feature_set_id"),
    "features_of": ("Open the feature sets", "features.of_project", "project_id"),
    "strategies_of": ("Open the comparison", "strategies.page", "analysis_id"),
    "library": ("Open the library", "libraries.page", "library_number"),
    "subsets_of_job": ("Open the subsets", "tag_subsets.of_job", "job_id"),
    "validation_of_job": ("Open the plot", "validation.page", "job_id"),
    "tag_database": ("Open the tag database", "tag_databases.page", "database_number"),
}


def may_start(workflow: str) -> bool:
    """For an editor of the project. The queue itself refuses a workflow that there is not."""
    known = WORKFLOWS.get(workflow)
    return known is None or not known.needs_curator or visitor().may(Need.CURATOR)


def admit_to_workflow(workflow: str) -> None:
    if not may_start(workflow):
        abort(403, "This needs the role of curator.")


def admit_to_retry(job_id: int) -> None:
    with archive().reading() as connection:
        admit_to_workflow(_queue.existing_job(connection, job_id).workflow)


@pages.route("/projects/<number:project_id>/start/<workflow>", methods=["GET", "POST"])
@needs(Need.EDITOR)
def start(project_id: int, workflow: str) -> ResponseReturnValue:
    if workflow not in WORKFLOWS:
        abort(404, "There is no such workflow.")
    admit_to_workflow(workflow)
    is_submitted = request.method == "POST"
    # A link can fill in the form.
    given, is_readable = form_with_tables() if is_submitted else (request.args, True)
    with archive().reading() as connection:
        offered = partial(list_choices, connection, project_id, visitor().joined)
        form = tuple(controls(WORKFLOWS[workflow].settings, given, offered, is_submitted))
    job_id = None
    if is_submitted and is_readable:
        with change() as transaction:
            job_id = submit(transaction, project_id, workflow, values_from(form, given))
    if job_id is not None:
        return redirect(url_for("jobs.page", job_id=job_id))
    with archive().reading() as connection:
        page = render_template(
            "projects/start.html",
            project=requested_project(connection, project_id),
            workflow=workflow,
            title=WORKFLOWS[workflow].title,
            introduction=WORKFLOWS[workflow].introduction,
            controls=form,
            limits={"bytes": upload_limit_bytes(), "members": MOST_MEMBERS},
        )
    return page, 400 if is_submitted else 200


@pages.get("/projects/<number:project_id>/jobs")
@needs(Need.VIEWER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        project, jobs = (
            requested_project(connection, project_id),
            _jobs.list_jobs(connection, project_id),
        )
    return render_template("projects/jobs.html", project=project, jobs=jobs, active=_jobs.ACTIVE)


@pages.get("/jobs/<number:job_id>")
@needs(Need.VIEWER)
def page(job_id: int) -> str:
    with archive().reading() as connection:
        job = _queue.existing_job(connection, job_id)
        return render_template(
            "projects/job.html",
            project=requested_project(connection, job.project_id),
            job=job,
            result_links=RESULT_LINKS,
            may_retry=may_start(job.workflow),
            job_parts=_jobs.list_parts(connection, job_id),
            log=_jobs.list_log(connection, job_id),
            active=_jobs.ACTIVE,
        )


@pages.post("/jobs/<number:job_id>/<any(cancel, retry):action>")
@needs(Need.EDITOR)
def control(job_id: int, action: str) -> ResponseReturnValue:
    if action == "retry":
        admit_to_retry(job_id)
    with change() as transaction:
        (_queue.cancel if action == "cancel" else _queue.retry)(transaction, job_id)
    return redirect(url_for("jobs.page", job_id=job_id))
