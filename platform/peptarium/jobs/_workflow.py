"""What a workflow needs in order to run as a job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from peptarium.store._archive import Archive, Transaction
from peptarium.store._projects import Row
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows.importing._scratch import Scratch

# The job's page shows the sentence under `summary` and the texts under `warnings`. It links to
# what the keys of RESULT_LINKS in web/_jobs.py name.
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
