"""The workflows, and submitting, following, cancelling and retrying their jobs."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from flask import abort

from peptarium.jobs import _queue
from peptarium.jobs._catalogue import WORKFLOWS, submit
from peptarium.store.facility import _jobs
from peptarium.web._access import Need, actor, needs
from peptarium.web._request import archive, integer_argument
from peptarium.web.api._replies import Body, Items, Reply, replies, version_1
from peptarium.web.projects._jobs import admit_to_retry, admit_to_workflow

pages = version_1("jobs")

_USUAL_LIMIT = 200


class Workflow(Reply):
    name: str
    title: str
    needs_curator: bool
    settings_schema: dict[str, Any]
    """The JSON Schema of its settings."""


class NewJob(Body):
    workflow: str
    settings: dict[str, Any] = {}  # noqa: RUF012
    """Those that are left out keep their defaults."""


class Job(Reply):
    id: int
    project_id: int
    parent_id: int | None
    workflow: str
    title: str
    actor: str
    status: _jobs.Status
    step: str | None
    step_share: float | None
    """How much of the step is done, from 0 to 1."""
    error: str | None
    created_at: datetime
    finished_at: datetime | None


class LogLine(Reply):
    created_at: datetime
    line: str


class JobDetail(Job):
    settings: dict[str, Any]
    result: dict[str, Any] | None
    parts: list[Job]
    log: list[LogLine]


def _detail(connection: sa.Connection, job_id: int) -> JobDetail:
    return JobDetail.of(
        _queue.existing_job(connection, job_id),
        parts=_jobs.list_parts(connection, job_id),
        log=_jobs.list_log(connection, job_id),
    )


@pages.get("/workflows")
@needs(Need.ACCOUNT)
@replies()
def workflows() -> Items[Workflow]:
    """The workflows that can run as jobs, with their settings."""
    items = [
        Workflow.of(workflow, name=name, settings_schema=workflow.settings.model_json_schema())
        for name, workflow in WORKFLOWS.items()
    ]
    return Items[Workflow](items=items)


@pages.post("/projects/<number:project_id>/jobs")
@needs(Need.EDITOR)
@replies(body=NewJob, status=201)
def create(project_id: int) -> JobDetail:
    """Queue a workflow."""
    wanted = NewJob.from_request()
    admit_to_workflow(wanted.workflow)
    with archive().transaction(actor()) as transaction:
        job_id = submit(transaction, project_id, wanted.workflow, wanted.settings)
        return _detail(transaction.connection, job_id)


@pages.get("/projects/<number:project_id>/jobs")
@needs(Need.VIEWER)
@replies("limit")
def of_project(project_id: int) -> Items[Job]:
    """A project's 200 newest jobs, or `limit` of them, without the parts of other jobs."""
    if (limit := integer_argument("limit")) is not None and limit < 1:
        abort(400, "In this address, limit must be 1 or more.")
    with archive().reading() as connection:
        rows = _jobs.list_jobs(connection, project_id, limit or _USUAL_LIMIT)
    return Items[Job](items=Job.each(rows))


@pages.get("/jobs/<number:job_id>")
@needs(Need.VIEWER)
@replies()
def job(job_id: int) -> JobDetail:
    """A job, with its progress, parts, log and result."""
    with archive().reading() as connection:
        return _detail(connection, job_id)


@pages.post("/jobs/<number:job_id>/cancel")
@needs(Need.EDITOR)
@replies()
def cancel(job_id: int) -> JobDetail:
    """Stop a job that has not ended."""
    with archive().transaction(actor()) as transaction:
        _queue.cancel(transaction, job_id)
        return _detail(transaction.connection, job_id)


@pages.post("/jobs/<number:job_id>/retry")
@needs(Need.EDITOR)
@replies()
def retry(job_id: int) -> JobDetail:
    """Queue a failed or cancelled job again."""
    admit_to_retry(job_id)
    with archive().transaction(actor()) as transaction:
        _queue.retry(transaction, job_id)
        return _detail(transaction.connection, job_id)
