"""Finding the features of stored runs. Each run gets a feature set of its own."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium._version import __version__
from peptarium._wording import count, listed
from peptarium.methods.features._finding import NoFeaturesError, Scan, find_features, no_ms1_scans
from peptarium.methods.features._settings import FeatureConstants
from peptarium.store._archive import Transaction
from peptarium.store._locks import Lock, hold
from peptarium.store._rows import Row, ordered, stream_rows
from peptarium.store.amt import _features
from peptarium.store.amt._feature_listings import FeatureFilters, feature_listing
from peptarium.store.imported import _projects
from peptarium.store.imported._spectra import unpacked_peaks
from peptarium.store.imported._survey_scans import stream_survey_scans
from peptarium.workflows._choices import one_of
from peptarium.workflows._progress import Progress
from peptarium.workflows.exporting._delimited import save_table
from peptarium.workflows.features._settings import FeatureSettings
from peptarium.workflows.features._table import feature_lines


class FeatureSetSettings(FeatureSettings):
    first_in_form: ClassVar[tuple[str, ...]] = ("runs", "name", "tolerance")

    runs: tuple[str, ...] = Field(
        default=(),
        description="By default all that have MS1 scans. Each gets a feature set",
        json_schema_extra=one_of("ms1_runs"),
    )
    name: str | None = Field(
        default=None, max_length=200, description="For one run's set; by default the run's name"
    )


class FoundSets(NamedTuple):
    """`left_out` says, for each run that gave no features, why."""

    sets: list[Row]
    left_out: list[str]

    def as_json(self) -> dict[str, Any]:
        features = sum(row.feature_count for row in self.sets)
        where = count(len(self.sets), "run") if self.sets[1:] else f"run {self.sets[0].run_name}"
        warnings = [warning for row in self.sets for warning in row.account["warnings"]]
        return {
            "features": features,
            "feature_sets": [
                {
                    "id": row.id,
                    "name": row.name,
                    "run": row.run_name,
                    "features": row.feature_count,
                    "time_unit": row.time_unit,
                    **row.account,
                }
                for row in self.sets
            ],
            "simulated": any(row.simulated for row in self.sets),
            "summary": f"{count(features, 'feature')} in {where}.",
            "warnings": [*warnings, *(f"Left out: {reason}" for reason in self.left_out)],
        }

    def save(self, connection: sa.Connection, out: Path) -> None:
        stored, *others = self.sets
        if others:
            raise InputError("--out takes one run's features. Choose the run with --run NAME.")
        listing = ordered(feature_listing(stored.id, FeatureFilters()))
        rows = stream_rows(connection, listing)
        save_table(out, partial(feature_lines, rows, stored.time_unit, stored.simulated))


def chosen_runs(
    connection: sa.Connection,
    project_id: int,
    settings: FeatureSetSettings,
    file_ids: Collection[int] | None = None,
) -> list[Row]:
    """With `file_ids`, the runs are by default those of these files, and not the project's."""
    runs = list(_projects.list_runs(connection, project_id))
    if unknown := set(settings.runs) - {run.name for run in runs}:
        usable = [run.name for run in runs if run.ms1_count]
        choices = f"Use {', '.join(usable)}." if usable else "Import one with MS1 scans."
        raise InputError(f"The project has no run {min(unknown)!r}. {choices}")
    if settings.runs:
        runs = [run for run in runs if run.name in settings.runs]
    elif file_ids is not None:
        ids = {f.run_id for f in _projects.list_files(connection, project_id) if f.id in file_ids}
        runs = [run for run in runs if run.id in ids]
    bare = [run for run in runs if not run.ms1_count]
    if bare and (settings.runs or len(runs) == 1):
        raise no_ms1_scans(f"Run {bare[0].name}")
    if len(bare) == len(runs):
        raise InputError(
            "There is no run with MS1 scans, and features are found in those. "
            "Import the runs as mzML with their MS1 scans, or import tables of their features."
        )
    _check_name(connection, project_id, settings, [run.name for run in runs if run.ms1_count])
    return runs


def _check_name(
    connection: sa.Connection, project_id: int, settings: FeatureSetSettings, runs: list[str]
) -> None:
    if not (name := (settings.name or "").strip()):
        return
    if len(runs) > 1:
        raise InputError(
            f"A name is for one run's set, and {listed(runs)} would each get a set. "
            "Choose one run, or give no name."
        )
    if _features.find_feature_set(connection, project_id, name):
        raise InputError(f"The project has a feature set {name!r}. Choose another name.")


def stored_scans(
    connection: sa.Connection, run_id: int, advance: Callable[[int], None]
) -> Iterator[Scan]:
    for done, row in enumerate(stream_survey_scans(connection, run_id), start=1):
        mz, intensity = (unpacked_peaks(part, row.peak_count) for part in (row.mz, row.intensity))
        yield Scan(row.scan_number or row.position + 1, row.retention_seconds, mz, intensity)
        advance(done)


def feature_set_of_run(
    transaction: Transaction,
    run: Row,
    constants: FeatureConstants,
    progress: Progress,
    name: str | None = None,
) -> Row:
    """Unless a name is given, a set that this version found with the same constants serves."""
    connection, project_id = transaction.connection, run.project_id
    hold(connection, Lock.PROJECT, project_id)
    settings = constants.model_dump(mode="json", include=set(FeatureConstants.model_fields))
    for row in [] if name else _features.list_feature_sets(connection, project_id, run.id):
        if (row.imported_file_id, row.settings, row.software_version) == (
            None,
            settings,
            __version__,
        ):
            return row
    with progress.step(f"Finding features in {run.name}", run.ms1_count) as advance:
        found = find_features(
            stored_scans(connection, run.id, advance), constants, f"Run {run.name}"
        )
    files = _projects.list_files(connection, project_id)
    stored = _features.add_feature_set(
        connection,
        found.features,
        project_id=project_id,
        name=name or _features.free_name(connection, project_id, run.name),
        run_id=run.id,
        time_unit=found.time_unit,
        settings=settings,
        account=found.account,
        simulated=any(file.simulated for file in files if file.run_id == run.id),
        actor=transaction.actor,
    )
    transaction.audit("found", f"feature set {stored.name}, in run {run.name}", project_id)
    return stored


def find_stored(
    transaction: Transaction,
    project_id: int,
    settings: FeatureSetSettings,
    progress: Progress,
    file_ids: Collection[int] | None = None,
) -> FoundSets:
    """A run that gives no features is left out, unless it was asked for or no other gives any."""
    hold(transaction.connection, Lock.PROJECT, project_id)
    found, name = FoundSets([], []), (settings.name or "").strip()
    for run in chosen_runs(transaction.connection, project_id, settings, file_ids):
        try:
            found.sets.append(feature_set_of_run(transaction, run, settings, progress, name))
        except NoFeaturesError as error:
            if settings.runs:
                raise
            found.left_out.append(str(error))
    if not found.sets:
        raise NoFeaturesError(" ".join(found.left_out))
    return found
