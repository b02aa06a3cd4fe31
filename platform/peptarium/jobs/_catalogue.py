"""The workflows that can run as jobs. One entry here gives a workflow its form and its API."""

from collections.abc import Mapping

import sqlalchemy as sa
from pydantic import Field

from peptarium._errors import InputError
from peptarium._wording import count, listed
from peptarium.jobs._clasp import CLASP
from peptarium.jobs._discovery import DISCOVER
from peptarium.jobs._features import FIND_FEATURES
from peptarium.jobs._filters import FILTERS, run_chain
from peptarium.jobs._libraries import LIBRARY_WORKFLOWS
from peptarium.jobs._matchings import MATCH
from peptarium.jobs._queue import enqueue
from peptarium.jobs._strategies import COMPARE_STRATEGIES
from peptarium.jobs._tag_databases import TAG_WORKFLOWS
from peptarium.jobs._validation import VALIDATE_HOMOLOGY, VALIDATION
from peptarium.jobs._workflow import Context, Result, Workflow, own_uploads
from peptarium.store._archive import Transaction
from peptarium.store.analyses._analyses import LARGEST_ID
from peptarium.store.facility import _jobs
from peptarium.workflows._settings import Settings
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.analysis._analyze import analyze_stored
from peptarium.workflows.analysis._provenance import rerun_analysis
from peptarium.workflows.analysis._settings import AnalysisSettings
from peptarium.workflows.filtering import _stored_filters
from peptarium.workflows.filtering._background_sets import BackgroundSetSettings
from peptarium.workflows.filtering._peak_sets import PeakSetSettings
from peptarium.workflows.importing import _uploads
from peptarium.workflows.importing._import import import_discovered
from peptarium.workflows.importing._input_files import for_a_project
from peptarium.workflows.importing._outcome import ImportReport, merged_reports


class ImportSettings(Settings):
    uploads: tuple[int, ...] = Field(min_length=1, description="The numbers of the uploaded files")
    background: BackgroundSetSettings | None = Field(
        default=None, description="Filter background from their spectra"
    )
    peaks: PeakSetSettings | None = Field(
        default=None, description="Filter their spectra's peaks, after any background filter"
    )
    analysis: AnalysisSettings | None = Field(
        default=None, description="Analyse the files once they are imported, less any background"
    )

    @property
    def filters(self) -> list[_stored_filters.FilterSettings]:
        return [step for step in (self.background, self.peaks) if step is not None]


class RerunSettings(Settings):
    analysis: int = Field(ge=1, le=LARGEST_ID, description="The number of the analysis to repeat")


def _import_or_fan_out(context: Context, settings: ImportSettings) -> Result:
    transaction, job = context.transaction, context.job
    uploads = _jobs.list_uploads(transaction.connection, job.project_id, settings.uploads)
    is_part = job.parent_id is not None
    found = _uploads.fetch_uploads(
        context.archive, uploads, context.scratch, context.progress, lenient=not is_part
    )
    found = for_a_project(found)
    groups = {} if is_part else _uploads.files_by_run(found.files)
    if len(groups) <= 1:
        if found.damage:
            raise found.damage[0]
        return import_discovered(transaction, found, job.project_id, context.progress).as_json()
    for name, files in groups.items():
        part = ImportSettings(
            uploads=tuple(_uploads.upload_found(transaction, job.project_id, files))
        )
        enqueue(transaction, job.project_id, "import", f"Import {name}", part, job.id)
    return ImportReport.before(job.project_id, found).as_json()


def _each_once(files: list[Result]) -> list[Result]:
    """A column map goes to every part. The part that stored it has its counts."""
    once: dict[tuple[int, str], Result] = {}
    for file in files:
        if (key := (file["id"], file["file"])) not in once or file["new"]:
            once[key] = file
    return list(once.values())


def _run_import(context: Context, settings: ImportSettings) -> Result:
    """With several runs this is called twice: to make a job for each, and when those are done."""
    connection, job = context.transaction.connection, context.job
    if parts := _jobs.list_parts(connection, job.id):
        imported = merged_reports([its.result["imported"] for its in (job, *parts)])
        imported["files"] = _each_once(imported["files"])
    else:
        imported = _import_or_fan_out(context, settings)
    result: Result = {"imported": imported}
    if not (named := {file["id"] for file in imported["files"]}):
        return result
    if settings.filters:
        result |= run_chain(context, settings.filters, named)
    if (analysis := settings.analysis) is not None:
        if settings.background is not None and analysis.filtered_set is None:
            # No form can offer a set that is yet to be made. A peak set would change no score.
            analysis = analysis.model_copy(update={"filtered_set": result["sets"][0]["name"]})
        result |= _run_analysis(context, analysis, named)
    return result


def _run_analysis(
    context: Context, settings: AnalysisSettings, named: set[int] | None = None
) -> Result:
    transaction, project_id = context.transaction, context.job.project_id
    analysis_id = analyze_stored(transaction, project_id, named or (), settings, context.progress)
    return Summary.load(transaction.connection, analysis_id).counts()


def _run_again(context: Context, settings: RerunSettings) -> Result:
    return rerun_analysis(context.transaction, settings.analysis, context.progress)


def _describe_import(connection: sa.Connection, project_id: int, settings: ImportSettings) -> str:
    uploads = own_uploads(connection, project_id, settings.uploads)
    what = uploads[0].name if len(uploads) == 1 else count(len(uploads), "file")
    for step in settings.filters:
        _stored_filters.check(connection, project_id, step, has_runs=False)
    verbs = ("Import", settings.filters and "filter", settings.analysis and "analyse")
    return f"{listed(verb for verb in verbs if isinstance(verb, str))} {what}"


def _describe_rerun(connection: sa.Connection, project_id: int, settings: RerunSettings) -> str:
    return f"Repeat analysis {existing_analysis(connection, settings.analysis, project_id).id}"


WORKFLOWS = {
    "import": Workflow("Upload and import", ImportSettings, _run_import, _describe_import),
    "analyze": Workflow(
        "New analysis", AnalysisSettings, _run_analysis, lambda _, __, s: f"Analyse by {s.method}"
    ),
    "rerun": Workflow("Repeat an analysis", RerunSettings, _run_again, _describe_rerun),
    "clasp": CLASP,
    "discover": DISCOVER,
    "features": FIND_FEATURES,
    "match": MATCH,
    "strategies": COMPARE_STRATEGIES,
    VALIDATE_HOMOLOGY: VALIDATION,
    **FILTERS,
    **LIBRARY_WORKFLOWS,
    **TAG_WORKFLOWS,
}


def submit(
    transaction: Transaction, project_id: int, name: str, values: Mapping[str, object]
) -> int:
    if name not in WORKFLOWS:
        raise InputError(f"There is no workflow {name!r}. Use {', '.join(WORKFLOWS)}.")
    settings = WORKFLOWS[name].settings.checked(values)
    if admit := WORKFLOWS[name].admit:
        admit(transaction, settings)
    title = WORKFLOWS[name].describe(transaction.connection, project_id, settings)
    job_id = enqueue(transaction, project_id, name, title, settings)
    transaction.audit("queued", f"job {job_id}: {title}", project_id)
    return job_id
