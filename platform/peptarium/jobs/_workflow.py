"""What a workflow needs in order to run as a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._archive import Archive, Transaction
from peptarium.store._rows import Row
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.facility import _accounts, _audit, _jobs
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows.importing._scratch import Scratch

# The job's page shows the sentence under `summary` and the texts under `warnings`. It links to
# what the keys of RESULT_LINKS in web/projects/_jobs.py name.
Result = dict[str, Any]


@dataclass(frozen=True)
class Context:
    """A workflow stores all in `transaction`. `scratch` lasts until that has committed."""

    archive: Archive
    transaction: Transaction
    job: Row
    progress: Progress
    scratch: Scratch


@dataclass(frozen=True)
class Workflow:
    """`describe` gives a job's title, and must refuse settings that point outside the project."""

    title: str
    settings: type[Settings]
    run: Callable[[Context, Any], Result]
    describe: Callable[[sa.Connection, int, Any], str]
    # Besides an editor of the project.
    needs_curator: bool = False
    # Shown above its form.
    introduction: str = ""
    # For settings that may point outside the project: refuses what the submitter may not read.
    admit: Callable[[Transaction, Any], None] | None = None


def reader_for(transaction: Transaction) -> Callable[[int | None], bool]:
    """Whether the actor may read a project now. A share link does not count."""
    connection = transaction.connection
    if _audit.is_command_line(transaction.actor):
        return lambda _: True
    account = _accounts.find_account(connection, transaction.actor)
    if account is None or account.is_disabled:
        return lambda _: False
    roles = _accounts.roles_of(connection, account.id)
    return lambda project_id: account.is_admin or project_id in roles


def own_uploads(connection: sa.Connection, project_id: int, ids: Sequence[int]) -> Sequence[Row]:
    wanted = {number for number in ids if 0 < number <= LARGEST_ID}
    uploads = _jobs.list_uploads(connection, project_id, wanted)
    if unknown := set(ids) - {upload.id for upload in uploads}:
        raise InputError(f"The project has no upload {min(unknown)}. Upload the file again.")
    return uploads
