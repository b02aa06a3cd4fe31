"""Matching runs against a tag database, as a job."""

import sqlalchemy as sa

from peptarium._wording import count
from peptarium.jobs._workflow import Context, Result, Workflow, reader_for
from peptarium.workflows.matchings._matching import check_matching, match_stored
from peptarium.workflows.matchings._settings import MatchingSettings


def _run(context: Context, settings: MatchingSettings) -> Result:
    transaction, project_id = context.transaction, context.job.project_id
    may_read = reader_for(transaction)
    made, refusals = match_stored(transaction, project_id, settings, context.progress, may_read)
    remarks = [
        f"{summary.stored.run_name}: {text}"
        for summary in made
        for text in (*summary.account.warnings, summary.why_nothing_passes)
        if text
    ]
    link = {"matching": made[0].stored.id} if len(made) == 1 else {"matchings_of": project_id}
    return link | {
        "matchings": [summary.as_json() for summary in made],
        "summary": " ".join(summary.sentence for summary in made),
        "warnings": refusals + remarks,
    }


def _describe(connection: sa.Connection, project_id: int, settings: MatchingSettings) -> str:
    check_matching(connection, project_id, settings)
    names = [*settings.runs, *settings.feature_sets]
    what = names[0] if len(names) == 1 else count(len(names), "run")
    return f"Match {what} against {settings.tags}"


MATCH = Workflow(
    "Match against tags",
    MatchingSettings,
    _run,
    _describe,
    introduction="Identifies a run's LC-MS features by mass and elution time alone. A run that "
    "went into the database is matched without its own observations. The FDR threshold can be "
    "moved afterwards.",
)
