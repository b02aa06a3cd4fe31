"""An analysis run by run: its reproducibility, and its SCX fractions."""

from peptarium.web._access import Need, needs
from peptarium.web._request import archive, requested_summary
from peptarium.web.api._replies import replies, version_1
from peptarium.web.comparing._reproducibility import requested_study
from peptarium.workflows.comparing._reproducibility import ReproducibilityReport
from peptarium.workflows.exporting._scx_tables import ScxReport, scx_report

pages = version_1("runs_compared")


@pages.get("/analyses/<number:analysis_id>/reproducibility")
@needs(Need.READER)
@replies("fdr", "by", "added")
def reproducibility(analysis_id: int) -> ReproducibilityReport:
    """The overlap of peptides and protein groups between runs, and the saturation curve."""
    with archive().reading() as connection:
        return requested_study(connection, analysis_id).report()


@pages.get("/analyses/<number:analysis_id>/scx")
@needs(Need.READER)
@replies()
def scx(analysis_id: int) -> ScxReport:
    """The SCX rules, the runs' fractions, and the basic residues of each fraction's peptides."""
    with archive().reading() as connection:
        return scx_report(requested_summary(connection, analysis_id))
