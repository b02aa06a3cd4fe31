"""The worker: takes entries off the queue and runs each job in a child process.

A job that held Python's lock in this process would stop the heartbeat, and look dead. There is no
orderly shutdown: a job whose worker is gone is simply taken up again by the next.
"""

import asyncio
import logging
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

import psycopg
from procrastinate import App, PsycopgConnector, RetryStrategy
from procrastinate.exceptions import ProcrastinateException

from peptarium._errors import DatabaseError
from peptarium.jobs._queue import TASK_NAME
from peptarium.store._all_tables import QUEUE_SCHEMA
from peptarium.store._archive import Archive
from peptarium.store._bulk import driver_of
from peptarium.store.facility import _jobs
from peptarium.workflows._lifeline import child_command, exit_with_parent
from peptarium.workflows.facility._bin import remove_discarded_files

_HEARTBEAT_SECONDS = 2
_CANCEL_SECONDS = 1
# A worker wrongly taken for dead does no harm: the second runner waits for the first.
STALLED_SECONDS = 10


def _is_cancelled(archive: Archive, job_id: int) -> bool:
    with archive.reading() as connection:
        job = _jobs.find_job(connection, job_id)
    return job is None or job.status == _jobs.Status.CANCELLED


async def _run_in_child(archive: Archive, job_id: int) -> None:
    worker = f"{socket.gethostname()}:{os.getpid()}"
    with tempfile.TemporaryDirectory(
        prefix="peptarium-job-", ignore_cleanup_errors=True
    ) as scratch:
        command = child_command("peptarium.jobs._runner", job_id, worker, scratch)
        child = await asyncio.create_subprocess_exec(
            *command, stdin=subprocess.PIPE, start_new_session=True
        )
        try:
            ended = asyncio.create_task(child.wait())
            while not (await asyncio.wait([ended], timeout=_CANCEL_SECONDS))[0]:
                if await asyncio.to_thread(_is_cancelled, archive, job_id):
                    # The kill below ends it wherever it is, and the server rolls its work back.
                    return
        finally:
            with suppress(ProcessLookupError):
                child.kill()
    if child.returncode:
        raise ChildProcessError(f"job {job_id} ended with code {child.returncode}")


def _server_state(archive: Archive) -> tuple[dict[str, str], object, bool]:
    """How to connect, when the server started, and whether any job is unfinished."""
    with archive.reading() as connection:
        driver = driver_of(connection)
        parameters = driver.info.get_parameters() | {"password": driver.info.password}
        started = connection.exec_driver_sql("SELECT pg_postmaster_start_time()").scalar()
        return parameters, started, bool(_jobs.active_job_ids(connection))


async def _work_on_one_server(archive: Archive, drain: bool) -> bool:
    """True if the queue is drained. False if the server restarted or the worker broke down."""
    parameters, started, _ = await asyncio.to_thread(_server_state, archive)
    parameters["options"] = f"-c search_path={QUEUE_SCHEMA}"
    app = App(connector=PsycopgConnector(kwargs=parameters, min_size=1, max_size=3, timeout=5))

    @app.task(name=TASK_NAME, retry=RetryStrategy(wait=2))
    async def run_job(job_id: int) -> None:
        await _run_in_child(archive, job_id)

    async with app.open_async():
        worker = asyncio.create_task(
            app.run_worker_async(
                install_signal_handlers=False,
                delete_jobs="successful",
                fetch_job_polling_interval=_HEARTBEAT_SECONDS,
                update_heartbeat_interval=_HEARTBEAT_SECONDS,
                shutdown_graceful_timeout=0.1,
            )
        )
        try:
            while not (await asyncio.wait([worker], timeout=_HEARTBEAT_SECONDS))[0]:
                _, now_started, has_work = await asyncio.to_thread(_server_state, archive)
                if now_started != started or (drain and not has_work):
                    return not has_work and drain
                with suppress(OSError):
                    await asyncio.to_thread(remove_discarded_files, archive)
                manager = app.job_manager
                for job in await manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_SECONDS):
                    # Another worker may be quicker.
                    with suppress(ProcrastinateException):
                        await manager.retry_job(job)
        finally:
            worker.cancel()
            await asyncio.gather(worker, return_exceptions=True)
    return False


def work(archive: Archive, drain: bool = False) -> None:
    """Run jobs, one at a time, until interrupted; with `drain`, until none is unfinished."""
    for library in ("procrastinate", "psycopg.pool"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    while True:
        try:
            if asyncio.run(_work_on_one_server(archive, drain)):
                return
        except (DatabaseError, ProcrastinateException, psycopg.OperationalError) as error:
            print(f"The worker lost the database, and will try again. {error}", file=sys.stderr)
        time.sleep(1)


def keep_worker_running() -> None:
    """Run a worker beside this process for as long as it lives."""

    def supervise() -> None:
        while True:
            command = child_command("peptarium.jobs._worker")
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
            ) as child:
                child.wait()
            time.sleep(_HEARTBEAT_SECONDS)

    threading.Thread(target=supervise, daemon=True).start()


if __name__ == "__main__":
    exit_with_parent()
    work(Archive.from_environment())
