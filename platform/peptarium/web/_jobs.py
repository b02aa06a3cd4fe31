"""Starting workflows, and following, cancelling and retrying their jobs."""

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from peptarium.formats._bundles import MOST_MEMBERS
from peptarium.jobs import _queue
from peptarium.jobs._catalogue import WORKFLOWS, submit
from peptarium.store import _jobs
from peptarium.web._access import Need, needs
from peptarium.web._changes import change
from peptarium.web._forms import controls, values_from
from peptarium.web._request import archive, requested_project
from peptarium.workflows.importing._uploads import upload_limit_bytes

pages = Blueprint("jobs", __name__)


@pages.route("/projects/<number:project_id>/start/<workflow>", methods=["GET", "POST"])
@needs(Need.EDITOR)
def start(project_id: int, workflow: str) -> ResponseReturnValue:
    if workflow not in WORKFLOWS:
        abort(404, "There is no such workflow.")
    form = tuple(controls(WORKFLOWS[workflow].settings, request.form))
    job_id = None
    if request.method == "POST":
        with change() as transaction:
            job_id = submit(transaction, project_id, workflow, values_from(form, request.form))
    if job_id is not None:
        return redirect(url_for("jobs.page", job_id=job_id))
    with archive().reading() as connection:
        page = render_template(
            "start.html",
            project=requested_project(connection, project_id),
            workflow=workflow,
            title=WORKFLOWS[workflow].title,
            controls=form,
            limits={"bytes": upload_limit_bytes(), "members": MOST_MEMBERS},
        )
    return page, 400 if request.method == "POST" else 200


@pages.get("/projects/<number:project_id>/jobs")
@needs(Need.VIEWER)
def of_project(project_id: int) -> str:
    with archive().reading() as connection:
        project, jobs = (
            requested_project(connection, project_id),
            _jobs.list_jobs(connection, project_id),
        )
    return render_template("jobs.html", project=project, jobs=jobs, active=_jobs.ACTIVE)


@pages.get("/jobs/<number:job_id>")
@needs(Need.VIEWER)
def page(job_id: int) -> str:
    with archive().reading() as connection:
        job = _queue.existing_job(connection, job_id)
        return render_template(
            "job.html",
            project=requested_project(connection, job.project_id),
            job=job,
            job_parts=_jobs.list_parts(connection, job_id),
            log=_jobs.list_log(connection, job_id),
            active=_jobs.ACTIVE,
        )


@pages.post("/jobs/<number:job_id>/<any(cancel, retry):action>")
@needs(Need.EDITOR)
def control(job_id: int, action: str) -> ResponseReturnValue:
    with change() as transaction:
        (_queue.cancel if action == "cancel" else _queue.retry)(transaction, job_id)
    return redirect(url_for("jobs.page", job_id=job_id))
