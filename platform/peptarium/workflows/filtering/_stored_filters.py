"""Any filter, of a project's runs or of files that have just been imported."""

from collections.abc import Collection

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.store._archive import Transaction
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows.filtering._background_sets import (
    BackgroundSetSettings,
    check_library,
    filter_stored_background,
)
from peptarium.workflows.filtering._peak_sets import PeakSetSettings, filter_stored_peaks
from peptarium.workflows.filtering._quality_sets import (
    QualitySetSettings,
    filter_stored_quality,
    with_analysed_runs,
)
from peptarium.workflows.filtering._sets import chosen_input, free_name, named_set

FilterSettings = BackgroundSetSettings | PeakSetSettings | QualitySetSettings
SETTINGS: dict[str, type[FilterSettings]] = {
    "background": BackgroundSetSettings,
    "peaks": PeakSetSettings,
    "quality": QualitySetSettings,
}


def check(
    connection: sa.Connection, project_id: int, settings: FilterSettings, has_runs: bool = True
) -> None:
    """Refuse now what would fail only after an import, or a wait in the queue."""
    if isinstance(settings, BackgroundSetSettings):
        check_library(connection, settings)
    free_name(connection, project_id, settings.name, "")
    if has_runs:
        chosen_input(connection, project_id, settings)
        if isinstance(settings, QualitySetSettings):
            with_analysed_runs(connection, project_id, settings)
    elif settings.after:
        named_set(connection, project_id, settings.after)


def _runs_of(
    connection: sa.Connection, project_id: int, file_ids: Collection[int]
) -> tuple[str, ...]:
    ids = {f.run_id for f in _projects.list_files(connection, project_id) if f.id in file_ids}
    runs = _projects.list_runs(connection, project_id)
    if names := tuple(run.name for run in runs if run.id in ids and run.ms2_count):
        return names
    raise InputError("These files have no fragment spectra to filter. Give mzML, mzXML or MGF.")


def filter_stored(
    transaction: Transaction,
    project_id: int,
    settings: FilterSettings,
    progress: Progress,
    file_ids: Collection[int] | None = None,
) -> int:
    """With `file_ids`, the runs are by default those of these files, and not the project's."""
    if file_ids is not None and not settings.runs:
        runs = _runs_of(transaction.connection, project_id, file_ids)
        settings = settings.model_copy(update={"runs": runs})
    if isinstance(settings, BackgroundSetSettings):
        return filter_stored_background(transaction, project_id, settings, progress)
    if isinstance(settings, QualitySetSettings):
        return filter_stored_quality(transaction, project_id, settings, progress)
    return filter_stored_peaks(transaction, project_id, settings, progress)
