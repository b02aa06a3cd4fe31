"""Putting jobs on Procrastinate's queue, cancelling them and trying them again.

The `job` table says what a job is and how it stands. An entry on the queue only tells a worker to
look at one, so an entry too many does no harm.
"""

import sqlalchemy as sa
from procrastinate import App, SyncPsycopgConnector
from pydantic import BaseModel

from peptarium._errors import InputError
from peptarium.store._all_tables import QUEUE_SCHEMA
from peptarium.store._archive import Transaction
from peptarium.store._bulk import driver_of
from peptarium.store._rows import Row
from peptarium.store.facility import _jobs
from peptarium.store.facility._bin import is_binned
from peptarium.store.facility._jobs import ACTIVE, RETRIABLE, Status

TASK_NAME = "run_job"


def defer(connection: sa.Connection, job_id: int) -> None:
    """On the caller's connection, so that the entry commits or rolls back with the job."""
    # Jobs of one project take turns anyway, and must not fill the workers while they wait.
    lock = f"project-{existing_job(connection, job_id).project_id}"
    path = connection.scalar(sa.select(sa.func.current_setting("search_path")))
    connection.execute(sa.select(sa.func.set_config("search_path", QUEUE_SCHEMA, True)))
    driver = driver_of(connection)
    App(connector=SyncPsycopgConnector()).configure_task(
        TASK_NAME, lock=lock, connection=driver
    ).defer(job_id=job_id)
    connection.execute(sa.select(sa.func.set_config("search_path", path, True)))


def enqueue(
    transaction: Transaction,
    project_id: int,
    workflow: str,
    title: str,
    settings: BaseModel,
    parent_id: int | None = None,
) -> int:
    job_id = _jobs.add_job(
        transaction.connection,
        project_id=project_id,
        parent_id=parent_id,
        workflow=workflow,
        title=title,
        settings=settings.model_dump(mode="json"),
        actor=transaction.actor,
    )
    defer(transaction.connection, job_id)
    return job_id


def existing_job(connection: sa.Connection, job_id: int) -> Row:
    if (job := _jobs.find_job(connection, job_id)) is None:
        raise InputError(f"There is no job {job_id}. `peptarium jobs list` shows them.")
    return job


def lock_family(connection: sa.Connection, job: Row) -> None:
    """Whoever changes a job or its parts locks the parent first, so they take turns."""
    _jobs.find_job(connection, job.parent_id or job.id, lock=True)


def settle_parent(connection: sa.Connection, parent_id: int | None) -> None:
    """Once its parts have ended, a waiting job goes on, or fails with them."""
    if parent_id is None or _jobs.active_job_ids(connection, parent_id=parent_id):
        return
    parts = _jobs.list_parts(connection, parent_id)
    if unfinished := [part.title for part in parts if part.status != Status.DONE]:
        error = f"Not finished: {'; '.join(unfinished)}. The other parts are stored."
        _jobs.change(connection, parent_id, [Status.WAITING], Status.FAILED, error=error)
    elif _jobs.change(connection, parent_id, [Status.WAITING], Status.QUEUED):
        defer(connection, parent_id)


def cancel(transaction: Transaction, job_id: int) -> None:
    connection = transaction.connection
    job = existing_job(connection, job_id)
    lock_family(connection, job)
    if not _jobs.change(connection, job_id, ACTIVE, Status.CANCELLED):
        raise InputError(f"Job {job_id} has ended already.")
    for part_id in _jobs.active_job_ids(connection, parent_id=job_id):
        _jobs.change(connection, part_id, ACTIVE, Status.CANCELLED)
    settle_parent(connection, job.parent_id)
    _jobs.log(connection, job_id, f"Cancelled by {transaction.actor}")
    transaction.audit("cancelled", f"job {job_id}: {job.title}", job.project_id)


def retry(transaction: Transaction, job_id: int) -> None:
    """Of a job with parts, only those that did not finish run again."""
    connection = transaction.connection
    job = existing_job(connection, job_id)
    if is_binned(connection, "project", job.project_id):
        raise InputError(f"The project of job {job_id} is in the bin. Restore it first.")
    lock_family(connection, job)

    def revive(its_id: int, status: Status) -> bool:
        revived = _jobs.change(connection, its_id, RETRIABLE, status, error=None, attempts=0)
        if revived and status == Status.QUEUED:
            defer(connection, its_id)
        return revived

    parts = [part for part in _jobs.list_parts(connection, job_id) if part.status != Status.DONE]
    if not revive(job_id, Status.WAITING if parts else Status.QUEUED):
        raise InputError(f"Job {job_id} has not failed or been cancelled, so it is not run again.")
    for part in parts:
        revive(part.id, Status.QUEUED)
    if job.parent_id is not None:
        revive(job.parent_id, Status.WAITING)
    _jobs.log(connection, job_id, f"Retried by {transaction.actor}")
    transaction.audit("retried", f"job {job_id}: {job.title}", job.project_id)
