"""Changes to libraries as jobs. Each runs in the project whose spectra or uploads it uses."""

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.jobs._workflow import Context, Result, Workflow, own_uploads
from peptarium.store.filtering import _libraries
from peptarium.workflows.importing._input_files import Discovery
from peptarium.workflows.importing._uploads import fetch_uploads
from peptarium.workflows.libraries._adding import add_to_library, name_is_taken
from peptarium.workflows.libraries._calibrating import calibrate_library
from peptarium.workflows.libraries._naming import latest_version, library_name
from peptarium.workflows.libraries._opening import check_searchable
from peptarium.workflows.libraries._settings import (
    AddSettings,
    CalibrateSettings,
    ChoiceSettings,
    CreateSettings,
)
from peptarium.workflows.libraries._sources import NOTHING_CHOSEN, stored_sources

_SHARED = (
    "Every account can read and download a library's spectra, with their titles, even without a "
    "role in this project."
)


def _uploaded(context: Context, settings: ChoiceSettings) -> Discovery | None:
    if not settings.uploads:
        return None
    connection, project_id = context.transaction.connection, context.job.project_id
    uploads = own_uploads(connection, project_id, settings.uploads)
    return fetch_uploads(context.archive, uploads, context.scratch, context.progress, lenient=False)


def _add(context: Context, settings: AddSettings) -> Result:
    found, project_id = _uploaded(context, settings), context.job.project_id
    return add_to_library(
        context.transaction, project_id, settings, found, context.progress
    ).as_json()


def _calibrate(context: Context, settings: CalibrateSettings) -> Result:
    found, project_id = _uploaded(context, settings), context.job.project_id
    return calibrate_library(
        context.transaction, project_id, settings, found, context.progress
    ).as_json()


def _check_choice(connection: sa.Connection, project_id: int, settings: ChoiceSettings) -> None:
    own_uploads(connection, project_id, settings.uploads)
    if not stored_sources(connection, project_id, settings) and not settings.uploads:
        raise InputError(NOTHING_CHOSEN)


def _describe_create(connection: sa.Connection, project_id: int, settings: CreateSettings) -> str:
    if _libraries.find_library(connection, name := library_name(settings.library)):
        raise name_is_taken(name)
    _check_choice(connection, project_id, settings)
    return f"Create library {name}"


def _describe_add(connection: sa.Connection, project_id: int, settings: AddSettings) -> str:
    _check_choice(connection, project_id, settings)
    return f"Add to library {latest_version(connection, settings.library).name}"


def _describe_calibrate(
    connection: sa.Connection, project_id: int, settings: CalibrateSettings
) -> str:
    _check_choice(connection, project_id, settings)
    check_searchable(version := latest_version(connection, settings.library))
    return f"Calibrate library {version.name}"


LIBRARY_WORKFLOWS = {
    "library-create": Workflow(
        "New background library",
        CreateSettings,
        _add,
        _describe_create,
        needs_curator=True,
        introduction=f"Upload blank and control runs, or choose among this project's. {_SHARED}",
    ),
    "library-add": Workflow(
        "Add to a background library",
        AddSettings,
        _add,
        _describe_add,
        needs_curator=True,
        introduction=f"This makes a new version, without spectra that it has already. {_SHARED}",
    ),
    "library-calibrate": Workflow(
        "Calibrate a background library",
        CalibrateSettings,
        _calibrate,
        _describe_calibrate,
        needs_curator=True,
        introduction="Choose spectra that are known not to be background, such as an analysis's "
        "accepted PSMs less trypsin and keratins. The fit is stored as a new version.",
    ),
}
