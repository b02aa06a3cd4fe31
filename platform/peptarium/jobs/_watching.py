"""Leaving the files of a watched folder to the workers."""

from peptarium.jobs._catalogue import submit
from peptarium.store._archive import Transaction
from peptarium.store.imported import _projects
from peptarium.workflows.importing._input_files import FoundFile
from peptarium.workflows.importing._uploads import upload_found
from peptarium.workflows.importing._watching import Event


def queue_once(transaction: Transaction, project_id: int, file: FoundFile) -> Event:
    """A job that failed or was cancelled counts too: running it again is a person's decision."""
    connection = transaction.connection
    transaction.rely_on_files()
    _projects.lock_project_row(connection, project_id)
    stored = _projects.list_files(connection, project_id)
    if any(row.content_sha256 == file.checksums.content for row in stored):
        return Event("known", file.name, {"reason": "stored already"})
    if job := _projects.job_importing(connection, project_id, file.checksums.original):
        reason = f"it has job {job.id} ({job.status})"
        return Event("known", file.name, {"reason": reason, "job": job.id})
    values = {"uploads": upload_found(transaction, project_id, [file])}
    return Event("queued", file.name, {"job": submit(transaction, project_id, "import", values)})
