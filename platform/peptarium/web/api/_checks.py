"""The checks of an analysis's FDR."""

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.web.api._replies import replies, version_1
from peptarium.workflows._check_report import CheckReport

pages = version_1("checks")


@pages.get("/analyses/<number:analysis_id>/checks")
@needs(Need.READER)
@replies("fdr")
def checks(analysis_id: int) -> CheckReport:
    """An analysis's diagnostics, and its entrapment test with the curves."""
    with archive().reading() as connection:
        return CheckReport.load(connection, requested_summary(connection, analysis_id))
