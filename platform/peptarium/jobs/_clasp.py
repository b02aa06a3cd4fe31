"""CLASP, as a job."""

import sqlalchemy as sa

from peptarium.jobs._workflow import Context, Result, Workflow
from peptarium.workflows.clasp._clasp import checked_summary, run_clasp
from peptarium.workflows.clasp._settings import ClaspSettings


def _run(context: Context, settings: ClaspSettings) -> Result:
    findings = run_clasp(context.transaction, settings, context.progress)
    return findings.as_json() | {"clasp_of": settings.analysis}


def _describe(connection: sa.Connection, project_id: int, settings: ClaspSettings) -> str:
    return f"CLASP on analysis {checked_summary(connection, settings, project_id).analysis.id}"


CLASP = Workflow(
    "Explain rejected spectra",
    ClaspSettings,
    _run,
    _describe,
    introduction="CLASP compares an analysis's rejected spectra with its accepted ones. Its "
    "findings are annotations: the analysis and its FDR stay as they are.",
)
