"""Jobs, their logs, and the uploads that they import."""

from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum

import sqlalchemy as sa

from peptarium.store._bulk import among
from peptarium.store._rows import Row
from peptarium.store._tables import project
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.facility._facility_tables import job, job_log, upload


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    # For its parts, which are jobs of their own.
    WAITING = "waiting"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


ACTIVE = (Status.QUEUED, Status.RUNNING, Status.WAITING)
RETRIABLE = (Status.FAILED, Status.CANCELLED)

_named = sa.select(job, project.c.name.label("project_name")).join_from(job, project)


def add_job(connection: sa.Connection, **values: object) -> int:
    return int(connection.execute(job.insert().values(values).returning(job.c.id)).scalar_one())


def find_job(connection: sa.Connection, job_id: int, lock: bool = False) -> Row | None:
    if not 0 < job_id <= LARGEST_ID:
        return None
    statement = _named.where(job.c.id == job_id)
    if lock:
        statement = statement.with_for_update(of=job, key_share=True)
    return connection.execute(statement).one_or_none()


def list_jobs(connection: sa.Connection, project_id: int | None, limit: int = 200) -> Sequence[Row]:
    """Newest first, without the parts of other jobs."""
    jobs = _named.where(job.c.parent_id.is_(None)).order_by(job.c.id.desc()).limit(limit)
    if project_id is not None:
        jobs = jobs.where(job.c.project_id == project_id)
    return connection.execute(jobs).all()


def done_jobs(
    connection: sa.Connection,
    workflow: str,
    in_result: dict[str, object],
    project_ids: Collection[int] | None,
) -> Sequence[Row]:
    """Newest first, of these projects, or of all for None. None is of a project in the bin."""
    jobs = _named.where(job.c.workflow == workflow, job.c.result.contains(in_result))
    if project_ids is not None:
        jobs = jobs.where(among(job.c.project_id, project_ids))
    jobs = jobs.where(job.c.status == str(Status.DONE), project.c.binned_at.is_(None))
    return connection.execute(jobs.order_by(job.c.id.desc())).all()


def list_parts(connection: sa.Connection, job_id: int) -> Sequence[Row]:
    return connection.execute(_named.where(job.c.parent_id == job_id).order_by(job.c.id)).all()


def active_job_ids(connection: sa.Connection, **matching: int) -> list[int]:
    active = sa.select(job.c.id).filter_by(**matching).where(job.c.status.in_(map(str, ACTIVE)))
    return list(connection.scalars(active.order_by(job.c.id)))


def change(
    connection: sa.Connection,
    job_id: int,
    before: Collection[Status],
    after: Status,
    **values: object,
) -> bool:
    """Change a job's status, if it is still one of `before`."""
    finished_at = None if after in ACTIVE else sa.func.clock_timestamp()
    values = {"step": None, "step_share": None, "finished_at": finished_at} | values
    current = job.update().where(job.c.id == job_id, job.c.status.in_(map(str, before)))
    return connection.execute(current.values(status=str(after), **values)).rowcount == 1


def log(connection: sa.Connection, job_id: int, line: str) -> None:
    now = sa.func.clock_timestamp()
    connection.execute(job_log.insert().values(job_id=job_id, line=line, created_at=now))


def list_log(connection: sa.Connection, job_id: int) -> Sequence[Row]:
    lines = sa.select(job_log.c.created_at, job_log.c.line).where(job_log.c.job_id == job_id)
    return connection.execute(lines.order_by(job_log.c.id)).all()


def add_upload(connection: sa.Connection, **values: object) -> int:
    added = upload.insert().values(values).returning(upload.c.id)
    return int(connection.execute(added).scalar_one())


def list_uploads(connection: sa.Connection, project_id: int, ids: Iterable[int]) -> Sequence[Row]:
    uploads = sa.select(upload).where(upload.c.project_id == project_id, among(upload.c.id, ids))
    return connection.execute(uploads.order_by(upload.c.id)).all()
