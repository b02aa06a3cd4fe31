"""Validating the homology search, as a job. Its result holds all that its page shows."""

import sqlalchemy as sa

from peptarium.jobs._workflow import Context, Result, Workflow
from peptarium.workflows.validation._known import from_analysis
from peptarium.workflows.validation._settings import AnalysisValidationSettings

VALIDATE_HOMOLOGY = "validate-homology"


def _run(context: Context, settings: AnalysisValidationSettings) -> Result:
    # numba is slow to load, and every worker and server imports this module.
    from peptarium.workflows.validation._validation import checked_summary, proteome_of, validate

    connection = context.transaction.connection
    summary = checked_summary(connection, settings, context.job.project_id)
    proteome, known = proteome_of(connection, settings.analysis), from_analysis(connection, summary)
    found = validate(known, proteome, settings, context.progress)
    return found.model_dump() | {"summary": found.sentence, "validation_of_job": context.job.id}


def _describe(
    connection: sa.Connection, project_id: int, settings: AnalysisValidationSettings
) -> str:
    from peptarium.workflows.validation._validation import checked_summary

    analysis = checked_summary(connection, settings, project_id).analysis
    return f"Validate the homology search on analysis {analysis.id}"


VALIDATION = Workflow(
    "Validate the homology search",
    AnalysisValidationSettings,
    _run,
    _describe,
    introduction="Sequences the spectra of an analysis's accepted PSMs de novo, and searches them "
    "against its FASTA with more and more simulated mutations. That shows what precision and "
    "recall to expect from a relative's proteins.",
)
