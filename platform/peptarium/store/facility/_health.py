"""What `doctor` asks the database about its queue."""

import sqlalchemy as sa

from peptarium.store._all_tables import QUEUE_SCHEMA
from peptarium.store._locks import Lock
from peptarium.store.facility._facility_tables import job
from peptarium.store.facility._jobs import Status

_LIVE_WORKERS = f"""
SELECT count(*) FROM {QUEUE_SCHEMA}.procrastinate_workers
WHERE last_heartbeat > now() - make_interval(secs => :seconds)
"""
_LOCKED_JOBS = """
SELECT objid::bigint FROM pg_locks JOIN pg_database ON pg_database.oid = database
WHERE locktype = 'advisory' AND classid::bigint = :kind AND datname = current_database()
"""


def count_live_workers(connection: sa.Connection, silent_seconds: int) -> int:
    return int(connection.scalar(sa.text(_LIVE_WORKERS), {"seconds": silent_seconds}))


def job_ids(connection: sa.Connection, status: Status) -> list[int]:
    """Without the parts of failed jobs, which are retried with them."""
    jobs = sa.select(job.c.id).where(job.c.status == str(status)).order_by(job.c.id)
    if status == Status.FAILED:
        jobs = jobs.where(job.c.parent_id.is_(None))
    return list(connection.scalars(jobs))


def stalled_job_ids(connection: sa.Connection) -> list[int]:
    """Those marked as running whose lock no runner holds."""
    before = job_ids(connection, Status.RUNNING)
    locked = set(connection.scalars(sa.text(_LOCKED_JOBS), {"kind": int(Lock.JOB)}))
    # Asked again, since a job may have ended just now.
    return sorted(set(before).intersection(job_ids(connection, Status.RUNNING)) - locked)
