"""Changes to tag databases as jobs. A job belongs to a project, but may take analyses of others."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.jobs._workflow import Context, Result, Workflow, own_uploads, reader_for
from peptarium.store._archive import Transaction
from peptarium.store.amt import _tags
from peptarium.store.imported import _projects
from peptarium.workflows._progress import Progress
from peptarium.workflows._settings import Settings
from peptarium.workflows._summary import existing_analysis
from peptarium.workflows.importing._uploads import fetch_uploads
from peptarium.workflows.matchings._subsets import SurveySettings, check_survey, survey_subsets
from peptarium.workflows.tags._adding import add_to_database
from peptarium.workflows.tags._changes import exclude_tags, restore_tags, withdraw_sources
from peptarium.workflows.tags._deriving import merge_databases, take_subset
from peptarium.workflows.tags._naming import database_name, label, latest_version, named_version
from peptarium.workflows.tags._settings import (
    AddSettings,
    CreateSettings,
    ExclusionSettings,
    MergeSettings,
    SubsetSettings,
    ValidateSettings,
    WithdrawSettings,
)
from peptarium.workflows.tags._sources import check_analyses
from peptarium.workflows.tags._tables import read_tables
from peptarium.workflows.tags._validating import validate_database
from peptarium.workflows.tags._versions import Outcome, name_is_taken

_SHARED = (
    "Every account can read the tags, with their sequences and proteins. The names of runs and "
    "projects, and the PSMs, show only to those who may read the project."
)


class Change(NamedTuple):
    """One that needs nothing of any project, so that a page can also make it at once."""

    title: str
    settings: type[Settings]
    make: Callable[[Transaction, Any, Progress], Outcome]

    def as_workflow(self) -> Workflow:
        return Workflow(
            f"{self.title} a tag database",
            self.settings,
            lambda job, settings: self.make(job.transaction, settings, job.progress).as_json(),
            lambda connection, _, settings: (
                f"{self.title} tag database {named_version(connection, settings.database).name}"
            ),
            needs_curator=True,
        )


CHANGES = {
    "withdraw": Change("Withdraw sources from", WithdrawSettings, withdraw_sources),
    "exclude": Change("Exclude tags from", ExclusionSettings, lambda t, s, _: exclude_tags(t, s)),
    "restore": Change("Restore tags to", ExclusionSettings, lambda t, s, _: restore_tags(t, s)),
    "subset": Change("Take a subset of", SubsetSettings, take_subset),
    "merge": Change("Merge another into", MergeSettings, merge_databases),
}


def _admit(transaction: Transaction, settings: AddSettings | CreateSettings) -> None:
    check_analyses(transaction.connection, settings, reader_for(transaction))


def _add(context: Context, settings: AddSettings | CreateSettings) -> Result:
    transaction, project_id, tables = context.transaction, context.job.project_id, []
    if uploads := own_uploads(transaction.connection, project_id, settings.uploads):
        found = fetch_uploads(
            context.archive, uploads, context.scratch, context.progress, lenient=False
        )
        tables = read_tables(found.files, project_id)
    # The submitter may have lost a role while the job waited.
    may_read = reader_for(transaction)
    return add_to_database(transaction, settings, context.progress, tables, may_read).as_json()


def _check_choice(
    connection: sa.Connection, project_id: int, settings: AddSettings | CreateSettings
) -> None:
    if not own_uploads(connection, project_id, settings.uploads) and not settings.analyses:
        raise InputError("Choose an analysis, or upload a table of tags.")
    projects = {existing_analysis(connection, number).project_id for number in settings.analyses}
    if settings.runs and projects - {project_id}:
        raise InputError(
            "This project's members can read a job's settings, so it cannot name the runs of "
            "another project. Start the job in that project, or take all the analysis's runs."
        )


def _describe_create(connection: sa.Connection, project_id: int, settings: CreateSettings) -> str:
    if _tags.find_database(connection, name := database_name(settings.database)):
        raise name_is_taken(name)
    _check_choice(connection, project_id, settings)
    return f"Create tag database {name}"


def _describe_add(connection: sa.Connection, project_id: int, settings: AddSettings) -> str:
    _check_choice(connection, project_id, settings)
    return f"Add to tag database {latest_version(connection, settings.database).name}"


def _validate(context: Context, settings: ValidateSettings) -> Result:
    return validate_database(context.transaction, settings, context.progress).as_json()


def _describe_validate(
    connection: sa.Connection, project_id: int, settings: ValidateSettings
) -> str:
    analysis = existing_analysis(connection, settings.analysis, project_id)
    version = named_version(connection, settings.database)
    return f"Validate tag database {label(version)} on analysis {analysis.id}"


def _survey(context: Context, settings: SurveySettings) -> Result:
    job = context.job
    (project,) = _projects.list_projects(context.transaction.connection, {job.project_id})
    survey = survey_subsets(context.transaction, project.name, settings, context.progress)
    return survey.model_dump(mode="json") | {"subsets_of_job": job.id}


def _describe_survey(connection: sa.Connection, project_id: int, settings: SurveySettings) -> str:
    return f"Try subsets of {label(check_survey(connection, settings))}"


SURVEY = "tags-subsets"
TAG_WORKFLOWS = {
    "tags-create": Workflow(
        "New tag database",
        CreateSettings,
        _add,
        _describe_create,
        needs_curator=True,
        introduction=f"Choose analyses of any of your projects, or upload tag tables. {_SHARED}",
        admit=_admit,
    ),
    "tags-add": Workflow(
        "Add to a tag database",
        AddSettings,
        _add,
        _describe_add,
        needs_curator=True,
        introduction=f"All sources are aligned and pooled again, as a new version. {_SHARED}",
        admit=_admit,
    ),
    "tags-validate": Workflow(
        "Validate a tag database",
        ValidateSettings,
        _validate,
        _describe_validate,
        needs_curator=True,
        introduction="Analyses the searches again by PMTF, and counts the tags that they confirm "
        "and contradict. A run that went into the database is judged by the other runs' tags.",
    ),
    SURVEY: Workflow(
        "Try subsets of a tag database",
        SurveySettings,
        _survey,
        _describe_survey,
        introduction="Matches one run against each subset, to set size against matches and FDR. "
        "If the run went into the database, its observations are left out first.",
    ),
    **{f"tags-{name}": change.as_workflow() for name, change in CHANGES.items()},
}
