"""Running a change to a library here, or queueing it."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from peptarium._errors import InputError
from peptarium_cli._assignments import only_given
from peptarium_cli._terminal import changing, print_json, say, say_rows, warn
from peptarium_cli.facility._jobs import announce_job

if TYPE_CHECKING:
    from peptarium.store._archive import Transaction
    from peptarium.workflows.libraries._versions import Outcome


def show_outcome(outcome: "Outcome", as_json: bool) -> None:
    from peptarium_cli.filtering._library_reports import describe_dropped, say_calibration

    warn(outcome.warnings)
    if as_json:
        print_json(outcome.as_json())
        return
    for line in (outcome.summary, *outcome.details.get("notes", ())):
        say(line)
    if sources := outcome.details.get("sources"):
        rows = (
            [s["description"], f"{s['read']:,}", f"{s['kept']:,}", describe_dropped(s["dropped"])]
            for s in sources
        )
        say_rows([["source", "read", "kept", "dropped"], *rows])
    if calibration := outcome.details.get("calibration"):
        say_calibration(calibration)


def _project_id(
    transaction: "Transaction", project: str | None, analysis: int | None, may_be_new: bool
) -> int | None:
    from peptarium.workflows._summary import existing_analysis
    from peptarium.workflows.facility._sharing import ensure_project, named_project

    if project is not None and may_be_new:
        return ensure_project(transaction, project)
    if project is not None:
        return named_project(transaction.connection, project)
    return (
        None if analysis is None else existing_analysis(transaction.connection, analysis).project_id
    )


def change_with_spectra(
    workflow: str,
    values: Mapping[str, object],
    paths: list[Path] | None,
    project: str | None,
    queue: bool,
    as_json: bool,
    dry_run: bool = False,
) -> None:
    from peptarium.jobs._catalogue import WORKFLOWS, submit
    from peptarium.workflows.importing._input_files import discover
    from peptarium.workflows.importing._uploads import upload_found
    from peptarium.workflows.libraries._adding import add_to_library
    from peptarium.workflows.libraries._calibrating import calibrate_library
    from peptarium.workflows.libraries._settings import AddSettings, CalibrateSettings
    from peptarium_cli._progress_bars import ProgressBars

    given = only_given(values)
    settings, progress = WORKFLOWS[workflow].settings.checked(given), ProgressBars()
    assert isinstance(settings, AddSettings | CalibrateSettings)
    if queue and dry_run:
        raise InputError("--queue and --dry-run do not go together. Leave one out.")
    with discover(paths, progress) if paths else nullcontext() as found, changing() as transaction:
        project_id = _project_id(transaction, project, settings.analysis, may_be_new=queue)
        if queue:
            if project_id is None:
                raise InputError("A job belongs to a project. Give --project NAME with --queue.")
            uploads = upload_found(transaction, project_id, found.files if found else [])
            job_id = submit(transaction, project_id, workflow, given | {"uploads": uploads})
        elif isinstance(settings, AddSettings):
            outcome = add_to_library(transaction, project_id, settings, found, progress)
        else:
            outcome = calibrate_library(
                transaction, project_id, settings, found, progress, not dry_run
            )
    if queue:
        announce_job(job_id, as_json)
    else:
        show_outcome(outcome, as_json)
