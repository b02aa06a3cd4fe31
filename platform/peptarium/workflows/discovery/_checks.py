"""What a discovery refuses before it waits in the queue or does any long work."""

import sqlalchemy as sa

from peptarium._errors import InputError
from peptarium.workflows._summary import Summary, existing_analysis
from peptarium.workflows.clasp._clasp import has_spectra
from peptarium.workflows.discovery._filters import background_settings
from peptarium.workflows.discovery._settings import DiscoverySettings
from peptarium.workflows.filtering._background_sets import check_library


def checked_summary(
    connection: sa.Connection, settings: DiscoverySettings, project_id: int | None = None
) -> Summary:
    """The analysis at the discovery's FDR, if its spectra and the library can be used."""
    analysis = existing_analysis(connection, settings.analysis, project_id)
    summary = Summary.load(connection, analysis.id, settings.fdr)
    if not has_spectra(summary):
        raise InputError(
            f"Analysis {analysis.id} has no stored spectra, and de novo sequencing needs their "
            "peaks. Import the runs' spectra, and analyse again."
        )
    if settings.library is not None:
        check_library(connection, background_settings(settings))
    return summary
