"""Importing a file of features as a feature set of its run."""

import sqlalchemy as sa

from peptarium.formats._source import Source
from peptarium.formats.amt._formats import run_of_features
from peptarium.store.amt import _features
from peptarium.store.imported import _projects
from peptarium.workflows.importing._amt_files import feature_file
from peptarium.workflows.importing._input_files import FoundFile
from peptarium.workflows.importing._linking import runs_called
from peptarium.workflows.importing._outcome import Accounting


def import_features(
    connection: sa.Connection,
    project_id: int,
    file_id: int,
    file: FoundFile,
    source: Source,
    actor: str,
    notes: list[str],
) -> Accounting:
    """The file is not made one of its run's, since no analysis of the run's spectra rests on it."""
    read = feature_file(source)
    source.warnings += read.warnings
    accounting = Accounting(read.rows, +read.dropped)
    if read.features.empty:
        source.warnings.append("it holds no features with a mass and a time.")
        return accounting
    names = list(dict.fromkeys(filter(None, (run_of_features(file.name), read.run_name))))
    runs = next(filter(None, (runs_called(connection, project_id, name) for name in names)), [])
    if len(runs) == 1:
        run_id, run_name = runs[0].id, runs[0].name
    else:
        run_name = names[-1]
        run_id = _projects.add_run(connection, project_id, run_name)
        if runs:
            source.warnings.append("several runs have its name, so it is stored as a new run.")
    stored = _features.add_feature_set(
        connection,
        read.features,
        project_id=project_id,
        name=_features.free_name(connection, project_id, f"{run_name}-{read.format}"),
        run_id=run_id,
        imported_file_id=file_id,
        time_unit=read.time_unit,
        settings={},
        account=read.accounting | {"format": read.format, "warnings": read.warnings},
        simulated=read.simulated,
        actor=actor,
    )
    notes.append(f"{file.name} is the feature set {stored.name}, of run {run_name}.")
    _projects.update_file(connection, file_id, simulated=read.simulated)
    return accounting
