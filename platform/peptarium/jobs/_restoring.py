"""Restoring a backup, and queueing its unfinished jobs: a backup holds no queue entries."""

from pathlib import Path

from peptarium.jobs._queue import defer
from peptarium.store._archive import Archive
from peptarium.store.backup._layout import Manifest
from peptarium.store.facility import _jobs
from peptarium.workflows._progress import Progress
from peptarium.workflows.keeping._backups import restoring


def restore_backup(archive: Archive, path: Path, progress: Progress) -> tuple[Manifest, int]:
    """Also returns how many jobs are unfinished."""
    with restoring(archive, path, progress) as (transaction, manifest):
        unfinished = _jobs.active_job_ids(transaction.connection)
        for job_id in unfinished:
            defer(transaction.connection, job_id)
    return manifest, len(unfinished)
