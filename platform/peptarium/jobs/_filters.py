"""The filters of stored spectra, as jobs."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa

from peptarium.jobs._workflow import Context, Result, Workflow
from peptarium.workflows.filtering._background_sets import BackgroundSetSettings
from peptarium.workflows.filtering._peak_sets import PeakSetSettings
from peptarium.workflows.filtering._quality_sets import QualitySetSettings
from peptarium.workflows.filtering._set_summary import METHOD_TITLES, SetSummary
from peptarium.workflows.filtering._stored_filters import FilterSettings, check, filter_stored


def run_chain(
    context: Context, steps: Sequence[FilterSettings], file_ids: Collection[int] | None = None
) -> Result:
    """Each filter takes what the one before it keeps. `set` is the last."""
    transaction, project_id = context.transaction, context.job.project_id
    made: list[SetSummary] = []
    for step in steps:
        settings = step.model_copy(update={"after": made[-1].stored.name}) if made else step
        files = None if made else file_ids
        set_id = filter_stored(transaction, project_id, settings, context.progress, files)
        made.append(SetSummary.load(transaction.connection, set_id))
    return {
        "set": made[-1].stored.id,
        "sets": [filtered.as_json() for filtered in made],
        "summary": " ".join(filtered.sentence for filtered in made),
        "warnings": [warning for filtered in made for warning in filtered.warnings],
    }


def _run(context: Context, settings: FilterSettings) -> Result:
    return run_chain(context, [settings])


def _describe(connection: sa.Connection, project_id: int, settings: FilterSettings) -> str:
    check(connection, project_id, settings)
    if isinstance(settings, BackgroundSetSettings):
        return f"Filter background against {settings.library}"
    if isinstance(settings, QualitySetSettings):
        trained = f", with analysis {settings.analysis}" if settings.analysis else ""
        return f"Filter by quality{trained}"
    return f"Filter peaks by {METHOD_TITLES[settings.method]}"


FILTERS = {
    "background": Workflow(
        "Filter background",
        BackgroundSetSettings,
        _run,
        _describe,
        introduction="Sets aside the spectra that resemble one in a background library. "
        "The cut-off can be moved afterwards, without searching again.",
    ),
    "peaks": Workflow(
        "Filter peaks",
        PeakSetSettings,
        _run,
        _describe,
        introduction="Thins out each spectrum's peaks. The imported spectra stay as they are.",
    ),
    "quality": Workflow(
        "Filter by quality",
        QualitySetSettings,
        _run,
        _describe,
        introduction="Sets aside the spectra that do not look like a peptide's. It learns from "
        "an analysis's assigned spectra, or else uses a built-in model.",
    ),
}
