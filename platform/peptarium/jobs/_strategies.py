"""Comparing AMT, APMF and PMTF, as a job."""

import sqlalchemy as sa

from peptarium._wording import listed
from peptarium.jobs._workflow import Context, Result, Workflow, reader_for
from peptarium.workflows.strategies._running import (
    StrategySettings,
    check_strategies,
    run_strategies,
)


def _run(context: Context, settings: StrategySettings) -> Result:
    transaction, project_id = context.transaction, context.job.project_id
    may_read = reader_for(transaction)
    compared = run_strategies(transaction, project_id, settings, context.progress, may_read)
    found = listed(f"{len(s.peptides):,} by {s.name}" for s in compared.comparison.strategies)
    summary = f"Peptides within the tolerances: {found}."
    return compared.as_json() | {"summary": summary, "strategies_of": compared.apmf_id}


def _describe(connection: sa.Connection, project_id: int, settings: StrategySettings) -> str:
    tags, _ = check_strategies(connection, project_id, settings)
    return f"Compare AMT, APMF and PMTF on {settings.run} with {tags}"


COMPARE_STRATEGIES = Workflow(
    "Compare AMT, APMF and PMTF",
    StrategySettings,
    _run,
    _describe,
    introduction="Matches a run's features to the tags, analyses its searches by APMF and by "
    "PMTF, and sets the three side by side.",
)
