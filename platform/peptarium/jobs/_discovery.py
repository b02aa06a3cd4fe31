"""A discovery, as a job."""

import sqlalchemy as sa
from pydantic import Field

from peptarium.jobs._workflow import Context, Result, Workflow, own_uploads
from peptarium.workflows.discovery._checks import checked_summary
from peptarium.workflows.discovery._funnel import Funnel
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.importing._uploads import fetch_upload


class DiscoveryJobSettings(DiscoverySettings):
    uploads: tuple[int, ...] = Field(
        min_length=1, description="The uploaded FASTA, and any de novo results of other tools"
    )


def _run(context: Context, settings: DiscoveryJobSettings) -> Result:
    # numba is slow to load, and every worker and server imports this module.
    from peptarium.workflows.discovery._discover import run_discovery
    from peptarium.workflows.discovery._inputs import fasta_among, read_inputs

    transaction = context.transaction
    uploads = own_uploads(transaction.connection, context.job.project_id, settings.uploads)
    paths = [fetch_upload(context.archive, upload, context.scratch) for upload in uploads]
    fasta = fasta_among(paths)
    own = DiscoverySettings.checked(settings.model_dump(mode="json", exclude={"uploads"}))
    inputs = read_inputs(fasta, [path for path in paths if path != fasta], own, context.progress)
    found = run_discovery(transaction, inputs, own, context.progress)
    return {
        "discovery_of": settings.analysis,
        "discovery": found.stored.id,
        "groups": found.account.groups,
        "summary": found.headline,
        "warnings": found.account.warnings,
    }


def _describe(connection: sa.Connection, project_id: int, settings: DiscoveryJobSettings) -> str:
    summary = checked_summary(connection, settings, project_id)
    own_uploads(connection, project_id, settings.uploads)
    # This refuses an analysis with no unassigned spectra.
    Funnel(connection, summary)
    return f"Find proteins that analysis {summary.analysis.id} missed"


DISCOVER = Workflow(
    "Find proteins by homology",
    DiscoveryJobSettings,
    _run,
    _describe,
    introduction="Sequences an analysis's unassigned spectra de novo, and searches the sequences "
    "against a related species' proteins. The analysis and its FDR stay as they are.",
)
