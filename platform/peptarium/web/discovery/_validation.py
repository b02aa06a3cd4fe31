"""A validation of the homology search, drawn from its job's result."""

from flask import Blueprint, Response, abort, redirect, render_template, url_for

from peptarium.jobs._queue import existing_job
from peptarium.jobs._validation import VALIDATE_HOMOLOGY
from peptarium.store._rows import Row
from peptarium.web._access import Need, needs
from peptarium.web._attachments import tsv_download
from peptarium.web._request import archive, requested_project
from peptarium.workflows.validation._outcome import Validation
from peptarium.workflows.validation._plot import svg_of

pages = Blueprint("validation", __name__)


def _requested(job_id: int) -> tuple[Row, Validation]:
    with archive().reading() as connection:
        job = existing_job(connection, job_id)
    if job.workflow != VALIDATE_HOMOLOGY or job.result is None:
        abort(redirect(url_for("jobs.page", job_id=job_id)))
    return job, Validation.model_validate(job.result)


@pages.get("/jobs/<number:job_id>/validation")
@needs(Need.VIEWER)
def page(job_id: int) -> str:
    job, validation = _requested(job_id)
    with archive().reading() as connection:
        project = requested_project(connection, job.project_id)
    return render_template(
        "discovery/validation.html", project=project, job=job, validation=validation
    )


@pages.get("/jobs/<number:job_id>/validation.svg")
@needs(Need.VIEWER)
def plot(job_id: int) -> Response:
    return Response(svg_of(_requested(job_id)[1]), mimetype="image/svg+xml")


@pages.get("/jobs/<number:job_id>/validation.tsv")
@needs(Need.VIEWER)
def download(job_id: int) -> Response:
    lines = _requested(job_id)[1].lines("\t")
    return tsv_download(lines, f"validation-{job_id}")
