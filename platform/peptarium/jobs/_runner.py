"""Running one job, in a process of its own. Its arguments are JOB, WORKER and a scratch folder.

The job is marked done in the transaction that stores its result, under a lock that admits one
runner. However often it is started or killed, its result is therefore stored exactly once.
"""

import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from peptarium._errors import DatabaseError, PeptariumError
from peptarium._garbage import collect_rarely
from peptarium.jobs._catalogue import WORKFLOWS
from peptarium.jobs._queue import lock_family, settle_parent
from peptarium.jobs._workflow import Context
from peptarium.store._archive import Archive
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row
from peptarium.store.facility import _jobs
from peptarium.store.facility._jobs import Status
from peptarium.workflows._lifeline import exit_with_parent
from peptarium.workflows._progress import Progress
from peptarium.workflows.importing._scratch import temporary_scratch

MOST_ATTEMPTS = 10
_REPORT_SECONDS = 0.5
# PostgreSQL's codes for a full disk and for its own limits, which trying again does not mend.
_LASTING_FAILURES = ("53100", "54")
_RUNNABLE = (Status.QUEUED, Status.RUNNING)


class _CancelledError(Exception):
    pass


class _JobProgress(Progress):
    """Reports on a connection of its own, since the job's shows nothing until it commits."""

    def __init__(self, archive: Archive, job_id: int) -> None:
        self._archive, self._job_id = archive, job_id
        self._state: dict[str, object] = {}

    @contextmanager
    def step(self, label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
        self._state = {"step": label}
        with self._archive.transaction() as transaction:
            _jobs.log(transaction.connection, self._job_id, label)
        yield lambda done: self._state.update(step_share=min(done / total, 1) if total else None)

    def report_while_running(self) -> None:
        is_running = True
        while is_running:
            time.sleep(_REPORT_SECONDS)
            with suppress(DatabaseError), self._archive.transaction() as transaction:
                running = Status.RUNNING
                is_running = _jobs.change(
                    transaction.connection, self._job_id, [running], running, **self._state
                )


def _start(archive: Archive, job_id: int, worker: str) -> Row | None:
    with archive.transaction() as transaction:
        connection = transaction.connection
        if (job := _jobs.find_job(connection, job_id)) is None:
            return None
        values = {"attempts": job.attempts + 1, "worker": worker}
        if not _jobs.change(connection, job_id, _RUNNABLE, Status.RUNNING, **values):
            return None
        again = " again, after an interruption," if job.status == Status.RUNNING else ""
        _jobs.log(connection, job_id, f"Started{again} by worker {worker}")
    return job


def _complete(archive: Archive, job: Row, progress: Progress) -> None:
    if job.attempts >= MOST_ATTEMPTS:
        raise PeptariumError(
            f"It was interrupted {job.attempts} times. Check that the worker has enough memory."
        )
    workflow = WORKFLOWS[job.workflow]
    with temporary_scratch() as scratch, archive.transaction(job.actor) as transaction:
        connection = transaction.connection
        context = Context(archive, transaction, job, progress, scratch)
        result = workflow.run(context, workflow.settings.checked(job.settings))
        lock_family(connection, job)
        fanned_out = _jobs.active_job_ids(connection, parent_id=job.id)
        status = Status.WAITING if fanned_out else Status.DONE
        if not _jobs.change(connection, job.id, [Status.RUNNING], status, result=result):
            raise _CancelledError
        _jobs.log(connection, job.id, "Queued a job for each run" if fanned_out else "Done")
        settle_parent(connection, job.parent_id)


def _fail(archive: Archive, job: Row, message: str) -> None:
    with archive.transaction(job.actor) as transaction:
        connection = transaction.connection
        lock_family(connection, job)
        if _jobs.change(connection, job.id, [Status.RUNNING], Status.FAILED, error=message):
            _jobs.log(connection, job.id, f"Failed: {message}")
            transaction.audit("failed", f"job {job.id}: {job.title}", job.project_id)
            settle_parent(connection, job.parent_id)


def run_job(archive: Archive, job_id: int, worker: str) -> None:
    """Raises DatabaseError if the job is still to be done."""
    with archive.transaction() as sole_runner:
        hold(sole_runner.connection, Lock.JOB, job_id)
        if (job := _start(archive, job_id, worker)) is None:
            return
        progress = _JobProgress(archive, job_id)
        threading.Thread(target=progress.report_while_running, daemon=True).start()
        try:
            _complete(archive, job, progress)
        except _CancelledError:
            pass
        except DatabaseError as error:
            cause = getattr(error.__cause__, "orig", error.__cause__)
            if not (getattr(cause, "sqlstate", None) or "").startswith(_LASTING_FAILURES):
                raise
            _fail(archive, job, str(error))
        except PeptariumError as error:
            _fail(archive, job, str(error))
        except Exception as error:
            traceback.print_exc()
            _fail(
                archive, job, f"Internal error ({type(error).__name__}). The worker's log has more."
            )


if __name__ == "__main__":
    collect_rarely()
    job_number, worker_name, tempfile.tempdir = sys.argv[1:]
    exit_with_parent(tempfile.tempdir)
    try:
        run_job(Archive.from_environment(), int(job_number), worker_name)
    except DatabaseError as failure:
        sys.exit(f"Job {job_number} will be taken up again. {failure}")
