"""Deleting a project or one of its results: first to the bin, and only from there for good."""

from peptarium._errors import InputError
from peptarium._wording import listed
from peptarium.store._archive import Archive, Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.facility import _bin, _jobs
from peptarium.store.facility._ownership import owner_of


def _project_of(transaction: Transaction, kind: str, row_id: int) -> int:
    owner = (
        owner_of(transaction.connection, f"{kind}_id", row_id) if 0 < row_id <= LARGEST_ID else None
    )
    if owner is None:
        raise InputError(f"There is no {kind} {row_id}.")
    return owner.project_id


def move_to_bin(transaction: Transaction, kind: str, row_id: int) -> None:
    """`kind` is `project`, `analysis`, `set` or `matching`."""
    connection, project_id = transaction.connection, _project_of(transaction, kind, row_id)
    if kind == "project" and _jobs.active_job_ids(connection, project_id=project_id):
        raise InputError("The project has unfinished jobs. Wait for them, or cancel them.")
    if _bin.set_binned(connection, kind, row_id, True):
        transaction.audit("moved to bin", f"{kind} {row_id}", project_id)


def restore_from_bin(transaction: Transaction, kind: str, row_id: int) -> None:
    project_id = _project_of(transaction, kind, row_id)
    if not _bin.set_binned(transaction.connection, kind, row_id, False):
        raise InputError(f"That {kind} is not in the bin.")
    transaction.audit("restored", f"{kind} {row_id}", project_id)


def delete_for_good(archive: Archive, actor: str, kind: str, row_id: int) -> None:
    with archive.transaction(actor) as transaction:
        connection, project_id = transaction.connection, _project_of(transaction, kind, row_id)
        hold(connection, Lock.PROJECT, project_id)
        if not _bin.is_binned(connection, kind, row_id):
            raise InputError(f"That {kind} is not in the bin. Move it there first.")
        if kind == "set" and (resting := _bin.resting_on_set(connection, row_id)):
            raise InputError(
                f"Set {row_id} is needed by {listed(resting)}. Delete what needs it for good first."
            )
        transaction.audit("deleted for good", f"{kind} {row_id}", project_id)
        if kind == "project":
            _bin.delete_project(connection, row_id)
        else:
            _bin.delete_result(connection, kind, row_id)
    remove_discarded_files(archive)


def remove_discarded_files(archive: Archive) -> None:
    """Does nothing while an import or a backup runs, so workers call it again and again."""
    with archive.transaction() as transaction:
        for sha256 in _bin.release_discarded(transaction.connection):
            archive.files.remove(sha256)
